"""Reads whole inputs, for the tests of the readers."""

import pyarrow as pa

from binci.input.opening import open_input
from binci.input.source import ReadOptions, fold_case
from binci.tabular import cells


def _options(named=(), **flags):
    def count_wanted(row):
        return len(named) if set(map(fold_case, named)) <= set(map(fold_case, row)) else 0

    return ReadOptions(count_matching_names=count_wanted, named=named, **flags)


def table(data, **flags):
    options = _options(**flags)
    with open_input(data, options) as source:
        batches = [chunk.rows for chunk in source.chunks]
    options.ledger.report()
    assert all(rows.schema.equals(batches[0].schema, check_metadata=True) for rows in batches)
    assert batches[0].schema.names == source.names
    return pa.Table.from_batches(batches)


def _each_column(convert, data, flags):
    whole = table(data, **flags)
    return {
        field.name: [cell for part in column.chunks for cell in convert(part, field).to_pylist()]
        for column, field in zip(whole.columns, whole.schema, strict=True)
    }


def read(data, **flags):
    """The cells of each column as text."""
    return _each_column(cells.as_text, data, flags)


def read_json(data, **flags):
    return _each_column(cells.as_json, data, flags)


def read_typed(data, **flags):
    return _each_column(lambda *column: cells.as_typed(*column)[0], data, flags)


def places(data, **flags):
    with open_input(data, _options(**flags)) as source:
        return [chunk.locate(row) for chunk in source.chunks for row in range(chunk.rows.num_rows)]
