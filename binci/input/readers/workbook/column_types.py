"""Gives each column of a sheet the type that all of its cells share."""

import datetime
import re
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

import pyarrow as pa

from binci.input.readers.workbook.metadata import PERCENT
from binci.tabular import field_metadata, times, unicode

_NUMBERS = {int, float}
# calamine leaves OpenDocument's times of 24 hours or more as they are stored.
_DURATION = re.compile(r"PT(\d+)H(\d\d)M(\d\d(?:\.\d+)?)S")


def _is_whole(value: float) -> bool:
    return abs(value) <= 2**53 and value == int(value)


def text(value: Any) -> str:
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, float) and _is_whole(value):
        return str(int(value))
    if isinstance(value, datetime.timedelta):
        return times.format_interval(0, 0, 1000 * (value // datetime.timedelta(microseconds=1)))
    return str(value)


def _zero_padded(value: float, pattern: str) -> str:
    """Writes a number as a format such as 00000 or 000-00 shows it. Spare digits go in front."""
    places = pattern.count("0")
    digits = str(int(value)).zfill(places)
    return digits[:-places] + pattern.replace("0", "{}").format(*digits[-places:])


def _formatted(values: list[Any], formats: Sequence[str | None]) -> tuple[list[Any], bool]:
    """Turns padded numbers into text, and says whether all other numbers are percentages."""
    in_use = {f for value, f in zip(values, formats, strict=True) if type(value) in _NUMBERS}

    def cell(value: Any, pattern: str | None) -> Any:
        if pattern is None or type(value) not in _NUMBERS:
            return value
        if pattern == PERCENT:
            return f"{Decimal(repr(value)).scaleb(2):f}%"
        return _zero_padded(value, pattern) if value >= 0 and _is_whole(value) else value

    return (values, True) if in_use == {PERCENT} else (list(map(cell, values, formats)), False)


def _json(value: Any) -> str | None:
    if value is None:
        return None
    return text(value) if isinstance(value, int | float) else unicode.json_string(text(value))


def _as_duration(value: Any) -> Any:
    if isinstance(value, str) and (found := _DURATION.fullmatch(value)):
        hours, minutes, seconds = map(float, found.groups())
        return datetime.timedelta(hours=hours, minutes=minutes, seconds=seconds)
    return value


def _since_midnight(time: datetime.time) -> datetime.timedelta:
    return datetime.datetime.combine(datetime.date.min, time) - datetime.datetime.min


def _typed_array(values: list[Any]) -> pa.Array | None:
    kinds = set(map(type, values)) - {type(None)}
    if kinds <= {str}:
        return pa.array(values, pa.string() if kinds else pa.null())
    if kinds <= _NUMBERS:
        numbers = pa.array(values, pa.float64())
        whole = all(_is_whole(value) for value in values if value is not None)
        return numbers.cast(pa.int64()) if whole else numbers
    if kinds == {datetime.date, datetime.datetime}:  # calamine gives midnight as a date
        values = [value and datetime.datetime.fromisoformat(value.isoformat()) for value in values]
    elif kinds == {datetime.time, datetime.timedelta}:
        return pa.array(_since_midnight(v) if isinstance(v, datetime.time) else v for v in values)
    elif len(kinds) > 1:
        return None
    array = pa.array(values)
    if kinds & {datetime.datetime, datetime.time} and not any(v and v.microsecond for v in values):
        return array.cast(pa.time32("s") if datetime.time in kinds else pa.timestamp("s"))
    return array


def column(
    name: str, values: list[Any], formats: Sequence[str | None], is_open_document: bool
) -> tuple[pa.Array, pa.Field]:
    """Builds a column, as JSON text if its types are mixed. `formats` may be empty."""
    values, is_percent = [None if value == "" else value for value in values], False
    if is_open_document:
        values = list(map(_as_duration, values))
    if formats:
        values, is_percent = _formatted(values, formats)
    if (array := _typed_array(values)) is None:
        array = pa.array(map(_json, values), pa.string())
        field = field_metadata.json_field(name, "string")
    else:
        field = pa.field(name, array.type)
    return array, field_metadata.annotated(field, field_metadata.PERCENT) if is_percent else field
