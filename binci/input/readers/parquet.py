"""Reads Parquet, keeping its types."""

from collections.abc import Iterator
from typing import IO

import pyarrow as pa
import pyarrow.parquet as pq

from binci import progress
from binci.errors import DataError
from binci.input import structs
from binci.input.source import CELLS_PER_CHUNK, ReadOptions, Source, fold_case
from binci.tabular import cells


def _damaged(error: Exception) -> DataError:
    return DataError(f"the Parquet input is damaged or cut short: {str(error).splitlines()[0]}")


def _schema(file: pq.ParquetFile) -> pa.Schema:
    """With a mark on the columns that pyarrow gives as mere bytes."""
    stored = {leaf.path: str(leaf.logical_type).upper() for leaf in file.schema}
    fields = [
        cells.marked(field, cells.STORED, stored[field.name])
        if pa.types.is_fixed_size_binary(field.type)
        and stored.get(field.name) in ("INTERVAL", "UUID")
        else field
        for field in file.schema_arrow
    ]
    return pa.schema(fields, file.schema_arrow.metadata)


def _columns_to_read(names: list[str], options: ReadOptions) -> list[str] | None:
    """None for all. pyarrow picks columns by name, so the names must leave no doubt."""
    needed = [
        name
        for name in names
        if options.needs(name)
        or any(w.startswith(f"{fold_case(name)}.") for w in options.used_names)
    ]
    is_ambiguous = len(set(names)) < len(names) or any("." in name for name in needed)
    return None if is_ambiguous or len(needed) in (0, len(names)) else needed


def _batches(
    file: pq.ParquetFile, schema: pa.Schema, needed: list[str] | None
) -> Iterator[pa.RecordBatch]:
    done, size = 0, max(1, CELLS_PER_CHUNK // len(needed or schema))
    try:
        for group in range(file.num_row_groups):  # one at a time, or pyarrow reads far ahead
            for rows in file.iter_batches(size, [group], needed, use_threads=False):
                progress.report("Reading", done / max(file.metadata.num_rows, done + 1))
                done += rows.num_rows
                if needed:
                    gap = pa.nulls(rows.num_rows)
                    columns = [rows[name] if name in needed else gap for name in schema.names]
                    rows = pa.record_batch(columns, schema=schema)
                yield rows
    except (OSError, pa.ArrowException) as error:
        raise _damaged(error) from None


def read(stream: IO[bytes], options: ReadOptions) -> Source:
    options.check_flags("Parquet")
    try:
        file = pq.ParquetFile(
            stream, page_checksum_verification=True, pre_buffer=False, buffer_size=2**20
        )
        schema = _schema(file)
    except (OSError, ValueError, pa.ArrowException) as error:
        raise _damaged(error) from None
    if not len(schema):
        raise DataError("the Parquet input has no columns.")
    nested = structs.source(schema, [], options).nested
    if needed := _columns_to_read(schema.names, options):
        fields = [f if f.name in needed else pa.field(f.name, pa.null()) for f in schema]
        schema = pa.schema(fields, schema.metadata)
    return structs.source(schema, _batches(file, schema, needed), options)._replace(nested=nested)
