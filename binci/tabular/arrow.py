"""Moves numbers between numpy and Arrow by their buffers; pyarrow's own way imports pandas."""

from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from binci.numerics.arrays import Floats, Index, floats


def to_floats(array: pa.Array) -> Floats:
    """A float64 Arrow array as numpy, with NaN for nulls."""
    if not len(array):
        return np.empty(0)
    validity, data = array.buffers()
    window = slice(array.offset, array.offset + len(array))
    values = np.frombuffer(data, dtype=np.float64, count=window.stop)[window]
    if array.null_count:
        valid = np.unpackbits(np.frombuffer(validity, dtype=np.uint8), bitorder="little")
        return floats(np.where(valid[window], values, np.nan))
    return values


def from_numpy(values: NDArray[Any]) -> pa.Array:
    """A numeric numpy array as Arrow, with nulls for NaN."""
    present = values == values
    validity = None if present.all() else pa.py_buffer(np.packbits(present, bitorder="little"))
    buffers = [validity, pa.py_buffer(np.ascontiguousarray(values))]
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), buffers)


def to_index(array: pa.Array) -> Index:
    """Converts an Arrow array of integers without nulls to a numpy index."""
    return to_floats(array.cast(pa.float64())).astype(np.intp)


def distinct(array: pa.Array) -> tuple[list[Any], Index]:
    """The distinct values, None included, and each element's place among them."""
    coded = array.dictionary_encode(null_encoding="encode")
    return coded.dictionary.to_pylist(), to_index(coded.indices)


def take(array: pa.Array, picks: Any) -> pa.Array:
    try:
        return array.take(from_numpy(np.asarray(picks, dtype=np.int64)))
    except pa.ArrowNotImplementedError:  # view types, which Polars writes
        return pa.concat_arrays([array[:0], *(array.slice(row, 1) for row in picks)])


def take_rows(batch: pa.RecordBatch, picks: Any) -> pa.RecordBatch:
    return pa.record_batch([take(column, picks) for column in batch.columns], schema=batch.schema)
