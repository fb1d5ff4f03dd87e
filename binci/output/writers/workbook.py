"""An .xlsx workbook, in which numbers are numbers and text is never a formula."""

import datetime
import math
import re
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from decimal import Decimal
from functools import lru_cache
from itertools import pairwise
from typing import Any, BinaryIO

import pyarrow as pa
import xlsxwriter

from binci import progress
from binci.errors import DataError, quoted
from binci.output import texts
from binci.output.report.fitting import Fitting, lines_needed
from binci.output.report.sheet import Line, Report
from binci.output.rounding import Style
from binci.tabular import cells, field_metadata
from binci.tabular.rows import Column, Rows

MOST_ROWS, MOST_COLUMNS, LONGEST_TEXT = 1_048_576, 16_384, 32_767
_DIGITS_KEPT = 15
_LETTERS_ACROSS, _NARROWEST_REPORT, _LINE_POINTS, _SLACK = 130, 60, 15, 1.1
_PLAIN_NUMBER = re.compile(r"(?!-0\Z)-?(?:0|[1-9]\d*)(?:\.(\d+))?", re.ASCII)
_DIGITS = re.compile(r"[+-]?\d+(\.\d+)?", re.ASCII)
_FIRST_DAY = datetime.date(1900, 3, 1)  # before it, spreadsheets disagree on the calendar
Cell = tuple[Any, str]
"""A value and its number format."""


class _EveryDigit(float):
    """XlsxWriter prints 16 digits, which can move a limit inward. A double needs 17."""

    def __format__(self, _spec: str) -> str:
        return repr(float(self))


def _from_text(text: str) -> Cell:
    """A number, if a spreadsheet would show it just as it was written."""
    found = _PLAIN_NUMBER.fullmatch(text)
    if not found or sum(map(str.isdigit, text.lstrip("-0."))) > _DIGITS_KEPT:
        return text, ""
    if found[1] is None:
        return int(text), "0" if len(text) > 11 else ""
    return float(text), "0." + "0" * len(found[1]) if text.endswith("0") else ""


def _holds_codes(column: list[str]) -> bool:
    """Whether a column holds ids such as 007. They stay text, and so does a 123 among them."""
    return any(
        _DIGITS.fullmatch(text) and "." not in text and isinstance(_from_text(text)[0], str)
        for text in column
    )


def _from_typed(value: Any, text: str, shown_as: str) -> Cell:
    if isinstance(value, bool | float):
        return value, shown_as
    if isinstance(value, int | Decimal):
        return _from_text(text)
    if isinstance(value, datetime.datetime):
        fits = value.date() >= _FIRST_DAY and not value.microsecond % 1000
        return (value, "yyyy-mm-dd hh:mm:ss") if fits else (text, "")
    if isinstance(value, datetime.date) and value >= _FIRST_DAY:
        return value, "yyyy-mm-dd"
    return text, ""


def _python_values(array: pa.Array, spelled: list[str]) -> list[Any]:
    """The values for a column's cells. Text stands in for what a cell has no type for."""
    kind = array.type
    if pa.types.is_floating(kind):  # by way of its text, a float32 shows no digit that it lacks
        return [float(text) if text else None for text in spelled]
    is_time = pa.types.is_date(kind) or (pa.types.is_timestamp(kind) and kind.tz is None)
    if is_time or pa.types.is_integer(kind) or pa.types.is_decimal(kind) or kind == pa.bool_():
        try:
            exact = array.cast(pa.timestamp("us")) if pa.types.is_timestamp(kind) else array
            return list(exact.to_pylist())
        except (pa.ArrowInvalid, OverflowError, ValueError):
            pass
    return list(spelled)


def _put_text(sheet: Any, row: int, position: int, text: str, look: Any = None) -> None:
    if len(text) > LONGEST_TEXT:
        raise DataError(
            f"a cell holds {LONGEST_TEXT:,} characters, and {quoted(text)} has more. "
            "Write .csv or .parquet."
        )
    if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter takes that for markup
        sheet.write_rich_string(row, position, *text.partition("r"), *filter(None, [look]))
    elif text:
        sheet.write_string(row, position, text, look)


class _Sheet:
    """The one worksheet of a result, filled block by block."""

    def __init__(self, book: Any, style: Style) -> None:
        self.style, self.next_row = style, 1
        self.sheet = book.add_worksheet("binci")
        self.bold = book.add_format({"bold": True})
        self.format = lru_cache(
            lambda code: book.add_format({"num_format": code}) if code else None
        )
        self.codes: set[int] = set()

    def start(self, names: list[str]) -> None:
        if len(names) > MOST_COLUMNS:
            raise DataError(f"a sheet holds {MOST_COLUMNS:,} columns. Write .csv or .parquet.")
        self.sheet.freeze_panes(1, 0)
        for position, name in enumerate(names):
            self.sheet.set_column(position, position, min(max(len(name) + 2, 19), 40))
            _put_text(self.sheet, 0, position, name, self.bold)

    def _cells(self, position: int, column: Column, rows: Rows) -> list[Cell]:
        if column.role:
            digits = self.style.digits if column.role.rounded else None
            fixed = digits and not column.role.is_p_value
            values = texts.as_numbers(column, rows, self.style).to_list(rows.length)
            return [(value, "0." + "0" * (digits or 0) if fixed else "") for value in values]
        spelled = texts.to_list(texts.as_text(column, rows, self.style), rows.length)
        if rows.untyped:
            if _holds_codes(spelled):
                self.codes.add(position)
            return [(text, "") if position in self.codes else _from_text(text) for text in spelled]
        values = _python_values(cells.as_typed(column.values, column.field)[0], spelled)
        shown_as = "0.0#%" if field_metadata.is_percent(column.field) else ""
        return [_from_typed(*pair, shown_as) for pair in zip(values, spelled, strict=True)]

    def add(self, rows: Rows) -> None:
        columns = [self._cells(i, column, rows) for i, column in enumerate(rows.columns)]
        for row, line in enumerate(zip(*columns, strict=True), self.next_row):
            for position, (value, shown_as) in enumerate(line):
                if isinstance(value, bool):
                    self.sheet.write_boolean(row, position, value)
                elif isinstance(value, datetime.date):
                    self.sheet.write_datetime(row, position, value, self.format(shown_as))
                elif isinstance(value, int | float) and math.isfinite(value):
                    number = _EveryDigit(value) if isinstance(value, float) else value
                    self.sheet.write_number(row, position, number, self.format(shown_as))
                elif value is not None:
                    _put_text(self.sheet, row, position, str(value))
        self.next_row += rows.length


def _all_that_fit(blocks: Iterable[Rows]) -> list[Rows]:
    """Collects the blocks, and refuses too many rows before the slow writing starts."""
    held, total = [], 0
    for rows in blocks:
        held.append(rows)
        if (total := total + rows.length) >= MOST_ROWS:
            raise DataError(
                f"a sheet holds {MOST_ROWS - 1:,} rows under its header, and this has more. "
                "Write .csv or .parquet."
            )
    return held


@contextmanager
def _workbook(out: BinaryIO) -> Iterator[Any]:
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile() as draft:
        with xlsxwriter.Workbook(draft, {"constant_memory": True, "tmpdir": folder}) as book:
            book.use_zip64()
            yield book
        draft.seek(0)
        shutil.copyfileobj(draft, out)


def write(blocks: Iterable[Rows], out: BinaryIO, style: Style) -> None:
    held = _all_that_fit(blocks)
    with _workbook(out) as book:
        sheet = _Sheet(book, style)
        sheet.start(held[0].names)
        for rows in progress.steps("Writing the workbook", held):
            sheet.add(rows)


def _put_paragraph(sheet: Any, row: int, text: str, widths: list[float], look: Any) -> None:
    """A spreadsheet does not fit a row to a merged cell, so its height is estimated."""
    sheet.set_row(row, _LINE_POINTS * lines_needed(text, sum(widths) / _SLACK) + 4)
    sheet.merge_range(row, 0, row, len(widths) - 1, "", look)
    _put_text(sheet, row, 0, text, look)


def write_report(report: Report, out: BinaryIO) -> None:
    fitting = Fitting(report)
    inner = list(map(max, fitting.widths(_LETTERS_ACROSS), fitting.at_ease))
    widths = [_SLACK * width + 3 for width in inner]
    widths[0] += max(_NARROWEST_REPORT - sum(widths), 0)
    with _workbook(out) as book:
        sheet = book.add_worksheet("binci")
        look = lru_cache(
            lambda **style: book.add_format({"text_wrap": True, "valign": "top"} | style)
        )
        for column, width in enumerate(widths):
            sheet.set_column(column, column, width)
        sheet.hide_gridlines(2)
        sheet.freeze_panes(2, 0)
        sheet.repeat_rows(1)
        sheet.fit_to_pages(1, 0)
        if sum(widths) > _LETTERS_ACROSS * 0.75:
            sheet.set_landscape()
        _put_paragraph(sheet, 0, report.title, widths, look(bold=True))
        pairs = enumerate(pairwise(report.is_numeric), 1)
        follows_a_number = {column for column, pair in pairs if pair == (True, False)}
        lines = [Line(report.headings, 0, True), *report.lines]
        for row, line in enumerate(lines, 1):
            sheet.set_row(row, _LINE_POINTS * fitting.height(line, inner) + 1)
            for column, text in enumerate(line.cells):
                style = look(
                    bold=line.is_heading,
                    align="right" if report.is_numeric[column] else "left",
                    indent=report.indent_of(line, column) + (column in follows_a_number),
                    top=int(row == 1),
                    bottom=int(row in (1, len(lines))),
                    num_format="@",
                )
                sheet.write_blank(row, column, None, style)
                _put_text(sheet, row, column, text, style)
        for row, note in enumerate(report.notes, len(lines) + 2):
            _put_paragraph(sheet, row, note, widths, look())
