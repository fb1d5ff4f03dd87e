"""Every method that compares two proportions, by design and name. Imports nothing heavy."""

from dataclasses import dataclass
from functools import partial
from typing import Literal

MEASURES = ("difference", "ratio", "odds-ratio")

# The designs of a study.
TWO_GROUPS = "two groups"
PAIRS = "pairs"
STRATA = "strata"
CLUSTERS = "clustered or weighted arms"
CLUSTERED_PAIRS = "clustered pairs"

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
    """The method's `module:function` inside the package, imported only when the method runs."""
    reference: str
    summary: str
    measures: tuple[str, ...] = ("difference",)
    guarantee: str = APPROXIMATE
    aliases: tuple[str, ...] = ()
    one_sided: bool = True
    """Each tail gets half of alpha, so one limit alone is a bound at a known level."""
    has_test: bool = True
    max_n: int = 10**12
    """The most trials in each group, with all its strata together, or the most pairs."""
    design: str = TWO_GROUPS
    batch_size: int = 8192
    """How many tables its function is given at a time."""
    # The rest is what its exact power depends on.
    work: Literal["formula", "sum", "integral", "supremum", "ordering"] = "formula"
    """The kind of work that each table takes. An ordering is of all the tables."""
    is_monotone: bool = True
    """The test never rejects a table and accepts a more extreme one, even near an empty cell."""
    decides_by_limit: bool = False
    """The limit decides, because the p-value can disagree with it where a cell is empty."""
    jumps_at_null: bool = False
    """Tied scores make its p-value jump at the null, and its bound is then the null."""
    has_gaps: bool = False
    """The values that its test accepts can have gaps, which its limits span."""
    sees_every_cell: bool = False
    """The method tells pairs that both succeed from pairs that both fail."""

    @property
    def paired(self) -> bool:
        return self.design in (PAIRS, CLUSTERED_PAIRS)


_strict = partial(Method, guarantee=STRICT, batch_size=1, work="supremum")
_melded = partial(
    Method, "melded", guarantee=CONJECTURED, max_n=10**9, batch_size=64, work="integral"
)
_conditional = partial(Method, measures=("odds-ratio",), max_n=10**9, batch_size=256, work="sum")
_paired = partial(Method, design=PAIRS)
_stratified = partial(Method, design=STRATA, measures=MEASURES)

# fmt: off
METHODS = (
    Method("miettinen-nurminen", "score:miettinen_nurminen", "Miettinen and Nurminen 1985",
           "The score interval, with the variance times N/(N - 1).", MEASURES, aliases=("mn",)),
    Method("mee", "score:mee", "Mee 1984; Koopman 1984; Farrington and Manning 1990",
           "The score interval. Its test of no difference is Pearson's chi-squared.", MEASURES,
           aliases=("koopman", "farrington-manning")),
    Method("scas", "score:scas", "Laud 2017",
           "Miettinen-Nurminen corrected for skewness: each tail is right on average.", MEASURES,
           is_monotone=False),
    Method("wald", "normal:wald", "Katz and others 1978; Woolf 1955",
           "The estimate and its standard error, on the log scale for ratios. Covers poorly.",
           MEASURES, is_monotone=False, decides_by_limit=True),
    Method("newcombe", "normal:newcombe", "Newcombe 1998, method 10",
           "Two Wilson intervals, squared and added.", has_test=False, is_monotone=False),
    Method("agresti-caffo", "normal:agresti_caffo", "Agresti and Caffo 2000",
           "Wald after adding one success and one failure to each group.", is_monotone=False),
    _strict("chan-zhang", "unconditional:chan_zhang", "Chan and Zhang 1999",
            "Two one-sided exact unconditional tests, ordered by the score.", max_n=5000,
            jumps_at_null=True, has_gaps=True),
    _strict("agresti-min", "unconditional:agresti_min", "Agresti and Min 2001",
            "One two-sided exact unconditional test, ordered by the size of the score.",
            one_sided=False, max_n=5000),
    _strict("santner-snell", "unconditional:santner_snell", "Santner and Snell 1980",
            "Two one-sided exact unconditional tests, ordered by the difference. Wide.",
            max_n=50_000),
    _strict("wang", "wang:wang", "Wang 2010",
            "Each limit is the tightest for an order of the tables that is built step by step.",
            max_n=100, batch_size=10**6, work="ordering"),
    _melded("melded:melded", "Fay, Proschan and Brittain 2015",
            "Melds two Clopper-Pearson intervals. Agrees with Fisher's exact test.", MEASURES),
    _conditional("conditional-exact", "conditional:exact", "Cornfield 1956",
                 "Equal tails given both margins. Agrees with Fisher's exact test.",
                 guarantee=STRICT, aliases=("fisher",)),
    _conditional("conditional-mid-p", "conditional:mid_p", "Lancaster 1961",
                 "The same with half of the observed table's probability in each tail."),
    _conditional("baptista-pike", "baptista_pike:baptista_pike", "Baptista and Pike 1977",
                 "Adds up the tables no likelier than the one seen, given both margins. Its "
                 "p-value is the one that R and SciPy print for Fisher's exact test.",
                 guarantee=STRICT, one_sided=False, has_gaps=True),
)

PAIRED_METHODS = (
    _paired("tango", "score:tango", "Tango 1998",
            "The score interval. Its test of no difference is McNemar's."),
    _paired("newcombe", "normal:paired_newcombe", "Newcombe 1998, method 10",
            "Two Wilson intervals, squared and added with their correlation.", has_test=False,
            is_monotone=False, sees_every_cell=True),
    _paired("bonett-price", "normal:bonett_price", "Bonett and Price 2012",
            "Wald after adding one to each discordant cell.", is_monotone=False),
    _melded("melded:paired_melded", "Fay and Lumbard 2021",
            "Melds two Clopper-Pearson intervals. Agrees with the exact McNemar test.",
            design=PAIRS),
)

STRATIFIED_METHODS = (
    _stratified("miettinen-nurminen", "strata.score:miettinen_nurminen",
                "Miettinen and Nurminen 1985",
                "The score interval for a common effect. Its test of no difference is "
                "Cochran-Mantel-Haenszel's.", aliases=("mn",)),
    _stratified("scas", "strata.score:scas", "Laud 2017",
                "The score interval for a common effect, corrected for skewness."),
    _stratified("mantel-haenszel", "strata.mantel_haenszel:mantel_haenszel",
                "Mantel and Haenszel 1959; Sato 1989; Greenland and Robins 1985; "
                "Robins, Breslow and Greenland 1986",
                "The Mantel-Haenszel estimate and its standard error, on the log scale for ratios.",
                aliases=("mh",)),
    _stratified("conditional-exact", "strata.conditional:exact", "Gart 1970",
                "Equal tails of the first group's successes, given every stratum's margins.",
                measures=("odds-ratio",), guarantee=STRICT, aliases=("fisher",), max_n=5 * 10**6),
)

CLUSTERED_METHODS = (
    Method("rao-scott", "clusters.approximate:rao_scott", "after Rao and Scott 1992",
           "Miettinen-Nurminen on the number of independent trials that would vary as much.",
           MEASURES, design=CLUSTERS),
    Method("wald", "clusters.approximate:wald", "Binder 1983",
           "The estimate and its standard error between clusters, with Student's t, on the log "
           "scale for ratios. Covers poorly with few or unequal clusters, or rare outcomes.",
           MEASURES, design=CLUSTERS),
    Method("melded", "clusters.strict:melded", "Gaffke 2005; Fay, Proschan and Brittain 2015",
           "Melds the two arms' gaffke intervals. The default for a verdict. It needs clusters, "
           "and assumes that they are independent and that their rates do not depend on their "
           "sizes.", MEASURES, guarantee=CONJECTURED, design=CLUSTERS),
)

CLUSTERED_PAIRED_METHODS = (
    Method("rao-scott", "clusters.approximate:paired_rao_scott", "after Rao and Scott 1992",
           "Tango on the number of independent pairs that would vary as much.",
           design=CLUSTERED_PAIRS),
    Method("wald", "clusters.approximate:wald", "Binder 1983",
           "The mean difference and its standard error between clusters, with Student's t. Covers "
           "poorly with few or unequal clusters, or few that differ.", design=CLUSTERED_PAIRS),
    Method("gaffke", "clusters.strict:paired_gaffke",
           "Gaffke 2005; Learned-Miller and Thomas 2019",
           "Allows for one more cluster, of the worst kind. The default for a verdict. It assumes "
           "that clusters are independent and that their differences do not depend on their sizes.",
           guarantee=STRICT, design=CLUSTERED_PAIRS),
)
# fmt: on

# The first method of each design is its default.
BY_DESIGN = {
    TWO_GROUPS: METHODS,
    PAIRS: PAIRED_METHODS,
    STRATA: STRATIFIED_METHODS,
    CLUSTERS: CLUSTERED_METHODS,
    CLUSTERED_PAIRS: CLUSTERED_PAIRED_METHODS,
}
