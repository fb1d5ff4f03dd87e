"""One type for a column that files hold in different types, with no value changed."""

import json
from collections.abc import Callable, Sequence

import pyarrow as pa

from binci.errors import DataError, quoted
from binci.tabular import cells, field_metadata


def _value_type(field: pa.Field) -> pa.DataType:
    name = field_metadata.annotation(field, field_metadata.JSON_TEXT)
    return pa.type_for_alias(name) if name else field.type


def is_empty(field: pa.Field) -> bool:
    return bool(pa.types.is_null(_value_type(field)))


def _is_json(field: pa.Field) -> bool:
    return field_metadata.annotation(field, field_metadata.JSON_TEXT) is not None


def _common_type(kinds: set[pa.DataType], fits_double: Callable[[], bool]) -> pa.DataType:
    if len(kinds) == 1:
        return next(iter(kinds))
    if all(map(pa.types.is_integer, kinds)):
        if all(map(pa.types.is_unsigned_integer, kinds)):
            return pa.uint64()
        return pa.decimal128(20) if pa.uint64() in kinds else pa.int64()
    if all(pa.types.is_integer(kind) or pa.types.is_floating(kind) for kind in kinds):
        return pa.float64() if not kinds & {pa.int64(), pa.uint64()} or fits_double() else pa.utf8()
    if all(map(pa.types.is_timestamp, kinds)) and len({kind.tz for kind in kinds}) == 1:
        return max(kinds, key=lambda kind: ("s", "ms", "us", "ns").index(kind.unit))
    if all(map(pa.types.is_decimal, kinds)):
        scale = max(kind.scale for kind in kinds)
        digits = scale + max(kind.precision - kind.scale for kind in kinds)
        return pa.decimal128(digits, scale) if digits <= 38 else pa.string()
    return pa.string()


def _alike(one: pa.Field, other: pa.Field) -> bool:
    return one.type == other.type and (one.metadata or {}) == (other.metadata or {})


def _all_labels(fields: Sequence[pa.Field]) -> dict[str, str] | None:
    """Merges the value labels. Returns None unless the codes mean the same in every file."""
    each = list(map(field_metadata.value_labels, fields))
    merged = {code: label for labels in each for code, label in labels.items()}
    agree = all(labels and labels.items() <= merged.items() for labels in each)
    return merged if agree or not merged else None


def check_labels_and_units(name: str, fields: Sequence[pa.Field]) -> None:
    """Refuses a used column whose value labels or percent format differ among the files."""
    if _all_labels(fields) is None:
        raise DataError(
            f"column {quoted(name)} does not have the same value labels in every file, so its "
            "values cannot be matched. Label them alike, or read the files one at a time."
        )
    if len(set(map(field_metadata.is_percent, fields))) > 1:
        raise DataError(
            f"column {quoted(name)} is formatted as percentages in only some of the files. "
            "Format them alike, or read the files one at a time."
        )


def common_field(
    name: str, fields: Sequence[pa.Field], fits_double: Callable[[], bool]
) -> pa.Field:
    """Chooses a field that holds every file's values.

    `fits_double` reads the files, to see whether doubles hold their integers exactly.
    """
    if all(_alike(field, fields[0]) for field in fields):
        return fields[0].with_name(name).with_nullable(True)
    kind = pa.string()
    if all(field_metadata.has_native_type(field) or _is_json(field) for field in fields):
        kind = _common_type(set(map(_value_type, fields)), fits_double)
    common = pa.field(name, kind)
    if all(map(_is_json, fields)):
        common = field_metadata.json_field(name, str(kind))
    if labels := _all_labels(fields):
        common = field_metadata.annotated(common, field_metadata.LABELS, json.dumps(labels))
    is_percent = all(map(field_metadata.is_percent, fields))
    return field_metadata.annotated(common, field_metadata.PERCENT) if is_percent else common


def converted(column: pa.Array, field: pa.Field, common: pa.Field) -> pa.Array:
    if is_empty(field):
        return pa.nulls(len(column), common.type)
    if _alike(field, common) or _is_json(common):
        return column
    if common.type == pa.string():
        return cells.as_text(column, field)
    if field.type == pa.float32():
        return cells.as_doubles(column)
    try:
        return cells.as_typed(column, field)[0].cast(common.type)
    except pa.ArrowInvalid as error:
        raise DataError(
            f"column {quoted(field.name)} does not fit the other files' {common.type}: {error}."
        ) from error
