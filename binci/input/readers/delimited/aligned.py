"""Finds the empty cells of a file whose columns are set apart only by spaces."""

import re

from binci.errors import DataError, counted

Span = tuple[int, int]
_WORD = re.compile(r'"(?:[^"]|"")*"(?!\S)|[^ \t\r\n]+')
_HINT = "Write NA in each empty cell, and put quotes around any that holds a space."


def _spans(line: str) -> list[Span]:
    return [word.span() for word in _WORD.finditer(line.expandtabs())]


def _overlap(one: Span, other: Span) -> bool:
    return one[0] < other[1] and other[0] < one[1]


class ColumnPositions:
    """A cell belongs to the one name that it stands under, if the full rows bear that out."""

    def __init__(self, header: str, sample: list[str]) -> None:
        self.names = _spans(header)
        self.is_padded = "  " in header.strip()
        full = [spans for spans in map(_spans, sample) if len(spans) == len(self.names)]
        in_order = list(range(len(self.names)))
        self.is_aligned = all(self._columns(spans) == in_order for spans in full)
        self.edges = {
            (side, span[side]) for row in (self.names, *full) for span in row for side in (0, 1)
        }

    def _columns(self, spans: list[Span]) -> list[int] | None:
        above = [[i for i, name in enumerate(self.names) if _overlap(s, name)] for s in spans]
        columns = [found[0] for found in above if len(found) == 1]
        return columns if len(set(columns)) == len(spans) else None

    def fill_gaps(self, cells: list[str], text: str, line: int, width: int) -> list[str]:
        """Puts the empty cells into a row that has too few."""
        spans = _spans(text)
        flush = all(self.edges.intersection(enumerate(span)) for span in spans)
        columns = self._columns(spans) if self.is_aligned and flush else None
        if columns is None or len(self.names) != width or len(columns) != len(cells):
            raise DataError(
                f"line {line} has {counted(len(cells), 'cell')}, not {width}, and spaces "
                f"do not show which is empty. {_HINT}"
            )
        found = dict(zip(columns, cells, strict=True))
        return [found.get(column, "") for column in range(width)]

    def check(self, text: str, line: int) -> None:
        """Refuses a row whose length is right only through a two-word label and an empty cell."""
        if not self.is_padded or len(spans := _spans(text)) != len(self.names):
            return
        flush = [s[0] == n[0] or s[1] == n[1] for s, n in zip(spans, self.names, strict=True)]
        for i in range(1, len(spans)):
            concat = spans[i][0] == spans[i - 1][1] + 1 and spans[i][1] < self.names[i][0]
            if concat and all(flush[i + 1 :]) and (i + 1 < len(spans) or flush[i - 1]):
                raise DataError(
                    f"line {line} has a gap under one name, and two words under another. {_HINT}"
                )
