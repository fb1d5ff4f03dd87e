"""The exact chance that a comparison rejects its null value.

Along each row of tables a test rejects up to some count and no further, so those that reject form
a staircase. Only its edge is searched for, and the rest of the row is one binomial tail.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import logit

from binci import progress
from binci.comparison import catalogue
from binci.comparison.bounds import FourCounts, estimate, take
from binci.comparison.request import ComparisonRequest
from binci.comparison.solving import TIE, distinct_tables, load_solver
from binci.errors import NotApplicableError, flag
from binci.numerics import tails
from binci.numerics.arrays import Floats, Index, Mask, chunks, concatenated_ranges, floats
from binci.numerics.roots import first_true
from binci.planning.comparison.models import ComparisonModel, TableRows, binomial_mass, likely_range

_ROWS_AT_ONCE = 200_000
_MOST_ROWS = 4_000_000
_MOST_SECONDS = 300
_ROUNDING = 1e-14


def _chance_below(k: Floats, n: Floats, p: float) -> Floats:
    """P(X < k), for k up to n + 1."""
    if (n == n[0]).all():  # one running sum is far quicker than a tail for each k
        (first,), (stop,) = likely_range(n[:1], p)
        x = floats(np.arange(first, stop))
        sums = np.append(0, np.cumsum(binomial_mass(x, np.full(len(x), n[0]), p)))
        below = sums[np.clip(k - first, 0, len(x)).astype(np.intp)]
    else:
        below = tails.at_most(k - 1, np.maximum(n, 1), np.full(len(k), logit(p)))
    return np.where(k > n, 1.0, below)


class _Staircase:
    """The tables that show the first sample to be above the null, or with `swap` the second."""

    def __init__(self, request: ComparisonRequest, swap: bool) -> None:
        self.request, self.method, self.swap = request, request.method, swap
        self.logs = request.measure != "difference"
        self.null = (-1 if swap else 1) * (
            math.log(request.null_value) if self.logs else request.null_value
        )
        self.z = tails.normal_quantile(2 * request.confidence.tail)
        # Wald's limit turns back within z^2 / 4 counts of an empty cell, and the others sooner.
        self.erratic = 0 if self.method.is_monotone else math.ceil(self.z**2) + 4

    def _tables(self, start: FourCounts, k: Floats) -> FourCounts:
        a, b, _, d = start
        return (a, b - k, k, d) if self.method.paired else (a, b, k, d)

    def _rejects_at_once(self, tables: FourCounts) -> Mask:
        """Whether each table rejects. A one-sided bound at the null does, as it passes a gate."""
        request, method = self.request, self.method
        is_gate = request.confidence.side != "two-sided"
        bound = load_solver(self.method)(tables, request.measure, request.tail)
        if bound.p_value is None or method.decides_by_limit:
            return bound.limit() >= self.null if is_gate else bound.limit() > self.null
        p_value = bound.p_value(self.null - 1e-9 * (is_gate and method.jumps_at_null))
        rejects = p_value < request.tail * (1 + TIE if is_gate else 1 - TIE)
        if self.method.one_sided:
            return rejects
        seen = estimate(tables, request.measure)
        return rejects & (seen > (math.exp(self.null) if self.logs else self.null))

    def rejects(self, start: FourCounts, k: Floats) -> Mask:
        tables, found = self._tables(start, k), np.empty(len(k), dtype=bool)
        for chunk in chunks("Testing tables", len(k), self.method.batch_size):
            found[chunk] = self._rejects_at_once(take(tables, chunk))
        return found

    def _guess(self, start: FourCounts) -> Floats:
        """The edge by the normal approximation, with the variance of a table at the null."""
        t, measure = self.null, self.request.measure
        if self.method.paired:
            n, differ = floats(sum(start)), start[1]
            spread = np.sqrt(np.maximum(differ, n * abs(t)) - np.minimum(n * t * t, n * abs(t)))
            return floats((differ - n * t - self.z * spread) / 2)
        x1, n1, _, n2 = start
        p1 = x1 / n1
        if measure == "difference":
            p2, slope = p1 - t, floats(1)
        else:
            scale = math.exp(t) if measure == "ratio" else p1 + math.exp(t) * (1 - p1)
            p2, slope = p1 / scale, floats(math.exp(t) / scale**2)
        p2 = np.clip(p2, 0, 1)
        spread = np.sqrt(slope**2 * p1 * (1 - p1) / n1 + p2 * (1 - p2) / n2)
        return floats(n2 * np.clip(p2 - self.z * spread, 0, 1))

    def edge(self, start: FourCounts) -> Floats:
        """The first k in each row that does not reject, apart from the erratic ends."""
        stop = (start[1] if self.method.paired else start[3]) + 1
        low = np.minimum(self.erratic, stop)
        high, guess = np.maximum(stop - self.erratic, low), np.ceil(self._guess(start))
        if self.method.work == "ordering":  # each call does that anew, so ask for many
            near = floats(np.clip(guess[:, None] + np.arange(-5, 5), 0, high[:, None] - 1))
            repeated = take(start, np.repeat(np.arange(len(near)), near.shape[1]))
            rejects = self.rejects(repeated, near.ravel()).reshape(near.shape)
            low = np.where(rejects, near + 1, 0).max(axis=1)
            high = np.where(rejects, high[:, None], near).min(axis=1)

        def accepts(k: Floats, rows: Index) -> Mask:
            return ~self.rejects(take(start, rows), k)

        return first_true(accepts, guess, low, high)

    def _erratic_part(self, rows: TableRows, edge: Floats) -> Floats:
        """What testing each table at the two ends of a row adds to its chance."""
        first, stop = likely_range(rows.trials, rows.share)
        low_stop = np.clip(self.erratic, first, stop)
        high_first = np.clip(rows.trials.astype(np.intp) + 1 - self.erratic, low_stop, stop)
        added = np.zeros(len(edge))
        for row, count in (
            concatenated_ranges(first, low_stop),
            concatenated_ranges(high_first, stop),
        ):
            k = floats(count)
            change = floats(self.rejects(take(rows.start, row), k)) - (k < edge[row])
            row, k, change = row[change != 0], k[change != 0], change[change != 0]
            np.add.at(added, row, change * binomial_mass(k, rows.trials[row], rows.share))
        return added

    def _total(self, rows: TableRows, edge: Floats) -> Floats:
        chance = _chance_below(edge, rows.trials, rows.share)
        if self.erratic:
            chance += self._erratic_part(rows, edge)
        return floats(np.bincount(rows.owner, rows.weight * chance))

    def _rows(self, design: ComparisonModel, sizes: Floats) -> TableRows:
        return design.rows(sizes, self.swap, self.request.method.sees_every_cell)

    def chance_by_size(self, design: ComparisonModel, sizes: Floats) -> Floats:
        rows = self._rows(design, sizes)
        return self._total(rows, self.edge(rows.start))

    def chance_by_truth(self, designs: Sequence[ComparisonModel], n: int) -> Floats:
        """The chance of rejecting under each truth. A row that several share is searched once."""
        parts = [self._rows(design, floats([n])) for design in designs]
        a, b, c, d = np.hstack([part.start for part in parts])
        start, place = distinct_tables((a, b, c, d))
        edges = np.split(self.edge(start)[place], np.cumsum([len(p.owner) for p in parts])[:-1])
        return floats([self._total(*both)[0] for both in zip(parts, edges, strict=True)])


def _staircases(request: ComparisonRequest) -> list[_Staircase]:
    swaps = {"two-sided": [False, True], "lower": [False], "upper": [True]}
    return [_Staircase(request, swap) for swap in swaps[request.confidence.side]]


def exact_power(request: ComparisonRequest, designs: Sequence[ComparisonModel], n: int) -> Floats:
    """The power under each truth. That of a two-sided test includes rejections on the far side."""
    rows = max(design.row_count(n, request.method.sees_every_cell) for design in designs)
    power = np.zeros(len(designs))
    for chunk in chunks("Summing power", len(designs), math.ceil(_ROWS_AT_ONCE / rows)):
        for staircase in _staircases(request):
            power[chunk] += staircase.chance_by_truth(designs[chunk], n)
    return np.where(power < _ROUNDING, 0.0, np.minimum(power, 1))


def reaches_power(
    request: ComparisonRequest, design: ComparisonModel, sizes: Floats, power: float
) -> Mask:
    """Whether each n reaches the power.

    The far side is summed only where the near side is not enough.
    """
    near_first = sorted(
        _staircases(request), key=lambda side: side.swap == (design.distance_from_null > 0)
    )
    largest, missing = int(sizes.max()), np.full(len(sizes), power * (1 - 1e-14))
    by_memory = _ROWS_AT_ONCE / design.row_count(largest, request.method.sees_every_cell)
    step = math.ceil(min(by_memory, 0.2 / seconds_for(request, design, largest)))
    for chunk in chunks("Trying sample sizes", len(sizes), step):
        for staircase in near_first:
            if len(short := np.flatnonzero(missing[chunk] > 0) + chunk.start):
                with progress.listening(None):
                    missing[short] -= staircase.chance_by_size(design, sizes[short])
    return missing <= 0


def seconds_for(request: ComparisonRequest, design: ComparisonModel, n: int) -> float:
    """Estimates the time for one staircase by a formula, so that no result depends on a clock."""
    method, larger = request.method, max(n, design.n2(n) or 0)
    rows = design.row_count(n, request.method.sees_every_cell)
    if method.work == "ordering":
        return 1e-2 * rows + 5e-6 * math.pow(n * (design.n2(n) or n), 1.5)
    microseconds = {"supremum": 2500 + 7 * larger, "integral": 100, "sum": 3 + rows / 4}
    return 3e-6 * microseconds.get(method.work, 0.8) * rows


def seconds_for_power(request: ComparisonRequest, design: ComparisonModel, n: int) -> float:
    """Estimates the time for the power and the type I error, on each side that is tested."""
    return 2 * len(_staircases(request)) * seconds_for(request, design, n)


def check_cost(request: ComparisonRequest, design: ComparisonModel, n: int) -> None:
    """Refuses a size that is past the method's limit, or whose power would take too long."""
    method, n2 = request.method, design.n2(n)
    too_large = max(n, n2 or 0) > method.max_n
    too_large = too_large or design.row_count(n, request.method.sees_every_cell) > _MOST_ROWS
    if too_large or seconds_for(request, design, n) > _MOST_SECONDS:
        default = catalogue.BY_DESIGN[method.design][0].name
        hint = (
            "Plan for a smaller study"
            if method.name == default
            else f"Use {flag('method', default)}"
        )
        raise NotApplicableError(
            f"{sizes_text(n, n2)} is too many for the exact power of {method.name}. {hint}."
        )


def sizes_text(n: int, n2: int | None) -> str:
    if n2 is None:
        return f"n = {n:,} pairs"
    return f"n = {n:,} in each group" if n == n2 else f"n = {n:,} with n2 = {n2:,}"
