"""A decision in words: what was tested, and how far a bound is from its threshold."""

import math

from binci.output.rounding import Style, decimals_for_width, show
from binci.output.screen import Screen
from binci.tabular.rows import Rows

INCONCLUSIVE, CONTRADICTED, INCOMPLETE = "inconclusive", "contradicted", "incomplete"
_ALTERNATIVES = {"two-sided": "is not", "lower": "is above", "upper": "is below"}


def threshold_text(value: float, rows: Rows, style: Style) -> str:
    """A value that the user gave, on the scale of the limits and with no digit lost."""
    text = show(value, rows.role("estimate"), style._replace(for_people=False, digits=None))
    return f"{text}%" if style.percent else f"{text} {style.unit}".rstrip()


def tested(null: float, rows: Rows, style: Style) -> str:
    """The alternative, as in "test that the proportion ..."."""
    return f"{_ALTERNATIVES[rows.own('side')[0]]} {threshold_text(null, rows, style)}"


def distance(bound: float, threshold: float, rows: Rows, style: Style) -> str:
    """With as many digits as it takes to tell the two apart."""
    side = rows.own("side")[0]
    role = rows.role(side)
    style = style._replace(for_people=True, digits=None, rounding=None)
    least = decimals_for_width(0, abs(bound - threshold))
    shown = show(bound, role, style, least)
    gap = show(abs(bound - threshold), role._replace(part=""), style, least, False)
    wanted = threshold_text(threshold, rows, style)
    where = "below" if bound < threshold else "above"
    how = f"is {gap.replace('%', ' points')} {where}" if bound != threshold else "equals"
    if math.isinf(bound):
        how = f"is {where}"
    return f"the {side} bound, {shown}, {how} {wanted}"


def explain(reason: str | None, how_far: str | None, side: str) -> str:
    """What follows "Pass:" or "Fail:" for one row."""
    if reason == INCOMPLETE:
        return f"the counts are {INCOMPLETE}: rows were lost, or there is no interval."
    opposite = "upper bound is below" if side == "lower" else "lower bound is above"
    return (
        f"{how_far}."
        + {
            None: "",
            INCONCLUSIVE: f" That is {INCONCLUSIVE}: more trials may settle it.",
            CONTRADICTED: f" A pass is {CONTRADICTED}: the {opposite} it too.",
        }[reason]
    )


def lines(threshold: float, rows: Rows, style: Style, screen: Screen) -> list[str]:
    (verdict,), (side,) = rows.own("verdict"), rows.own("side")
    word, how_far = f"{verdict.capitalize()}:", distance(rows.own(side)[0], threshold, rows, style)
    first, *rest = screen.paragraph(f"{word} {explain(rows.reasons[0], how_far, side)}")
    return [
        screen.styled(word, "green" if verdict == "pass" else "red") + first[len(word) :],
        *rest,
    ]
