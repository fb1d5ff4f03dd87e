"""A finished table: its cells as text, and its caption."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from binci.errors import DataError, flag
from binci.tabular.rows import Rows

MOST_ROWS = 20_000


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
    together: Sequence[range] = ()
    """The columns of each comparison, which a narrow terminal keeps in one panel."""

    def indent_of(self, line: Line, column: int) -> int:
        return line.indent if column == self.indented else 0

    def plain_column(self, column: int) -> list[str]:
        """Gives a column's cells, set in by spaces."""
        return ["  " * self.indent_of(line, column) + line.cells[column] for line in self.lines]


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
