"""Keeps what an outcome's cells held on each side of its test, for the note of what was counted."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from binci.errors import quoted
from binci.numerics.arrays import Floats, Index
from binci.tally.conditions import Condition
from binci.tally.judges import (
    LABELS_KEPT,
    LONGEST_LABEL,
    Cells,
    DateJudge,
    Judge,
    LabelJudge,
    NumberJudge,
    UsualWordsJudge,
)
from binci.tally.usual_words import GAPS, OPPOSITES, plain_word

# A row that is lost was left out for some other reason than its outcome.
SUCCESSES, FAILURES, LEFT_OUT, LOST = SIDES = range(4)
_HEADINGS = {SUCCESSES: "Successes", FAILURES: "Failures", LEFT_OUT: "Left out"}
_LABELS_SHOWN = 5


def _with_trials(text: str, trials: float) -> str:
    return f"{text} ({trials:,.15g})"


class ColumnCensus:
    """The trials on each side that hold each label of one column. Its memory is bounded."""

    def __init__(self, judges: Sequence[Judge], name: str) -> None:
        self.name, self._judges, self.column = name, judges, judges[0].column
        self.trials: dict[str, Floats] = {}
        self._unlisted, self._room = np.zeros(len(SIDES)), [LABELS_KEPT] * len(SIDES)

    def is_gap(self, label: str) -> bool:
        return all(
            judge.is_gap(label) and judge.value_for(label) is None
            for judge in self._judges
            if isinstance(judge, LabelJudge)
        )

    @property
    def labels(self) -> list[str]:
        """The labels that are no gaps."""
        return [label for label in self.trials if not self.is_gap(label)]

    def _tally(self, texts: Sequence[str], codes: Index, sides: Index, n: Floats | None) -> None:
        found = np.bincount(codes * len(SIDES) + sides, n, len(texts) * len(SIDES))
        trials = found.reshape(-1, len(SIDES)).astype(float)
        is_unlisted = np.ones(len(texts), dtype=bool)
        listed = {index for index, text in enumerate(texts) if text in self.trials}
        for side in SIDES:
            # Each side has its own room, which its commonest labels take first.
            order = np.argsort(-trials[:, side], kind="stable")[: self._room[side]].tolist()
            new = [index for index in order if trials[index, side] and index not in listed]
            self._room[side] -= len(new)
            listed.update(new)
        for index in sorted(listed):
            if len(text := texts[index]) <= LONGEST_LABEL:
                self.trials[text] = self.trials.get(text, 0) + trials[index]
                is_unlisted[index] = False
        self._unlisted += trials[is_unlisted].sum(axis=0)

    def add(self, cells: Cells, sides: Index, n: Floats | None) -> None:
        """`n` is each row's trials, or None if each is one."""
        self._tally(*cells.distinct(self.column), sides, n)

    def _parts(self, side: int) -> list[str]:
        held = sorted((-trials[side], label) for label, trials in self.trials.items())
        held = [(-trials, label) for trials, label in held if trials]
        parts = [_with_trials(quoted(label) if label else "blank", n) for n, label in held]
        if rest := self._unlisted[side] + sum(n for n, _ in held[_LABELS_SHOWN:]):
            return [*parts[:_LABELS_SHOWN], _with_trials("other labels", rest)]
        return parts

    def describe(self, side: int) -> str:
        return ", ".join(self._parts(side))

    def holds_a_usual_pair(self) -> bool:
        """Whether the cells, and the values that name them, are all from one pair of words."""
        judge = self._judges[0]
        if not isinstance(judge, LabelJudge) or self._unlisted.any():
            return False
        named: Collection[str] = () if isinstance(judge, UsualWordsJudge) else judge.values
        held = [label for label in self.trials if label.casefold() not in GAPS]
        if any(not self.is_gap(label) for label in self.trials.keys() - held):
            return False
        words = set(map(judge.key, [*held, *named]))
        return any(words <= set(map(plain_word, pair)) for pair in OPPOSITES.items())


class RangeCensus(ColumnCensus):
    """The least and the greatest number or date on each side. Only gaps are kept as labels."""

    def __init__(self, judges: Sequence[Judge], name: str) -> None:
        super().__init__(judges, name)
        self._ends: dict[int, list[Any]] = {}
        self._within = np.zeros(len(SIDES))

    def is_gap(self, label: str) -> bool:
        return label in self.trials

    def _texts(self, side: int) -> list[str]:
        ends = self._ends.get(side, ())
        return list(dict.fromkeys(end if isinstance(end, str) else f"{end:.15g}" for end in ends))

    @property
    def labels(self) -> list[str]:
        return list(dict.fromkeys(self._texts(SUCCESSES) + self._texts(FAILURES)))

    def _places(self, cells: Cells) -> tuple[Floats, Sequence[str] | None]:
        """Gives each row's number, or its place among the dates that come with it. NaN is a gap."""
        if isinstance(judge := self._judges[0], NumberJudge):
            return judge.latest, None
        texts, codes = cells.distinct(self.column)
        dates = sorted(t for t in texts if judge.matcher.loose_key(t) not in judge.matcher.missing)
        places = {date: float(place) for place, date in enumerate(dates)}
        return np.array([places.get(text, np.nan) for text in texts])[codes], dates

    def add(self, cells: Cells, sides: Index, n: Floats | None) -> None:
        places, dates = self._places(cells)
        if (is_gap := np.isnan(places)).any():
            gaps = np.flatnonzero(is_gap)
            self._tally([""], np.zeros_like(gaps), sides[gaps], None if n is None else n[gaps])
            sides = np.where(is_gap, LOST, sides)
        self._within += np.bincount(sides, n, len(SIDES))
        for side in _HEADINGS:
            if len(held := places[sides == side]):
                ends = [dates[int(end)] if dates else end for end in (held.min(), held.max())]
                ends += self._ends.get(side, [])
                self._ends[side] = [min(ends), max(ends)]

    def _parts(self, side: int) -> list[str]:
        found = [(" to ".join(self._texts(side)), self._within[side])]
        found += [("missing", trials[side]) for trials in self.trials.values()]
        return [_with_trials(text, trials) for text, trials in found if trials]


class Census:
    """What each column of an outcome held."""

    def __init__(self, condition: Condition) -> None:
        self._condition = condition
        self.columns: list[ColumnCensus] = []
        for column in condition.columns:
            judges = [judge for judge in condition.judges if judge.column == column]
            is_ordered = all(isinstance(judge, NumberJudge | DateJudge) for judge in judges)
            kind = RangeCensus if is_ordered else ColumnCensus
            self.columns.append(kind(judges, judges[0].clause.name))
        self.totals = np.zeros(len(SIDES))

    def add(self, cells: Cells, sides: Index, n: Floats | None) -> None:
        self.totals += np.bincount(sides, n, len(SIDES))
        for column in self.columns:
            column.add(cells, sides, n)

    def _describe(self, side: int) -> str:
        if not self.totals[side]:
            return "none"
        if len(self.columns) == 1:
            return self.columns[0].describe(side)
        return "; ".join(f"{quoted(c.name)} is {c.describe(side)}" for c in self.columns)

    def describe(self, counts_rows: bool) -> str:
        """Words what was counted. It is empty where one usual pair of words leaves no question."""
        condition = self._condition
        if not condition.judges[1:] and self.columns[0].holds_a_usual_pair():
            return ""
        name = self.columns[0].name if condition.option == "success" else condition.text
        sides = [side for side in _HEADINGS if side != LEFT_OUT or self.totals[side]]
        found = " ".join(f"{_HEADINGS[side]}: {self._describe(side)}." for side in sides)
        unit = ", row by row" if counts_rows else ""
        return f"what was counted for {quoted(name, 80)}{unit}. {found}"
