"""Plans for the exact power of the test "the interval leaves the null value out"."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import ndtri

from binci.errors import InputError, flag
from binci.evaluate.interval_table import checked_proportions
from binci.numerics.arrays import Floats, Index, Mask, floats
from binci.numerics.roots import first_true
from binci.planning.one_sample.sampling import Binomial, LotSampling
from binci.planning.target import (
    EDGE_X,
    EXHAUSTIVE_N,
    FAR_FROM_EDGE,
    MAX_JUMP,
    CriterionValues,
    Target,
    as_percent,
    check_share,
)


@dataclass(frozen=True)
class VerdictRuns:
    """Runs of x that get the same verdict. `row` says which of the sizes each belongs to."""

    row: Index
    first: Floats
    last: Floats
    n: Floats
    above: Mask
    below: Mask
    zero_width: Mask
    """The interval has no width."""

    def critical_counts(self) -> tuple[int, int]:
        """Two counts: every x from the first upward rejects, and every x from the second downward.

        The runs must be those of one size.
        """
        needed = self.last[~self.above].max(initial=-1) + 1
        return int(needed), int(self.first[~self.below].min(initial=self.n[0] + 1) - 1)


@dataclass(frozen=True)
class OneSampleTest:
    """The test of `null` by a method's interval, for true proportions within a range."""

    sampling: Binomial
    null: float
    lowest_p: float
    highest_p: float

    def _first(self, end: str, n: Floats) -> Floats:
        """The x from which the lower limit is above the null, or the upper is not below it."""
        confidence = self.sampling.request.confidence
        if confidence.side not in ("two-sided", end):
            return n + 1 if end == "lower" else np.zeros_like(n)

        def passed(x: Floats, rows: Index) -> Mask:
            limits = self.sampling.limits(x, n[rows])
            return limits.lower > self.null if end == "lower" else limits.upper >= self.null

        z = ndtri(confidence.tail) * (-1 if end == "lower" else 1)
        spread = np.sqrt(self.null * (1 - self.null) * n * self.sampling.fpc(n))
        guess = n * self.null + z * spread + (z * z - 1) * (1 - 2 * self.null) / 6 + 0.5
        return first_true(passed, guess, np.zeros_like(n), n + 1)

    def runs(self, sizes: Floats) -> VerdictRuns:
        """Splits the x of each size into runs that get the same verdict.

        The verdict changes where a limit crosses the null, and may where limits are erratic.
        """
        large = sizes[sizes > EXHAUSTIVE_N]
        around = [0] if self.sampling.request.method.smooth else range(-MAX_JUMP, MAX_JUMP + 1)
        crossings = np.stack([self._first("upper", large), self._first("lower", large)], axis=1)
        near = dict(zip(large, np.add.outer(crossings, around), strict=True))
        starts = []
        for n in sizes:
            x = near.get(n, np.arange(min(n, EXHAUSTIVE_N) + 1)).ravel()
            if n * min(self.null, self.lowest_p) < FAR_FROM_EDGE:
                x = np.append(x, EDGE_X)
            if n * (1 - max(self.null, self.highest_p)) < FAR_FROM_EDGE:
                x = np.append(x, n - EDGE_X)
            starts.append(np.unique(np.clip(np.append(x, 0), 0, n)))
        row = np.repeat(np.arange(len(sizes)), [len(x) for x in starts])
        first, n = np.concatenate(starts), sizes[row]
        last = np.where(np.diff(row, append=-1) == 0, np.roll(first, -1) - 1, n)
        # A run from 0 is judged at its other end, clear of the special cases at 0.
        limits = self.sampling.limits(np.where(first == 0, last, first), n)
        above, below = limits.lower > self.null, limits.upper < self.null
        return VerdictRuns(row, first, last, n, above, below, self.sampling.lacks_width(limits))

    def chance(self, runs: VerdictRuns, chosen: Mask, p: float) -> Floats:
        """The chance of the chosen runs at each size. A stretch is summed from its small tail."""
        joined = chosen & np.roll(chosen, 1) & (runs.first > 0)
        opens, closes = chosen & ~joined, chosen & ~np.roll(joined, -1)
        first, last, n = runs.first[opens], runs.last[closes], runs.n[opens]
        high = (last == n) | ((first > 0) & (first > n * p))
        mass = np.empty(len(n))
        at_least, at_most, low = self.sampling.at_least, self.sampling.at_most, ~high
        mass[high] = at_least(first[high], n[high], p) - at_least(last[high] + 1, n[high], p)
        mass[low] = at_most(last[low], n[low], p) - at_most(first[low] - 1, n[low], p)
        return floats(np.bincount(runs.row[opens], mass, runs.row[-1] + 1))

    def power(self, p: float, sizes: Floats) -> CriterionValues:
        runs = self.runs(sizes)
        power = self.chance(runs, (runs.above | runs.below) & ~runs.zero_width, p)
        fewer, more = (runs.below, runs.above) if self.null <= 0.5 else (runs.above, runs.below)
        lengths = runs.last - runs.first + 1
        below, rejected = (np.bincount(runs.row, lengths * side) for side in (fewer, more))
        # Erratic limits can reject an x inside those that they accept.
        verdict = runs.above.astype(int) - runs.below
        erratic = np.bincount(runs.row, (verdict < np.roll(verdict, 1)) & (runs.first > 0))
        below[erratic > 0] = np.nan
        at_least = np.where(rejected > 0, sizes + 1 - rejected, np.inf)
        return CriterionValues(np.minimum(power, 1), floats(below), at_least)

    def critical_count(self, p: float, n: int) -> dict[str, float]:
        """The critical count on the side of the null where p lies, under its column's name."""
        needed, allowed = self.runs(floats([n])).critical_counts()
        return {"successes_needed": needed} if p > self.null else {"successes_allowed": allowed}

    def false_pass(self, runs: VerdictRuns) -> float:
        """The type I error, for the runs of one size."""
        rejected = runs.above | runs.below
        return max(
            float(self.chance(runs, rejected, p)[0]) for p in self.sampling.at_null(self.null)
        )

    def risk(self, n: int) -> str | None:
        error = self.false_pass(self.runs(floats([n])))
        alpha = float(self.sampling.request.confidence.alpha)
        if error <= alpha * (1 + 1e-9):
            return None
        return (
            f"a true proportion of exactly {self.null:.15g} is rejected "
            f"{as_percent(error, alpha)} of the time, not {100 * alpha:.10g}%"
        )


def _check_direction(side: str, null: float, p: float) -> None:
    if p == null:
        raise InputError(
            f"p = {p:g} is the null itself, which no n can tell apart. Give {flag('p')} the true "
            "proportion that you want to detect."
        )
    towards, where = ("lower", "above") if p > null else ("upper", "below")
    if side not in ("two-sided", towards):
        raise InputError(
            f"{flag('side', side)} cannot show that p = {p:g} is {where} the null, {null:g}. Use "
            f"{flag('side', towards)}, the bound that does."
        )


def null_of(sampling: Binomial, value: float, is_gate: bool) -> float:
    """The null value that a test or a gate stands for.

    A bound equal to a gate's value passes, so in a lot the null is the next worse count.
    """
    side = sampling.request.confidence.side
    if not is_gate:
        return check_share(value, "null")
    sampling.check_bound(value, side, "the threshold")
    if isinstance(sampling, LotSampling) and (count := sampling.count_at(value)) is not None:
        return float(sampling.halfway(count, -1 if side == "lower" else 1))
    return value


def power_target(sampling: Binomial, null: float, p: float, power: float) -> Target:
    method, confidence = sampling.request.method, sampling.request.confidence
    p = float(sampling.nearest_attainable(checked_proportions(p))[0])
    _check_direction(confidence.side, null, p)
    if power <= float(confidence.alpha):
        raise InputError(
            f"power {power:g} is no more than alpha, {confidence.alpha}, which is what chance "
            "alone gives. Ask for more, like 0.8."
        )
    gap = abs(p - null)
    spreads = np.sqrt([null * (1 - null), p * (1 - p)])
    reach = float(spreads @ [-ndtri(confidence.tail), ndtri(power)])
    guess = sampling.with_fpc(min(max(reach, 0) / gap, 1e100) ** 2 + 1 / gap)
    collapses = sampling.lacks_width_at(0, guess, from_top=p > 0.5)
    if collapses and p in (0, 1):
        raise sampling.refuse_no_width(f"whenever p = {p:g}")
    # Rounding the critical value costs less than one count, and 2 / gap more trials gain one.
    period = (3 if method.smooth else 2 * MAX_JUMP) / gap
    test = OneSampleTest(sampling, null, p, p)
    return Target(
        column="power",
        bound=power,
        at_least=True,
        reached=partial(test.power, p),
        guess=guess,
        period=period,
        largest=sampling.max_plannable_n(10**9, 10**9),
        skip_rule=None if collapses else sampling.skip_rule(p, period, null),
        extra_columns=partial(test.critical_count, p),
        risk=test.risk,
    )
