"""Counts the rows with too few cells, and tells when the last of them was cut short."""

from binci.errors import counted
from binci.input.source import ReadOptions
from binci.ledger import Reason

_CUT = Reason(
    "the input seems cut short: {first} has fewer cells than any row above, and no line break. "
    "Get the whole file, or end that line with a line break if it is whole.",
    fails_verdict=True,
    is_warning=True,
)


class ShortRows:
    """Many programs omit a row's last empty cells, and many omit the last line break.

    So a file counts as cut only if its last row has both marks, and no other row is as short.
    """

    def __init__(self, width: int, options: ReadOptions) -> None:
        self._width, self._options = width, options
        self._count, self._fewest_cells = 0, width
        self._has_rows = False
        self._shortest_last_line: int | None = None

    def add(self, cells: int, line: int) -> None:
        """Takes note of the next row, which has this many cells and ends on this line."""
        is_shortest = self._has_rows and cells < self._fewest_cells
        self._shortest_last_line = line if is_shortest else None
        self._count += cells < self._width
        self._fewest_cells, self._has_rows = min(cells, self._fewest_cells), True

    def add_full_rows(self) -> None:
        self.add(self._width, 0)

    def report(self, unbroken_line: int) -> None:
        """Reports the rows. `unbroken_line` is the last line if it has no line break, or 0."""
        if self._count:
            rows = counted(self._count, "row")
            self._options.note(f"{rows} had too few cells; the last were taken as empty.")
        if unbroken_line == self._shortest_last_line:
            self._options.leave_out(_CUT, 1, f"line {self._shortest_last_line}")
