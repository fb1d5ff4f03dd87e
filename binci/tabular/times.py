"""Times as text, where Arrow would show their storage or needs a time zone database."""

import struct

import numpy as np
import pyarrow as pa

from binci.tabular.strings import concat, map_distinct

_NANOSECONDS = {"s": 10**9, "ms": 10**6, "us": 10**3, "ns": 1}
_WEEKDAYS = ("SUN", "MON", "TUE", "WED", "THU", "FRI", "SAT")
# pandas' frequencies, under their old names too, as numpy's units.
_UNITS = {"A": "Y", "H": "h", "min": "m", "T": "m", "S": "s", "L": "ms", "U": "us", "N": "ns"}


def format_timestamps(column: pa.Array) -> pa.Array:
    try:
        return column.cast(pa.string())
    except pa.ArrowException:  # the zone is unknown here; the same instant in UTC needs none
        return concat(column.view(pa.timestamp(column.type.unit)).cast(pa.string()), "Z")


def format_interval(months: int, days: int, nanoseconds: int) -> str:
    """Formats an interval as DuckDB does: 1 year 2 months 3 days 04:05:06.5."""
    years = int(months / 12)
    counts = {"year": years, "month": months - 12 * years, "day": days}
    parts = [f"{n} {unit}{'' if abs(n) == 1 else 's'}" for unit, n in counts.items() if n]
    if nanoseconds or not parts:
        seconds, fraction = divmod(abs(nanoseconds), 10**9)
        clock = f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
        decimals = f".{fraction:09}".rstrip("0") if fraction else ""
        parts.append(f"{'-' if nanoseconds < 0 else ''}{clock}{decimals}")
    return " ".join(parts)


def format_durations(column: pa.Array) -> pa.Array:
    def format_ticks(ticks: int) -> str:
        days, rest = divmod(abs(ticks) * _NANOSECONDS[column.type.unit], 86_400 * 10**9)
        return format_interval(0, -days, -rest) if ticks < 0 else format_interval(0, days, rest)

    return map_distinct(column.view(pa.int64()), format_ticks)


def format_parquet_interval(stored: bytes) -> str:
    months, days, milliseconds = struct.unpack("<3I", stored)
    return format_interval(months, days, milliseconds * 10**6)


def format_period(ordinal: int, frequency: str) -> str:
    """Formats a period as pandas does, which stores it as a count of such periods since 1970."""
    unit, _, anchor = frequency.lstrip("0123456789").partition("-")
    if unit == "Q":
        return f"{1970 + ordinal // 4}Q{ordinal % 4 + 1}"
    if unit == "W":
        last = 7 * ordinal + _WEEKDAYS.index(anchor or "SUN") - 4
        return f"{np.datetime64(last - 6, 'D')}/{np.datetime64(last, 'D')}"
    if unit == "B":
        return str(np.busday_offset(np.datetime64("1970-01-01"), ordinal))
    unit = _UNITS.get(unit, unit)
    text = str(np.array(ordinal).astype(f"datetime64[{unit}]")).replace("T", " ")
    return f"{text}:00" if unit == "h" else text
