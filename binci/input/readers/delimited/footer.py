"""Cuts the footnotes off the end of delimited text."""

from collections.abc import Iterator
from itertools import islice

from binci.input import footnotes
from binci.input.readers.delimited.dialect import Dialect
from binci.input.readers.delimited.records import WHITESPACE, records
from binci.input.source import ReadOptions
from binci.ledger import BLANK

MAX_BYTES = 2**18
"""How far from the end the footnotes may begin."""


def mark_last(blocks: Iterator[bytes]) -> Iterator[tuple[bytes, bool]]:
    """Marks the last block, and makes it large enough to hold all the footnotes."""
    held: list[bytes] = []
    for block in blocks:
        held.append(block)
        while sum(map(len, held[1:])) > MAX_BYTES:
            yield held.pop(0), False
    yield b"".join(held), True


def _records_backwards(block: bytes) -> Iterator[tuple[int, str]]:
    """Yields each record's offset and text. A line that starts inside quotes starts none."""
    start = end = len(block)
    quotes = block.count(b'"')
    for line in reversed(block[-MAX_BYTES:].splitlines(keepends=True)[len(block) > MAX_BYTES :]):
        start, quotes = start - len(line), quotes - line.count(b'"')
        if quotes % 2 == 0:
            yield start, block[start:end].decode()
            end = start


def _row(text: str, dialect: Dialect, options: ReadOptions) -> footnotes.TrailingRow | None:
    found = list(records(text, dialect.delimiter))
    if len(found) != 1 or found[0].end < len(text):
        return None
    cells, names = found[0].cells, dialect.names
    row = footnotes.TrailingRow(cells, names, is_ragged=len(cells) != len(names))
    if dialect.delimiter != WHITESPACE:
        is_spaced = len(cells) > 1 and all(cell.startswith(" ") for cell in cells[1:] if cell)
        overflows = len(cells) > len(names) and bool(footnotes.note_prefix(cells[0]))
        is_prose = is_spaced and (overflows or not dialect.is_spaced)
        return row._replace(is_prose=is_prose and any(cells[1:]))
    if text.startswith((" ", '"')) or "  " in text:
        return row
    # Its words may not be cells at all.
    whole = footnotes.TrailingRow([text.strip()], names, is_ragged=len(cells) > len(names))
    if not (footnotes.note_prefix(text) or text.rstrip().endswith((".", ")"))):
        return row
    is_note = footnotes.first_note([whole], set, options) is not None
    is_data = not row.is_ragged and footnotes.holds_counts(row, options)
    return whole if is_note and not is_data else row


def split_footer(block: bytes, dialect: Dialect, options: ReadOptions) -> tuple[bytes, bytes]:
    """Returns the table, and its footnotes with the blank lines above them."""
    tail: list[footnotes.TrailingRow] = []
    starts: list[int] = []  # of each, with the gap above it
    backwards, last = _records_backwards(block), ""
    for start, text in backwards:
        row = _row(text, dialect, options)
        if not row or len(tail) == footnotes.MAX_ROWS or not footnotes.may_be_note(row, options):
            last = text
            break
        if any(cell.strip() for cell in row.cells):
            tail.append(row)
            starts.append(start)
        elif tail:
            tail[-1] = tail[-1]._replace(is_set_apart=not dialect.is_double_spaced)
            starts[-1] = start

    def labels() -> set[str]:
        texts = [last, *(text for _, text in islice(backwards, footnotes.MAX_ROWS))]
        return {row.cells[0] for text in texts for row in records(text, dialect.delimiter)}

    first = footnotes.first_note(tail[::-1], labels, options)
    end = len(block) if first is None else starts[-1 - first]
    return block[:end], block[end:]


def record_footer(footer: bytes, line: int, delimiter: str, options: ReadOptions) -> None:
    """Records the footnotes in the ledger. `line` is the first after the table."""
    rows = list(records(text := footer.decode(), delimiter))
    notes = [row for row in rows if not row.is_blank]
    options.leave_out(BLANK, len(rows) - len(notes))
    for first in notes[:1]:
        cells = [text[first.start : first.end]] if delimiter == WHITESPACE else first.cells
        footnotes.record_footnotes(len(notes), cells, f"line {line + first.line}", options)
