"""What a column's type cannot say, a reader records in the metadata of its field."""

import json

import pyarrow as pa

JSON_TEXT = b"binci.json"
"""Each cell holds its JSON text. The value is the Arrow type that all of them fit."""
LABELS = b"binci.labels"
"""The cells hold value labels. The value is a JSON object from code to label, one to one."""
PERCENT = b"binci.percent"
"""The cells hold fractions that a workbook shows as percentages."""
STORED = b"binci.stored"
"""The cells hold the bytes of a Parquet type that pyarrow does not know, named by the value."""
PATHS = b"binci.paths"
"""The cells hold the paths of the input files. The value is a JSON array of them."""
RESULTS = b"binci.results"
"""The cells hold the results of tests. The value is a JSON object from each result to its cell."""
ANNOTATIONS = (JSON_TEXT, LABELS, PERCENT, STORED, PATHS, RESULTS)


def annotated(field: pa.Field, key: bytes, value: str = "") -> pa.Field:
    return field.with_metadata({**(field.metadata or {}), key: value})


def annotation(field: pa.Field, key: bytes) -> str | None:
    value: bytes | None = (field.metadata or {}).get(key)
    return None if value is None else value.decode()


def json_field(name: str, natural: str) -> pa.Field:
    return annotated(pa.field(name, pa.string()), JSON_TEXT, natural)


def value_labels(field: pa.Field) -> dict[str, str]:
    """The label of each code, for a column from Stata, SAS or SPSS."""
    return dict(json.loads(annotation(field, LABELS) or "{}"))


def results_field(name: str, kind: str, labels: dict[str, str]) -> pa.Field:
    return annotated(pa.field(name, kind), RESULTS, json.dumps(labels))


def result_labels(field: pa.Field) -> dict[str, str]:
    """The cell for "passed", "skipped" and each other result, for a column from a test report."""
    return dict(json.loads(annotation(field, RESULTS) or "{}"))


def is_percent(field: pa.Field) -> bool:
    return annotation(field, PERCENT) is not None


def has_native_type(field: pa.Field) -> bool:
    """Whether the cells mean what their type says. A pandas period is an int64 that does not."""
    metadata = field.metadata or {}
    return not any(key in metadata for key in (JSON_TEXT, STORED, b"ARROW:extension:name"))
