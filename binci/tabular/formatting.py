"""Typed Arrow columns as text and as JSON: their values, whatever stores them."""

import json
import uuid
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from binci.tabular import json_text, times
from binci.tabular.arrow import from_numpy
from binci.tabular.field_metadata import STORED, annotation
from binci.tabular.strings import concat, map_distinct

_BRACKETS = {"left": "[)", "right": "(]", "both": "[]", "neither": "()"}


def _extension(column: pa.Array, field: pa.Field | None) -> tuple[str | None, bytes, pa.Array]:
    """The name, settings and storage of a column's extension type.

    A type whose library is not loaded shows only in the field's metadata.
    """
    kind, metadata = column.type, (field and field.metadata) or {}
    if isinstance(kind, pa.BaseExtensionType):
        settings = kind.__arrow_ext_serialize__() if isinstance(kind, pa.ExtensionType) else b""
        return kind.extension_name, settings, column.storage
    name = metadata.get(b"ARROW:extension:name", b"").decode()
    return name or None, metadata.get(b"ARROW:extension:metadata", b""), column


def _format_ranges(column: pa.Array, closed: str) -> pa.Array:
    left, right = (
        json_text.format_doubles(end).fill_null(end.cast(pa.string()))
        if end.type == pa.float64()
        else as_text(end)
        for end in column.flatten()
    )
    return concat(_BRACKETS[closed][0], left, ", ", right, _BRACKETS[closed][1])


def _without_encoding(column: pa.Array, field: pa.Field | None = None) -> pa.Array:
    """The same values in a type that says what they are, or else as text."""
    name, settings, column = _extension(column, field)
    if pa.types.is_run_end_encoded(column.type):
        return _without_encoding(pc.run_end_decode(column))
    match (field and annotation(field, STORED)) or name:
        case "pandas.period":
            frequency = json.loads(settings)["freq"]
            return map_distinct(column, lambda ordinal: times.format_period(ordinal, frequency))
        case "pandas.interval":
            return _format_ranges(column, json.loads(settings)["closed"])
        case "arrow.uuid" | "UUID":
            return map_distinct(column, lambda raw: str(uuid.UUID(bytes=raw)))
        case "INTERVAL":
            return map_distinct(column, times.format_parquet_interval)
        case "arrow.bool8":
            return column.cast(pa.bool_())
    return column


def _value_text(value: Any) -> str:
    return value.decode(errors="backslashreplace") if isinstance(value, bytes) else str(value)


def as_text(column: pa.Array, field: pa.Field | None = None) -> pa.Array:
    column = _without_encoding(column, field)
    kind = column.type
    if pa.types.is_dictionary(kind):
        return as_text(column.dictionary).take(column.indices)
    if pa.types.is_timestamp(kind):
        return times.format_timestamps(column)
    if pa.types.is_duration(kind):
        return times.format_durations(column)
    if pa.types.is_interval(kind):
        return map_distinct(column, lambda parts: times.format_interval(*parts))
    if pa.types.is_nested(kind):
        return pc.if_else(
            column.is_valid(), json_text.decode_strings(_nested_as_json(column)), None
        )
    try:
        return column.cast(pa.string())
    except pa.ArrowException:  # bytes that are not text, and views in an older pyarrow
        cells = (None if cell is None else _value_text(cell) for cell in column.to_pylist())
        return pa.array(cells, pa.string())


def _json_arrays(lengths: pa.Array, items: pa.Array) -> pa.Array:
    offsets = np.cumsum([0, *lengths.fill_null(0).to_numpy()], dtype=np.int32)
    lists = pa.ListArray.from_arrays(from_numpy(offsets), items)
    return concat("[", pc.binary_join(lists, ", "), "]")


def _nested_as_json(column: pa.Array) -> pa.Array:
    """JSON text, which is arbitrary where a cell is null. A map is a list of pairs."""
    kind = column.type
    if pa.types.is_struct(kind):
        parts: list[pa.Array | str] = []
        for part, values in zip(kind, column.flatten(), strict=True):
            key = json.dumps(part.name, ensure_ascii=False)
            parts += [f", {key}: " if parts else f"{key}: ", as_json(values, part)]
        return concat("{", *parts, "}") if parts else pa.repeat("{}", len(column))
    if pa.types.is_map(kind):
        column = column.cast(pa.list_(pa.struct([kind.key_field, kind.item_field])))
        keys, items = map(as_json, column.flatten().flatten(), (kind.key_field, kind.item_field))
        return _json_arrays(column.value_lengths(), concat("[", keys, ", ", items, "]"))
    if pa.types.is_union(kind):
        members = (pa.repeat(cell.value, 1) if cell.is_valid else pa.nulls(1) for cell in column)
        return pa.array((as_json(one)[0].as_py() for one in members), pa.string())
    return _json_arrays(pc.list_value_length(column), as_json(column.flatten(), kind.value_field))


def as_json(column: pa.Array, field: pa.Field | None = None) -> pa.Array:
    column = _without_encoding(column, field)
    kind = column.type
    if pa.types.is_dictionary(kind):
        texts = as_json(column.dictionary).take(column.indices)
    elif pa.types.is_floating(kind):
        # Widening a float32 directly would show digits that it never had.
        exact = column.cast(pa.string()) if kind == pa.float32() else column
        texts = json_text.format_doubles(exact.cast(pa.float64()))
    elif pa.types.is_integer(kind) or pa.types.is_boolean(kind) or pa.types.is_decimal(kind):
        texts = column.cast(pa.string())
    elif pa.types.is_nested(kind):
        texts = pc.if_else(column.is_valid(), _nested_as_json(column), None)
    else:
        texts = json_text.encode_strings(as_text(column))
    return texts.fill_null("null")
