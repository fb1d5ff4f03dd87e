"""Reads a table that is already in Python, through its own methods or Arrow's C stream."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from typing import Any

import pyarrow as pa

from binci.counts import check_aligned
from binci.errors import DataError, InputError, quoted
from binci.input import record_batches
from binci.input.header_rows import count_header_rows
from binci.input.source import Chunk, ReadOptions, Source, fold_case
from binci.tabular.cells import as_text
from binci.tabular.unicode import encodable

_CONVERSION_ERRORS = (pa.ArrowException, OverflowError, TypeError, ValueError)


def _is_from(library: str, data: Any) -> bool:
    return any(kind.__module__.partition(".")[0] == library for kind in type(data).__mro__)


def _text(value: Any) -> str | None:
    """Spells a cell of a column whose cells share no type."""
    if isinstance(value, bytes):
        return value.decode(errors="backslashreplace")
    text = encodable(str(value))
    is_gap = not isinstance(value, str) and text in ("None", "nan", "<NA>", "NaT")
    return None if is_gap else text


def _column(name: str, values: Any) -> pa.Array | pa.ChunkedArray:
    if isinstance(values, pa.Array | pa.ChunkedArray):
        return values
    if _is_from("polars", values):
        return pa.chunked_array(values)
    is_flat = isinstance(values, Iterable) and getattr(values, "ndim", 1) == 1
    if not is_flat or isinstance(values, str | bytes | Mapping | set):
        raise InputError(f"column {quoted(name)} is {quoted(values)}, not a list of values.")
    values = values if hasattr(values, "dtype") else list(values)
    try:
        return pa.array(values, from_pandas=True)
    except _CONVERSION_ERRORS:
        return pa.array(map(_text, values), pa.string())


def _from_columns(data: Mapping[Any, Any]) -> pa.Table:
    check_aligned(data)
    names = list(map(str, data))
    columns = list(map(_column, names, data.values()))
    for name, column in zip(names, columns, strict=True):
        if len(column) != len(columns[0]):
            raise InputError(
                f"column {quoted(name)} has {len(column):,} values, "
                f"but {quoted(names[0])} has {len(columns[0]):,}. Give one for each row."
            )
    return pa.table(columns, names=names)


def _from_rows(rows: Sequence[Mapping[Any, Any]]) -> dict[Any, list[Any]]:
    """Turns rows into columns.

    Keys that differ only in letter case are one column, unless a row has both.
    """
    spellings: dict[str, list[Any]] = {}
    for name in dict.fromkeys(name for row in rows for name in row):
        spellings.setdefault(fold_case(str(name)), []).append(name)
    columns: dict[Any, list[Any]] = {}
    for names in spellings.values():
        if len(names) == 1 or any(sum(name in row for name in names) > 1 for row in rows):
            columns |= {name: [row.get(name) for row in rows] for name in names}
        else:
            columns[names[0]] = [next((r[name] for name in names if name in r), None) for r in rows]
    return columns


def _convertible(values: Any) -> Any:
    """Converts a pandas column or index into one that Arrow can hold."""
    try:
        pa.array(values, from_pandas=True)
    except _CONVERSION_ERRORS:
        dense = values.to_numpy()
        return dense if dense.dtype.kind in "biuf" else list(map(_text, values))
    return values


def _from_pandas(frame: Any) -> pa.Table:
    for name in frame.columns[frame.columns.duplicated()]:
        raise DataError(f"several columns are named {quoted(name)}. Rename all but one.")
    frame, index = frame.copy(deep=False), frame.index
    for place, kind in enumerate(frame.dtypes):
        # pyarrow cannot turn the bins of pandas.cut back into pandas, but it can their labels.
        if kind.name == "category" and kind.categories.inferred_type in ("interval", "period"):
            frame.isetitem(place, frame.iloc[:, place].cat.rename_categories(str))
    try:
        return pa.Table.from_pandas(frame, nthreads=1)
    except _CONVERSION_ERRORS:
        for place in range(frame.shape[1]):
            frame.isetitem(place, _convertible(frame.iloc[:, place]))
        levels = [_convertible(index.get_level_values(i)) for i in range(index.nlevels)]
        frame.index = levels if index.nlevels > 1 else levels[0]
        frame.index.names = index.names
        return pa.Table.from_pandas(frame, nthreads=1)


def _stream(data: Any) -> pa.RecordBatchReader:
    if isinstance(data, list | tuple) and all(isinstance(row, Mapping) for row in data):
        data = _from_rows(data)
    if isinstance(data, Mapping):
        data = _from_columns(data)
    elif _is_from("pandas", data) and hasattr(data, "columns"):
        data = _from_pandas(data)
    elif _is_from("polars", data) and hasattr(data, "collect"):
        data = data.collect()
    elif hasattr(data, "scanner"):  # an Arrow dataset
        data = data.scanner().to_reader()
    if isinstance(data, pa.RecordBatchReader):
        return data
    if isinstance(data, pa.Table):
        return data.to_reader()
    try:
        return pa.RecordBatchReader.from_stream(data)
    except (TypeError, pa.ArrowInvalid) as error:
        raise InputError(
            f"cannot read data of type {type(data).__name__}. Give a path, a list of paths, "
            "a dict of columns, or a pandas, Polars, Arrow or DuckDB table."
        ) from error


def _past_header_rows(source: Source, options: ReadOptions) -> Source:
    """Skips a header's further rows.

    pandas takes a header's further rows for data, and their columns for text.
    """
    rows, locate = first = next(source.chunks)
    wanted = (f for f in rows.schema if fold_case(f.name) in options.used_names)
    if options.header_rows or any("string" in str(field.type) for field in wanted):
        head = rows[: options.header_sample]
        texts = (
            as_text(*column).fill_null("") for column in zip(head.columns, head.schema, strict=True)
        )
        below = list(zip(*(column.to_pylist() for column in texts), strict=True))
        count = count_header_rows(source.names, below, locate, options)
        first = Chunk(rows[count:], lambda row: locate(row + count))
    return source._replace(chunks=chain([first], source.chunks))


def read(data: Any, options: ReadOptions) -> Source:
    options.check_flags("a data frame", "header_rows")
    stream = _stream(data)
    return _past_header_rows(record_batches.as_source(stream.schema, stream, options), options)
