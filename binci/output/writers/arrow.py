"""Parquet, and the Arrow table that Python gets."""

from collections.abc import Iterable
from contextlib import ExitStack
from typing import TYPE_CHECKING, BinaryIO

import pyarrow as pa

from binci.output import texts
from binci.output.rounding import Style
from binci.tabular.blocks import to_batch
from binci.tabular.rows import Rows

if TYPE_CHECKING:
    from binci.output.report.sheet import Report


def to_record_batch(rows: Rows, style: Style) -> pa.RecordBatch:
    columns = [texts.as_numbers(column, rows, style) for column in rows.columns]
    return to_batch(rows._replace(columns=columns))


def report_as_table(report: "Report") -> pa.Table:
    columns = [pa.array(report.plain_column(i), pa.utf8()) for i in range(len(report.headings))]
    caption = "\n".join([report.title, *report.notes]).encode(errors="backslashreplace")
    return pa.Table.from_arrays(columns, list(report.headings), metadata={b"caption": caption})


def write_parquet(blocks: Iterable[Rows], out: BinaryIO, style: Style) -> None:
    import pyarrow.parquet as pq

    with ExitStack() as stack:
        writer = None
        for rows in blocks:
            batch = to_record_batch(rows, style)
            writer = writer or stack.enter_context(pq.ParquetWriter(out, batch.schema))
            writer.write_batch(batch)
