"""Reads JSON Lines and JSON documents, keeping every value as it was written.

Any row may bring a new key, so the columns are set aside in a temporary file until all are known.
"""

from collections.abc import Iterator
from enum import IntEnum
from functools import partial
from itertools import chain, islice
from typing import IO, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from binci.errors import DataError, quoted
from binci.input import size_caps
from binci.input.readers.json import layouts, paths, record_paths
from binci.input.readers.json.values import JsonValues, describe_place, top_level
from binci.input.record_batches import empty_batch
from binci.input.source import PREVIEW_ROWS, Chunk, ReadOptions, Source, fold_case, rows_per_chunk
from binci.tabular import field_metadata
from binci.tabular.arrow import from_numpy
from binci.tabular.json_scan import ObjectMembers, items
from binci.tabular.strings import bytes_of

# Which kinds of value each Arrow type holds exactly. A long is too large for a double.
_KINDS_BY_TYPE = {
    "null": set(),
    "bool": {"bool"},
    "int64": {"int64", "long"},
    "double": {"int64", "double"},
}
_MAX_SUGGESTIONS = 200


class Origin(IntEnum):
    """Where a column's values stand: in the row, in an object inside it, or in one around it."""

    ROW = 0
    NESTED = 1
    PARENT = 2


class ColumnKey(NamedTuple):
    """One spelling of a column's name, which is dotted unless it is a key of the row."""

    origin: Origin
    name: str


def _value_kinds(texts: pa.Array) -> set[str]:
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


def _locate(lines: pa.Array, numbers: pa.Array, row: int) -> str:
    return describe_place(lines[row].as_py(), numbers[row].as_py())


class _ColumnSpool:
    """The columns read so far, set aside in a temporary file."""

    def __init__(self, file: IO[bytes], options: ReadOptions) -> None:
        self.file, self.options = file, options
        self.kinds: dict[ColumnKey, set[str]] = {}
        self.blocks: list[tuple[list[ColumnKey], int]] = []
        self.distinct: set[str] = set()
        """The folded names that are told apart by letter case."""
        self.rows = 0
        self.repeated: set[bool] = set()
        """For the repeated keys that were reported, whether the call uses them."""

    def _report_repeated_key(self, members: ObjectMembers, rows: JsonValues) -> None:
        if not members.repeated:
            return
        (name, row), members.repeated = members.repeated, None
        used = self.options.used_names
        if (is_used := fold_case(name) in used or paths.leads_to(name, used)) in self.repeated:
            return
        self.repeated.add(is_used)
        found = f"{rows.locate(row)} has {quoted(name)} twice; the last was used."
        if is_used:
            self.options.warn(f"{found} Keep only the right one: `jq -c . FILE` keeps the last.")
        else:
            self.options.note(found)

    def add(self, rows: JsonValues) -> None:
        count, used = len(rows.texts), self.options.used_names
        is_large = count > 1 and len(bytes_of(rows.texts[1:])[0]) > 2**22
        members = None if is_large else ObjectMembers(rows.texts, rows.structure)
        if members is None or count > 5 * rows_per_chunk(len(members.names)):
            self.add(rows.part(slice((count + 1) // 2)))
            self.add(rows.part(slice((count + 1) // 2, None)))
            return
        size_caps.COLUMNS.check(len(members.names))
        self.distinct |= paths.told_apart_by_case(members)
        columns = {ColumnKey(Origin.PARENT, name): c for name, c in rows.inherited.items()}
        previewed = self.options.previewed(members.names) if self.rows < PREVIEW_ROWS else ()
        for name in members.names:
            self.kinds.setdefault(ColumnKey(Origin.ROW, name), set())
            is_needed = self.options.needs(name) or name in previewed
            if is_needed or paths.leads_to(name, used):
                column = members.column(name)
                self._report_repeated_key(members, rows)
                if is_needed:
                    columns[ColumnKey(Origin.ROW, name)] = column
                for path, inner in paths.nested_columns(name, column, used, self.distinct):
                    key = ColumnKey(Origin.NESTED, path)
                    columns[key] = pc.coalesce(columns.get(key, inner), inner)
        for key, column in columns.items():
            self.kinds.setdefault(key, set()).update(_value_kinds(column))
        size_caps.COLUMNS.check(len(self.kinds))
        arrays = [from_numpy(rows.lines), from_numpy(rows.items), *columns.values()]
        size = self.file.write(pa.record_batch(arrays, names=[""] * len(arrays)).serialize())
        self.blocks.append((list(columns), size))
        self.rows += count
        size_caps.TEMPORARY_FILE.check(self.file.tell())

    def columns(self) -> list[list[ColumnKey]]:
        """Lists the keys that spell each column's name. The row's own come first, and win."""
        found: dict[str, list[ColumnKey]] = {}
        origins: dict[str, Origin] = {}
        for key in sorted(self.kinds, key=lambda key: key.origin):
            folded = fold_case(key.name)
            if origins.setdefault(folded, key.origin) == key.origin:
                found.setdefault(key.name if folded in self.distinct else folded, []).append(key)
        names = [keys[0].name for keys in found.values()]

        def is_summary(key: ColumnKey) -> bool:
            """A count beside the array is its summary, and not that of each row in it."""
            is_outermost = key.origin == Origin.PARENT and "." not in key.name
            return is_outermost and self.options.is_count_column(key.name, names)

        return [keys for keys in found.values() if not is_summary(keys[0])]

    def field(self, keys: list[ColumnKey]) -> pa.Field:
        kinds = set().union(*(self.kinds[key] for key in keys))
        fitting = (kind for kind, holds in _KINDS_BY_TYPE.items() if kinds <= holds)
        return field_metadata.json_field(keys[0].name, next(fitting, "string"))

    def chunks(self, columns: list[list[ColumnKey]], schema: pa.Schema) -> Iterator[Chunk]:
        self.file.seek(0)
        places = {key: place for place, keys in enumerate(columns) for key in keys}
        for present, size in self.blocks:
            stored = pa.schema([("", pa.int64())] * 2 + [("", pa.string())] * len(present))
            lines, numbers, *found = pa.ipc.read_record_batch(self.file.read(size), stored).columns
            gap = pa.nulls(len(lines), "string")
            arrays = [gap] * len(columns)
            for key, array in zip(present, found, strict=True):
                if (place := places.get(key)) is not None:
                    earlier = arrays[place]
                    arrays[place] = array if earlier is gap else pc.coalesce(earlier, array)
            rows = pa.record_batch(arrays, schema=schema)
            # The columns that this block lacks share one array, and cost far less than the rest.
            step = rows_per_chunk(len(present) + len(columns) // 20 + 1)
            for start in range(0, len(lines), step):
                locate = partial(_locate, lines[start:], numbers[start:])
                yield Chunk(rows.slice(start, step), locate)
        if not self.rows:
            yield Chunk(empty_batch(schema), str)


def _array_items(values: JsonValues) -> JsonValues:
    """Replaces an outermost array by its items."""
    if not paths.any_start(values.texts[:1], "["):
        return values
    if pc.starts_with(values.texts, "[").false_count:
        values.check_objects()
    return values.split(*items(values.texts))


def _rows(
    head: list[JsonValues], rest: Iterator[JsonValues], options: ReadOptions
) -> Iterator[JsonValues]:
    """Finds the rows in any layout. `head` is the first two blocks, or the only one."""
    first, blocks = head[0], chain(head, rest)
    is_arrays = len(head) == 1 and paths.any_start(first.texts[:1], "[")
    if options.records is not None or not is_arrays:
        options.check_flags("JSON objects", "encoding", "records", "delimiter", "no_header")
    if options.records is not None:
        return record_paths.RecordFinder(options.records, options).rows(blocks, first)
    if is_arrays:
        return iter([layouts.array_rows(first, options)])
    if len(head) == 1 and (table := layouts.described_rows(first, options)):
        return iter([table])
    if len(head) == len(first.texts) == 1 and not first.items[0]:
        return iter([layouts.rows_of(first, options)])
    return blocks


def _note_nested_counts(
    chunks: Iterator[Chunk], names: list[str], options: ReadOptions
) -> Iterator[Chunk]:
    """Passes the chunks on. With --success, an array of outcomes would pass for one failure."""
    counts = [i for i, name in enumerate(names) if options.is_count_column(name, names)]
    for chunk in chunks:
        for column in list(counts):
            texts = chunk.rows[column]
            if paths.any_start(texts, "[") or paths.any_start(texts, "{"):
                row = pc.index(pc.match_substring_regex(texts, "^[[{]"), True).as_py()
                options.note(
                    f"{chunk.locate(row)} has {quoted(texts[row].as_py())} in "
                    f"{quoted(names[column])}, which is one value, whatever it holds."
                )
                counts.remove(column)
        yield chunk


def read(utf8: Iterator[bytes], options: ReadOptions, file: IO[bytes]) -> Source:
    options.check_flags("JSON", "encoding", "records", "header_rows")
    blocks = map(_array_items, top_level(utf8, options))
    head = list(islice(blocks, 2))
    spool = _ColumnSpool(file, options)
    nested: list[str] = []
    for rows in _rows(head, blocks, options):
        rows.check_objects()
        if not spool.rows:
            nested = list(islice(paths.dotted_names(rows.texts), _MAX_SUGGESTIONS))
        spool.add(rows)
    if not (columns := spool.columns()):
        raise DataError("the JSON input has no rows with keys, so there are no columns to read.")
    schema, advice = pa.schema(map(spool.field, columns)), ""
    usable = options.count_matching_names(schema.names)
    if (spool.rows == 1 or not usable) and (choices := record_paths.suggestions(head[0], options)):
        advice = f"If the rows lie inside it, give {choices}."
        if usable and options.records is None:
            options.note(f"the input is one object, so it was read as one row. {advice}")
    width = sum(keys[0].origin == Origin.ROW for keys in columns)
    chunks = _note_nested_counts(spool.chunks(columns, schema), schema.names, options)
    return Source(schema.names, chunks, width, advice=advice, nested=nested, slow_to_open=True)
