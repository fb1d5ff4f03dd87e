"""Tells the notes under a table from its last rows, which may have empty cells but are data.

A row is a note only on evidence that it cannot be data. Its wording alone is too little, since a
label may read like a sentence, and a run that was interrupted leaves labels with no results.
"""

import re
from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

from binci.errors import quoted
from binci.input.numbers import looks_numeric
from binci.input.source import ReadOptions, fold_case
from binci.ledger import FOOTNOTE

MAX_ROWS = 1000
_WORD = re.compile(r"\w+")
_HEADING = re.compile(
    r"(data )?(sources?|(foot)?notes?|n\.?b\.?|key|legend|abbreviations|caveats|citation|quelle"
    r"|fuente|fonte|notas?)\s*:|©",
    re.IGNORECASE,
)
_RULE_OR_ROW_COUNT = re.compile(r"-{3,}|_{3,}|={3,}|`{3,}|\(\d+ rows?( affected)?\)")
_MARK = re.compile(r"([*†‡§¶^¹²³]+|#+ |// |\(\w{1,2}\) |\[(note )?\w{1,2}\] )(?=\s*\S+\s+\S)")


class TrailingRow(NamedTuple):
    """One of the last rows of a table, which may be a footnote."""

    cells: Sequence[str]
    names: Sequence[str]
    """Of the columns that the cells stand in."""
    is_ragged: bool = False
    """Whether it was not even laid out in the table's columns."""
    is_prose: bool = False
    """Whether its cells are spaced like the clauses of a sentence, as the table's are not."""
    is_set_apart: bool = False
    """Whether it follows a gap, or is merged across the table."""


def note_prefix(text: str) -> str:
    """Returns the heading or the footnote's mark that a text starts with, if any."""
    found = _HEADING.match(text.strip()) or _MARK.match(text.strip())
    return found[0] if found else ""


def holds_counts(row: TrailingRow, options: ReadOptions) -> bool:
    """Says whether a row could give all the counts, or has an outcome past its first cell."""
    cells = [*row.cells, *[""] * len(row.names)]
    columns = [i for i, name in enumerate(row.names) if options.is_count_column(name, row.names)]
    if options.rows_are_trials:
        return any(cells[i].strip() for i in columns if i)
    counts = (cells[i] for i in columns)
    return bool(columns) and all(re.search(r"\d", c) and not note_prefix(c) for c in counts)


def may_be_note(row: TrailingRow, options: ReadOptions) -> bool:
    """Says whether a row could follow a note. A note's own commas can split it into cells."""
    first, *rest = (cell.strip() for cell in row.cells or [""])
    if not any(rest):
        is_value = looks_numeric([first]) or (options.rows_are_trials and _WORD.fullmatch(first))
        return not (is_value and options.is_count_column(row.names[0], row.names))
    if row.is_prose and any(rest[len(row.names) - 1 :]):
        return True
    if holds_counts(row, options):
        return False
    if row.is_prose or _HEADING.fullmatch(first):
        return True
    if any(looks_numeric([cell]) for cell in rest):
        return False
    filled = (name for name, cell in zip(row.names[1:], rest, strict=False) if cell)
    is_used = any(fold_case(name) in options.used_names for name in filled)
    return not is_used and (row.is_ragged or (row.is_set_apart and bool(note_prefix(first))))


def _begins_notes(row: TrailingRow, options: ReadOptions) -> bool:
    text = row.cells[0].strip()
    is_count = options.is_count_column(row.names[0], row.names)
    is_sentence = len(text.split()) > (4 if text.endswith(".") else 3 if row.is_prose else 7)
    if _RULE_OR_ROW_COUNT.fullmatch(text):
        return True
    if is_count and options.rows_are_trials:  # any text may be an outcome
        return row.is_set_apart and bool(note_prefix(text) or is_sentence)
    if note_prefix(text):
        return True
    if len(row.names) == 1:
        return is_sentence and row.is_set_apart
    if row.is_set_apart and any(map(str.isalpha, text)):
        return row.is_ragged or " " in text or text.endswith(":")
    if options.rows_are_trials:
        return is_sentence and row.is_prose
    return is_sentence and (row.is_ragged or row.is_prose or is_count)


def _label_key(text: str) -> str:
    return note_prefix(text) or text.strip()


def first_note(
    tail: Sequence[TrailingRow], labels: Callable[[], Collection[str]], options: ReadOptions
) -> int | None:
    """Finds where the notes begin among the last rows, `tail`, which all `may_be_note`.

    `labels` gives the first cells of the rows above them. A row that begins like one of those is
    data, and so is every row before it.
    """
    if not (starts := [i for i, row in enumerate(tail) if _begins_notes(row, options)]):
        return None
    keys = [_label_key(row.cells[0]) for row in tail]
    known = {*map(_label_key, labels()), *keys[: starts[0]]}
    last_label = max((i for i, key in enumerate(keys) if key and key in known), default=-1)
    return next((i for i in starts if i > last_label), None)


def record_footnotes(count: int, first: Sequence[str], place: str, options: ReadOptions) -> None:
    """Records the notes in the ledger. `first` is the cells of the first."""
    options.leave_out(
        FOOTNOTE, count, f"{place}: {quoted(next(filter(None, map(str.strip, first))))}"
    )
