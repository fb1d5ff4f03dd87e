"""String arrays as bytes and offsets, for work that pyarrow has no kernel for."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from binci.numerics.arrays import Index
from binci.tabular.arrow import from_numpy, to_index

Bytes = NDArray[np.uint8]


def bytes_of(texts: pa.Array) -> tuple[Bytes, Index]:
    """All the cells end to end, and the offset of each, followed by the total length."""
    if not len(texts):
        return np.empty(0, np.uint8), np.zeros(1, np.intp)
    _, offsets, data = texts.buffers()
    ends = np.frombuffer(offsets, np.int32, len(texts) + 1, 4 * texts.offset).astype(np.intp)
    return np.frombuffer(data or b"", np.uint8)[ends[0] : ends[-1]], ends - ends[0]


def from_bytes(data: Bytes, offsets: NDArray[Any]) -> pa.Array:
    buffers = [None, pa.py_buffer(offsets.astype(np.int32, copy=False)), pa.py_buffer(data)]
    return pa.Array.from_buffers(pa.string(), len(offsets) - 1, buffers)


def spans(data: Bytes, starts: Index, stops: Index) -> pa.Array:
    """The texts data[start:stop], which are in order and do not overlap."""
    offsets = np.zeros(2 * len(starts) + 1, np.int32)
    offsets[1::2], offsets[2::2] = starts, stops
    return from_bytes(data, offsets).take(from_numpy(np.arange(1, len(offsets), 2)))


def concat(*parts: pa.Array | str) -> pa.Array:
    """Joins the parts row by row. A row is null where any part is."""
    return pc.binary_join_element_wise(*parts, "")


def rows_where_all(rows: pa.RecordBatch, test: Callable[[pa.Array], pa.Array]) -> Index:
    """The rows in which every cell passes the test."""
    passed = test(rows[0])
    for column in rows.columns[1:]:
        if not passed.true_count:
            break
        passed = pc.and_(passed, test(column))
    return to_index(pc.indices_nonzero(passed))


def map_distinct(column: pa.Array, format: Callable[[Any], str]) -> pa.Array:
    """Calls `format` once for each distinct value other than null."""
    coded = column.dictionary_encode()
    return pa.array(map(format, coded.dictionary.to_pylist()), pa.string()).take(coded.indices)


def reformat_where(
    texts: pa.Array, chosen: pa.Array, format: Callable[[Any], str], values: pa.Array | None = None
) -> pa.Array:
    """Replaces the chosen texts by what `format` makes of them, or of their `values`."""
    if not chosen.true_count:
        return texts
    chosen = chosen.fill_null(False)
    picked = (texts if values is None else values).filter(chosen)
    return pc.replace_with_mask(texts, chosen, map_distinct(picked, format))
