"""Reads Parquet, Feather and Arrow streams, keeping their types."""

from collections.abc import Iterable, Iterator
from typing import IO

import pyarrow as pa
import pyarrow.parquet as pq

from binci import progress
from binci.input import record_batches
from binci.input.damage import explain_damage
from binci.input.source import PREVIEW_ROWS, ReadOptions, Source, fold_case, rows_per_chunk
from binci.tabular import field_metadata

_PARQUET, _ARROW = "the Parquet input", "the Arrow (Feather) input"


def _schema(file: pq.ParquetFile) -> pa.Schema:
    """Returns the schema, with a mark on the columns that pyarrow gives as mere bytes."""
    stored = {leaf.path: str(leaf.logical_type).upper() for leaf in file.schema}
    fields = [
        field_metadata.annotated(field, field_metadata.STORED, stored[field.name])
        if pa.types.is_fixed_size_binary(field.type)
        and stored.get(field.name) in ("INTERVAL", "UUID")
        else field
        for field in file.schema_arrow
    ]
    return pa.schema(fields, file.schema_arrow.metadata)


def _columns_to_read(names: list[str], options: ReadOptions) -> list[str] | None:
    """Returns the needed columns, or None for all. pyarrow needs names that leave no doubt."""
    needed = [
        name
        for name in names
        if options.needs(name)
        or any(w.startswith(f"{fold_case(name)}.") for w in options.used_names)
    ]
    is_ambiguous = len(set(names)) < len(names) or any("." in name for name in needed)
    return None if is_ambiguous or len(needed) in (0, len(names)) else needed


def _batches(file: pq.ParquetFile, needed: list[str] | None) -> Iterator[pa.RecordBatch]:
    done, size = 0, rows_per_chunk(len(needed or file.schema_arrow))
    with explain_damage(_PARQUET):
        for group in range(file.num_row_groups):  # one at a time, or pyarrow reads far ahead
            for rows in file.iter_batches(size, [group], needed, use_threads=False):
                progress.report("Reading", done / max(file.metadata.num_rows, done + 1))
                done += rows.num_rows
                yield rows


def _preview(file: pq.ParquetFile, names: list[str]) -> pa.RecordBatch | None:
    flat = [n for n in names if "." not in n and not file.schema_arrow.field(n).type.num_fields]
    with explain_damage(_PARQUET):
        batches = file.iter_batches(PREVIEW_ROWS, columns=flat, use_threads=False) if flat else ()
        return next(iter(batches), None)


def read_parquet(stream: IO[bytes], options: ReadOptions) -> Source:
    options.check_flags("Parquet")
    with explain_damage(_PARQUET):
        file = pq.ParquetFile(
            stream, page_checksum_verification=True, pre_buffer=False, buffer_size=2**20
        )
        schema = _schema(file)
    needed = _columns_to_read(schema.names, options)
    others = [name for name in options.previewed(schema.names) if needed and name not in needed]
    batches, preview = _batches(file, needed), _preview(file, others)
    return record_batches.as_source(schema, batches, options, needed, preview)


def _validated(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
    """Checks each batch, since pyarrow takes the offsets in a Feather file on trust."""
    with explain_damage(_ARROW):
        for rows in batches:
            rows.validate(full=True)
            yield rows


def read_feather(file: IO[bytes], options: ReadOptions) -> Source:
    options.check_flags("Arrow (Feather)")
    is_stream = file.read(6) != b"ARROW1"
    file.seek(0)
    with explain_damage(_ARROW):
        reader = pa.ipc.open_stream(file) if is_stream else pa.ipc.open_file(file)
        reader.schema.names  # noqa: B018  # raises if a name is not UTF-8
    batches = reader if is_stream else map(reader.get_batch, range(reader.num_record_batches))
    return record_batches.as_source(reader.schema, _validated(batches), options)
