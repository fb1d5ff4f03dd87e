"""Finds the table in a sheet's cells: under its title, above its notes, past its merges."""

from bisect import bisect_left
from collections import Counter
from itertools import pairwise
from typing import Any

import pyarrow as pa

from binci import ledger
from binci.errors import DataError, counted, flag, quoted
from binci.input import footnotes, size_caps
from binci.input.header_rows import count_header_rows
from binci.input.labels import MISSING
from binci.input.readers.delimited import dialect
from binci.input.readers.delimited.records import Record
from binci.input.readers.workbook import column_types
from binci.input.readers.workbook.metadata import PERCENT, SheetMetadata, address
from binci.input.repeated_headers import RepeatedHeaders
from binci.input.source import Chunk, ReadOptions, Source, fold_case, row_locator, rows_per_chunk

Grid = list[list[Any]]


def _is_filled(cell: Any) -> bool:
    return bool(cell.strip()) if isinstance(cell, str) else True


class Sheet:
    """The cells of one sheet, and which of its rows and columns make up the table."""

    def __init__(self, grid: Grid, metadata: SheetMetadata, options: ReadOptions) -> None:
        self.metadata, self.options = metadata, options
        width = max([metadata.width, *map(len, grid[:1])])
        self.grid = grid + [[] for _ in range(metadata.height - len(grid))]
        for cells in self.grid:
            cells += [""] * (width - len(cells))
        for (row, column), error in metadata.errors.items():
            self.grid[row][column] = error
        for row, column in metadata.uncalculated:
            self.grid[row][column] = "#UNCALCULATED"
        self.rows = [i for i, cells in enumerate(self.grid) if any(map(_is_filled, cells))]
        """The numbers of the rows of data; at first, of all rows that are not blank."""
        self.names: dict[int, str] = {}
        self.start = self._under_names = 0
        """The row under the header, and that under its names."""

    def _texts(self, row: int, first: int) -> list[str]:
        texts = list(map(column_types.text, self.grid[row][first:]))
        while texts and not texts[-1].strip():
            texts.pop()
        return texts

    def _as_names(self, row: int, first: int) -> list[str]:
        """Reads a row as names.

        A header can take two rows. A name merged across both is on both, and two columns n under
        merged cells Drug and Placebo are Drug n and Placebo n.
        """
        names = dict(enumerate(self._texts(row, first), first))
        above = {}
        for top, bottom, left, right in self.metadata.merges:
            if top < row <= bottom + 1 and left in names:
                title = column_types.text(self.grid[top][left])
                if row <= bottom:
                    names[left] = title
                elif left < right:
                    above.update({i: title for i in names if left <= i <= right})
        copies = Counter(names.values())
        if len(set(above.values())) > 1:
            for column, title in above.items():
                if copies[name := names[column]] > 1 and any(map(str.isalpha, name)):
                    names[column] = f"{title} {name}"
        return list(names.values())

    def _find_header(self) -> str:
        """Gives advice, in case the columns are not the wanted ones."""
        top = self.rows[: dialect.SAMPLE_ROWS]
        lefts = self.rows if self.options.no_header else top
        first = min(next(i for i, c in enumerate(self.grid[r]) if _is_filled(c)) for r in lefts)
        sample = [Record(row, self._as_names(row, first), row, row + 1) for row in top]
        found = dialect.detect_in_cells(sample, self.options)
        self.names = dict(enumerate(found.names, first))
        if self.options.no_header and found.names != list(self.options.default_names):
            self.names = {i: f"c{i - first + 1}" for i in range(first, len(self.grid[0]))}
        self.start = max(found.start, self.rows[0])
        self._under_names = self.start
        if found.start and not self.options.no_header:
            below = range(self.start, len(self.grid))[: self.options.header_sample]
            texts = [self._texts(row, first) for row in below]
            locate = row_locator("row", [row + 1 for row in below])
            self.start += count_header_rows(
                found.names, texts, locate, self.options, bool(found.title)
            )
        self.rows = self.rows[bisect_left(self.rows, self.start) :]
        dialect.record_title(found.title, found.names, self.options)
        return found.advice.describe()

    def _cut_footnotes(self) -> None:
        left = next((column for column, name in self.names.items() if name.strip()), 0)
        spanning = {m.top for m in self.metadata.merges if m.right > m.left}
        has_gaps_only = len(self.rows) > 2 and all(a + 1 < b for a, b in pairwise(self.rows))
        tail: list[footnotes.TrailingRow] = []
        for row, above in zip(self.rows[::-1], self.rows[-2::-1], strict=False):
            margin = next((i for i in range(left) if _is_filled(self.grid[row][i])), left)
            names = [self.names.get(i, "") for i in range(margin, max(self.names) + 1)]
            is_set_apart = row in spanning or (row > above + 1 and not has_gaps_only)
            is_ragged = row in spanning or margin < left
            found = footnotes.TrailingRow(
                self._texts(row, margin), names, is_ragged, False, is_set_apart
            )
            if len(tail) == footnotes.MAX_ROWS or not footnotes.may_be_note(found, self.options):
                break
            tail.append(found)
        tail.reverse()
        table = self.rows[: len(self.rows) - len(tail)]

        def labels() -> set[str]:
            above = table[-footnotes.MAX_ROWS :]
            return {column_types.text(cell) for row in above for cell in self.grid[row][: left + 1]}

        if (first := footnotes.first_note(tail, labels, self.options)) is not None:
            place = f"row {self.rows[len(table) + first] + 1}"
            footnotes.record_footnotes(len(tail) - first, tail[first].cells, place, self.options)
            self.rows = self.rows[: len(table) + first]

    def _leave_out_blank_rows(self) -> None:
        span = range(self.start, self.rows[-1] + 1 if self.rows else 0)
        if self.options.rows_are_trials and len(self.names) == 1:
            self.rows = list(span)
        self.options.leave_out(ledger.BLANK, len(span) - len(self.rows))

    def _leave_out_repeated_headers(self) -> None:
        left, right = min(self.names), max(self.names) + 1

        def texts(row: int) -> list[str]:
            return list(map(column_types.text, self.grid[row][left:right]))

        # The names of a header in two rows are not those in its cells.
        names = list(self.names.values())
        if self._under_names and self.metadata.merges and any(own := texts(self._under_names - 1)):
            names = own
        sample = map(texts, self.rows[: dialect.SAMPLE_ROWS])
        further = map(texts, range(self._under_names, self.start))
        headers = RepeatedHeaders(names, sample, self.options, further)
        suspects = (
            r for r in self.rows if column_types.text(self.grid[r][left]) in headers.spellings
        )
        repeats = {row for row in suspects if headers.leave_out(texts(row))}
        self.rows = [row for row in self.rows if row not in repeats]
        headers.finish()

    def _fill_merges(self) -> None:
        """Repeats a merged label in every row that it spans, and refuses a merged count."""
        count, names = 0, list(self.names.values())
        counts = {c for c, name in self.names.items() if self.options.is_count_column(name, names)}
        for top, bottom, left, right in self.metadata.merges:
            rows = self.rows[bisect_left(self.rows, top) : bisect_left(self.rows, bottom + 1)]
            if len(rows) < 2 or rows[0] != top or left >= len(self.grid[top]):
                continue
            if left in counts and _is_filled(self.grid[top][left]):
                raise DataError(
                    f"cells {address(top, left)} to {address(bottom, right)} of column "
                    f"{quoted(self.names[left])} are merged, so it is unclear what each row "
                    "counts. Unmerge them, and give each row its own value."
                )
            count += 1
            for row in rows:
                self.grid[row][left] = self.grid[top][left]
        if count:
            self.options.note(f"repeated {counted(count, 'merged cell')} in each row spanned.")

    def _is_used(self, column: int) -> bool:
        return column in self.names and fold_case(self.names[column]) in self.options.used_names

    def _report_formulas(self) -> None:
        rows, metadata = set(self.rows), self.metadata
        if uncalculated := [cell for cell in metadata.uncalculated if cell[0] in rows]:
            used = [cell for cell in uncalculated if self._is_used(cell[1])]
            problem = (
                f"cell {address(*(used or uncalculated)[0])} holds a formula that was never "
                "calculated. Open the workbook, recalculate it and save it. LibreOffice "
                "recalculates only when you press Ctrl+Shift+F9."
            )
            if used:
                raise DataError(problem)
            if not self.options.skip_unused:
                self.options.note(problem)
        if errors := [(r, c) for r, c in metadata.errors if r in rows and self._is_used(c)]:
            found = (
                f"found a formula error in {counted(len(errors), 'cell')}. "
                f"The first: {address(*errors[0])} is {metadata.errors[errors[0]]}."
            )
            texts = dict.fromkeys(metadata.errors[cell] for cell in errors)
            if values := [
                t for t in texts if t.lower() not in MISSING and not self.options.is_na(t)
            ]:
                remedy = flag("na", *values)
                self.options.warn(f"{found} Mend the formulas, or add {remedy} for missing values.")
            else:
                self.options.note(found)

    def _report_hidden_rows(self) -> None:
        rows = self.rows
        spans = self.metadata.hidden_rows
        if hidden := sum(bisect_left(rows, s.stop) - bisect_left(rows, s.start) for s in spans):
            self.options.note(f"read {counted(hidden, 'row')} that the sheet hides or filters out.")

    def source(self) -> Source:
        advice = self._find_header()
        self._cut_footnotes()
        self._leave_out_blank_rows()
        self._leave_out_repeated_headers()
        self._fill_merges()
        self._report_formulas()
        self._report_hidden_rows()
        found, names = [], list(self.names.values())
        for index in range(len(self.grid[0])):
            name, values = self.names.get(index, ""), [self.grid[row][index] for row in self.rows]
            if name.strip() or any(map(_is_filled, values)):
                formats = self.metadata.formats.get(index)
                used = list(map(formats.get, self.rows)) if formats else []
                if self.options.is_count_column(name, names):  # where 0 000 sets off thousands
                    used = [f if f and f.strip("0") in ("", PERCENT) else None for f in used]
                found.append(
                    column_types.column(name, values, used, self.metadata.is_open_document)
                )
        size_caps.COLUMNS.check(len(found))
        schema = pa.schema(field for _, field in found)
        table = pa.record_batch([array for array, _ in found], schema=schema)
        step, numbers = rows_per_chunk(len(found)), [row + 1 for row in self.rows]
        chunks = [
            Chunk(table.slice(start, step), row_locator("row", numbers[start : start + step]))
            for start in range(0, max(len(numbers), 1), step)
        ]
        return Source(schema.names, iter(chunks), len(found), advice=advice, slow_to_open=True)
