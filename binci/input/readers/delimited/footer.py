"""Cuts the footnotes off the end of delimited text."""

import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from binci.input import footnotes
from binci.input.readers.delimited.dialect import Dialect
from binci.input.readers.delimited.records import WHITESPACE, records
from binci.input.source import ReadOptions

MAX_BYTES = 2**18
"""How far from the end the footnotes may begin."""
_LINE = re.compile(rb"[^\r\n]*(?:\r\n|\n|\r)")


class Footer(NamedTuple):
    """What follows the table."""

    notes: list[footnotes.Row]
    blank_lines: int = 0
    gap: int = 0
    """How many of the blank lines come before the first note."""


def mark_last(blocks: Iterator[bytes]) -> Iterator[tuple[bytes, bool]]:
    """Marks the last block, and makes it large enough to hold all the footnotes."""
    held: list[bytes] = []
    for block in blocks:
        held.append(block)
        while sum(map(len, held[1:])) > MAX_BYTES:
            yield held.pop(0), False
    yield b"".join(held), True


def _records_backwards(block: bytes) -> Iterator[tuple[int, str]]:
    """The offset and the text of each. A line that starts inside quotes starts no record."""
    start = end = len(block)
    quotes = block.count(b'"')
    for line in reversed(_LINE.findall(block[-MAX_BYTES:])[len(block) > MAX_BYTES :]):
        start, quotes = start - len(line), quotes - line.count(b'"')
        if quotes % 2 == 0:
            yield start, block[start:end].decode()
            end = start


def _row(text: str, dialect: Dialect, options: ReadOptions) -> footnotes.Row | None:
    found = list(records(text, dialect.delimiter))
    if len(found) != 1 or found[0].end < len(text):
        return None
    cells, names = found[0].cells, dialect.names
    row = footnotes.Row(cells, names, is_ragged=len(cells) != len(names))
    if dialect.delimiter != WHITESPACE:
        is_spaced = len(cells) > 1 and all(cell.startswith(" ") for cell in cells[1:] if cell)
        overflows = len(cells) > len(names) and bool(footnotes.note_prefix(cells[0]))
        is_prose = is_spaced and (overflows or not dialect.is_spaced)
        return row._replace(is_prose=is_prose and any(cells[1:]))
    if text.startswith((" ", '"')) or "  " in text:
        return row
    # Its words may not be cells at all.
    whole = footnotes.Row([text.strip()], names, is_ragged=len(cells) > len(names))
    if not (footnotes.note_prefix(text) or text.rstrip().endswith((".", ")"))):
        return row
    is_note = footnotes.first_note([whole], set, options) is not None
    is_data = not row.is_ragged and footnotes.holds_counts(row, options)
    return whole if is_note and not is_data else row


def split_footer(block: bytes, dialect: Dialect, options: ReadOptions) -> tuple[bytes, Footer]:
    """The table, and what follows it."""
    tail: list[footnotes.Row] = []
    starts: list[int] = []  # of each, with the gap above it
    gaps = [0]  # the blank lines at the end, and above each
    backwards = _records_backwards(block)
    for start, text in backwards:
        row = _row(text, dialect, options)
        if (
            row is None
            or len(tail) == footnotes.MAX_ROWS
            or not footnotes.may_be_note(row, options)
        ):
            break
        if any(cell.strip() for cell in row.cells):
            tail.append(row)
            starts.append(start)
            gaps.append(0)
            continue
        gaps[-1] += 1
        if tail:
            tail[-1], starts[-1] = tail[-1]._replace(is_set_apart=True), start
    if not tail:
        return block, Footer([])
    tail.reverse()
    if dialect.is_double_spaced:
        tail = [row._replace(is_set_apart=False) for row in tail]

    def labels() -> set[str]:
        rows = (
            row
            for _, text in islice(backwards, footnotes.MAX_ROWS)
            for row in records(text, dialect.delimiter)
        )
        last = records(block[start : starts[-1]].decode(), dialect.delimiter)
        return {row.cells[0] for part in (last, rows) for row in part}

    if (first := footnotes.first_note(tail, labels, options)) is None:
        return block, Footer([])
    count = len(tail) - first
    return block[: starts[count - 1]], Footer(tail[first:], sum(gaps[: count + 1]), gaps[count])
