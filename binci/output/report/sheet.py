"""A finished table: its cells as text, and its caption."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from binci.errors import DataError, flag
from binci.output.screen import width_of
from binci.tabular.rows import Rows

MOST_ROWS = 20_000
_LONGEST_WORD, _ENOUGH_FOR_TEXT = 18, 26


class Line(NamedTuple):
    """A row of the table."""

    cells: Sequence[str]
    indent: int = 0
    """How many steps its label is set in."""
    is_heading: bool = False
    """Whether it holds the lines under it."""


class Report(NamedTuple):
    """What every writer renders. The title goes above the table, and the notes below it."""

    headings: Sequence[str]
    is_numeric: Sequence[bool]
    lines: Sequence[Line]
    labels: int = 1
    """How many columns, from the left, say whose row it is."""
    indented: int = 0
    """The column that is set in."""
    title: str = ""
    notes: Sequence[str] = ()

    def indent_of(self, line: Line, column: int) -> int:
        return line.indent if column == self.indented else 0

    def _texts(self, column: int) -> list[tuple[int, str]]:
        return [(2 * self.indent_of(line, column), line.cells[column]) for line in self.lines]

    def least_widths(self) -> list[int]:
        """Gives the letters that each column needs if it wraps. A number stays beside its 'to'."""
        widths = []
        for column, heading in enumerate(self.headings):
            gap = r" (?=\()" if self.is_numeric[column] else r"\s"
            parts = [(0, word) for word in heading.split()]
            parts += [(i, part) for i, text in self._texts(column) for part in re.split(gap, text)]
            longest = max((indent + width_of(part) for indent, part in parts), default=1)
            widths.append(longest if self.is_numeric[column] else min(longest, _LONGEST_WORD))
        return widths

    def natural_widths(self) -> list[int]:
        """Gives the letters that each column needs if only its heading wraps."""
        cells = (
            max((indent + width_of(text) for indent, text in self._texts(column)), default=0)
            for column in range(len(self.headings))
        )
        return list(map(max, cells, self.least_widths()))

    def widths(self, room: int) -> list[int]:
        """Shares out room for so many letters. If even the least is more, that is the answer."""
        widths, natural = self.least_widths(), self.natural_widths()
        pairs = list(zip(natural, self.is_numeric, strict=True))
        for wanted, is_all_or_nothing in (
            ([0 if is_numeric else min(w, _ENOUGH_FOR_TEXT) for w, is_numeric in pairs], False),
            ([w if is_numeric else 0 for w, is_numeric in pairs], True),
            ([0 if is_numeric else w for w, is_numeric in pairs], False),
            ([width_of(heading) for heading in self.headings], False),
        ):
            lacking = [max(want - width, 0) for want, width in zip(wanted, widths, strict=True)]
            share = min(max(room - sum(widths), 0) / (sum(lacking) or 1), 1)
            if share == 1 or not is_all_or_nothing:
                widths = [w + int(share * more) for w, more in zip(widths, lacking, strict=True)]
        return widths


def held(blocks: Iterable[Rows], what: str) -> list[Rows]:
    """Collects a result that must be laid out whole."""
    found, length = [], 0
    for rows in blocks:
        found.append(rows)
        if (length := length + rows.length) > MOST_ROWS:
            raise DataError(
                f"{what} holds up to {MOST_ROWS:,} result rows. Keep fewer with {flag('where')} or "
                f"{flag('by')}, or write the plain result as .csv or .xlsx."
            )
    return found
