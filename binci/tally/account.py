"""Keeps account of the rows that give no counts, and stops at a bad one."""

import re
import shlex
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from binci.counts import count_rules
from binci.errors import DataError, counted, note, warn
from binci.input.numbers import Numbers, describe_cell, distinct_cells
from binci.input.source import Chunk
from binci.numerics.arrays import Floats, Mask
from binci.tally.shape import Shape


class _Fault(NamedTuple):
    rows: Mask
    column: int
    problem: str
    mend: str | None


def first_cell(chunk: Chunk, column: int, rows: Mask) -> str:
    texts, codes = distinct_cells(chunk, column)
    return texts[int(codes[rows.argmax()])]


class Account:
    def __init__(self, shape: Shape, subject: str = "") -> None:
        self.shape, self.subject = shape, subject
        self._faults: list[_Fault] = []
        self._gaps: dict[str, Mask] = {}
        self._missing: Counter[str] = Counter()
        self._first_fault = ""
        self._bad = self._good = self._without_trials = self._unaccounted = 0
        self.unaccounted: Mask = np.zeros(0, dtype=bool)
        """The rows of the last chunk that should have added to a group, and could not."""

    def fault(self, rows: Mask, column: int, problem: str, mend: str | None = None) -> None:
        """Without a `mend`, the fault is the row's own, and the other rows can do without it."""
        if rows.any():
            self._faults.append(_Fault(rows, column, problem, mend))

    def gap(self, rows: Mask, what: str) -> None:
        self._gaps[what] = rows | self._gaps.get(what, False)

    def checked(
        self, chunk: Chunk, column: int, numbers: Numbers, if_fraction: str | None, what: str
    ) -> Floats:
        """A column of counts. `if_fraction` is the mend for one that is not whole, or None
        if it need not be.
        """
        values, unreadable = numbers
        if unreadable.any():
            mark = shlex.quote(first_cell(chunk, column, unreadable)[:40])
            fate = "left out of the totals" if self.shape.pools_rows else "left empty"
            mend = f"If it marks a missing {what}, add --na {mark}: such rows are then {fate}."
            if re.search(r"\d", mark) and not re.search("[<>≤≥]", mark):  # a count in disguise
                mend = "Write it as a plain number."
            self.fault(unreadable, column, f"is not a {what}", mend)
        for rule in count_rules(values, self.shape.fractional or if_fraction is None):
            is_fraction = "whole" in rule.problem
            self.fault(rule.broken, column, rule.problem, if_fraction if is_fraction else None)
        self.gap(np.isnan(values), what)
        return values

    def _stop_or_record(self, chunk: Chunk, row: int) -> None:
        faults = (fault for fault in self._faults if fault.rows[row])
        _, column, problem, mend = min(faults, key=lambda fault: fault.column)
        self._first_fault = f"{describe_cell(chunk, column, row)} {problem}"
        if self.shape.on_error == "blank":
            return
        # Leaving rows out of a total changes it, so that is never offered.
        offer = "" if self.shape.pools_rows else ", or leave its row empty with --on-error blank"
        raise DataError(f"{self._first_fault}. {mend or f'Mend it{offer}.'}")

    def settle(self, chunk: Chunk, counts: Sequence[Floats]) -> list[Floats]:
        """The counts, with 0 throughout for each row that is bad or lacks something."""
        lost = np.zeros(chunk.rows.num_rows, dtype=bool)
        for fault in self._faults:
            lost |= fault.rows
        if lost.any() and not self._first_fault:
            self._stop_or_record(chunk, int(lost.argmax()))
        self._bad += int(lost.sum())
        self.unaccounted = lost.copy()
        for what, rows in self._gaps.items():
            self._missing[what] += int((rows & ~lost).sum())
            if what != "outcome":  # --missing says what becomes of those
                self.unaccounted |= rows & ~lost
            lost |= rows
        self._unaccounted += int(self.unaccounted.sum())
        self._faults, self._gaps = [], {}
        empty = np.logical_or.reduce([trials == 0 for trials in counts[1::2]]) & ~lost
        self._without_trials += int(empty.sum())
        self._good += int((~lost & ~empty).sum())
        return [np.where(lost, 0.0, values) for values in counts]

    def report(self) -> None:
        """One line for each kind of row that gave no counts."""
        if self._bad and not self._good:
            raise DataError(f"no row gave any counts. The first bad one: {self._first_fault}.")
        for what, rows in (+self._missing).items() if self.shape.pools_rows else ():
            other_way = what == "outcome" and not self.shape.given("missing", "each")
            # Under --at-most the failures are the good ones, and the hint would flatter.
            other_way &= self.shape.gate != "--at-most"
            hint = " To count them in n but not in x, add --missing failure." if other_way else ""
            note(f"left out {counted(rows, 'row')} with a missing {what}{self.subject}.{hint}")
        if not self.shape.pools_rows and (empty := self._missing.total() + self._without_trials):
            note(f"no interval for {counted(empty, 'row')} with a missing count or n = 0.")
        if self._unaccounted and self.shape.gate and self.shape.pools_rows:
            warn("a group that lost a row cannot pass. Mend such rows, or drop them with --where.")
        if self._bad:
            fate = "left out" if self.shape.pools_rows else "no interval for"
            warn(f"{fate} {counted(self._bad, 'bad row')}. The first: {self._first_fault}.")
