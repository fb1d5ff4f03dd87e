"""Follows the path that --records gives, to the arrays that hold the rows."""

import shlex
from collections.abc import Iterator
from itertools import islice

import pyarrow as pa
import pyarrow.compute as pc

from binci.errors import InputError, quoted
from binci.input.readers.json import layouts, paths
from binci.input.readers.json.values import JsonValues
from binci.input.source import ReadOptions, fold_case
from binci.ledger import NO_RECORDS
from binci.tabular.json_scan import ObjectMembers, items, starting_with
from binci.tabular.strings import concat


def suggestions(values: JsonValues, options: ReadOptions) -> str:
    """The flags that would pick an array; only those with the wanted columns, if any has them."""
    found = list(islice(paths.arrays_of_objects(values.texts, options), 200))
    best = [path for path, fits in found if fits] or [path for path, _ in found]
    return " or ".join(f"--records {shlex.quote(path)}" for path in best[:10])


class RecordFinder:
    """Gives the rows in each block of values, and records the objects that lack them."""

    def __init__(self, path: str, options: ReadOptions) -> None:
        self._path, self._options = path, options
        self._is_found = False
        self._is_keyed: bool | None = None
        """Whether the path ends at objects with a row under each key. The first there decides."""

    def rows(self, blocks: Iterator[JsonValues], first: JsonValues) -> Iterator[JsonValues]:
        for values in blocks:
            if (rows := self._descend(values, self._path, "")) is not None:
                yield rows
        if not self._is_found:
            choices = suggestions(first, self._options)
            hint = (
                f"Try {choices}." if choices else "Leave it out: no key holds an array of objects."
            )
            raise InputError(f"--records: there is no array at {quoted(self._path)}. {hint}")

    def _leave_out(self, objects: int) -> None:
        self._options.leave_out(NO_RECORDS, objects, detail=quoted(self._path))

    def _inherit(self, members: ObjectMembers, prefix: str, step: str) -> dict[str, pa.Array]:
        """The values beside the next step of the path that the user names."""
        named = set(map(fold_case, self._options.named))
        found: dict[str, pa.Array] = {}
        for key in members.names:
            name = prefix + key
            if fold_case(key) != fold_case(step) and (
                fold_case(name) in named or paths.leads_to(name, named)
            ):
                column = members.column(key)
                found |= {name: column} if fold_case(name) in named else {}
                found |= dict(paths.nested_columns(name, column, named, set()))
        return found

    def _descend(self, values: JsonValues, path: str, prefix: str) -> JsonValues | None:
        members = ObjectMembers(values.texts)
        keys = [key for key in members.names if paths.leads_to(key, [f"{fold_case(path)}."])]
        if not keys:
            self._leave_out(len(values.texts))
            return None
        # A key that really holds a dot wins, and then one in the user's own letter case.
        keys.sort(key=lambda key: (-key.count("."), not path.startswith(key)))
        step = keys[0]
        texts = pc.coalesce(*(members.column(k) for k in keys if fold_case(k) == fold_case(step)))
        inherited = {**values.inherited, **self._inherit(members, prefix, step)}
        values = values.with_texts(texts)._replace(inherited=inherited)
        if not (rest := ".".join(path.split(".")[step.count(".") + 1 :])):
            return self._rows_in(values)
        arrays = pc.if_else(pc.starts_with(texts, "{"), concat("[", texts, "]"), texts)
        self._leave_out(len(arrays) - pc.starts_with(arrays, "[").true_count)
        return self._descend(values.split(*items(arrays)), rest, f"{prefix}{step}.")

    def _rows_in(self, values: JsonValues) -> JsonValues:
        texts = values.texts
        if self._is_keyed is None:
            filled = texts.filter(pc.match_substring_regex(texts, r'^(\[|\{\s*")'))[:1]
            if len(filled):
                self._is_keyed = layouts.is_keyed(filled, self._options)
        holders = starting_with(texts, "{" if self._is_keyed else "[")[1]
        self._is_found |= len(holders) > 0
        self._leave_out(len(texts) - len(holders))
        return layouts.keyed_rows(values) if self._is_keyed else values.split(*items(texts))
