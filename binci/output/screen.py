"""Lays text out for a terminal. No cell is ever cut short, and no number is broken.

rich is imported only to measure and wrap text, since it takes longer to load than a table hit.
"""

import os
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from binci.output.escapes import escape_controls

GAP = "  "
_WIDTH_OFF_TERMINAL = 80
_NARROWEST_WRAPPED, _NARROWEST_NAME = 20, 10
_STYLES = {"bold": 1, "dim": 2, "red": 31, "green": 32, "cyan": 36}
_DRAWING = "━●─┤│·\u2212"
_PLAIN_DRAWING = str.maketrans(_DRAWING, "=o-+|.-") | dict.fromkeys(range(0x2800, 0x2900), ord("#"))


class Cells(NamedTuple):
    """A column of a table. Its title may have several lines."""

    title: str
    cells: Sequence[str]
    right: bool
    names_row: bool = False
    """It says whose row it is, so every panel of a wide table repeats it."""
    narrowest: int = _NARROWEST_WRAPPED
    """Text wraps down to this width."""


def width_of(text: str) -> int:
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)


def padded(text: str, width: int, right: bool) -> str:
    spaces = " " * (width - width_of(text))
    return spaces + text if right else text + spaces


def wrapped(text: str, width: int) -> list[str]:
    if width_of(text) <= width:
        return [text]
    from rich.console import Console
    from rich.text import Text

    indent = " " * min(len(text) - len(text.lstrip(" ")), width // 2)
    lines = Text(text.lstrip(" ")).wrap(Console(), width - len(indent))
    return [indent + line.plain.rstrip() for line in lines]


def _widths(column: Cells) -> tuple[int, int]:
    """The least room a column can do with, and the room it would like. Only text wraps."""
    natural = max(map(width_of, [*column.title.split("\n"), *column.cells]))
    return natural if column.right else min(natural, column.narrowest), natural


def _panels(
    widths: Sequence[int], naming: Sequence[int], together: Sequence[range], room: int
) -> list[list[int]]:
    """Splits columns that cannot fit into several tables, each with those that name the rows."""
    if sum(widths) + len(GAP) * (len(widths) - 1) <= room:
        return [list(range(len(widths)))]

    def needed(columns: Iterable[int]) -> int:
        return sum(widths[k] + len(GAP) for k in set(columns)) - len(GAP)

    panels = [list(naming)]
    for i in (i for i in range(len(widths)) if i not in naming):
        runs = (run for run in together if run.start == i and needed([*naming, *run]) <= room)
        if len(panels[-1]) > len(naming) and needed([*panels[-1], *next(runs, [i])]) > room:
            panels.append(list(naming))
        panels[-1].append(i)
    return panels


def _terminal_width() -> int:
    try:
        return os.get_terminal_size(sys.stdout.fileno()).columns
    except OSError:
        return 0


class Screen(NamedTuple):
    """Lays out text for people, within what their terminal can show."""

    width: int = _WIDTH_OFF_TERMINAL
    is_terminal: bool = False
    encoding: str = "utf-8"

    @classmethod
    def of_stdout(cls) -> "Screen":
        encoding = sys.stdout.encoding or "utf-8"
        if not sys.stdout.isatty():
            return cls(encoding=encoding)
        columns = os.environ.get("COLUMNS", "")
        width = int(columns) if columns.isdigit() else _terminal_width()
        return cls(width or _WIDTH_OFF_TERMINAL, True, encoding)

    @property
    def table_width(self) -> int:
        """A file or a pipe has no edge, so a table there is never split."""
        return self.width if self.is_terminal else 10**6

    def styled(self, text: str, style: str) -> str:
        unwanted = os.environ.get("NO_COLOR") or os.environ.get("TERM") == "dumb"
        old_console = os.name == "nt" and "WT_SESSION" not in os.environ
        if not self.is_terminal or unwanted or old_console or not text:
            return text
        return f"\x1b[{_STYLES[style]}m{text}\x1b[0m"

    def paragraph(self, text: str, style: str | None = None, indent: int = 0) -> list[str]:
        import textwrap

        room = max(self.width - indent, _NARROWEST_WRAPPED)
        lines = textwrap.wrap(text, room, break_long_words=False, break_on_hyphens=False)
        return [self.styled(line, style) if style else line for line in lines]

    def encoded(self, lines: Iterable[str]) -> bytes:
        text = "".join(f"{line.rstrip(' ')}\n" for line in lines)
        if not self.encoding.lower().startswith("utf"):
            text = text.translate(_PLAIN_DRAWING)
        return text.encode(self.encoding if self.is_terminal else "utf-8", "backslashreplace")

    def _grid(self, columns: Sequence[Cells], room: int) -> Iterator[str]:
        """Yields the lines of one table.

        Long text wraps to fit. If that is not enough, the table keeps its natural width.
        """
        narrowest, widths = map(list, zip(*map(_widths, columns), strict=True))
        excess = sum(widths) + len(GAP) * (len(widths) - 1) - room
        if excess <= sum(widths) - sum(narrowest):
            for _ in range(excess):
                widths[max(range(len(widths)), key=lambda i: widths[i] - narrowest[i])] -= 1

        def lines(cells: Sequence[str], from_top: bool) -> Iterator[str]:
            parts = [
                [part for line in cell.split("\n") for part in wrapped(line, width)]
                for cell, width in zip(cells, widths, strict=True)
            ]
            height = max(map(len, parts))
            for part in parts:
                at = len(part) if from_top else 0
                part[at:at] = [""] * (height - len(part))
            for line in zip(*parts, strict=True):
                yield GAP.join(map(padded, line, widths, (c.right for c in columns))).rstrip(" ")

        yield from (self.styled(line, "bold") for line in lines([c.title for c in columns], False))
        yield "─" * (sum(widths) + len(GAP) * (len(widths) - 1))
        for row in zip(*(column.cells for column in columns), strict=True):
            yield from lines(row, True)

    def layout_table(
        self, columns: Sequence[Cells], room: int, together: Sequence[range] = ()
    ) -> list[str]:
        """One table, or several under each other if the columns do not fit side by side.

        The columns of each run in `together` share a table if they can.
        """
        naming = [i for i, column in enumerate(columns) if column.names_row] or [0]
        share = max(min(room * 11 // 20 // len(naming), _NARROWEST_WRAPPED), _NARROWEST_NAME)
        columns = [
            column._replace(
                cells=list(map(escape_controls, column.cells)),
                narrowest=share if i in naming else column.narrowest,
            )
            for i, column in enumerate(columns)
        ]
        lines: list[str] = []
        narrowest = [_widths(column)[0] for column in columns]
        for panel in _panels(narrowest, naming, together, room):
            lines += ["", *self._grid([columns[i] for i in panel], room)]
        return lines[1:]

    def table(
        self, columns: Mapping[str, Sequence[str]], left: Sequence[str], naming: Sequence[str] = ()
    ) -> list[str]:
        """Lays out a table whose columns are aligned right, except those named in `left`.

        The first column says whose row it is, unless `naming` lists those that do.
        """
        parts = [
            Cells(name, cells, name not in left, name in naming) for name, cells in columns.items()
        ]
        return self.layout_table(parts, self.width)
