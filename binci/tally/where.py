"""Keeps the rows that pass the tests of --where."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial

import numpy as np

from binci.errors import DataError, counted, flag, note, quoted, warn
from binci.input.labels import exact_key
from binci.input.numbers import describe_cell
from binci.input.source import Chunk, quote_all
from binci.ledger import Key, Ledger, Reason
from binci.numerics.arrays import Index
from binci.tabular.arrow import take_rows
from binci.tally.clauses import Clause, written
from binci.tally.conditions import Condition, check_can_pass
from binci.tally.judges import Answer, Cells
from binci.tally.slips import report_slips
from binci.tally.usual_words import LABELS_LISTED

FILTERED = Reason("{first} left out {count:,} of {detail}.")


def _place(where: Callable[[int], str], kept: Index, row: int) -> str:
    return where(int(kept[row]))


def rows_at(chunk: Chunk, kept: Index) -> Chunk:
    return Chunk(take_rows(chunk.rows, kept), partial(_place, chunk.locate, kept))


def _passing(chunk: Chunk, test: Condition) -> Chunk:
    answers, faults = test.judge(Cells(chunk))
    for rows, column, problem, _ in faults:
        cell = describe_cell(chunk, column, int(rows.argmax()))
        raise DataError(f"{cell} {problem}, so {test.given} cannot judge it.")
    return rows_at(chunk, np.flatnonzero(answers == Answer.YES))


def naming(name: str, labels: Sequence[str]) -> str:
    """Writes a filter that keeps every row, and names these labels to say that they are meant."""
    clause = Clause.among(name.strip(), labels)
    return flag("where", written([[clause], [clause.negated()]]))


class Filters:
    """The tests of --where, which a row must all pass."""

    def __init__(self, tests: Sequence[Condition]) -> None:
        self._tests = tests
        self.columns = {column for test in tests for column in test.columns}
        check_can_pass("where", [test.judges[0] for test in tests if not test.judges[1:]])

    def names(self, column: int, label: str) -> bool:
        """Whether a test names this label, which shows that the user knows of it."""
        judges = (judge for test in self._tests for judge in test.label_judges(column))
        return any(judge.value_for(exact_key(label)) is not None for judge in judges)

    def _report(self, ledger: Ledger, has_rows: bool) -> None:
        absent = report_slips(self._tests, ledger)
        for test in self._tests:
            for judge in (j for j in absent if j in test.judges and j.others):
                if absent[judge] == list(judge.values):
                    seen = quote_all(list(judge.others)[:LABELS_LISTED])
                    (note if has_rows else warn)(
                        f"in {test.given}, {quoted(judge.clause.value)} appears nowhere. The "
                        f"values include {seen}."
                    )

    def apply(self, chunks: Iterable[Chunk], ledger: Ledger) -> Iterator[Chunk]:
        total = left = 0
        for chunk in chunks:
            total += chunk.rows.num_rows
            for test in self._tests:  # in turn, so that an earlier test can set aside a bad cell
                chunk = _passing(chunk, test)
            left += chunk.rows.num_rows
            yield chunk
        self._report(ledger, left > 0)
        ledger.record(Key(FILTERED, counted(total, "row")), total - left, flag("where"))
