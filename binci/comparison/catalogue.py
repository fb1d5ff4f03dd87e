"""Every method for two groups or for pairs, by name. Imports nothing heavy."""

from dataclasses import dataclass
from functools import partial

from binci.errors import InputError, quoted
from binci.proportion.catalogue import spelling

MEASURES = ("difference", "ratio", "odds-ratio")
DEFAULT = "miettinen-nurminen"
PAIRED_DEFAULT = "tango"

STRICT = "strict"
CONJECTURED = "conjectured"
APPROXIMATE = "approximate"
GUARANTEES = {
    STRICT: "coverage is at least the level for all true proportions",
    CONJECTURED: "coverage is at least the level by conjecture and computation, not by proof",
    APPROXIMATE: "no guarantee; coverage can fall below the level",
}


@dataclass(frozen=True)
class Method:
    """An entry of the catalogue: what a method offers and guarantees, and where its code is."""

    name: str
    code: str
    """`module:function` inside the package, imported only when the method runs."""
    reference: str
    summary: str
    measures: tuple[str, ...] = ("difference",)
    guarantee: str = APPROXIMATE
    aliases: tuple[str, ...] = ()
    one_sided: bool = True
    """Each tail gets half of alpha, so one limit alone is a bound at a known level."""
    has_test: bool = True
    max_n: int = 10**12
    """For each group, or for the pairs."""
    paired: bool = False
    at_once: int = 8192
    """How many tables its function is given at a time."""


_strict = partial(Method, guarantee=STRICT, at_once=1)
_melded = partial(Method, "melded", guarantee=CONJECTURED, max_n=10**9, at_once=64)
_conditional = partial(Method, measures=("odds-ratio",), max_n=10**9, at_once=256)
_paired = partial(Method, paired=True)

# fmt: off
METHODS = (
    Method("miettinen-nurminen", "score:miettinen_nurminen", "Miettinen and Nurminen 1985",
           "The score interval, with the variance times N/(N - 1).", MEASURES, aliases=("mn",)),
    Method("mee", "score:mee", "Mee 1984; Koopman 1984; Farrington and Manning 1990",
           "The score interval. Its test of no difference is Pearson's chi-squared.", MEASURES,
           aliases=("koopman", "farrington-manning")),
    Method("scas", "score:scas", "Laud 2017",
           "Miettinen-Nurminen corrected for skewness: each tail is right on average.", MEASURES),
    Method("wald", "normal:wald", "Katz and others 1978; Woolf 1955",
           "The estimate and its standard error, on the log scale for ratios. Covers poorly.",
           MEASURES),
    Method("newcombe", "normal:newcombe", "Newcombe 1998, method 10",
           "Two Wilson intervals, squared and added.", has_test=False),
    Method("agresti-caffo", "normal:agresti_caffo", "Agresti and Caffo 2000",
           "Wald after adding one success and one failure to each group."),
    _strict("chan-zhang", "unconditional:chan_zhang", "Chan and Zhang 1999",
            "Two one-sided exact unconditional tests, ordered by the score.", max_n=5000),
    _strict("agresti-min", "unconditional:agresti_min", "Agresti and Min 2001",
            "One two-sided exact unconditional test, ordered by the size of the score.",
            one_sided=False, max_n=5000),
    _strict("santner-snell", "unconditional:santner_snell", "Santner and Snell 1980",
            "Two one-sided exact unconditional tests, ordered by the difference. Wide.",
            max_n=50_000),
    _strict("wang", "wang:wang", "Wang 2010",
            "Each limit is the tightest for an order of the tables that is built step by step.",
            max_n=100, at_once=10**6),
    _melded("melded:melded", "Fay, Proschan and Brittain 2015",
            "Melds two Clopper-Pearson intervals. Agrees with Fisher's exact test.", MEASURES),
    _conditional("conditional-exact", "conditional:exact", "Cornfield 1956",
                 "Equal tails given both margins. Agrees with Fisher's exact test.",
                 guarantee=STRICT, aliases=("fisher",)),
    _conditional("conditional-mid-p", "conditional:mid_p", "Lancaster 1961",
                 "The same with half of the observed table's probability in each tail."),
)

PAIRED_METHODS = (
    _paired("tango", "score:tango", "Tango 1998",
            "The score interval. Its test of no difference is McNemar's."),
    _paired("newcombe", "normal:paired_newcombe", "Newcombe 1998, method 10",
            "Two Wilson intervals, squared and added with their correlation.", has_test=False),
    _paired("bonett-price", "normal:bonett_price", "Bonett and Price 2012",
            "Wald after adding one to each discordant cell."),
    _melded("melded:paired_melded", "Fay and Lumbard 2021",
            "Melds two Clopper-Pearson intervals. Agrees with the exact McNemar test.",
            paired=True),
)
# fmt: on

# What other tools mean by these names.
_AMBIGUOUS = {
    (False, "score"): "miettinen-nurminen, mee, scas or newcombe",
    (False, "exact"): "chan-zhang, agresti-min, santner-snell, wang, melded or conditional-exact",
    (True, "score"): "tango or newcombe",
    (True, "exact"): "melded, which agrees with the exact McNemar test",
}


def _by_spelling(paired: bool) -> dict[str, Method]:
    methods = PAIRED_METHODS if paired else METHODS
    return {spelling(name): method for method in methods for name in (method.name, *method.aliases)}


def find(name: str, paired: bool = False) -> Method:
    key, known = spelling(str(name)), _by_spelling(paired)
    if key in known:
        return known[key]
    if choices := _AMBIGUOUS.get((paired, key)):
        raise InputError(f"{quoted(name)} means several methods in other tools. Use {choices}.")
    if key in _by_spelling(not paired):
        kind, default = ("independent groups", PAIRED_DEFAULT) if paired else ("pairs", DEFAULT)
        raise InputError(
            f"method {quoted(name)} is for {kind}. Use {default}, "
            "or another that `binci methods --diff` lists."
        )
    from difflib import get_close_matches

    close = get_close_matches(key, known, n=3, cutoff=0.6)
    close += [other for other in known if len(key) > 2 and other.startswith(key)]
    nearest = ", ".join(dict.fromkeys(known[other].name for other in close))
    advice = f"Nearest: {nearest}. " if nearest else ""
    raise InputError(
        f"unknown method {quoted(name)}. {advice}`binci methods --diff` lists them all."
    )
