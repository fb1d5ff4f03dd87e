"""Reads CSV and its kin as text cells, block by block."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import chain, islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from binci import ledger
from binci.errors import DataError, quoted
from binci.input import size_caps
from binci.input.decoding import LineBlocks, count_lines
from binci.input.header_rows import count_header_rows
from binci.input.readers.delimited import dialect, footer
from binci.input.readers.delimited.records import WHITESPACE, records
from binci.input.repeated_headers import RepeatedHeaders
from binci.input.short_rows import ShortRows
from binci.input.source import RULE, Chunk, ReadOptions, Source
from binci.numerics.arrays import Index
from binci.tabular.arrow import take_rows
from binci.tabular.strings import rows_where_all


def _is_regular(block: bytes, delimiter: str) -> bool:
    """Says whether every quote wraps a whole cell, and only single spaces part the cells."""
    if delimiter == WHITESPACE:
        uneven = b"  ", b"\t", b" \n", b" \r", b"\n ", b"\r "
        if block.startswith(b" ") or any(pair in block for pair in uneven):
            return False
    if b'"' not in block:
        return True
    data = np.frombuffer(block, dtype=np.uint8)
    quotes = np.flatnonzero(data == ord('"'))
    borders = np.zeros(256, dtype=bool)
    borders[list(b'"\r\n' + delimiter.encode())] = True
    # The block ends with a line break, which also serves as the byte before its start.
    outside = data[quotes[::2] - 1], data[quotes[1::2] + 1]
    return len(quotes) % 2 == 0 and all(borders[side].all() for side in outside)


def _is_blank(cells: pa.Array) -> pa.Array:
    return pc.or_(pc.equal(cells, ""), pc.utf8_is_space(cells))


class _RowParser:
    """Turns the blocks of text under the header into chunks."""

    def __init__(self, found: dialect.Dialect, line: int, options: ReadOptions) -> None:
        self.dialect, self.delimiter, self.positions = found, found.delimiter, found.positions
        self.line, self.options = line, options
        self.schema = pa.schema([(name, pa.string()) for name in found.names])
        self.short_rows = ShortRows(len(found.names), options)
        self.keeps_blanks = options.rows_are_trials and len(found.names) == 1
        sample = (row.cells for row in found.rows)
        self.headers = RepeatedHeaders(found.names, sample, options, found.further)
        self.rows = self.long_rows = 0
        self.first_long_row = self.first_long_cell = ""

    def _parse_with_arrow(self, block: bytes) -> list[pa.Array] | None:
        # pyarrow would drop a byte-order mark that starts a cell at the start of the block.
        if not block or block.startswith(b"\xef\xbb\xbf") or not _is_regular(block, self.delimiter):
            return None
        keys = list(map(str, range(len(self.schema))))
        try:
            table = pa.csv.read_csv(
                pa.py_buffer(block),
                pa.csv.ReadOptions(column_names=keys, use_threads=False, block_size=len(block) + 1),
                pa.csv.ParseOptions(
                    delimiter=self.delimiter, newlines_in_values=True, ignore_empty_lines=False
                ),
                pa.csv.ConvertOptions(
                    check_utf8=False, column_types=dict.fromkeys(keys, pa.string())
                ),
            )
        except pa.ArrowInvalid:
            return None
        return [column.combine_chunks() for column in table.columns]

    def _parse_records(self, block: bytes) -> tuple[list[pa.Array], bytes]:
        """Returns the complete records, and the text of one whose quote is still open."""
        text, width = block.decode(), len(self.schema)
        rows, end = [], 0
        for record in records(text, self.delimiter):
            cells, end = record.cells, record.end
            size_caps.COLUMNS.check(len(cells))
            if self.dialect.has_row_names and cells == self.dialect.names[1:]:
                cells = self.dialect.names  # the header again, which has no row name
            if len(cells) > width and not record.is_blank:
                self._check_extra_cells(cells, self.line + record.line)
            if self.positions and not record.is_blank and cells != self.dialect.names:
                row_text, line = text[record.start : end], self.line + record.line
                self.positions.check(row_text, line)
                if len(cells) < width:
                    cells = self.positions.fill_gaps(cells, row_text, line, width)
            if not record.is_blank:
                self.short_rows.add(len(cells), self.line + record.line + record.breaks)
            rows.append(cells + [""] * (width - len(cells)))
        columns = [pa.array([row[i] for row in rows], pa.string()) for i in range(width)]
        return columns, text[end:].encode()

    def _check_extra_cells(self, cells: list[str], line: int) -> None:
        width = len(self.schema)
        problem = f"line {line} has {len(cells)} cells, not {width}"
        if any(cell.strip() for cell in cells[width:]):
            last = next(filter(None, map(str.strip, reversed(cells))))
            raise DataError(
                f"{problem}, and ends in {quoted(last)}. If it is a total or a note, delete that "
                f"line. Otherwise put quotes around any cell that holds {self.delimiter!r}, or, if "
                "rows start with row names, name that column in the header."
            )
        self.long_rows += 1
        self.first_long_row = self.first_long_row or problem

    def _report_long_rows(self) -> None:
        """Reports empty cells past the header. If every row has them, none is out of line."""
        dropped = f"{self.first_long_row}. Empty cells past the header were dropped."
        if 0 < self.long_rows < self.rows:
            self.options.warn(
                f"{dropped} If its cells shifted, put quotes around any that holds "
                f"{self.delimiter!r}. If not, delete the empty ones."
            )
        elif self.long_rows:
            self.options.note(dropped)

    def _check_for_swallowed_rows(self, chunk: Chunk) -> None:
        """Looks for two stray quotes, which turn the rows between them into one cell."""
        for column in chunk.rows.columns if len(self.schema) > 1 else ():
            is_wide = pc.greater(pc.count_substring(column, self.delimiter), len(self.schema) - 2)
            is_suspect = pc.and_(is_wide, pc.match_substring_regex(column, "[\r\n]"))
            if (row := pc.index(is_suspect, True).as_py()) >= 0:
                self.first_long_cell = chunk.locate(row)
                return

    def _chunk(self, block: bytes, columns: list[pa.Array]) -> Chunk:
        """Makes a chunk without the blank rows and the repeats of the header."""
        rows = pa.record_batch(columns, schema=self.schema)
        blank = np.empty(0, np.intp) if self.keeps_blanks else rows_where_all(rows, _is_blank)
        self.options.leave_out(ledger.BLANK, len(blank))
        kept = np.arange(len(rows))
        if len(left_out := np.append(blank, self.headers.leave_out_all(rows))):
            rows = take_rows(rows, kept := np.delete(kept, left_out))
        return Chunk(rows, partial(self._locate, block, self.line, kept))

    def _locate(self, block: bytes, first_line: int, kept: Index, row: int) -> str:
        record = next(islice(records(block.decode(), self.delimiter), int(kept[row]), None))
        return f"line {first_line + record.line}"

    def chunks(self, blocks: Iterator[bytes], source: LineBlocks) -> Iterator[Chunk]:
        """Parses `blocks`, which are the text of `source` under the header."""
        rest, ending = b"", b""
        for block, is_last in footer.mark_last(blocks):
            block, rest = rest + block, b""
            if is_last:
                block, ending = footer.split_footer(block, self.dialect, self.options)
            if (columns := self._parse_with_arrow(block)) is None:
                columns, rest = self._parse_records(block)
            else:
                self.short_rows.add_full_rows()
            chunk = self._chunk(block, columns)
            lines = count_lines(block) - count_lines(rest)
            if lines > len(columns[0]) and not self.first_long_cell:
                self._check_for_swallowed_rows(chunk)
            self.line += lines
            size_caps.LINE.check(len(rest), f"line {self.line}")
            if chunk.rows.num_rows:
                self.rows += chunk.rows.num_rows
                yield chunk
        if rest:
            raise DataError(
                f"line {self.line} opens a quote that is never closed. Close or remove it."
            )
        if not self.rows:
            yield chunk
        if self.first_long_cell:  # Sound text has such cells too, so this is no warning.
            self.options.note(
                f"a quoted cell at {self.first_long_cell} spans lines that look like rows. "
                "Check for a stray quote."
            )
        self._report_long_rows()
        self.headers.finish()
        self.short_rows.report(source.unbroken_line)
        footer.record_footer(ending, self.line, self.delimiter, self.options)


def _past_header_rows(text: str, found: dialect.Dialect, options: ReadOptions) -> dialect.Dialect:
    if found.is_underlined and options.header_rows:  # the line under the names is one of them
        options = replace(options, header_rows=max(options.header_rows - 1, 1))
    line = 1 + count_lines(text[: found.start].encode())
    below = list(islice(records(text[found.start :], found.delimiter), options.header_sample))
    cells = [row.cells for row in below]
    count = count_header_rows(
        found.names, cells, lambda i: f"line {line + below[i].line}", options, bool(found.title)
    )
    if not count:
        return found
    rows = found.rows[sum(not row.is_blank for row in below[:count]) :]
    start = found.start + below[count - 1].end
    return found._replace(start=start, rows=rows, further=cells[:count])


def read(first: bytes, rest: LineBlocks, options: ReadOptions) -> Source:
    if (text := first.decode()).strip():  # An empty input is in no format.
        options.check_flags("delimited text", "delimiter", "encoding", "no_header", "header_rows")
    found = dialect.detect(text, options)
    dialect.record_title(found.title, found.names, options)
    options.leave_out(RULE, int(found.is_underlined))
    if found.start and not options.no_header:
        found = _past_header_rows(text, found, options)
    blocks: Iterator[bytes] = chain([text[found.start :].encode()], rest)
    if found.has_row_names:
        options.note("the rows have one cell more than the header; the first is R's row name.")
        blocks = (block.replace(b'\\"', b'""') for block in blocks)  # how R escapes a quote
    parser = _RowParser(found, 1 + count_lines(text[: found.start].encode()), options)
    chunks = parser.chunks(blocks, rest)
    return Source(found.names, chunks, len(found.names), found.delimiter, found.advice.describe())
