"""Follows the path that --records gives, to the arrays that hold the rows."""

from collections.abc import Iterator

import pyarrow as pa
import pyarrow.compute as pc

from binci.errors import InputError, flag, quoted
from binci.input.readers.json import layouts, paths
from binci.input.readers.json.paths import ANY
from binci.input.readers.json.values import JsonValues
from binci.input.source import ReadOptions, fold_case, quote_all
from binci.ledger import Reason
from binci.tabular.json_scan import ObjectMembers, entries, items, starting_with
from binci.tabular.json_text import decode_strings
from binci.tabular.strings import concat

_NO_RECORDS = Reason(
    "left out {rows} with no array at {detail}. Where there are no rows, write an empty array.",
    fails_verdict=True,
    is_warning=True,
    unit="object",
)


def _flag(steps: tuple[str, ...]) -> str:
    """Spells the flag for a path. An object of arrays needs no last ANY."""
    path = ".".join(steps[:-1] if steps[1:] and steps[-1] == ANY else steps)
    if ANY in steps:
        return f"{flag('records', path)} for the rows under every key"
    return flag("records", path)


def suggestions(values: JsonValues, options: ReadOptions) -> str:
    """Lists the flags that would pick an array, preferring those with the wanted columns."""
    found = paths.row_paths(values.texts, options)
    best = [path for path in found if path.fits] or found
    flags = [_flag(path.steps) for path in best[:10]]
    if len(flags) > 1:
        return f"{' or '.join(flags)} (each counts only the rows at its path)"
    return "".join(flags)


def _keys_of_arrays(objects: pa.Array) -> list[str]:
    """Returns the keys of {"t1": [{"ok": true}], "t2": []}, or none if it holds anything else."""
    keys, values, _ = entries(objects)
    is_array = pc.match_substring_regex(values, r"^(null|\[\s*[{\]])")
    if is_array.false_count or not paths.any_start(values, "["):
        return []
    return list(decode_strings(keys).to_pylist())


class RecordFinder:
    """Gives the rows in each block of values, and records the objects that lack them."""

    def __init__(self, path: str, options: ReadOptions) -> None:
        self._path, self._options = path, options
        self._is_found = self._is_nested = False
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
            raise InputError(
                f"{flag('records')}: there is no array at {quoted(self._path)}. {hint}"
            )

    def _leave_out(self, objects: int) -> None:
        self._options.leave_out(_NO_RECORDS, objects, detail=quoted(self._path))

    def _inherit(self, members: ObjectMembers, prefix: str, step: str) -> dict[str, pa.Array]:
        """Returns the values beside the next step of the path that the user names."""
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

    def _under_every_key(self, values: JsonValues) -> JsonValues:
        """Steps into each value, which inherits its key after those of any outer ANY."""
        self._leave_out(len(values.texts) - pc.starts_with(values.texts, "{").true_count)
        keys, texts, rows = entries(values.texts)
        values = values.split(texts, rows)
        if (outer := values.inherited.get(ANY)) is not None:
            parts = pc.utf8_slice_codeunits(outer, 0, -1), pc.utf8_slice_codeunits(keys, 1)
            keys = concat(parts[0], ".", parts[1])
        return values._replace(inherited={**values.inherited, ANY: keys})

    def _descend(self, values: JsonValues, path: str, prefix: str) -> JsonValues | None:
        if path.partition(".")[0] == ANY:
            return self._go_on(self._under_every_key(values), path[2:], f"{prefix}{ANY}.")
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
        rest = ".".join(path.split(".")[step.count(".") + 1 :])
        return self._go_on(values, rest, f"{prefix}{step}.")

    def _go_on(self, values: JsonValues, rest: str, prefix: str) -> JsonValues | None:
        if not rest:
            return self._rows_in(values)
        texts = values.texts
        arrays = pc.if_else(pc.starts_with(texts, "{"), concat("[", texts, "]"), texts)
        self._leave_out(len(arrays) - pc.starts_with(arrays, "[").true_count)
        return self._descend(values.split(*items(arrays)), rest, prefix)

    def _rows_in(self, values: JsonValues) -> JsonValues:
        texts = values.texts
        filled = texts.filter(pc.match_substring_regex(texts, r'^(\[|\{\s*")'))[:1]
        keys = _keys_of_arrays(filled)
        if keys and not self._is_nested and (keys[1:] or paths.are_ids(keys)):
            self._is_nested = True
            if not paths.are_ids(keys):
                self._options.note(f"read the rows under {quote_all(keys)} as one table.")
        if keys and self._is_nested:
            return self._rows_in(self._under_every_key(values))
        if self._is_keyed is None and len(filled):
            self._is_keyed = layouts.is_keyed(filled, self._options)
        holders = starting_with(texts, "{" if self._is_keyed else "[")[1]
        self._is_found |= len(holders) > 0
        self._leave_out(len(texts) - len(holders))
        rows = layouts.keyed_rows(values) if self._is_keyed else values.split(*items(texts))
        if (outer := (inherited := dict(rows.inherited)).pop(ANY, None)) is None:
            return rows
        return layouts.with_keys(rows._replace(inherited=inherited), outer)
