"""Reads JSON Lines and JSON documents, keeping every value as it was written.

Any row may bring a new key, so the columns are set aside in a temporary file until all are known.
"""

import shlex
from collections.abc import Iterator
from functools import partial
from itertools import chain, islice
from typing import IO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from binci.errors import DataError, InputError, quoted
from binci.input.readers.json import paths
from binci.input.readers.json.values import JsonValues, describe_place, outermost
from binci.input.source import CELLS_PER_CHUNK, Chunk, ReadOptions, Source, check_width, fold_case
from binci.input.structs import no_rows
from binci.ledger import NO_RECORDS
from binci.tabular import cells
from binci.tabular.arrow import from_numpy
from binci.tabular.json_scan import Members
from binci.tabular.strings import bytes_of

# Which kinds of value each Arrow type holds exactly. A long is too large for a double.
_TYPES = {
    "null": set(),
    "bool": {"bool"},
    "int64": {"int64", "long"},
    "double": {"int64", "double"},
}
_MAX_SUGGESTIONS = 200
ColumnKey = tuple[bool, str]
"""Whether a column is a dotted name, and its name."""


def _kinds(texts: pa.Array) -> set[str]:
    texts = texts.drop_null()
    data, offsets = bytes_of(texts)
    if not len(texts):
        return set()
    firsts = set(np.flatnonzero(np.bincount(data.take(offsets[:-1]))).tolist())
    if firsts & set(b'"[{tf'):
        return {"bool" if firsts <= set(b"tf") else "string"}
    lengths, kinds = np.diff(offsets), set()
    if ((data > ord("9")) | (data == ord("."))).any():
        kinds = {"double"}
        if lengths.max() >= 16:
            whole = pc.ascii_is_decimal(pc.ascii_ltrim(texts, "-"))
            lengths = np.diff(bytes_of(texts.filter(whole))[1])
    longest = lengths.max(initial=0)
    return kinds | {"int64" if longest < 16 else "long" if longest < 19 else "string"}


def _locate(lines: pa.Array, items: pa.Array, row: int) -> str:
    return describe_place(lines[row].as_py(), items[row].as_py())


class _ColumnSpool:
    """The columns read so far, set aside in a temporary file."""

    def __init__(self, file: IO[bytes], options: ReadOptions) -> None:
        self.file, self.options = file, options
        self.kinds: dict[ColumnKey, set[str]] = {}
        self.blocks: list[tuple[list[ColumnKey], int]] = []
        self.warned = False

    def add(self, rows: JsonValues) -> None:
        if (count := len(rows.texts)) > 1 and len(bytes_of(rows.texts[1:])[0]) > 2**22:
            return self._add_halves(rows)
        members, used = Members(rows.texts, rows.outline), self.options.used_names
        check_width(len(members.names))
        if count > 1 and count * len(members.names) > 5 * CELLS_PER_CHUNK:
            return self._add_halves(rows)
        columns: dict[ColumnKey, pa.Array] = {}
        for name in members.names:
            self.kinds.setdefault((False, name), set())
            if self.options.needs(name) or paths.leads_to(name, used):
                column = members.column(name)
                if self.options.needs(name):
                    columns[False, name] = column
                for path, inner in paths.nested_columns(name, column, used):
                    columns[True, path] = pc.coalesce(columns.get((True, path), inner), inner)
        for key, column in columns.items():
            self.kinds.setdefault(key, set()).update(_kinds(column))
        check_width(len(self.kinds))
        if members.repeated and not self.warned:
            self.warned, (name, row) = True, members.repeated
            self.options.warn(f"{rows.locate(row)} has {quoted(name)} twice; the last was used.")
        arrays = [from_numpy(rows.lines), from_numpy(rows.items), *columns.values()]
        size = self.file.write(pa.record_batch(arrays, names=[""] * len(arrays)).serialize())
        self.blocks.append((list(columns), size))
        return None

    def _add_halves(self, rows: JsonValues) -> None:
        half = len(rows.texts) // 2
        for part in slice(0, half), slice(half, None):
            self.add(JsonValues(rows.texts[part], rows.lines[part], rows.items[part]))

    def keys(self) -> list[ColumnKey]:
        top_level = [key for key in self.kinds if not key[0]]
        real = {fold_case(name) for _, name in top_level}
        return top_level + [key for key in self.kinds if fold_case(key[1]) not in real]

    def field(self, key: ColumnKey) -> pa.Field:
        fitting = (kind for kind, holds in _TYPES.items() if self.kinds[key] <= holds)
        return cells.json_field(key[1], next(fitting, "string"))

    def chunks(self, keys: list[ColumnKey], schema: pa.Schema) -> Iterator[Chunk]:
        self.file.seek(0)
        step, empty = max(1, CELLS_PER_CHUNK // len(keys)), True
        for present, size in self.blocks:
            stored = pa.schema([("", pa.int64())] * 2 + [("", pa.string())] * len(present))
            lines, items, *arrays = pa.ipc.read_record_batch(self.file.read(size), stored).columns
            columns, gap = dict(zip(present, arrays, strict=True)), pa.nulls(len(lines), "string")
            rows = pa.record_batch([columns.get(key, gap) for key in keys], schema=schema)
            for start in range(0, len(lines), step):
                empty = False
                yield Chunk(rows.slice(start, step), partial(_locate, lines[start:], items[start:]))
        if empty:
            yield Chunk(no_rows(schema), str)


def _records_flags(values: JsonValues, options: ReadOptions) -> list[str]:
    """The flags that would pick an array; only those with the wanted columns, if any has them."""
    found = list(islice(paths.arrays_of_objects(values.texts, options), _MAX_SUGGESTIONS))
    best = [path for path, fits in found if fits] or [path for path, _ in found]
    return [f"--records {shlex.quote(path)}" for path in best[:10]]


def _records(
    blocks: Iterator[JsonValues], first: JsonValues, options: ReadOptions
) -> Iterator[JsonValues]:
    lacking, seen = 0, False
    for values in blocks:
        found = paths.rows_at(values, options.records or "")
        lacking += found[1] if found else len(values.texts)
        if found:
            seen = True
            yield found[0]
    path = quoted(options.records)
    if not seen:
        choices = " or ".join(_records_flags(first, options))
        hint = f"Try {choices}." if choices else "Leave it out: no key holds an array of objects."
        raise InputError(f"--records: there is no array at {path}. {hint}")
    options.leave_out(NO_RECORDS, lacking, detail=path)


def _unwrapped(values: JsonValues) -> JsonValues:
    """An outermost array stands for its items."""
    arrays = pc.starts_with(values.texts[:1], "[").true_count
    if arrays and pc.starts_with(values.texts, "[").false_count:
        values.check_objects()
    return paths.array_items(values) if arrays else values


def read(utf8: Iterator[bytes], options: ReadOptions, file: IO[bytes]) -> Source:
    options.check_flags("JSON", "--encoding", "--records")
    blocks: Iterator[JsonValues] = map(_unwrapped, outermost(utf8))
    first = next(blocks)
    blocks = chain([first], blocks)
    if options.records is not None:
        blocks = _records(blocks, first, options)
    columns, count = _ColumnSpool(file, options), 0
    nested: list[str] = []
    for rows in blocks:
        rows.check_objects()
        columns.add(rows)
        nested = nested if count else list(islice(paths.dotted_names(rows.texts), _MAX_SUGGESTIONS))
        count += len(rows.texts)
    if not (keys := columns.keys()):
        raise DataError("the JSON input has no rows with keys, so there are no columns to read.")
    schema, advice = pa.schema(map(columns.field, keys)), ""
    usable = options.count_wanted(schema.names)
    if (count == 1 or not usable) and (choices := " or ".join(_records_flags(first, options))):
        advice = f"If the rows are in an array inside it, give {choices}."
        if usable and options.records is None:
            options.note(f"the input is one object, so it was read as one row. {advice}")
    top_level = sum(not dotted for dotted, _ in keys)
    chunks = columns.chunks(keys, schema)
    return Source(schema.names, chunks, top_level, advice=advice, nested=nested, slow_to_open=True)
