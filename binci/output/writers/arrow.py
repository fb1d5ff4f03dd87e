"""Parquet, and the Arrow table that Python gets."""

from collections.abc import Iterable
from contextlib import ExitStack
from typing import BinaryIO

import pyarrow as pa

from binci.output import texts
from binci.output.rounding import Style
from binci.tabular.blocks import to_batch
from binci.tabular.rows import Rows


def to_record_batch(rows: Rows, style: Style) -> pa.RecordBatch:
    columns = [texts.as_numbers(column, rows, style) for column in rows.columns]
    return to_batch(rows._replace(columns=columns))


def write_parquet(blocks: Iterable[Rows], out: BinaryIO, style: Style) -> None:
    import pyarrow.parquet as pq

    with ExitStack() as stack:
        writer = None
        for rows in blocks:
            batch = to_record_batch(rows, style)
            writer = writer or stack.enter_context(pq.ParquetWriter(out, batch.schema))
            writer.write_batch(batch)
