"""Successes and trials from rows that each hold one trial's outcome."""

import re

import numpy as np

from binci.errors import counted, flag, note, quoted, warn
from binci.input.numbers import NumberReader
from binci.input.source import Chunk, fold_case, quote_all
from binci.ledger import Reason
from binci.numerics.arrays import Floats, Mask
from binci.samples import Counts, Sample
from binci.tabular.field_metadata import result_labels
from binci.tally.census import FAILURES, LEFT_OUT, LOST, SUCCESSES, Census, ColumnCensus
from binci.tally.clauses import Clause
from binci.tally.conditions import Condition
from binci.tally.judges import Answer, Cells
from binci.tally.slips import report_slips
from binci.tally.usual_words import IS_SUCCESS
from binci.tally.validator import SKIPPED, RowValidator

MISSING_OUTCOME = Reason("left out {rows} with a missing {detail}.")
_SURVEY_NAME = re.compile(
    r"^(wt|wgt|pw)|(wt|wgt)\d*$|(survey|sampl|final|person|design|[_ ]p)_? ?w"
)
_COUNT_NAME = re.compile(r"freq|count|^n$|^num|cases|trials|total")
# What a flag or a tick box holds when it is set. It is often blank when it is not.
_TICKS = {"y", "yes", "x", "checked", "selected", "ja", "oui", "sí", "si", "sim", "✓", "✔"}
_SIDES = {Answer.YES: SUCCESSES, Answer.NO: FAILURES, Answer.UNREADABLE: LOST}


def _survey_hint() -> str:
    return f"For survey weights, use {flag('survey_weight')} instead of {flag('weight')}."


class _Frequencies:
    """Reads the column of --weight, and watches for survey weights given in its place."""

    def __init__(self, column: int, validator: RowValidator, reader: NumberReader) -> None:
        self._column, self._validator, self._reader = column, validator, reader
        self._rows, self._sum, self._name, self._has_fraction = 0, 0.0, "", False

    def read(self, chunk: Chunk) -> Floats:
        column, numbers = self._column, self._reader.read(chunk, self._column)
        weights = self._validator.check_counts(chunk, column, numbers, _survey_hint(), "weight")
        self._rows += len(weights)
        self._sum += float(np.nansum(weights))
        self._has_fraction |= bool((weights % 1 > 0).any())
        self._name = fold_case(chunk.rows.schema.names[column])
        return weights

    def report(self) -> None:
        """A table of frequencies has few rows, or small counts, or says what it is."""
        many_and_large = self._rows >= 100 and self._sum >= 20 * self._rows
        is_suspect = many_and_large and not _COUNT_NAME.search(self._name)
        is_suspect |= self._has_fraction or bool(_SURVEY_NAME.search(self._name))
        if is_suspect and self._validator.options.survey_weight is None:
            # True frequencies can look the same, and no call would settle a warning for them.
            note(
                f"{flag('weight')} counts each row as that many trials, and these look like survey "
                f"weights, for which the interval is far too narrow. {_survey_hint()}",
                in_caption=True,
            )


class OutcomeReader:
    """Reads one outcome from each chunk, as successes and trials."""

    def __init__(
        self,
        condition: Condition,
        weight: int | None,
        validator: RowValidator,
        counts: NumberReader,
    ) -> None:
        self.condition, self._validator, self._options = condition, validator, validator.options
        self._frequencies = None if weight is None else _Frequencies(weight, validator, counts)
        self._census = Census(condition)
        self._gaps_counted, self._gap_noun, self._gap_trials = 0, "missing outcome", 0.0

    def read(self, cells: Cells) -> Sample:
        validator, chunk, self._cells = self._validator, cells.chunk, cells
        self._answers, faults = self.condition.judge(self._cells)
        for fault in faults:
            validator.reject(*fault)
        self._is_gap: Mask = self._answers == Answer.MISSING
        validator.leave_out(self._answers == Answer.SKIPPED, SKIPPED)
        if not self.condition.gaps_fail:
            validator.leave_out(self._is_gap, MISSING_OUTCOME, "outcome")
        elif result_labels(chunk.rows.schema.field(self.condition.columns[0])):
            self._gap_noun = SKIPPED.unit
        self._n = (
            self._frequencies.read(chunk) if self._frequencies else np.ones(len(self._answers))
        )
        return Sample((self._answers == Answer.YES) * self._n, self._n)

    def take_census(self, counts: Counts) -> None:
        """Takes the latest chunk's counts, from which other rows may since have been left out."""
        side_of = [_SIDES.get(answer, LEFT_OUT) for answer in Answer]
        if self.condition.gaps_fail:
            side_of[Answer.MISSING] = FAILURES
            self._gaps_counted += int(self._is_gap.sum())
        elif self._is_gap.any():
            self._gap_trials += float(np.nansum(self._n[self._is_gap]))
        sides = np.array(side_of)[self._answers]
        if (is_lost := counts.arms[0].n == 0).any():
            sides[is_lost & (sides != LEFT_OUT)] = LOST
        self._census.add(self._cells, sides, np.nan_to_num(self._n) if self._frequencies else None)

    def _check_lone_label(self, column: ColumnCensus, x: float, n: float) -> bool:
        """Speaks up about a column that holds one label or nothing, where a blank may mean no."""
        gaps = [g for g, trials in column.trials.items() if trials[LEFT_OUT] and column.is_gap(g)]
        if len({label.casefold() for label in column.labels}) != 1 or not gaps:
            return False
        (label, *_), total = column.labels, n + self._gap_trials
        is_tick = label.casefold() in _TICKS
        if not is_tick and not (x and IS_SUCCESS.get(label.casefold(), True)):
            return False

        def counting(successes: float, trials: float) -> str:
            """Under --any and --all these are rows, and no result would show them."""
            return "" if self._options.ids else f", which counts {successes:.15g}/{trials:.15g}"

        if_no = f"add {flag('missing', 'failure')}{counting(x, total)}"
        if not x:
            test = flag("outcome", Clause.among(column.name, gaps))
            if_no = f"use {test} alone{counting(self._gap_trials, total)}"
        (self._validator.ledger.doubts.append if is_tick else warn)(
            f"{quoted(label)} is the only label in {quoted(column.name)}, beside blanks. If a "
            f"blank means no, {if_no}. If it means unknown, add {flag('missing', 'skip')}"
            f"{counting(x, n)}."
        )
        return True

    def _check_blank_column(self, column: ColumnCensus) -> bool:
        """Warns that only the rows which the other clauses settle are counted."""
        if is_blank := not column.labels and bool(self._census.columns[1:]):
            warn(
                f"{quoted(column.name)} is blank in every row, so {self.condition.given} counts "
                f"only the rows that its other columns settle. If that is right, add "
                f"{flag('missing', 'skip')}."
            )
        return is_blank

    def _report_gaps(self) -> None:
        if self._gaps_counted:
            gaps = counted(self._gaps_counted, self._gap_noun)
            fate = (
                "as rows with no success"
                if self._options.ids
                else "as trials, and not as successes"
            )
            note(f"counted {gaps}{self._validator.subject} {fate}.", in_caption=True)
        if not self._gap_trials or self._options.first_given("missing", "each"):
            return
        x, n = self._census.totals[SUCCESSES], self._census.totals[[SUCCESSES, FAILURES]].sum()
        columns = self._census.columns
        if any(self._check_blank_column(c) or self._check_lone_label(c, x, n) for c in columns):
            return
        for key, entry in self._validator.ledger.entries.items():
            if key.reason == MISSING_OUTCOME and not self._options.ids:
                entry.hint = (
                    f"In all, that counts {x:.15g}/{n:.15g}, where {flag('missing', 'failure')} "
                    f"would count {x:.15g}/{n + self._gap_trials:.15g}."
                )

    def report(self) -> None:
        absent = report_slips([self.condition], self._validator.ledger)
        if not self._options.each and (found := self._census.describe(bool(self._options.ids))):
            lacking = (
                f"No cell of {quoted(judge.clause.name)} has {quote_all(values)}."
                for judge, values in absent.items()
                if values
            )
            note(" ".join([found, *lacking]))
        self._report_gaps()
        if self._frequencies:
            self._frequencies.report()
