"""Finds a method of a study's design by name, and says what to do when there is none.

The advice stays within the design, or adds to it. It never leads to an analysis that ignores it.
"""

import re

from binci.comparison.catalogue import (
    BY_DESIGN,
    CLUSTERED_PAIRS,
    CLUSTERS,
    PAIRS,
    STRATA,
    TWO_GROUPS,
    Method,
)
from binci.errors import InputError, command, flag, listed, quoted, worded
from binci.proportion.catalogue import METHODS, normalise_name

_OPTIONS = {
    STRATA: ["strata"],
    CLUSTERS: ["arm", "cluster"],
    CLUSTERED_PAIRS: ["pair", "cluster"],
}

# What other tools mean by these names.
_AMBIGUOUS = {
    TWO_GROUPS: {
        "score": "miettinen-nurminen, mee, scas or newcombe",
        "exact": "chan-zhang, agresti-min, santner-snell, wang, melded, conditional-exact or "
        "baptista-pike",
    },
    PAIRS: {
        "score": "tango or newcombe",
        "exact": "melded, which agrees with the exact McNemar test",
    },
    STRATA: {"score": "miettinen-nurminen or scas", "exact": "conditional-exact"},
}

# Well-known names: their design, and the nearest method with how it differs.
_RELATIVES = {
    "barnard barnard-exact suissa-shuster z-pooled unconditional exact-unconditional": (
        TWO_GROUPS,
        "agresti-min, whose p-value is that of Barnard's two-sided test in its usual form, by "
        "the pooled score. chan-zhang gives the one-sided p-value, and doubles it for two sides",
    ),
    "csm barnard-csm": (
        TWO_GROUPS,
        "wang, which also orders the tables step by step, but by their limits",
    ),
    "boschloo boschloo-exact fisher-boschloo": (
        TWO_GROUPS,
        "chan-zhang, which is exact and unconditional too, but orders the tables by their score "
        "and not by Fisher's p-value, so its p-value is not the same",
    ),
    "fisher-exact fisher-irwin sterne minlike": (
        TWO_GROUPS,
        "baptista-pike, whose two-sided p-value is the one that R and SciPy print for Fisher's "
        "test. conditional-exact doubles the one-sided p-value. Both are for the odds ratio",
    ),
    "chi-squared chi-square chisq chi2 pearson pearson-chi-squared pearson-chi-square yates z "
    "prop": (
        TWO_GROUPS,
        "mee, whose p-value is Pearson's chi-squared with no continuity correction. R and SciPy "
        "apply Yates' correction by default, which gives a larger one",
    ),
    "g likelihood-ratio": (
        TWO_GROUPS,
        "mee, whose test is Pearson's chi-squared, not the likelihood ratio. The two agree in "
        "large samples",
    ),
    "katz woolf": (TWO_GROUPS, "wald, which is Katz's for a ratio and Woolf's for an odds ratio"),
    "mcnemar": (
        PAIRS,
        "tango, whose p-value is McNemar's with no continuity correction; R applies one by "
        "default. melded gives the exact McNemar test",
    ),
    "exact-mcnemar mcnemar-exact sign liddell": (
        PAIRS,
        "melded, whose p-value is that of the exact McNemar test",
    ),
    "cmh cochran-mantel-haenszel mantelhaen": (
        STRATA,
        "miettinen-nurminen, whose p-value is Cochran-Mantel-Haenszel's with no continuity "
        "correction; R applies one by default. mantel-haenszel gives the usual estimate and limits",
    ),
    "breslow-day tarone": (
        STRATA,
        "miettinen-nurminen, whose p_homogeneity is a score test of the same question",
    ),
    "gee sandwich cluster-robust": (
        CLUSTERS,
        "wald, which has a cluster-robust standard error. rao-scott covers better",
    ),
    "obuchowski durkalski": (
        CLUSTERED_PAIRS,
        "rao-scott, which also allows for clusters, by a score test on fewer pairs",
    ),
}


def _described(design: str) -> str:
    if design in _OPTIONS:
        return f"{design} ({command('batch')} with {' and '.join(map(flag, _OPTIONS[design]))})"
    pairs = worded("diff --paired, or batch --pair", "binci.paired_diff(), or `pair` in batch")
    return f"pairs ({pairs})" if design == PAIRS else "independent groups"


def _listing() -> str:
    return worded("`binci methods --diff`", "binci.methods(diff=True)")


def _by_spelling(design: str) -> dict[str, Method]:
    return {normalise_name(name): m for m in BY_DESIGN[design] for name in (m.name, *m.aliases)}


def _relative(key: str) -> tuple[str, str] | None:
    """Looks a name up in `_RELATIVES`, even if it is written like "McNemar's test"."""
    stem = re.sub(r"\W|test$", "", key)
    for names, relative in _RELATIVES.items():
        if {stem, stem.removesuffix("s")} & set(map(normalise_name, names.split())):
            return relative
    return None


def _choices(design: str) -> str:
    names = [method.name for method in BY_DESIGN[design]]
    if design == TWO_GROUPS:
        return f"{names[0]}, or another that {_listing()} lists"
    return listed(names, "or")


def _explain(name: str, design: str) -> str:
    from difflib import get_close_matches

    key = normalise_name(name)
    if choices := _AMBIGUOUS.get(design, {}).get(key):
        return f"{quoted(name)} means several methods in other tools. Use {choices}."
    if (key, design) == ("gaffke", CLUSTERS):
        return "gaffke is for one proportion, or for pairs. For two arms, melded is built on it."
    homes = [other for other in BY_DESIGN if key in _by_spelling(other)]
    if relative := _relative(key):
        home, nearest = relative
        if home == design:
            return f"no method is called {quoted(name)}. The nearest is {nearest}."
        if design == TWO_GROUPS:
            return f"{quoted(name)} is for {_described(home)}. There the nearest is {nearest}."
        homes.append(home)
    if homes:
        return (
            f"method {quoted(name)} is for {_described(homes[0])}, not for {design}. "
            f"Use {_choices(design)}."
        )
    if key in (normalise_name(method.name) for method in METHODS):
        return f"method {quoted(name)} is for one proportion. Use {_choices(design)}."
    known = _by_spelling(design)
    close = get_close_matches(key, known, n=3, cutoff=0.6)
    close += [other for other in known if len(key) > 2 and other.startswith(key)]
    nearest = ", ".join(dict.fromkeys(known[other].name for other in close))
    advice = f"Nearest: {nearest}. " if nearest else ""
    return f"unknown method {quoted(name)}. {advice}{_listing()} lists them all."


def find_for(design: str, name: str) -> Method:
    if method := _by_spelling(design).get(normalise_name(str(name))):
        return method
    raise InputError(_explain(str(name), design))
