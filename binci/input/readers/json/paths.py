"""Dotted paths into JSON: to the values of a column, and to the array that holds the rows."""

from collections.abc import Collection, Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from binci.input.readers.json.values import JsonValues
from binci.input.source import ReadOptions, fold_case
from binci.tabular.json_scan import Members, items

Paths = Collection[str]
_SAMPLE = 50
_MAX_LEVELS = 6


def leads_to(name: str, paths: Paths) -> bool:
    start = f"{fold_case(name)}."
    return any(path.startswith(start) for path in paths)


def nested_columns(name: str, texts: pa.Array, paths: Paths) -> Iterator[tuple[str, pa.Array]]:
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
            yield from nested_columns(path, column, paths)


def _any_start(texts: pa.Array, start: str) -> bool:
    return bool(pc.starts_with(texts, start).true_count)


def dotted_names(texts: pa.Array, prefix: str = "", levels: int = _MAX_LEVELS) -> Iterator[str]:
    """The paths to the plain values inside the objects inside the first few objects."""
    members = Members(texts[:_SAMPLE])
    for key in members.names:
        if levels and _any_start(column := members.column(key), "{"):
            yield from dotted_names(column, f"{prefix}{key}.", levels - 1)
        elif prefix:
            yield prefix + key


def arrays_of_objects(
    texts: pa.Array, options: ReadOptions, prefix: str = "", levels: int = _MAX_LEVELS
) -> Iterator[tuple[str, bool]]:
    """What --records could name, and whether the wanted columns are there."""
    members = Members(texts[:_SAMPLE])
    for key in members.names if levels else ():
        column, path = members.column(key), prefix + key
        if _any_start(column, "[") and _any_start(column := items(column)[0][:_SAMPLE], "{"):
            yield path, options.count_wanted([*Members(column).names, *dotted_names(column)]) > 0
        if _any_start(column, "{"):
            yield from arrays_of_objects(column, options, f"{path}.", levels - 1)


def array_items(values: JsonValues) -> JsonValues:
    """The items of the arrays in place of the arrays."""
    texts, rows = items(values.texts)
    lines = values.lines[rows]
    return JsonValues(texts, lines, 1 + np.arange(len(lines)) - np.searchsorted(lines, lines))


def rows_at(values: JsonValues, path: str) -> tuple[JsonValues, int] | None:
    """The items of the arrays at `path`, and how many objects lack one. None if all do."""
    members = Members(values.texts)
    keys = [key for key in members.names if f"{path}.".startswith(f"{key}.")]
    keys = keys or [key for key in members.names if leads_to(key, [f"{fold_case(path)}."])]
    for key in sorted(keys, key=len, reverse=True):  # a key that really holds a dot wins
        inner = JsonValues(members.column(key), values.lines, values.items)
        lacking = len(inner.texts) - pc.starts_with(inner.texts, "[").true_count
        is_array = lacking < len(inner.texts)
        rest = ".".join(path.split(".")[key.count(".") + 1 :])
        if not rest and is_array:
            return array_items(inner), lacking
        if rest and (found := rows_at(array_items(inner) if is_array else inner, rest)):
            return found[0], found[1] + (lacking if is_array else 0)
    return None
