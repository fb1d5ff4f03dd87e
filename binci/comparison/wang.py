"""Wang (2010): the smallest one-sided interval, under an order that is built with it.

The tail starts as the table (n1, 0). Each step adds the corner table that would leave the tail
with the highest limit, and corners that tie enter together. A table's limit is that of the tail
as it stands once the table is in. The order depends on the level, and so does the p-value.
"""

from collections.abc import Iterator

import numpy as np

from binci import progress
from binci.comparison.bounds import FourCounts, LowerBound
from binci.comparison.nuisance import TailBoundary, TwoBinomials, chance_of, smaller_group_first
from binci.numerics.arrays import Floats, Index, floats
from binci.numerics.bracketing import deviate

# On the scale of a normal deviate, limits this close cannot be told apart by their suprema.
_TIE = 1e-10
_SAME_HEIGHT, _NEGLIGIBLE = 1e-12, 1e-300
_SECANT_STEPS = 12


class _GrowingTail:
    """A tail that takes in the best corner table at each step.

    Only the winner of each step is needed, not its limit: it is the one corner that is still
    rejected at some t. Secants aim for a t between the two best corners' limits.
    """

    def __init__(self, groups: TwoBinomials, tail: float) -> None:
        self.groups, self.z = groups, float(deviate(tail))
        self.boundary = np.zeros(groups.n1 + 1, dtype=np.intp)
        self.scale = groups.largest_sd
        self._move(0.0)

    def _move(self, t: float) -> None:
        self.t, self.masses = t, self.groups.masses(t)

    def _excess(self, corners: Index) -> Floats:
        """A value for each corner that is positive if its tail would reject the present t."""
        first, second = self.masses
        added = first.T[corners] * second.T[self.boundary[corners]]
        return deviate(self.groups.suprema(added + chance_of(self.boundary, *self.masses))) - self.z

    def _corners(self) -> Index:
        """The x1 of each table that can join. Of two mirror images, which always tie, one."""
        n1, n2 = self.groups.n1, self.groups.n2
        corners = np.flatnonzero(self.boundary < np.append(self.boundary[1:], n2 + 1))
        return corners[corners + self.boundary[corners] <= n1] if n1 == n2 else corners

    def _winners(self, corners: Index) -> Index:
        low, high, steps = -1.0, 1.0, 0
        scales, excess = np.full(len(corners), self.scale), self._excess(corners)
        while True:
            rejecting = excess >= -_TIE
            if rejecting.any():
                low = self.t
                corners, scales, excess = corners[rejecting], scales[rejecting], excess[rejecting]
                if len(corners) == 1:
                    return corners
                if excess.max() <= _TIE:
                    return self._least_probable(corners)
            else:
                high = self.t
            t = self.t + float(np.sort(excess * scales)[-2:].mean())
            steps += 1
            if steps > _SECANT_STEPS or not low < t < high:
                t = (low + high) / 2
            if not low < t < high:
                return self._least_probable(corners)
            moved, before = t - self.t, excess
            self._move(t)
            excess = self._excess(corners)
            fallen = before - excess
            scales = np.divide(moved, fallen, out=scales, where=fallen * moved > 1e-12 * abs(moved))
            self.scale = min(float(scales[excess.argmax()]), self.groups.largest_sd)

    def _least_probable(self, corners: Index) -> Index:
        """Picks, from corners whose limits nearly tie, those that add least at the tail's peak.

        At an edge of the nuisance range several add nothing at all, and truly tie. Elsewhere they
        only seem to, and letting them in together would overshoot, further at every step.
        """
        chance = chance_of(self.boundary, *self.masses)
        _, angles, heights = self.groups.peaks(chance[None])
        top = heights.max() * (1 - _SAME_HEIGHT)
        edges = floats([0, np.pi])[chance[[0, -1]] >= top]
        first, second = self.groups.masses(self.t, edges if len(edges) else angles[heights >= top])
        added = (first[:, corners] * second[:, self.boundary[corners]]).max(axis=0)
        return np.compress(added <= max(added.min() * (1 + _SAME_HEIGHT), _NEGLIGIBLE), corners)

    def step(self) -> None:
        corners = self._corners()
        x1 = corners if len(corners) == 1 else self._winners(corners)
        x2 = self.boundary[x1]
        self.boundary[x1] = x2 + 1
        if self.groups.n1 == self.groups.n2:
            self.boundary[self.groups.n2 - x2] = self.groups.n1 - x1 + 1


def _tails(
    groups: TwoBinomials, tail: float, wanted: set[tuple[int, int]]
) -> Iterator[tuple[int, int, TailBoundary, float]]:
    """Each wanted table, the tail that it entered, and a t near its limit."""
    growing, x1 = _GrowingTail(groups, tail), np.arange(groups.n1 + 1)
    waiting = np.array(sorted(wanted))
    # The table furthest down enters about when every table with a higher difference has.
    least = (waiting[:, 0] / groups.n1 - waiting[:, 1] / groups.n2).min()
    expected = np.clip((x1 / groups.n1 - least) * groups.n2 + 1, 0, groups.n2 + 1).sum()
    while len(waiting):
        progress.report("Ordering the tables", min(float(growing.boundary.sum() / expected), 1.0))
        growing.step()
        entered = waiting[:, 1] < growing.boundary[waiting[:, 0]]
        for a, b in waiting[entered].tolist():
            yield a, b, growing.boundary.copy(), growing.t
        waiting = waiting[~entered]


def wang(counts: FourCounts, measure: str, tail: float) -> LowerBound:
    """Wang's bound for each table. Tables with the same two sizes share one growing tail."""
    tables = [smaller_group_first(*map(int, table)) for table in zip(*counts, strict=True)]
    wanted: dict[tuple[int, int], set[tuple[int, int]]] = {}
    for x1, n1, x2, n2 in tables:
        wanted.setdefault((n1, n2), set()).add((x1, x2))
    solved = {}
    for (n1, n2), cells in wanted.items():
        groups = TwoBinomials(n1, n2)
        for x1, x2, boundary, t in _tails(groups, tail, cells):
            solved[x1, n1, x2, n2] = groups, boundary, t
    sets = [solved[table] for table in tables]
    return LowerBound(
        lambda: floats([groups.limit(boundary, tail, t) for groups, boundary, t in sets]),
        lambda null: floats([groups.p_value(boundary, null) for groups, boundary, _ in sets]),
    )
