"""Judges the cells of one column by one clause of a test."""

import operator
import re
from collections.abc import Sequence
from enum import IntEnum
from functools import cache, partial

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from binci.confidence import decimal
from binci.input.labels import MISSING, CellConventions, LabelMatcher, exact_key, lookalike_key
from binci.input.numbers import NumberReader, distinct_cells
from binci.input.source import Chunk
from binci.numerics.arrays import Floats
from binci.tally.clauses import Clause
from binci.tally.usual_words import (
    IS_SUCCESS,
    LABELS_LISTED,
    OPPOSITES,
    hint_for_other_words,
    plain_word,
)

ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
DATE = re.compile(r"\d{4}-\d\d(-\d\d([ T]\d\d:\d\d(:\d\d(\.\d+)?)?)?)?", re.ASCII)
LABELS_KEPT, LONGEST_LABEL = 1000, 500
_SHEET_ERROR = re.compile(r"#(div/0!|value!|ref!|name\?|num!|spill!|calc!|error!?)")


class Answer(IntEnum):
    """What a test says of a row. In this order, `and` takes the least and `or` the greatest."""

    NO = 0
    SKIPPED = 1
    """The row is a test that its runner skipped."""
    MISSING = 2
    UNREADABLE = 3
    YES = 4


Answers = NDArray[np.int8]


class Cells:
    """A chunk whose distinct cells are found once for each column, however many ask for them."""

    def __init__(self, chunk: Chunk) -> None:
        self.chunk, self.distinct = chunk, cache(partial(distinct_cells, chunk))


class Judge:
    """What the judges of all clauses have in common."""

    def __init__(self, clause: Clause, column: int, conventions: CellConventions) -> None:
        self.clause, self.column, self._conventions = clause, column, conventions
        self.matcher = LabelMatcher(pa.field("", pa.string()), conventions)

    def prepare(self, field: pa.Field) -> None:
        """Learns how the column writes its cells, before the first is judged."""
        self.matcher = LabelMatcher(field, self._conventions)

    def answers(self, cells: Cells) -> Answers:
        raise NotImplementedError

    def problem(self, cell: str) -> tuple[str, str | None]:
        """Says why a cell is unreadable, with a hint unless the fault is the cell's own."""
        raise NotImplementedError


class NumberJudge(Judge):
    """Compares numbers by their size."""

    def __init__(self, clause: Clause, reader: NumberReader, given: str) -> None:
        super().__init__(clause, reader.columns[0], reader.conventions)
        self._reader = reader
        self.limit = float(decimal(clause.value, f"in {given},", "2.5, 1000 or 2024-01-31"))
        self.latest: Floats = np.zeros(0)
        """The numbers of the latest chunk."""

    def answers(self, cells: Cells) -> Answers:
        self.latest, unreadable = self._reader.read(cells.chunk, self.column)
        found = ORDERS[self.clause.operator](self.latest, self.limit) * np.int8(Answer.YES)
        found[np.isnan(self.latest)] = Answer.MISSING
        found[unreadable] = Answer.UNREADABLE
        return np.asarray(found)

    def problem(self, cell: str) -> tuple[str, str | None]:
        return "is not a number", None


class DateJudge(Judge):
    """Compares dates as far as the clause's value goes, so <= a day includes all of that day."""

    def _answer(self, cell: str) -> Answer:
        if self.matcher.loose_key(cell) in self.matcher.missing:
            return Answer.MISSING
        if not DATE.match(cell):
            return Answer.UNREADABLE
        value, midnight = self.clause.value.replace("T", " "), "0000-01-01 00:00:00.000000000"
        moment = (cell + midnight[len(cell) :]).replace("T", " ")[: len(value)]
        return Answer.YES if ORDERS[self.clause.operator](moment, value) else Answer.NO

    def answers(self, cells: Cells) -> Answers:
        texts, codes = cells.distinct(self.column)
        return np.array(list(map(self._answer, texts)), np.int8)[codes]

    def problem(self, cell: str) -> tuple[str, str | None]:
        return "is not a date like 2024-01-31", None


class LabelJudge(Judge):
    """Matches labels as --where does, and keeps enough of them to tell a slip in the clause."""

    def __init__(self, clause: Clause, column: int, conventions: CellConventions) -> None:
        super().__init__(clause, column, conventions)
        self.values: Sequence[str] = clause.values
        self.matches: dict[str, dict[str, None]] = {}
        """Some of the labels that each value has matched."""
        self.others: dict[str, None] = {}
        """Some of the labels that matched no value, and are not missing."""
        self._wanted: dict[str, str] = {}
        self.spellings: set[str] = set()
        """The values, as cells would hold them in the letter case given."""
        self._lookalikes = set(map(lookalike_key, self.values))
        self._gaps: frozenset[str] = frozenset()

    def key(self, label: str) -> str:
        """Is the same for two labels that match."""
        return self.matcher.key(label)

    def prepare(self, field: pa.Field) -> None:
        super().prepare(field)
        cells_for = self.matcher.cells_for
        self._wanted = {self.key(cell): value for value in self.values for cell in cells_for(value)}
        self.spellings = {self.matcher.key(c) for value in self.values for c in cells_for(value)}

    def value_for(self, label: str) -> str | None:
        """Finds the value of the clause that a label matches."""
        if not self.clause.is_substring:
            return self._wanted.get(self.key(label))
        is_held = exact_key(self.clause.value) in label and not self.is_gap(label)
        return self.clause.value if is_held else None

    def is_gap(self, label: str) -> bool:
        return bool(self._gaps) and self.matcher.loose_key(label) in self._gaps

    def _unmatched(self, label: str) -> Answer:
        return Answer.YES if self.clause.is_negated else Answer.NO

    def answer(self, label: str) -> Answer:
        """A mark that the clause names, as `COL=` does the empty cell, is not missing."""
        if self.value_for(label) is None:
            return self._unmatched(label)
        return Answer.NO if self.clause.is_negated else Answer.YES

    def _is_worth_keeping(self, label: str) -> bool:
        """A likely slip is kept however late it comes, since a verdict may depend on it."""
        if len(label) > LONGEST_LABEL:
            return False
        if len(self.others) < LABELS_KEPT:
            return True
        key = lookalike_key(label)
        if key in self._lookalikes or key in IS_SUCCESS or key in MISSING:
            return True
        has_room = len(self.others) < 2 * LABELS_KEPT
        return has_room and any(key[:2] == v[:2] or v in key for v in self._lookalikes)

    def _judge_and_keep(self, label: str) -> Answer:
        if (value := self.value_for(label)) is not None:
            if len(matches := self.matches.setdefault(value, {})) < LABELS_LISTED:
                matches[label] = None
            return Answer.NO if self.clause.is_negated else Answer.YES
        found = self._unmatched(label)
        if found != Answer.MISSING and label and self._is_worth_keeping(label):
            self.others[label] = None
        return found

    def answers(self, cells: Cells) -> Answers:
        texts, codes = cells.distinct(self.column)
        return np.array(list(map(self._judge_and_keep, texts)), np.int8)[codes]


class OutcomeJudge(LabelJudge):
    """Matches the labels of an outcome, whether a test names them or --success does.

    Here 1 is true, and a gap is neither a success nor a failure. Letter case is ignored unless
    `keeps_case` is set, and always in the usual words.
    """

    keeps_case = False

    def key(self, label: str) -> str:
        word = plain_word(self.matcher.loose_key(label))
        return self.matcher.key(label) if self.keeps_case and word not in IS_SUCCESS else word

    @property
    def cased_values(self) -> list[str]:
        """The values whose letter case could tell two labels apart."""
        values = () if self.clause.is_substring else self.values
        return [v for v in values if v.lower() != v.upper() and v.casefold() not in IS_SUCCESS]

    def tells_apart(self, value: str) -> bool:
        """Whether cells have held the value both as it is written and in another letter case."""
        return value in self.matches and value.casefold() in map(str.casefold, self.others)

    def prepare(self, field: pa.Field) -> None:
        super().prepare(field)
        self._gaps = self.matcher.missing
        # Beside true and false, NA is no third outcome. Nor is None, unless a null was to be had.
        is_usual = self._wanted and self._wanted.keys() <= IS_SUCCESS.keys()
        if is_usual and not self.matcher.value_labels:
            self._gaps |= MISSING if self._conventions.is_typed else {"none"}

    def _unmatched(self, label: str) -> Answer:
        if (key := self.matcher.loose_key(label)) in self._gaps:
            return Answer.MISSING
        return Answer.UNREADABLE if _SHEET_ERROR.fullmatch(key) else super()._unmatched(label)

    def problem(self, cell: str) -> tuple[str, str | None]:
        return "is a spreadsheet error", None


class UsualWordsJudge(OutcomeJudge):
    """Reads a column that holds only the usual words for a success and a failure."""

    def __init__(
        self, name: str, column: int, conventions: CellConventions, is_one_of_several: bool
    ) -> None:
        super().__init__(Clause.among(name, list(OPPOSITES)), column, conventions)
        self._is_one_of_several = is_one_of_several
        self._words: dict[str, str] = {}

    def prepare(self, field: pa.Field) -> None:
        super().prepare(field)
        # The code 1 of a labelled column may stand for anything, so only its label counts.
        self._wanted = {self.key(word): word for word in OPPOSITES}

    def _unmatched(self, label: str) -> Answer:
        found = super()._unmatched(label)
        is_unknown = found == Answer.NO and self.key(label) not in IS_SUCCESS
        return Answer.UNREADABLE if is_unknown else found

    def _judge_and_keep(self, label: str) -> Answer:
        if (found := self.answer(label)) != Answer.MISSING and len(self._words) < LABELS_KEPT:
            self._words.setdefault(self.matcher.loose_key(label), label)
        return found

    def problem(self, cell: str) -> tuple[str, str | None]:
        if _SHEET_ERROR.fullmatch(cell.casefold()):
            return super().problem(cell)
        hint = hint_for_other_words(self.clause.name, self._words, self._is_one_of_several)
        return "is not 1/0, true/false, yes/no or pass/fail", hint
