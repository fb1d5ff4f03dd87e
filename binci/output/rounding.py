"""Rounds one of binci's own numbers. All rounding happens in `format_number`."""

import math
from collections.abc import Iterable, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_UP, Context, Decimal
from typing import NamedTuple

from binci.errors import InputError, flag, quoted
from binci.tabular.rows import Role

DECIMALS = 4
# Within these, a number's own size never asks for more than the usual decimals.
ORDINARY = (0.011, 0.9989)
_SMALL = 1e-3
_SCIENTIFIC_BELOW = 1e-5
_TOO_LONG_IN_DECIMALS = 1e-12
_SMALLEST_P_VALUE, _P_VALUE_DECIMALS = 1e-300, 3
_WIDE = Context(prec=700)


class Style(NamedTuple):
    """How numbers are shown."""

    digits: int | None = None
    rounding: str | None = None
    percent: bool = False
    per: Decimal | None = None
    for_people: bool = False

    def scale(self, role: Role) -> Decimal | int:
        if self.percent and role.scale:
            return 100
        return self.per if self.per and role.scale == "rate" else 1

    def direction(self, role: Role) -> str:
        """The rounding mode for a column.

        A decision rests on a one-sided bound, so by default people see it rounded outward.
        """
        if self.rounding == "outward" or (not self.rounding and self.for_people and role.is_bound):
            return {"lower": ROUND_FLOOR, "upper": ROUND_CEILING}.get(role.part, ROUND_HALF_UP)
        return ROUND_HALF_UP

    def is_reformatted(self, role: Role) -> bool:
        return role.rounded and (
            self.for_people or self.digits is not None or self.scale(role) != 1
        )

    def moves_inward(self, role: Role) -> bool:
        is_cut = self.for_people or self.digits is not None
        return is_cut and self.direction(role) == ROUND_HALF_UP

    @property
    def unit(self) -> str:
        return f"per {self.per:,f}" if self.per else ""


READABLE = Style(for_people=True)


def checked_style(digits: int | None, rounding: str | None, percent: bool, per: object) -> Style:
    if digits not in (None, *range(31)):
        raise InputError(f"{flag('digits')} {quoted(digits)} is out of range. Use 0 to 30.")
    if rounding not in (None, "nearest", "outward"):
        raise InputError(f"unknown {flag('round')} {quoted(rounding)}. Use nearest or outward.")
    if per is None:
        return Style(digits, rounding, percent)
    from binci.confidence import decimal

    scale = decimal(per, flag("per"), "1000 or 100000")
    if percent:
        raise InputError(f"{flag('percent', True)} and {flag('per', per)} are two scales. Use one.")
    if not 1 <= scale <= 10**15:
        raise InputError(f"{flag('per', per)} is out of range. Use 1 to 1e15, such as 100000.")
    return Style(digits, rounding, per=scale.normalize())


def _decimals_for(value: float, significant: int) -> int:
    return significant - 1 - math.floor(math.log10(value)) if 0 < value < math.inf else 0


def decimals_for_width(lower: float | None, upper: float | None) -> int:
    """The decimals needed for a narrow interval's limits to differ by two digits."""
    return 0 if lower is None or upper is None else _decimals_for(upper - lower, 2)


def _readable_decimals(size: float) -> int:
    """The decimals needed so that nothing shows as 0 or 1 unless it is."""
    small = _decimals_for(size, 3) if size < _SMALL else 0
    return max(DECIMALS, small, min(_decimals_for(abs(1 - size), 1), 17))


def decimals_shown(size: float, role: Role, style: Style, least: int = 0) -> int:
    """The decimals of a number after scaling. `least` asks for more than people get by default."""
    if style.digits is not None:
        return max(style.digits, _P_VALUE_DECIMALS) if role.is_p_value else style.digits
    decimals = max(0 if size in (0, 1) else least, _readable_decimals(size))
    if style.per:  # rates per N are small, and deserve three digits
        decimals = max(decimals, _decimals_for(size, 3))
    return max(decimals - Decimal(style.scale(role)).adjusted(), 1)


def is_scientific(values: Iterable[float | None], role: Role, style: Style) -> bool:
    """One notation for a column: scientific if it is all tiny, or decimals would run on."""
    sizes = [abs(v) * float(style.scale(role)) for v in values if v and math.isfinite(v)]
    if not sizes or min(sizes) >= _SCIENTIFIC_BELOW:
        return False
    return max(sizes) < _SMALL or min(sizes) < _TOO_LONG_IN_DECIMALS


def format_level(level: float) -> str:
    return f"{100 * level:.15g}%"


def format_number(
    value: float | None, role: Role, style: Style, least: int = 0, scientific: bool | None = None
) -> str:
    """Rounds a number and writes it as text.

    `scientific` is the notation of the number's column. Without it, the number's own size decides.
    """
    if value is None or math.isnan(value):
        return ""
    if math.isinf(value):
        return str(value)
    if role.is_p_value and style.for_people and value < _SMALLEST_P_VALUE:
        return f"<{_SMALLEST_P_VALUE}"
    automatic = style.digits is None
    if style.for_people and automatic and role.scale == "chance" and value > 0.5:
        value = round(value, 13)  # a sum of probabilities is no closer to 1 than that
    scale = style.scale(role)
    number = _WIDE.multiply(Decimal(repr(float(value))), scale)
    if automatic and not style.for_people:
        number = number.normalize(_WIDE)
        return f"{number:e}" if 0 < abs(number) < _SCIENTIFIC_BELOW else f"{number:f}"
    decimals = decimals_shown(abs(value), role, style, least)
    if role.is_p_value and not automatic and 0 < value < 0.5 * 10.0**-decimals:
        automatic, decimals = True, _decimals_for(value, 2)  # a p-value is never 0
    rounded = number.quantize(Decimal(1).scaleb(-decimals), style.direction(role), _WIDE)
    if scientific is None:
        scientific = 0 < abs(rounded) < _SCIENTIFIC_BELOW
    if automatic and scientific:
        text = f"{rounded:e}" if rounded else "0"
    else:
        text = f"{rounded or abs(rounded):f}"  # never -0
    return f"{text}%" if style.percent and role.scale and style.for_people else text


def format_alike(values: Sequence[float], role: Role, style: Style) -> list[str]:
    scientific = is_scientific(values, role, style)
    return [format_number(value, role, style, scientific=scientific) for value in values]


def as_number(value: float | None, role: Role, style: Style) -> float | None:
    """What `format_number` gives, for the formats that hold doubles."""
    if not (text := format_number(value, role, style)):
        return None
    number = float(text)
    outward = {ROUND_FLOOR: -math.inf, ROUND_CEILING: math.inf}.get(style.direction(role))
    if outward and math.isfinite(number):
        slip = Decimal(repr(number)) - Decimal(text)
        if slip and (slip > 0) == (outward < 0):  # the nearest double lies inside the limit
            return math.nextafter(number, outward)
    return number
