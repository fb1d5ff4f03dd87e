"""Reads Arrow's own formats, keeping their types: Feather files, and IPC streams."""

from collections.abc import Iterable, Iterator
from typing import IO

import pyarrow as pa

from binci.errors import DataError
from binci.input import structs
from binci.input.source import ReadOptions, Source

_ERRORS = (OSError, ValueError, pa.ArrowException)


def _damaged(error: Exception) -> DataError:
    reason = str(error).partition("\n")[0]
    return DataError(f"the Arrow (Feather) input is damaged or cut short: {reason}")


def _validated(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
    """pyarrow takes the offsets in a file on trust."""
    try:
        for rows in batches:
            rows.validate(full=True)
            yield rows
    except _ERRORS as error:
        raise _damaged(error) from None


def read(file: IO[bytes], options: ReadOptions) -> Source:
    options.check_flags("Arrow (Feather)")
    is_stream = file.read(6) != b"ARROW1"
    file.seek(0)
    try:
        reader = pa.ipc.open_stream(file) if is_stream else pa.ipc.open_file(file)
        schema = reader.schema
        if not schema.names:
            raise ValueError("it has no columns.")
    except _ERRORS as error:
        raise _damaged(error) from None
    batches = reader if is_stream else map(reader.get_batch, range(reader.num_record_batches))
    return structs.source(schema, structs.in_chunks(_validated(batches), len(schema)), options)
