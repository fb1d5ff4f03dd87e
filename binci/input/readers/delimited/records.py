"""Splits delimited text into records, slowly but tolerantly, keeping their line numbers.

pyarrow parses well-formed text. This finds the header, locates a bad row, and reads what pyarrow
refuses or would misread: ragged rows, spaces around quotes, stray quotes and aligned columns.
"""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from binci.input import size_caps

WHITESPACE = " "


class Record(NamedTuple):
    """One row of cells, which spans several lines if a quoted cell does."""

    line: int
    """How many lines come before it."""
    cells: list[str]
    start: int
    end: int
    """The offset just past its line break."""
    breaks: int = 0
    """How many line breaks its cells hold."""

    @property
    def is_blank(self) -> bool:
        return not any(cell.strip() for cell in self.cells)


@lru_cache
def _cell_pattern(delimiter: str) -> re.Pattern[str]:
    inside = r'[^"]*(?:""[^"]*)*'
    if delimiter == WHITESPACE:
        close, unquoted, gap = r"(?:[ \t]*(?P<eol>\r\n|\n|\r)|[ \t]+)", r"[^ \t\r\n]*", r"[ \t]*"
        return re.compile(
            rf'{gap}(?:"(?P<quoted>{inside})(?:"|(?P<open>\Z))|(?P<unquoted>{unquoted}))(?:{close}|\Z)'
        )
    mark = re.escape(delimiter)
    close, unquoted = rf"(?:(?P<eol>\r\n|\n|\r)|{mark})", rf"[^{mark}\r\n]*"
    return re.compile(
        rf'(?: *"(?P<quoted>{inside})(?:" *|(?P<open>\Z))|(?P<unquoted>{unquoted}))(?:{close}|\Z)'
    )


def records(text: str, delimiter: str) -> Iterator[Record]:
    """Yields the records of `text`, which ends with a line break, up to any unclosed quote."""
    cells: list[str] = []
    line = breaks = start = 0
    for cell in _cell_pattern(delimiter).finditer(text):
        if cell["open"] is not None or cell.start() == len(text):
            return
        if (quoted := cell["quoted"]) is None:
            cells.append(cell["unquoted"])
        else:
            cells.append(quoted.replace('""', '"'))
            breaks += quoted.count("\n") + quoted.count("\r") - quoted.count("\r\n")
        if cell["eol"] or len(cells) > size_caps.COLUMNS.most:
            yield Record(line, cells, start, cell.end(), breaks)
            if not cell["eol"]:
                return
            cells, line, breaks, start = [], line + breaks + 1, 0, cell.end()
