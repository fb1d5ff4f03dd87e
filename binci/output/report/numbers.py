"""Writes a report's numbers, with few decimals unless more are needed to read them rightly."""

import math
from collections.abc import Sequence
from decimal import Decimal

from binci.output.rounding import Style, decimals_for_width, decimals_shown, format_number
from binci.tabular.rows import P_VALUE, RATE, Role, Rows

MINUS = "\u2212"
_MOST_DECIMALS, _SMALLEST_P_VALUE, _ROUNDS_TO_ZERO = 20, 0.001, 0.0005


def _typeset(text: str) -> str:
    return text.replace("-", MINUS).replace("inf", "∞")


def _rounded(value: float, role: Role, style: Style, marks: Sequence[float], least: int) -> str:
    """Adds decimals until the number shown is on the same side of every mark as the value."""
    scale = style.scale(role)
    for digits in range(least, _MOST_DECIMALS + 1):
        text = format_number(value, role, style._replace(digits=digits)).rstrip("%")
        gaps = ((Decimal(text) - Decimal(repr(mark)) * scale, value - mark) for mark in marks)
        if all((shown > 0, shown < 0) == (true > 0, true < 0) for shown, true in gaps):
            break
    return text


class Numbers:
    """Knows the scale of one result, and the values that its limits must be told from."""

    def __init__(self, rows: Rows, style: Style) -> None:
        self._rows, self._style = rows, style._replace(percent=not style.per, for_people=True)
        measure = rows.setting("measure")
        self.is_ratio = measure not in (None, "difference")
        self._unit = "" if style.per or measure else "%"
        self._ends = [0.0, 1.0, -1.0]
        self._marks = self._ends + [v for v in (rows.threshold, rows.about.null) if v is not None]

    def _text(self, value: float | None, role: Role, marks: Sequence[float], more: int = 0) -> str:
        style = self._style
        if value is None or not math.isfinite(value) or style.digits is not None:
            return _typeset(format_number(value, role, style).rstrip("%"))
        least = 1 if role.scale else 2
        if style.per and role.scale:
            least = decimals_shown(abs(value), role, style)
        return _typeset(_rounded(value, role, style, marks, least + more))

    def rate(self, value: float | None, role: Role = RATE) -> str:
        text = self._text(value, role, self._ends)
        return (
            f"{text}%" if text and self._style.scale(role) == 100 and not self._style.per else text
        )

    def estimate(self, value: float | None, more: int = 0) -> str:
        marks = self._ends[:2] if self._unit else ()
        text = self._text(value, self._rows.role("estimate"), marks, more)
        return text and text + self._unit

    def limit(self, value: float | None, side: str, more: int = 0) -> str:
        text = self._text(value, self._rows.role(side), self._marks, more)
        return text and text + self._unit

    def with_interval(
        self, estimate: float | None, lower: float | None, upper: float | None
    ) -> str:
        """A narrow interval, or one that lies close to 0, gets more decimals throughout."""
        if lower is None or upper is None:
            return self.estimate(estimate)
        size, least = max(abs(lower), abs(upper)), 0
        if self._style.percent and not self.is_ratio and 0 < size < _ROUNDS_TO_ZERO:
            least = decimals_for_width(0, size) - 3
        for more in range(min(least, _MOST_DECIMALS - 3), _MOST_DECIMALS - 2):
            ends = self.limit(lower, "lower", more), self.limit(upper, "upper", more)
            if ends[0] != ends[1] or lower == upper or self._style.digits is not None:
                break
        return f"{self.estimate(estimate, more) or 'undefined'} ({' to '.join(ends)})"

    def given(self, value: float) -> str:
        """Writes a value that the user gave, with no digit lost."""
        style = self._style._replace(for_people=False, digits=None)
        return _typeset(format_number(value, self._rows.role("estimate"), style)) + self._unit

    def p_value(self, value: float | None, level: float) -> str:
        alpha = float(1 - Decimal(repr(level)))
        if value is None:
            return ""
        if value >= _SMALLEST_P_VALUE:
            return _rounded(value, P_VALUE, self._style, [alpha], max(self._style.digits or 0, 3))
        if alpha >= _SMALLEST_P_VALUE and (self._style.digits or 0) <= 3:
            return f"<{_SMALLEST_P_VALUE}"
        return format_number(value, P_VALUE, self._style)
