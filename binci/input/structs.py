"""Typed record batches as a source, with dotted names reaching into their structs."""

import json
from collections.abc import Iterable, Iterator
from functools import partial

import pyarrow as pa

from binci.input.source import (
    CELLS_PER_CHUNK,
    Chunk,
    ReadOptions,
    Source,
    check_width,
    fold_case,
    row_number,
)

FieldPath = tuple[int, ...]


def _nested_fields(field: pa.Field, path: FieldPath) -> Iterator[tuple[pa.Field, FieldPath]]:
    for index, child in enumerate(field.type if pa.types.is_struct(field.type) else ()):
        dotted = child.with_name(f"{field.name}.{child.name}").with_nullable(True)
        yield dotted, (*path, index)
        yield from _nested_fields(dotted, (*path, index))


def _nested_column(rows: pa.RecordBatch, path: FieldPath) -> pa.Array:
    column = rows[path[0]]
    for index in path[1:]:
        column = column.flatten()[index]  # unlike field(), null wherever the struct is
    return column


def no_rows(schema: pa.Schema) -> pa.RecordBatch:
    return pa.record_batch([pa.nulls(0, field.type) for field in schema], schema=schema)


def in_chunks(batches: Iterable[pa.RecordBatch], width: int) -> Iterator[pa.RecordBatch]:
    size = max(1, CELLS_PER_CHUNK // width)
    for rows in batches:
        for start in range(0, rows.num_rows, size):
            yield rows.slice(start, size)


def _metadata(schema: pa.Schema) -> dict[bytes, bytes] | None:
    """pandas would turn every name back into a number or a tuple, and fail at the added ones."""
    metadata: dict[bytes, bytes] | None = schema.metadata
    try:
        layout = schema.pandas_metadata
        if [level["pandas_type"] for level in layout["column_indexes"]] in ([], ["unicode"]):
            return metadata
    except (KeyError, TypeError, ValueError):  # not from pandas
        return metadata
    return {**(metadata or {}), b"pandas": json.dumps({**layout, "column_indexes": []}).encode()}


def source(schema: pa.Schema, batches: Iterable[pa.RecordBatch], options: ReadOptions) -> Source:
    check_width(len(schema))
    nested = [
        found for index, field in enumerate(schema) for found in _nested_fields(field, (index,))
    ]
    asked = options.used_names - set(map(fold_case, schema.names))
    dotted = [(field, path) for field, path in nested if fold_case(field.name) in asked]
    full_schema = pa.schema([*schema, *(field for field, _ in dotted)], _metadata(schema))

    def chunks() -> Iterator[Chunk]:
        done = 0
        for rows in batches:
            if rows.num_rows:
                columns = [*rows.columns, *(_nested_column(rows, path) for _, path in dotted)]
                yield Chunk(pa.record_batch(columns, schema=full_schema), partial(row_number, done))
                done += rows.num_rows
        if not done:
            yield Chunk(no_rows(full_schema), partial(row_number, 0))

    leaves = [field.name for field, _ in nested if not pa.types.is_struct(field.type)]
    return Source(full_schema.names, chunks(), len(schema), nested=leaves, is_typed=True)
