"""Says in words what is the same in every row of a report."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence

from binci.errors import counted, notes_for_caption, warnings_so_far
from binci.output.report.numbers import Numbers
from binci.output.rounding import Style, format_level
from binci.output.views.verdict import CONTRADICTED, INCOMPLETE, INCONCLUSIVE
from binci.samples import ClusteredPairs, Pairs
from binci.tabular.rows import Rows

_FULL_NAMES = {
    "olc": "optimal locally correct (OLC)",
    "lco": "length/coverage optimal (LCO)",
    "lco-adjusted": "length/coverage optimal (LCO), adjusted",
    "bsc": "Blyth-Still-Casella",
    "scas": "skewness-corrected asymptotic score (SCAS)",
    "mnew": "Habtzghi-Midha-Das",
    "anytime": "Robbins' anytime-valid confidence sequence",
    "student-t": "Student's t",
    "cloglog": "complementary log-log",
}
_ABBREVIATIONS = {
    "cc": "with continuity correction",
    "lr": "likelihood ratio",
    "hpd": "highest posterior density",
    "bca": "BCa",
    "add4": "with four added trials",
}
# Every other word in a method's name is a person's.
_COMMON_WORDS = re.compile(
    "exact|score|mid|p|mean|modified|recentered|kurto|match|plus|four|arcsine|logit|probit|uniform|"
    "bootstrap|percentile|basic|studentized|smoothed|likelihood|ratio|log|melded|conditional"
)
_REASONS = {
    INCONCLUSIVE: "more {unit}s may settle it",
    CONTRADICTED: "the data show the opposite",
    INCOMPLETE: "trials are lacking, or there is no interval",
}


def full_name(method: str) -> str:
    if method in _FULL_NAMES:
        return _FULL_NAMES[method]
    words = (
        _ABBREVIATIONS.get(word) or (word if _COMMON_WORDS.fullmatch(word) else word.capitalize())
        for word in method.split("-")
    )
    # A hyphen joins two people.
    return re.sub(r"\b([A-Z][a-z]+) (?=[A-Z][a-z])|\b(mid) ", r"\1\2-", " ".join(words))


def _method(rows: Rows) -> str:
    methods, levels = (set(rows.values_of(part)) for part in ("method", "level"))
    level = f" {format_level(*levels)}" if len(levels) == 1 else ""
    side = rows.values_of("side")[0]
    kind = f"one-sided{level} {side} confidence bounds"
    if side == "two-sided":
        kind = f"two-sided{level} confidence intervals (CI)"
    by = f", by the {full_name(*methods)} method" if len(methods) == 1 else ""
    family = rows.setting("comparisons")
    together = "" if family is None else f", and all {family:,} hold together (Bonferroni)"
    return f"Limits are {kind}{by}{together}."


def _scale(rows: Rows, style: Style, first: str, second: str) -> Iterator[str]:
    measure = rows.setting("measure")
    if style.per:
        yield f"Rates are {style.unit}."
    if measure == "difference":
        unit = style.unit or "in percentage points"
        yield f"A difference is {first} minus {second}, {unit}."
    elif measure:
        yield f"A{'n odds' if measure == 'odds-ratio' else ''} ratio is {first} over {second}."
    if isinstance(rows.counts, ClusteredPairs):
        yield "Each rate is the mean of the paired ids' own rates."
        if rows.length == 1:
            yield f"In trials, the counts are {rows.counts.describe(0)}."
            for spread in filter(None, rows.values_of("difference_sd")):
                yield f"The differences have a standard deviation of {spread:.4g}, as a proportion."
    elif isinstance(rows.counts, Pairs) and not rows.about.title:
        yield "The trials are paired."
    if any(p is not None for p in rows.values_of("p_homogeneity")):
        yield "The comparison assumes one effect in all strata, which a small homogeneity p denies."
    if rows.part("population"):
        yield "The trials were drawn without replacement."


def _verdicts(rows: Rows) -> Iterator[str]:
    reasons = Counter(filter(None, rows.reasons))
    if rows.length > 1:
        yield f"{rows.length - reasons.total():,} of {counted(rows.length, 'row')} passed."
    yield "A pass needs the bound itself to meet the requirement."
    for reason in reasons:
        meaning = _REASONS[reason].format(unit=rows.sampling_unit)
        yield f"A fail that is {reason} means that {meaning}."


def _tests(rows: Rows, numbers: Numbers) -> str:
    null, what = rows.about.null, rows.setting("measure", "rate").replace("-", " ")
    tested = "no difference" if null is None else f"the {what} {numbers.given(null)}"
    sides = "two-sided" if rows.values_of("side")[0] == "two-sided" else "one-sided"
    adjusted = ", adjusted by Bonferroni's rule" if rows.part("comparisons") else ""
    if not adjusted and rows.length > 1:
        adjusted = ", not adjusted for the number of tests"
    return f"p is the method's {sides} test of {tested}{adjusted}."


def title_of(rows: Rows) -> str:
    usual = "Comparison of two rates" if rows.part("measure") else "Rate of successes"
    # The caption of a long table is pages away from its title.
    return (rows.about.title or usual) + (" (see the warning below)" if warnings_so_far() else "")


def notes_of(
    rows: Rows, style: Style, numbers: Numbers, arms: Sequence[str], has_p_values: bool
) -> list[str]:
    """Gives the paragraphs under the table. `arms` names the two sides of a comparison."""
    found = ["There is no row of results."]
    if rows.length:
        found = [*_scale(rows, style, *arms), _method(rows)]
        found += [_tests(rows, numbers)] if has_p_values else []
        found += _verdicts(rows) if rows.threshold is not None else []
    noted = (text[0].upper() + text[1:] for text in notes_for_caption())
    paragraphs = " ".join([*rows.about.statements, *noted]), " ".join(found)
    return [*filter(None, paragraphs), *(f"Warning: {text}" for text in warnings_so_far())]
