"""Dotted paths into JSON: to the values of a column, and to the array that holds the rows."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from binci.input.source import ReadOptions, fold_case
from binci.tabular.json_scan import ObjectMembers, entries, items
from binci.tabular.strings import concat

Paths = Collection[str]
SAMPLE = 50
ANY = "*"
"""The step of a path that stands for every key."""
_MAX_LEVELS = 6
_EMPTY = r"^(null|\[\s*\]|\{\s*\})$"


def leads_to(name: str, paths: Paths) -> bool:
    start = f"{fold_case(name)}."
    return any(path.startswith(start) for path in paths)


def told_apart_by_case(members: ObjectMembers) -> set[str]:
    """Returns the folded names that one object has in two spellings, which are then two columns."""
    spellings = defaultdict(list)
    for name in members.names:
        spellings[fold_case(name)].append(name)
    groups = ((key, names) for key, names in spellings.items() if len(names) > 1)
    rows = ((key, [np.unique(members.rows(name)) for name in names]) for key, names in groups)
    return {key for key, each in rows if np.bincount(np.concatenate(each)).max() > 1}


def nested_columns(
    name: str, texts: pa.Array, paths: Paths, distinct: set[str]
) -> Iterator[tuple[str, pa.Array]]:
    """Yields the columns inside the column `name` that have one of these folded paths.

    Adds to `distinct` the paths that are told apart by letter case.
    """
    if not leads_to(name, paths):
        return
    members = ObjectMembers(texts)
    distinct.update(f"{fold_case(name)}.{key}" for key in told_apart_by_case(members))
    for key in members.names:
        path = f"{name}.{key}"
        if fold_case(path) in paths or leads_to(path, paths):
            column = members.column(key)
            if fold_case(path) in paths:
                yield path, column
            yield from nested_columns(path, column, paths, distinct)


def any_start(texts: pa.Array, start: str) -> bool:
    return bool(pc.starts_with(texts, start).true_count)


def dotted_names(texts: pa.Array, prefix: str = "", levels: int = _MAX_LEVELS) -> Iterator[str]:
    """Yields the paths to the plain values that are nested in the first few objects."""
    members = ObjectMembers(texts[:SAMPLE])
    for key in members.names:
        if levels and any_start(column := members.column(key), "{"):
            yield from dotted_names(column, f"{prefix}{key}.", levels - 1)
        elif prefix:
            yield prefix + key


def has_wanted_columns(texts: pa.Array, options: ReadOptions) -> bool:
    """Says whether the first few objects would do as rows."""
    members = ObjectMembers(texts[:SAMPLE])
    used = options.used_names
    parents = (name for name in members.names if leads_to(name, used))
    nested = (found for n in parents for found in nested_columns(n, members.column(n), used, set()))
    return options.count_matching_names([*members.names, *(path for path, _ in nested)]) > 0


class RowPath(NamedTuple):
    """What --records could name."""

    steps: tuple[str, ...]
    fits: bool
    """Whether the wanted columns are there."""


def are_ids(keys: list[str]) -> bool:
    """Says whether keys are ids.

    A few words, such as "tests" and "failures", may instead name lists that overlap.
    """
    return len(keys) > 4 or any(map(str.isdigit, "".join(keys)))


def row_paths(texts: pa.Array, options: ReadOptions, levels: int = _MAX_LEVELS) -> list[RowPath]:
    """Returns the arrays of objects inside these.

    Where every key leads to the like, ANY stands for all.
    """
    sample, found = texts[:SAMPLE], dict[str, list[RowPath]]()
    if len(entries(sample)[0].unique()) > SAMPLE**2:  # too many to take apart
        keys, values, _ = entries(sample)
        sample = concat("{", keys[:SAMPLE], ":", values[:SAMPLE], "}")
    members = ObjectMembers(sample)
    for key in members.names[: 4 * SAMPLE] if levels else ():
        if not pc.match_substring_regex(column := members.column(key), _EMPTY).false_count:
            continue
        found[key] = []
        if any_start(column, "[") and any_start(column := items(column)[0][:SAMPLE], "{"):
            found[key].append(RowPath((), has_wanted_columns(column, options)))
        if any_start(column, "{"):
            found[key] += row_paths(column, options, levels - 1)
    each = [RowPath((key, *steps), fits) for key, paths in found.items() for steps, fits in paths]
    first, *others = list(found.values()) or [[]]
    shared = [path for path in first if others and all(path in paths for paths in others)]
    together = [RowPath((ANY, *steps), fits) for steps, fits in shared]
    return together if together and are_ids(list(found)) else together + each
