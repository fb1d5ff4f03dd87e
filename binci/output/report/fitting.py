"""Fits a report's columns to a page. Widths are estimates, in units of one digit's width."""

import math
import re
from collections.abc import Sequence

from binci.output.report.sheet import Line, Report
from binci.output.screen import width_of

_INDENT, _BOLD = 2, 1.1
_LONGEST_WORD, _ENOUGH_FOR_TEXT = 18, 30
_NARROW, _WIDE = frozenset(" .,:;()/'!|[]fijlrtI-"), frozenset("%mwMW@<>\u2212≥≤∞")


def printed_width(text: str) -> float:
    """Estimates the width of text in a common proportional font, to about a tenth."""
    return sum(
        0.6 if c in _NARROW else 1.6 if c in _WIDE else 1.3 if c.isupper() else width_of(c)
        for c in text
    )


def lines_needed(text: str, room: float) -> int:
    lines = 0
    for paragraph in text.splitlines() or [""]:
        lines, used = lines + 1, 0.0
        for width in map(printed_width, paragraph.split()):
            if used and used + width > room:
                lines, used = lines + 1, 0
            lines += math.ceil(width / room) - 1
            used += (width % room or room) + printed_width(" ")
    return lines


class Fitting:
    """Knows the room that each column of a report needs, and the room that it would like."""

    def __init__(self, report: Report) -> None:
        self._report, self.least, self.natural = report, [], []
        """In its least width a column wraps at every word. In its natural width no cell wraps."""
        for column, heading in enumerate(report.headings):
            # A number stays beside its "to".
            gap = r" (?=\()" if report.is_numeric[column] else r"\s"
            words = max([1, *(_BOLD * printed_width(word) for word in heading.split())])
            least, natural = max(words, self._widest(column, gap)), self._widest(column, r"\n")
            self.least.append(least if report.is_numeric[column] else min(least, _LONGEST_WORD))
            self.natural.append(max(natural, self.least[-1]))
        self.headings = [_BOLD * printed_width(heading) for heading in report.headings]
        self.at_ease = [
            width if is_numeric else min(width, _ENOUGH_FOR_TEXT)
            for width, is_numeric in zip(self.natural, report.is_numeric, strict=True)
        ]
        """No number wraps, and long text only a little."""

    def _widest(self, column: int, gap: str) -> float:
        widths = (
            printed_width(part) * (_BOLD if line.is_heading else 1)
            + _INDENT * self._report.indent_of(line, column)
            for line in self._report.lines
            for part in re.split(gap, line.cells[column])
        )
        return max(widths, default=0)

    def widths(self, room: float) -> list[float]:
        """Shares out the room. If even the least widths need more, they are the answer."""
        widths, pairs = self.least, list(zip(self.at_ease, self._report.is_numeric, strict=True))
        short_headings = [min(width, _LONGEST_WORD) for width in self.headings]
        texts = [0 if is_numeric else width for width, is_numeric in pairs]
        goals = [self.at_ease] if sum(self.at_ease) <= room else [texts, self.at_ease]
        for wanted in *goals, self.natural, short_headings, self.headings:
            lacking = [max(want - width, 0) for want, width in zip(wanted, widths, strict=True)]
            share = min(max(room - sum(widths), 0) / (sum(lacking) or 1), 1)
            widths = [width + share * more for width, more in zip(widths, lacking, strict=True)]
        return widths

    def height(self, line: Line, widths: Sequence[float]) -> int:
        """Estimates the lines of text in a row."""
        weight, heights = _BOLD if line.is_heading else 1, []
        for column, (text, width) in enumerate(zip(line.cells, widths, strict=True)):
            room = width - _INDENT * self._report.indent_of(line, column)
            heights.append(lines_needed(text, max(room / weight, 1) + 0.01))
        return max(heights)
