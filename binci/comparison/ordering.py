"""The tables that score at least as high as the observed one, by Mee's statistic at t.

The score rises with x1 and falls with x2 and with t, so each tail is a staircase. The lower tail
of a two-sided test is the upper tail at -t of the tables with their outcomes swapped.
"""

from typing import NamedTuple

import numpy as np

from binci.comparison.nuisance import TailBoundary, TwoBinomials
from binci.comparison.statistics import Score, difference_score
from binci.numerics.arrays import Floats, Index, Mask, concatenated_ranges, floats
from binci.numerics.bracketing import root_between
from binci.numerics.roots import first_true

# Scores this close are a tie that rounding has split.
_TIE = 1e-12
# Where in a stretch each table's lead over the observed one is looked at.
_PROBES = np.linspace(0, 1, 9)

Numbers = Floats | Index | float


class TailCutoff(NamedTuple):
    """What a table must score to be in a tail at t, and the estimate's standard deviation there."""

    t: float
    critical_value: float
    sd: float


class TailMembership(NamedTuple):
    """A tail over a stretch of t: the tables always in it, and from when to when others are."""

    always: TailBoundary
    x1: Index
    x2: Index
    start: Floats
    stop: Floats

    def union(self, a: float, b: float) -> TailBoundary:
        boundary, present = self.always.copy(), (self.start < b) & (self.stop > a)
        np.maximum.at(boundary, self.x1[present], self.x2[present] + 1)
        return boundary


class ScoreOrder:
    """All tables with two given sizes, ranked by their scores against the observed table's."""

    def __init__(self, x1: int, n1: int, x2: int, n2: int, two_sided: bool) -> None:
        self.x1, self.x2, self.groups = x1, x2, TwoBinomials(n1, n2)
        self.estimate = x1 / n1 - x2 / n2
        self.signs = (1, -1) if two_sided else (1,)

    def _score(self, x1: Numbers, x2: Numbers, t: Numbers) -> Score:
        a, n1, b, n2, at = map(floats, (x1, self.groups.n1, x2, self.groups.n2, t))
        return difference_score((a, n1, b, n2), at)

    def _critical_value(self, z: Floats) -> Floats:
        z = np.abs(z) if len(self.signs) == 2 else z
        return floats(z - _TIE * (1 + np.abs(z)))

    def at(self, t: float) -> TailCutoff:
        score = self._score(self.x1, self.x2, t)
        return TailCutoff(t, float(self._critical_value(score.z)), float(np.sqrt(score.variance)))

    def boundary(self, t: float, critical_value: float) -> TailBoundary:
        """The tables that score at least `critical_value` at t."""
        n1, n2 = self.groups.n1, self.groups.n2
        x1 = np.arange(n1 + 1)

        def falls_short(x2: Floats, rows: Index) -> Mask:
            return np.asarray(self._score(x1[rows], x2, t).z < critical_value)

        guess = np.interp(x1, *self._contour(t, critical_value))
        ends = np.zeros(n1 + 1), np.full(n1 + 1, n2 + 1.0)
        return first_true(falls_short, np.ceil(guess), *ends).astype(np.intp)

    def _contour(self, t: float, z: float) -> tuple[Floats, Floats]:
        """Fractional tables that score z: the likelihood equations, solved for the counts."""
        n1, n2 = self.groups.n1, self.groups.n2
        u = (1 - abs(t)) * np.sin(np.linspace(0, np.pi / 2, 200)) ** 2
        p1, p2 = max(t, 0) + u, max(-t, 0) + u
        v1, v2 = np.abs(p1 * (1 - p1)), np.abs(p2 * (1 - p2))
        pull = z / np.sqrt(v1 / n1 + v2 / n2 + 1e-300)
        x1, x2 = n1 * p1 + pull * v1, n2 * p2 - pull * v2
        return np.maximum.accumulate(x1), np.where(x2 > 0, x2, -1)

    def p_value(self, t: float) -> float:
        critical_value = self.at(t).critical_value
        return self.bound([self.boundary(sign * t, critical_value) for sign in self.signs], t, t)

    def bound(self, tails: list[TailBoundary], a: float, b: float, level: float = 0.0) -> float:
        """An upper bound on the supremum of these tails' chance at any t from a to b."""
        chance = self.groups.chance(tails[0], b, level)
        if len(tails) == 2:
            chance += self.groups.chance(tails[1], -a, level)[::-1]
        return self.groups.supremum(chance)

    def membership(
        self, sign: int, a: float, b: float, always: TailBoundary, ever: TailBoundary
    ) -> TailMembership | None:
        """Finds when, from a to b, each table between the staircases enters and leaves a tail.

        None if one might enter and leave again unseen, so that a shorter stretch is needed.
        """
        x1, x2 = concatenated_ranges(always, ever)

        def lead(t: Floats, tables: Index) -> Floats:
            critical_value = self._critical_value(self._score(self.x1, self.x2, t).z)
            return self._score(x1[tables], x2[tables], sign * t).z - critical_value

        probes = a * (1 - _PROBES) + b * _PROBES
        leads = lead(probes, np.arange(len(x1))[:, None])
        if _may_touch_zero(leads):
            return None
        inside = leads > 0
        table, cell = np.nonzero(inside[:, 1:] != inside[:, :-1])
        ends = probes[cell], probes[cell + 1], leads[table, cell], leads[table, cell + 1]
        times = np.empty((len(x1), len(probes) + 1))
        times[:, 0], times[:, -1] = -np.inf, np.inf
        times[table, cell + 1] = root_between(lead, table, *ends)
        changes = np.diff(inside.astype(int), axis=1, prepend=0, append=0)
        table = np.nonzero(changes > 0)[0]
        return TailMembership(always, x1[table], x2[table], times[changes > 0], times[changes < 0])


def _may_touch_zero(leads: Floats) -> bool:
    """Whether a lead that is negative at three probes in a row turns near enough to touch 0."""
    before, here, after = leads[:, :-2], leads[:, 1:-1], leads[:, 2:]
    bend, top = 2 * here - before - after, np.maximum(np.maximum(before, here), after)
    turns = (bend > _TIE) & (np.abs(after - before) < 3 * bend)
    return bool((turns & (top <= 0) & (top + bend > 0)).any())
