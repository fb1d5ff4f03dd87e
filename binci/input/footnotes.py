"""Tells the notes under a table from its last rows, which may have empty cells but are data."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from binci.errors import quoted
from binci.input.numbers import looks_numeric
from binci.input.source import ReadOptions
from binci.ledger import FOOTNOTE

_HEADING = re.compile(
    r"(data )?(sources?|(foot)?notes?|n\.?b\.?|key|legend|abbreviations|caveats|citation|quelle"
    r"|fuente|fonte|notas?)\s*:|-{3,}$|_{3,}$|={3,}$|`{3,}$|©",
    re.IGNORECASE,
)
_FOOTNOTE_MARK = re.compile(r"([*†‡§¶^¹²³]+|#+ |// |\(\w{1,2}\) |\[(note )?\w{1,2}\] )\s*\S+\s+\S")


class Row(NamedTuple):
    """One of the last rows of a table, which may be a footnote."""

    cells: Sequence[str]
    is_ragged: bool
    """Whether it was not even laid out in the table's columns."""
    after_gap: bool


def _has_one_cell(row: Row) -> bool:
    return not any(cell.strip() for cell in row.cells[1:])


def _is_prose(row: Row) -> bool:
    """Whether its cells are the clauses of a sentence."""
    spaced = all(cell.startswith(" ") for cell in row.cells[1:] if cell)
    return row.is_ragged and spaced and len(row.cells[0].split()) > 3


def may_be_note(row: Row) -> bool:
    """Once the notes have begun. A note's own commas can split it into cells."""
    if _has_one_cell(row) or _is_prose(row):
        return True
    first, *rest = (cell for cell in row.cells if cell.strip())
    has_number = any(looks_numeric([cell]) for cell in rest)
    if _HEADING.match(first.strip()) or _FOOTNOTE_MARK.match(first.strip()):
        return row.is_ragged or not has_number or all(cell.startswith(" ") for cell in rest)
    return row.is_ragged and not has_number


def _begins_notes(row: Row, width: int) -> bool:
    text = row.cells[0].strip()
    if _HEADING.match(text):
        return True
    is_sentence = text.endswith(".") and len(text.split()) > 4
    if width == 1:
        return is_sentence and row.after_gap
    if _is_prose(row) or (_FOOTNOTE_MARK.match(text) and row.is_ragged):
        return True
    if not (_has_one_cell(row) and any(map(str.isalpha, text))):
        return False
    if " " in text or text.endswith(":"):
        return row.is_ragged or row.after_gap or is_sentence or bool(_FOOTNOTE_MARK.match(text))
    return row.is_ragged and row.after_gap


def first_note(tail: Sequence[Row], width: int, is_label: Callable[[str], bool]) -> int | None:
    """`tail` holds the last rows, which all `may_be_note`.

    `is_label` says whether the table's first column has such a text further up.
    """
    starts = (i for i, row in enumerate(tail) if _begins_notes(row, width))
    return next((i for i in starts if not is_label(tail[i].cells[0])), None)


def record(notes: Sequence[Row], place: str, options: ReadOptions) -> None:
    first = next(cell for cell in notes[0].cells if cell.strip())
    options.leave_out(FOOTNOTE, len(notes), f"{place}: {quoted(first.strip())}")
