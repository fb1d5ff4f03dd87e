"""Typed record batches as a source, with dotted names reaching into their structs."""

import json
from collections.abc import Collection, Iterable, Iterator

import pyarrow as pa
import pyarrow.compute as pc

from binci.errors import DataError
from binci.input import size_caps
from binci.input.source import Chunk, ReadOptions, Source, fold_case, row_locator, rows_per_chunk

FieldPath = tuple[int, ...]


def _nested_fields(field: pa.Field, path: FieldPath) -> Iterator[tuple[pa.Field, FieldPath]]:
    for index, child in enumerate(field.type if pa.types.is_struct(field.type) else ()):
        dotted = child.with_name(f"{field.name}.{child.name}").with_nullable(True)
        yield dotted, (*path, index)
        yield from _nested_fields(dotted, (*path, index))


def empty_batch(schema: pa.Schema) -> pa.RecordBatch:
    return pa.record_batch([pa.nulls(0, field.type) for field in schema], schema=schema)


def _metadata(schema: pa.Schema) -> dict[bytes, bytes] | None:
    """Returns the metadata without pandas' types for the names.

    pandas would turn every name back into a number or a tuple, and fail at the added ones.
    """
    metadata: dict[bytes, bytes] | None = schema.metadata
    try:
        layout = schema.pandas_metadata
        if [level["pandas_type"] for level in layout["column_indexes"]] in ([], ["unicode"]):
            return metadata
    except (KeyError, TypeError, ValueError):  # not from pandas
        return metadata
    return {**(metadata or {}), b"pandas": json.dumps({**layout, "column_indexes": []}).encode()}


def _unread(field: pa.Field, is_previewed: bool) -> pa.Field:
    return field.with_nullable(True) if is_previewed else pa.field(field.name, pa.null())


def _slices(batches: Iterable[pa.RecordBatch], size: int, first: int) -> Iterator[pa.RecordBatch]:
    """Cuts the batches so that none holds both the `first` rows and later ones."""
    for rows in batches:
        while len(rows):
            part = rows.slice(0, min(size, first if first > 0 else size))
            rows, first = rows.slice(len(part)), first - len(part)
            yield part


def as_source(
    schema: pa.Schema,
    batches: Iterable[pa.RecordBatch],
    options: ReadOptions,
    only: Collection[str] | None = None,
    preview: pa.RecordBatch | None = None,
) -> Source:
    """Makes a source of the batches.

    With `only`, the batches have just those columns. The others are null, past any `preview`.
    """
    if not len(schema):
        raise DataError("the data has no columns.")
    size_caps.COLUMNS.check(len(schema))
    nested = [found for i, field in enumerate(schema) for found in _nested_fields(field, (i,))]
    asked = options.used_names - set(map(fold_case, schema.names))
    dotted = [(field, path) for field, path in nested if fold_case(field.name) in asked]
    heads = {} if preview is None else dict(zip(preview.schema.names, preview.columns, strict=True))
    fields = [f if not only or f.name in only else _unread(f, f.name in heads) for f in schema]
    full_schema = pa.schema([*fields, *(field for field, _ in dotted)], _metadata(schema))

    def chunks() -> Iterator[Chunk]:
        done, size = 0, rows_per_chunk(len(only or schema))
        gaps = {name: pa.nulls(size, head.type) for name, head in heads.items()}
        for rows in _slices(batches, size, previewed := len(preview or ())):
            known = {
                n: (heads[n][done:] if done < previewed else gaps[n])[: len(rows)] for n in heads
            }
            gap, first, done = pa.nulls(len(rows)), done + 1, done + len(rows)
            columns = rows.columns
            if only:
                columns = [rows[n] if n in only else known.get(n, gap) for n in schema.names]
            columns += [pc.struct_field(columns[path[0]], path[1:]) for _, path in dotted]
            locate = row_locator("row", range(first, done + 1))
            yield Chunk(pa.record_batch(columns, schema=full_schema), locate)
        if not done:
            yield Chunk(empty_batch(full_schema), str)

    leaves = [field.name for field, _ in nested if not pa.types.is_struct(field.type)]
    return Source(full_schema.names, chunks(), len(schema), nested=leaves, is_typed=True)
