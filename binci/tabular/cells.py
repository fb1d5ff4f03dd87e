"""Any Arrow column as text, as JSON or in its natural type, without changing what a cell says."""

import pyarrow as pa

from binci.tabular.field_metadata import ANNOTATIONS, JSON_TEXT, annotation, has_native_type


def as_doubles(column: pa.Array) -> pa.Array:
    """Widens floats to doubles.

    A float32 with a fraction becomes what it prints as, since its 0.1 would otherwise be above 0.1.
    """
    import pyarrow.compute as pc

    widened = column.cast(pa.float64(), safe=False)
    if column.type != pa.float32():
        return widened
    printed = column.cast(pa.string()).cast(pa.float64())
    return pc.if_else(pc.equal(pc.floor(widened), widened), widened, printed)


def as_text(column: pa.Array, field: pa.Field) -> pa.Array:
    """A string array; nulls stay null."""
    if column.type == pa.string() and has_native_type(field):
        return column
    # These import pyarrow.compute, which is slow to load.
    from binci.tabular import formatting, json_text

    if annotation(field, JSON_TEXT) is not None:
        return json_text.decode_strings(column)
    return formatting.as_text(column, field)


def as_json(column: pa.Array, field: pa.Field) -> pa.Array:
    """A string array of valid JSON texts, with "null" for nulls, NaN and infinities."""
    from binci.tabular import formatting, json_text

    natural = annotation(field, JSON_TEXT)
    if natural is None:
        return formatting.as_json(column, field)
    if natural not in ("bool", "int64"):
        column = json_text.null_non_finite(json_text.normalize(column))
    return column.fill_null("null")


def as_typed(column: pa.Array, field: pa.Field) -> tuple[pa.Array, pa.Field]:
    """The column and its field in their natural type, for a destination that has types."""
    if natural := annotation(field, JSON_TEXT):
        column = as_text(column, field).cast("string" if natural == "null" else natural)
        field = field.with_type(column.type)
    kept = {key: value for key, value in (field.metadata or {}).items() if key not in ANNOTATIONS}
    return column, field.with_metadata(kept) if kept else field.remove_metadata()
