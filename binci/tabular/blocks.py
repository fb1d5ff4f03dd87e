"""Blocks of rows in bulk: weaving several together, and turning one into Arrow."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from binci.errors import quoted, warn
from binci.tabular import cells, field_metadata
from binci.tabular.arrow import from_numpy, take
from binci.tabular.rows import Column, Rows


def input_columns(batch: pa.RecordBatch) -> list[Column]:
    pairs = zip(batch.columns, batch.schema, strict=True)
    return [Column(field.name, values, None, field) for values, field in pairs]


def interleave(blocks: Sequence[Sequence[Column]], length: int) -> list[Column]:
    """The first row of every block, then the second of each, and so on."""

    def interleave(same: Sequence[Column]) -> Column:
        first = same[0]
        if len(same) == 1 or all(c.is_constant and c.values == first.values for c in same):
            return first
        kind = object if first.role and first.role.type == "string" else float
        spread = [np.broadcast_to(np.asarray(c.values, dtype=kind), length) for c in same]
        return first._replace(values=np.stack(spread, axis=1).ravel())

    return [interleave(same) for same in zip(*blocks, strict=True)]


def take_column(column: Column, picks: Any) -> Column:
    """The rows of a column that an array of positions names."""
    if column.role is None:
        return column._replace(values=take(column.values, picks))
    return column if column.is_constant else column._replace(values=column.values[picks])


def take_rows(rows: Rows, picks: Any) -> Rows:
    columns, labels = ([take_column(c, picks) for c in g] for g in (rows.columns, rows.labelled_by))
    return rows._replace(
        columns=columns,
        length=len(picks),
        counts=rows.counts.take(picks) if rows.counts else rows.counts,
        labelled_by=labels,
        reasons=[rows.reasons[row] for row in picks] if len(rows.reasons) else (),
        groups=None if rows.groups is None else rows.groups[picks],
    )


def joined(blocks: Sequence[Rows]) -> Rows:
    """Sets blocks end to end. binci's own columns and the counts become numpy arrays."""
    first, lengths = blocks[0], [rows.length for rows in blocks]

    def join(*same: Column) -> Column:
        column = same[0]
        if column.role is None:
            return column._replace(
                values=pa.chunked_array([c.values for c in same]).combine_chunks()
            )
        if all(c.is_constant and c.values == column.values for c in same):
            return column
        kind = float if column.is_numeric else object
        parts = (
            np.broadcast_to(np.asarray(c.values, kind), n)
            for c, n in zip(same, lengths, strict=True)
        )
        return column._replace(values=np.concatenate(list(parts)))

    counts = [rows.counts for rows in blocks if rows.counts is not None]
    return first._replace(
        columns=list(map(join, *(rows.columns for rows in blocks))),
        length=sum(lengths),
        counts=counts[0].followed_by(counts[1:]) if counts else None,
        labelled_by=list(map(join, *(rows.labelled_by for rows in blocks))),
        reasons=[reason for rows in blocks for reason in rows.reasons],
        groups=None if first.groups is None else np.concatenate([rows.groups for rows in blocks]),
    )


def to_array(column: Column, length: int) -> pa.Array:
    """One of binci's own columns, with nulls for gaps."""
    assert column.role is not None
    kind = pa.type_for_alias(column.role.type)
    if column.is_constant:
        return pa.repeat(pa.scalar(column.to_list(1)[0], kind), length)
    if column.is_numeric and isinstance(column.values, np.ndarray):
        return from_numpy(column.values).cast(kind)
    return pa.array(column.to_list(length), kind)


def to_batch(rows: Rows) -> pa.RecordBatch:
    arrays, fields = [], []
    for column in rows.columns:
        if column.role is None:
            array, field = cells.as_typed(column.values, column.field)
            if stored := field_metadata.annotation(column.field, field_metadata.STORED):
                warn(
                    f"pyarrow cannot write the {stored} column {quoted(column.name)} as such, so "
                    "it holds its stored bytes. CSV, JSON and .xlsx show its values."
                )
        else:
            array = to_array(column, rows.length)
            field = pa.field(column.name, array.type)
        arrays.append(array)
        fields.append(field.with_name(column.name))
    return pa.record_batch(arrays, schema=pa.schema(fields, rows.metadata))
