"""Cuts the footnotes off the end of delimited text."""

import re
from collections.abc import Iterator

from binci.input import footnotes
from binci.input.readers.delimited.records import WHITESPACE, records

_MAX_BYTES = 2**18
_LINE = re.compile(rb"[^\r\n]*(?:\r\n|\n|\r)")


def mark_last(blocks: Iterator[bytes]) -> Iterator[tuple[bytes, bool]]:
    """Marks the last block, and makes it large enough to hold all the footnotes."""
    held: list[bytes] = []
    for block in blocks:
        held.append(block)
        if len(held) > 2:
            yield held.pop(0), False
    yield b"".join(held), True


def _records_backwards(block: bytes) -> Iterator[tuple[int, str]]:
    """The offset and the text of each. A line that starts inside quotes starts no record."""
    start = end = len(block)
    quotes = block.count(b'"')
    for line in reversed(_LINE.findall(block[-_MAX_BYTES:])[len(block) > _MAX_BYTES :]):
        start, quotes = start - len(line), quotes - line.count(b'"')
        if quotes % 2 == 0:
            yield start, block[start:end].decode()
            end = start


def _row(text: str, delimiter: str, width: int) -> footnotes.Row | None:
    found = list(records(text, delimiter))
    if len(found) != 1 or found[0].end < len(text):
        return None
    cells = found[0].cells
    ragged = len(cells) != width
    if delimiter == WHITESPACE and not text.startswith((" ", '"')) and "  " not in text:
        # Its words are not cells. But only a plain sign of a note may then begin the notes.
        whole = footnotes.Row([text.strip()], False, False)
        if footnotes.first_note([whole], width, lambda _: False) is not None:
            return whole
    return footnotes.Row(cells, ragged, False)


def split_footnotes(block: bytes, delimiter: str, width: int) -> tuple[bytes, list[footnotes.Row]]:
    """The table, and the notes under it."""
    tail: list[footnotes.Row] = []
    starts: list[int] = []
    for start, text in _records_backwards(block):
        row = _row(text, delimiter, width)
        if row is None or not footnotes.may_be_note(row):
            break
        if any(cell.strip() for cell in row.cells):
            tail.append(row)
            starts.append(start)
        elif tail:
            tail[-1] = tail[-1]._replace(after_gap=True)
    if not tail:
        return block, []
    above = block[: starts[-1]]

    def is_label(text: str) -> bool:
        cell = re.escape(text.encode()) + b'"?' + re.escape(delimiter.encode())
        return re.search(rb'(?:^|[\r\n])"?' + cell, above) is not None

    first = footnotes.first_note(tail[::-1], width, is_label)
    return (block, []) if first is None else (block[: starts[::-1][first]], tail[::-1][first:])
