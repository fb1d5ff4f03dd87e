"""Keeps the rows that pass the tests of --where."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import partial
from itertools import product

import numpy as np

from binci.errors import DataError, counted, flag, note, quoted, warn
from binci.input.labels import exact_key
from binci.input.numbers import describe_cell
from binci.input.source import Chunk, fold_case, quote_all
from binci.ledger import Key, Ledger, Reason
from binci.numerics.arrays import Index
from binci.tabular.arrow import take_rows
from binci.tally.clauses import Clause, written
from binci.tally.conditions import Condition, check_can_pass
from binci.tally.judges import Answer, Answers, Cells, LabelJudge
from binci.tally.slips import report_slips
from binci.tally.usual_words import LABELS_LISTED

FILTERED = Reason("{first} left out {count:,} of {detail}.")


def _place(where: Callable[[int], str], kept: Index, row: int) -> str:
    return where(int(kept[row]))


def rows_at(chunk: Chunk, kept: Index) -> Chunk:
    return Chunk(take_rows(chunk.rows, kept), partial(_place, chunk.locate, kept))


def answers_of(test: Condition, cells: Cells) -> Answers:
    """Judges every row, and stops at a cell that the test cannot read."""
    answers, faults = test.judge(cells)
    for rows, column, problem, _ in faults:
        cell = describe_cell(cells.chunk, column, int(rows.argmax()))
        raise DataError(f"{cell} {problem}, so {test.given} cannot judge it.")
    return answers


def naming(name: str, labels: Sequence[str]) -> str:
    """Writes a filter that keeps every row, and names these labels to say that they are meant."""
    clause = Clause.among(name.strip(), labels)
    return flag("where", written([[clause], [clause.negated()]]))


class Filters:
    """The tests of --where, which a row must all pass."""

    def __init__(self, tests: Sequence[Condition]) -> None:
        self.tests = tests
        self.columns = {column for test in tests for column in test.columns}
        check_can_pass("where", [test.judges[0] for test in tests if not test.judges[1:]])

    def names(self, name: str, label: str) -> bool:
        """Whether a test names this label, which shows that the user knows of it."""
        judges = (j for t in self.tests for column in t.columns for j in t.label_judges(column))
        judges = (judge for judge in judges if fold_case(judge.clause.name) == fold_case(name))
        return any(judge.value_for(exact_key(label)) is not None for judge in judges)

    def vouches_for(self, column: int) -> bool:
        """Whether there is a filter on this column such as `naming` writes."""
        clauses = ([judge.clause for judge in test.label_judges(column)] for test in self.tests)
        return any(len(both) == 2 and both[0].negated() == both[1] for both in clauses)

    def about(self, columns: Collection[int]) -> "Filters":
        """Keeps the tests that judge any of these columns."""
        return Filters([test for test in self.tests if set(columns) & set(test.columns)])

    def see(self, column: int, labels: Iterable[str]) -> None:
        """Takes labels of rows that a test never judged, so that naming one is no slip."""
        judges = [judge for test in self.tests for judge in test.label_judges(column)]
        for judge, label in product(judges, labels if judges else ()):
            if (value := judge.value_for(label)) is not None:
                judge.matches.setdefault(value, {label: None})

    def report(self, ledger: Ledger, has_rows: bool) -> None:
        absent = report_slips(self.tests, ledger)
        for test in self.tests:
            for judge in (j for j in absent if j in test.judges and j.others):
                if absent[judge] == list(judge.values):
                    seen = quote_all(list(judge.others)[:LABELS_LISTED])
                    (note if has_rows else warn)(
                        f"in {test.given}, {quoted(judge.clause.value)} appears nowhere. The "
                        f"values include {seen}."
                    )

    def passing(self, chunk: Chunk) -> Chunk:
        whole = Cells(chunk)
        for test in self.tests:  # in turn, so that an earlier test can set aside a bad cell
            chunk = rows_at(chunk, np.flatnonzero(answers_of(test, Cells(chunk)) == Answer.YES))
        for judge in (j for t in self.tests[1:] for j in t.judges if isinstance(j, LabelJudge)):
            if not judge.matches:
                self.see(judge.column, whole.distinct(judge.column)[0])
        return chunk

    def apply(self, chunks: Iterable[Chunk], ledger: Ledger) -> Iterator[Chunk]:
        total = left = 0
        for chunk in chunks:
            total += chunk.rows.num_rows
            chunk = self.passing(chunk)
            left += chunk.rows.num_rows
            yield chunk
        self.report(ledger, left > 0)
        ledger.record(Key(FILTERED, counted(total, "row")), total - left, flag("where"))
