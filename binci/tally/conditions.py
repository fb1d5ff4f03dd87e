"""A whole test of a row, as --where, --outcome or --success gives it."""

from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import combinations, permutations
from typing import NamedTuple

import numpy as np

from binci.errors import InputError, flag, quoted
from binci.input.labels import CellConventions
from binci.input.numbers import NumberReader
from binci.input.source import Source, fold_case
from binci.numerics.arrays import Mask
from binci.tabular.field_metadata import result_labels
from binci.tally.clauses import Alternatives, Clause, parse, readings, replaced, written
from binci.tally.judges import (
    DATE,
    ORDERS,
    Answer,
    Answers,
    Cells,
    DateJudge,
    Judge,
    LabelJudge,
    NumberJudge,
    OutcomeJudge,
    UsualWordsJudge,
)
from binci.tally.options import BatchOptions


class Fault(NamedTuple):
    """The rows that a test cannot judge, for an unreadable cell in one column."""

    rows: Mask
    column: int
    problem: str
    hint: str | None


class Condition:
    """Joins the answers of its clauses. A gap matters only where it could change the answer."""

    def __init__(self, option: str, text: str, judges: Sequence[Sequence[Judge]]) -> None:
        """A row passes if it passes every judge of any one list."""
        self.option, self.text, self._judges = option, text, judges
        self.given = f"{flag(option)} {quoted(text)}"
        self.judges = [judge for together in judges for judge in together]
        self.columns = list(dict.fromkeys(judge.column for judge in self.judges))
        self.gaps_fail = False
        """Whether a missing outcome will count as a failure."""
        self._is_prepared = False
        self._skipped: dict[int, str] = {}
        """For a column of test results, the label of the skipped tests, if they are left out."""

    def label_judges(self, column: int) -> list[LabelJudge]:
        return [j for j in self.judges if j.column == column and isinstance(j, LabelJudge)]

    def keeping_case(self) -> "Condition":
        """Makes this outcome tell AA from Aa."""
        for judge in self.judges:
            if isinstance(judge, OutcomeJudge):
                judge.keeps_case = True
        return self

    @property
    def cased_values(self) -> list[tuple[OutcomeJudge, str]]:
        judges = (judge for judge in self.judges if isinstance(judge, OutcomeJudge))
        return [(judge, value) for judge in judges for value in judge.cased_values]

    @property
    def is_borne_out(self) -> bool:
        """Whether the cells so far show that this, the more literal of two readings, is meant."""
        if self.option == "success":
            found = self.label_judges(self.columns[0])[0].matches.items()
            # The number 5,0 also matches a cell of 5, which does not make it one value.
            return any("," in v and "," in label for v, labels in found for label in labels)
        cased = self.cased_values
        return all(v in j.matches for j, v in cased) or any(j.tells_apart(v) for j, v in cased)

    def offer(self, old: Clause, new: Alternatives) -> str:
        """Words the call that has `new` in the place of one clause."""
        clauses = [[judge.clause for judge in together] for together in self._judges]
        text = written(replaced(clauses, old, new))
        if self.option == "success":
            return f"use {flag('outcome', text)} alone"
        return f"use {flag(self.option, text)} instead"

    def _leaves_out_skips(self, judges: Sequence[LabelJudge], labels: dict[str, str]) -> bool:
        """A skipped test never counts with the passed ones, unless the call names it."""

        def is_left_out(judge: LabelJudge) -> bool:
            skipped, passed = (judge.answer(labels[result]) for result in ("skipped", "passed"))
            if judge.value_for(labels["skipped"]) is not None:
                return False
            if skipped == Answer.MISSING:
                return not self.gaps_fail or passed == Answer.NO
            return skipped == passed and bool(judge.values)

        return self.option != "where" and bool(judges) and all(map(is_left_out, judges))

    def _prepare(self, cells: Cells) -> None:
        schema, self._is_prepared = cells.chunk.rows.schema, True
        for judge in self.judges:
            judge.prepare(schema.field(judge.column))
        for column in self.columns:
            labels = result_labels(schema.field(column))
            if labels and self._leaves_out_skips(self.label_judges(column), labels):
                self._skipped[column] = labels["skipped"]

    def _answers_of(self, judge: Judge, cells: Cells) -> Answers:
        found = judge.answers(cells)
        if judge.column in self._skipped:
            texts, codes = cells.distinct(judge.column)
            is_skipped = np.array([text == self._skipped[judge.column] for text in texts], bool)
            found[is_skipped[codes]] = Answer.SKIPPED
        return found

    def _faults(self, cells: Cells, each: dict[Judge, Answers], whole: Answers) -> Iterator[Fault]:
        for judge, answers in each.items():
            if (rows := answers == Answer.UNREADABLE).any():
                rows &= (whole != Answer.YES) & (whole != Answer.NO)
            if rows.any():
                texts, codes = cells.distinct(judge.column)
                yield Fault(rows, judge.column, *judge.problem(texts[codes[rows.argmax()]]))

    def judge(self, cells: Cells) -> tuple[Answers, list[Fault]]:
        if not self._is_prepared:
            self._prepare(cells)
        each = {judge: self._answers_of(judge, cells) for judge in self.judges}
        if self.option == "where":  # a missing number or date passes no filter
            each = {
                j: np.where(a == Answer.MISSING, np.int8(Answer.NO), a) for j, a in each.items()
            }
        whole = reduce(
            np.maximum, (reduce(np.minimum, (each[j] for j in js)) for js in self._judges)
        )
        faults = list(self._faults(cells, each, whole))
        for fault in faults:
            whole = np.where(fault.rows, np.int8(Answer.UNREADABLE), whole)
        return whole, faults


def check_can_pass(option: str, judges: Sequence[Judge]) -> None:
    """Refuses two values for one cell among clauses that must all hold."""
    equalities = [judge for judge in judges if judge.clause.operator in ("=", "==")]
    for first, second in combinations(equalities, 2):
        values = [first.clause.value, second.clause.value]
        is_split = first.column == second.column and values[0] != values[1]
        if fold_case(first.clause.name) == fold_case(second.clause.name) and is_split:
            raise InputError(
                f"no row passes both {quoted(first.clause)} and {quoted(second.clause)}, which are "
                f"joined by 'and'. For the rows of either, write "
                f"{flag(option, Clause.among(first.clause.name, values))} in their place."
            )


def _check_can_differ(option: str, judges: Sequence[Sequence[Judge]]) -> None:
    """Refuses `g>4 and g<3`, which no row passes, and `s!=a or s!=b`, which every row does."""
    for together in judges:
        ends = [judge for judge in together if isinstance(judge, NumberJudge)]
        for low, high in permutations(ends, 2):
            signs = low.clause.operator[0] + high.clause.operator[0]
            if low.column == high.column and signs == "><" and low.limit > high.limit:
                raise InputError(
                    f"no row passes both {quoted(low.clause)} and {quoted(high.clause)}. For the "
                    "rows of either, join them with 'or'."
                )
    alone = [judge for judge, *rest in judges if not rest and judge.clause.operator == "!="]
    for first, second in combinations(alone, 2):
        values = [first.clause.value, second.clause.value]
        if first.column == second.column and values[0] != values[1]:
            raise InputError(
                f"every row passes {quoted(first.clause)} or {quoted(second.clause)}. For the rows "
                "that hold neither, write "
                f"{flag(option, Clause.among(first.clause.name, values).negated())}."
            )


class ConditionMaker(NamedTuple):
    """Makes the conditions on the rows of one source."""

    source: Source
    options: BatchOptions
    conventions: CellConventions

    def _judge(self, clause: Clause, option: str, given: str) -> Judge:
        source, conventions = self.source, self.conventions
        column = source.column(clause.name, option)
        if clause.operator not in ORDERS:
            return (LabelJudge if option == "where" else OutcomeJudge)(clause, column, conventions)
        if DATE.fullmatch(clause.value):
            return DateJudge(clause, column, conventions)
        reader = NumberReader([column], source.delimiter, self.options.decimal, False, conventions)
        return NumberJudge(clause, reader, given)

    def _condition(self, option: str, text: str, judges: Sequence[Sequence[Judge]]) -> Condition:
        made = Condition(option, text, judges)
        made.gaps_fail = self.options.missing == "failure"
        return made

    def of_test(self, text: str, option: str) -> Condition:
        given = f"{flag(option)} {quoted(text)}"
        if not readings(text):
            raise InputError(
                f"{given} is not a test. Write COL=VALUE, or use != < <= > >=, 'COL in A,B' or "
                "'COL contains TEXT', inside quotes."
            )
        # Without a column, the first reading leads to the error that lists the columns.
        alternatives = parse(text, self.source.has) or [readings(text)[:1]]
        judges = [[self._judge(c, option, given) for c in clauses] for clauses in alternatives]
        for together in judges:
            check_can_pass(option, together)
        _check_can_differ(option, judges)
        return self._condition(option, text, judges)

    def _of_labels(self, column: int, success: Sequence[str], is_one_of_several: bool) -> Condition:
        """--success A,B is the test `COL in A,B`. Under --each no label is a success yet."""
        name, conventions = self.source.names[column].strip(), self.conventions
        if not (success or self.options.each):
            judge = UsualWordsJudge(name, column, conventions, is_one_of_several)
            return self._condition("outcome", name, [[judge]])
        judges = [[OutcomeJudge(Clause.among(name, success), column, conventions)]]
        return self._condition("success", ",".join(success), judges)

    def of_outcome(self, outcome: int | str, is_one_of_several: bool) -> list[Condition]:
        """Gives the usual reading of an outcome, and then any more literal one.

        Only the cells can tell which is meant, so both are counted until then. `--success 5,6` is
        two values unless a cell holds 5,6. `geno=AA` ignores letter case unless a cell holds AA.
        """
        if isinstance(outcome, str):
            usual, literal = (self.of_test(outcome, "outcome") for _ in range(2))
            return [usual, literal.keeping_case()] if usual.cased_values else [usual]
        success = self.options.success
        split = [part for value in success for part in value.split(",") if part.strip()]
        lists = [split, success] if split and any("," in value for value in success) else [success]
        return [self._of_labels(outcome, values, is_one_of_several) for values in lists]
