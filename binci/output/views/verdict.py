"""A decision in words: what was tested, and how far a bound is from its threshold."""

import math
from decimal import Decimal

from binci.output.rounding import Style, decimals_for_width, format_number
from binci.output.screen import Screen
from binci.tabular.rows import Rows

INCONCLUSIVE, CONTRADICTED, INCOMPLETE = "inconclusive", "contradicted", "incomplete"
_NULLS = {"two-sided": "is", "lower": "is at most", "upper": "is at least"}


def threshold_text(value: float, rows: Rows, style: Style) -> str:
    """A value that the user gave, on the scale of the limits and with no digit lost."""
    text = format_number(
        value, rows.role("estimate"), style._replace(for_people=False, digits=None)
    )
    return with_unit(f"{text}%" if style.percent else text, rows, style)


def with_unit(text: str, rows: Rows, style: Style) -> str:
    """Adds the unit to a number's text.

    A difference of percentages is in points, since as a percentage it reads as a relative change.
    """
    if style.percent and rows.part("measure"):
        return f"{text.replace('%', '')} points"
    return f"{text} {style.unit}".rstrip()


def describe_test(what: str, null: float, p_value: str, rows: Rows, style: Style) -> str:
    claim = f"{_NULLS[rows.values_of('side')[0]]} {threshold_text(null, rows, style)}"
    p = f"p < {p_value[1:]}" if p_value.startswith("<") else f"p = {p_value}"
    return f"Test of the null that the {what} {claim}: {p}"


def distance(bound: float, threshold: float, rows: Rows, style: Style) -> str:
    """Says how far a bound is from its threshold, with enough digits to tell the two apart.

    The numbers shown add up.
    """
    side = rows.values_of("side")[0]
    style = style._replace(for_people=True, digits=None, rounding=None)
    shown = format_number(
        bound, rows.role(side), style, decimals_for_width(0, abs(bound - threshold))
    )
    wanted = threshold_text(threshold, rows, style)
    how = "equals" if bound == threshold else "is below" if bound < threshold else "is above"
    if bound != threshold and math.isfinite(bound):
        gap = abs(Decimal(shown.rstrip("%")) - Decimal(wanted.split()[0].rstrip("%")))
        how = how.replace(" ", f" {gap:f}{' points' if style.percent else ''} ")
    return f"the {side} bound, {with_unit(shown, rows, style)}, {how} {wanted}"


def explain(reason: str | None, how_far: str | None, rows: Rows) -> str:
    """What follows "Pass:" or "Fail:" for one row."""
    if reason == INCOMPLETE:
        return f"the counts are {INCOMPLETE}: trials were lost, or there is no interval."
    if reason == INCONCLUSIVE:
        return f"{how_far}. That is {INCONCLUSIVE}: more {rows.sampling_unit}s may settle it."
    if reason == CONTRADICTED:
        where = "below" if rows.values_of("side")[0] == "lower" else "above"
        finding = f"The data show that the truth is {where} it"
        return f"{how_far}. {finding}, so a pass is {CONTRADICTED}."
    return f"{how_far}."


def lines(rows: Rows, style: Style, screen: Screen) -> list[str]:
    if (threshold := rows.threshold) is None:
        return []
    verdict, (side,) = "fail" if rows.reasons[0] else "pass", rows.values_of("side")
    word = f"{verdict.capitalize()}:"
    how_far = distance(rows.values_of(side)[0], threshold, rows, style)
    first, *rest = screen.paragraph(f"{word} {explain(rows.reasons[0], how_far, rows)}")
    return [
        screen.styled(word, "green" if verdict == "pass" else "red") + first[len(word) :],
        *rest,
    ]


def for_terminal(rows: Rows, has_null: bool) -> Rows:
    """Each failure with its reason, and no p-value for a question that was not asked."""
    verdicts = [f"fail: {reason}" if reason else "pass" for reason in rows.reasons]
    columns = [
        column._replace(values=verdicts) if column is rows.part("verdict") else column
        for column in rows.columns
        if has_null or column is not rows.part("p_value")
    ]
    return rows._replace(columns=columns)
