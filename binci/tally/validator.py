"""Stops at a bad row, or sets it aside, and records every row that gives no counts."""

import re
from typing import NamedTuple, TypeVar

import numpy as np

from binci.counts import not_negative, whole_number_rule
from binci.errors import DataError, counted, flag, note, quoted
from binci.input.numbers import Numbers, describe_cell, distinct_cells
from binci.input.source import Chunk
from binci.ledger import Key, Ledger, Reason
from binci.numerics.arrays import Floats, Index, Mask
from binci.samples import Counts
from binci.tally.options import BatchOptions

C = TypeVar("C", bound=Counts)
BAD = Reason("left out {rows}{detail}. The first: {first}.", True, True, "bad row")
MISSING_VALUE = Reason("left out {rows} with a missing {detail}.", fails_verdict=True)
SKIPPED = Reason("left out {rows}{detail}.", unit="skipped test")
# Where rows are not added up, such a row stays in the result, and costs the others nothing.
BAD_KEPT = Reason("no interval for {rows}. The first: {first}.", is_warning=True, unit="bad row")
EMPTY_KEPT = Reason("no interval for {rows} with a missing count or n = 0.")


class _Rejection(NamedTuple):
    """The rows whose cell in one column is bad in one way."""

    rows: Mask
    column: int
    problem: str
    hint: str | None


class RowValidator:
    """Gathers what is wrong with the rows of a chunk, for the counts or for one outcome."""

    def __init__(self, options: BatchOptions, outcome: str = "") -> None:
        """`outcome` is the name of one among several."""
        self.options, self.outcome, self.ledger = options, outcome, Ledger()
        self.subject = f" in {quoted(outcome)}" if outcome else ""
        self._rejections: list[_Rejection] = []
        self._left_out: dict[tuple[Reason, str], Mask] = {}
        self.weightless = 0
        self._first_bad, self._any_good = "", False

    def reject(self, rows: Mask, column: int, problem: str, hint: str | None = None) -> None:
        """Without a `hint`, the fault is the row's own, and the other rows can do without it."""
        if rows.any():
            self._rejections.append(_Rejection(rows, column, problem, hint))

    def leave_out(self, rows: Mask, reason: Reason, what: str = "") -> None:
        if rows.any():
            self._left_out[reason, what] = rows | self._left_out.get((reason, what), False)

    def missing(self, rows: Mask, what: str) -> None:
        self.leave_out(rows, MISSING_VALUE, what)

    def check_counts(
        self, chunk: Chunk, column: int, numbers: Numbers, if_fraction: str | None, what: str
    ) -> Floats:
        """`if_fraction` is the hint for a count that is not whole, or None if it need not be."""
        values, unreadable = numbers
        if unreadable.any():
            texts, codes = distinct_cells(chunk, column)
            mark = texts[int(codes[unreadable.argmax()])][:40]
            fate = "left out of the totals" if self.options.pools_rows else "left empty"
            hint = (
                f"If it marks a missing {what}, add {flag('na', mark)}: such rows are then {fate}."
            )
            if re.search(r"\d", mark) and not re.search("[<>≤≥]", mark):  # a count in disguise
                hint = "Write it as a plain number."
            self.reject(unreadable, column, f"is not a {what}", hint)
        negative = not_negative(values)
        self.reject(negative.broken, column, negative.problem)
        if if_fraction is not None and not self.options.fractional:
            fraction = whole_number_rule(values, if_fraction)
            self.reject(fraction.broken, column, fraction.problem, fraction.hint)
        self.missing(np.isnan(values), what)
        return values

    def _stop_or_remember(self, chunk: Chunk, row: int) -> None:
        found = (rejection for rejection in self._rejections if rejection.rows[row])
        _, column, problem, hint = min(found, key=lambda rejection: rejection.column)
        self._first_bad = f"{describe_cell(chunk, column, row)} {problem}"
        if self.options.on_error == "blank":
            return
        # Leaving rows out of a total changes it, so that is never offered.
        blank = flag("on_error", "blank")
        offer = "" if self.options.pools_rows else f", or leave its row empty with {blank}"
        raise DataError(f"{self._first_bad}. {hint or f'Fix it{offer}.'}")

    def _record(self, reason: Reason, detail: str, rows: Mask, groups: Index) -> None:
        key = Key(reason, detail, outcome=self.outcome)
        self.ledger.record(key, int(rows.sum()), self._first_bad, np.unique(groups[rows]).tolist())

    def finish_chunk(self, chunk: Chunk, counts: C, groups: Index) -> tuple[C, Mask]:
        """Gives the counts, with 0 throughout for each row that is bad or lacks something.

        It also says which of those rows may have held a trial.
        """
        bad = np.zeros(len(groups), dtype=bool)
        for rejection in self._rejections:
            bad |= rejection.rows
        if bad.any() and not self._first_bad:
            self._stop_or_remember(chunk, int(bad.argmax()))
        lost, is_unknown, pools_rows = bad.copy(), bad.copy(), self.options.pools_rows
        for (reason, what), rows in self._left_out.items():
            if pools_rows:
                self._record(reason, what + self.subject, rows & ~lost, groups)
            lost |= rows
            is_unknown |= rows & (reason != SKIPPED)
        is_unknown &= counts.arms[0].n != 0
        self._rejections, self._left_out = [], {}
        counts = counts.map(lambda values: np.where(lost, 0.0, values))
        self._any_good |= bool(counts.has_trials.any())
        if not pools_rows:
            self._record(EMPTY_KEPT, "", ~counts.has_trials & ~bad, groups)
        self._record(BAD if pools_rows else BAD_KEPT, self.subject, bad, groups)
        return counts, is_unknown

    def finish(self) -> None:
        if self._first_bad and not self._any_good:
            raise DataError(f"no row gave any counts. The first bad one: {self._first_bad}.")
        if self.weightless:
            note(
                f"a survey weight of 0 keeps {counted(self.weightless, 'row')}{self.subject} out "
                "of the estimate and the interval, though not out of the counts shown."
            )
