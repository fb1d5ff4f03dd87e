"""What `texts` does, for many rows at once."""

from collections.abc import Callable, Sequence
from decimal import ROUND_HALF_UP
from functools import lru_cache, partial
from itertools import groupby
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from binci.numerics.arrays import Floats, floats
from binci.output import rounding
from binci.output.rounding import Style
from binci.tabular import json_text
from binci.tabular.arrow import distinct, from_numpy
from binci.tabular.blocks import to_array
from binci.tabular.rows import Column, Role
from binci.tabular.strings import concat, map_distinct, reformat_where


def _format_each(array: pa.Array, format: Callable[[Any], str]) -> pa.Array:
    texts = map_distinct(array, format)
    return texts.fill_null(format(None)) if texts.null_count else texts


def format_exact(
    column: Column, length: int, format: Callable[[Any], str], spells_as_arrow: bool
) -> pa.Array:
    """Formats a column without rounding. `format` must write a double as Arrow or JSON does."""
    array = to_array(column, length)
    if not column.is_numeric:
        return _format_each(array, format)
    is_json = array.type == pa.float64() and not spells_as_arrow
    texts = json_text.format_doubles(array) if is_json else array.cast(pa.string())
    return texts.fill_null(format(None)) if texts.null_count else texts


def _representatives(values: Floats, role: Role, style: Style, least: int = 0) -> Floats:
    """Gives values that look alike one representative, which is formatted once for all.

    Rounding changes its answer only at whole units of the last digit shown, or for the nearest
    digit midway between them. A value too near such an edge, or whose own size sets its digits,
    represents itself.
    """
    if style.digits is None and not style.for_people:
        return values
    decimals = rounding.decimals_shown(0.5, role, style, least)
    units = float(f"1e{decimals}") * float(style.scale(role))
    edge = 0.5 if style.direction(role) == ROUND_HALF_UP else 0.0
    size = np.abs(values)
    with np.errstate(invalid="ignore", over="ignore"):
        position = values * units
        middle = np.floor(position - edge) + edge + 0.5
        clear = (np.abs(position - middle) < 0.4999) & (np.abs(position) < 1e9)
        middle /= units
    if style.digits is None:
        clear &= (size > rounding.ORDINARY[0]) & (size < rounding.ORDINARY[1])
    elif role.is_p_value:
        clear &= position > 2
    return np.where(clear, middle, values)


@lru_cache(maxsize=32)
def _cached(show: Callable[..., Any], role: Role, style: Style, **options: Any) -> Any:
    return lru_cache(maxsize=2**15)(partial(show, role=role, style=style, **options))


def _memoized(show: Callable[..., Any], role: Role, style: Style, **options: Any) -> Any:
    """Wraps `show` in a cache that all blocks, and all columns that round alike, share."""
    if not role.is_p_value and style.direction(role) == ROUND_HALF_UP:
        role = role._replace(part="", is_bound=False)
    return _cached(show, role, style, **options)


def _broadcast(column: Column, length: int) -> Floats:
    return np.broadcast_to(floats(column.values), length)


def format_rounded(
    column: Column, length: int, style: Style, ends: Sequence[Column], scientific: bool | None
) -> pa.Array:
    """Formats a column with rounding. The limits in `ends` add decimals if they are close."""
    assert column.role is not None
    values, least = _broadcast(column, length), np.zeros(length, dtype=int)
    if ends and style.digits is None:
        with np.errstate(invalid="ignore"):
            width = _broadcast(ends[1], length) - _broadcast(ends[0], length)
        narrow = width < 2 * 10.0 ** (1 - rounding.DECIMALS)
        least[narrow] = [rounding.decimals_for_width(0, w) for w in width[narrow].tolist()]
    texts = pa.nulls(length, pa.string())
    for more in np.flatnonzero(np.bincount(least)).tolist():
        rows = least == more
        show = _memoized(
            rounding.format_number, column.role, style, least=more, scientific=scientific
        )
        shared = _representatives(values[rows], column.role, style, more)
        some = _format_each(from_numpy(shared), show)
        texts = some if rows.all() else pc.replace_with_mask(texts, pa.array(rows), some)
    return texts


def round_values(column: Column, length: int, style: Style) -> Floats:
    assert column.role is not None
    shared = _representatives(_broadcast(column, length), column.role, style)
    values, codes = distinct(from_numpy(shared))
    return floats(list(map(_memoized(rounding.as_number, column.role, style), values)))[codes]


def escape_where(texts: pa.Array, suspects: str, escape: Callable[[str], str]) -> pa.Array:
    if pc.ascii_is_alnum(texts).true_count == len(texts):  # quick, and no format escapes these
        return texts
    return reformat_where(texts, pc.match_substring_regex(texts, suspects), escape)


def _concat_pair(first: Any, second: Any) -> Any:
    both_constant = isinstance(first, str) and isinstance(second, str)
    return first + second if both_constant else concat(first, second)


def join_lines(start: str, columns: Sequence[Any], between: str, end: str) -> pa.Buffer:
    """Joins the columns into lines of UTF-8.

    Arrow's time goes with the number of pieces, so constant neighbours are joined first.
    """
    pieces: list[Any] = []
    for is_constant, run in groupby(columns, key=lambda column: isinstance(column, str)):
        parts = list(run)
        pieces += [between.join(parts)] if is_constant else parts
    if start:
        pieces[0] = _concat_pair(start, pieces[0])
    pieces[-1] = _concat_pair(pieces[-1], end)
    rows = pc.binary_join_element_wise(*pieces, between)
    return rows.buffers()[2][: pc.sum(pc.binary_length(rows)).as_py()]
