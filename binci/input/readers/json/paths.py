"""Dotted paths into JSON: to the values of a column, and to the array that holds the rows."""

from collections.abc import Collection, Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from binci.input.readers.json.values import Values
from binci.input.source import ReadOptions, fold_case
from binci.tabular.json_scan import Members, items

_SAMPLE = 50
_LEVELS_LISTED = 6


def leads_to(name: str, paths: Collection[str]) -> bool:
    start = f"{fold_case(name)}."
    return any(path.startswith(start) for path in paths)


def reached(name: str, texts: pa.Array, paths: Collection[str]) -> Iterator[tuple[str, pa.Array]]:
    """The columns inside the column `name` that have one of these folded paths."""
    if not leads_to(name, paths):
        return
    members = Members(texts)
    for key in members.names:
        path = f"{name}.{key}"
        if fold_case(path) in paths or leads_to(path, paths):
            column = members.column(key)
            if fold_case(path) in paths:
                yield path, column
            yield from reached(path, column, paths)


def _has(texts: pa.Array, start: str) -> bool:
    return bool(pc.starts_with(texts, start).true_count)


def dotted_names(texts: pa.Array, prefix: str = "", levels: int = _LEVELS_LISTED) -> Iterator[str]:
    """The paths to the plain values inside the objects inside the first few objects."""
    members = Members(texts[:_SAMPLE])
    for key in members.names:
        if levels and _has(column := members.column(key), "{"):
            yield from dotted_names(column, f"{prefix}{key}.", levels - 1)
        elif prefix:
            yield prefix + key


def arrays_of_objects(
    texts: pa.Array, options: ReadOptions, prefix: str = "", levels: int = _LEVELS_LISTED
) -> Iterator[tuple[str, bool]]:
    """What --records could name, and whether the wanted columns are there."""
    members = Members(texts[:_SAMPLE])
    for key in members.names if levels else ():
        column, path = members.column(key), prefix + key
        if _has(column, "[") and _has(column := items(column)[0][:_SAMPLE], "{"):
            yield path, options.count_wanted([*Members(column).names, *dotted_names(column)]) > 0
        if _has(column, "{"):
            yield from arrays_of_objects(column, options, f"{path}.", levels - 1)


def unpacked(values: Values) -> Values:
    """The items of the arrays in place of the arrays."""
    texts, rows = items(values.texts)
    lines = values.lines[rows]
    return Values(texts, lines, 1 + np.arange(len(lines)) - np.searchsorted(lines, lines))


def rows_at(values: Values, path: str) -> tuple[Values, int] | None:
    """The items of the arrays at `path`, and how many objects lack one. None if all do."""
    members = Members(values.texts)
    keys = [key for key in members.names if f"{path}.".startswith(f"{key}.")]
    keys = keys or [key for key in members.names if leads_to(key, [f"{fold_case(path)}."])]
    for key in sorted(keys, key=len, reverse=True):  # a key that really holds a dot wins
        inner = Values(members.column(key), values.lines, values.items)
        lacking = len(inner.texts) - pc.starts_with(inner.texts, "[").true_count
        is_array = lacking < len(inner.texts)
        rest = ".".join(path.split(".")[key.count(".") + 1 :])
        if not rest and is_array:
            return unpacked(inner), lacking
        if rest and (found := rows_at(unpacked(inner) if is_array else inner, rest)):
            return found[0], found[1] + (lacking if is_array else 0)
    return None
