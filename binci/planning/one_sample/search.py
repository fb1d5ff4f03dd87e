"""The smallest sample size that meets a target which is not monotone in n."""

import math
import time

import numpy as np

from binci import progress
from binci.errors import NotApplicableError, flag
from binci.numerics.arrays import Floats, Index, Mask, floats
from binci.numerics.roots import first_true
from binci.planning.target import (
    EXHAUSTIVE_N,
    SHORTEST_RUN,
    CriterionValues,
    Plan,
    Target,
    note_if_slow,
)
from binci.proportion.request import Request

_LONGEST_RUN = 50_000
# A step that takes this long is no longer mostly overhead, and tells how long the rest will take.
_TELLING_SECONDS = 0.25


class _TriedSizes:
    """The n that were tried, in order, with what each reached."""

    def __init__(self, name: str, target: Target) -> None:
        self.name, self.target, self.said_slow = name, target, False
        self.sizes: Floats = np.empty(0)
        self.found: Floats = np.empty((len(CriterionValues._fields), 0))

    def meets(self, value: Floats) -> Mask:
        if self.target.at_least:
            return value >= self.target.bound * (1 - 1e-14)
        return value <= self.target.bound * (1 + 1e-14)

    def evaluate(self, sizes: Floats, left: int) -> Floats:
        """The criterion at these sizes. About `left` more n are still to be tried after them."""
        started = time.thread_time()
        with progress.listening(None):
            found = floats(np.broadcast_arrays(*self.target.reached(sizes)))
        if (seconds := time.thread_time() - started) > _TELLING_SECONDS and not self.said_slow:
            self.said_slow = note_if_slow(self.name, seconds * left / len(sizes))
        return found

    def add(self, sizes: Floats) -> None:
        inside = (sizes >= self.target.smallest) & (sizes <= self.target.largest)
        sizes = np.setdiff1d(sizes[inside], self.sizes)
        found, step = np.empty((len(self.found), len(sizes))), max(25, len(sizes) // 40)
        # The largest n are the dearest. With those first, a slow search can soon say that it is.
        for start in progress.steps("Trying sample sizes", range(0, len(sizes), step)[::-1]):
            found[:, start : start + step] = self.evaluate(sizes[start : start + step], start)
        self.sizes, order = np.unique(np.append(self.sizes, sizes), return_index=True)
        self.found = np.hstack([self.found, found])[:, order]

    def first_met(self) -> int:
        return int(self.sizes[self.meets(self.found[0])][0])

    def after_last_failure(self) -> int:
        failed = self.sizes[~self.meets(self.found[0])]
        return int(failed.max(initial=self.target.smallest - 1)) + 1

    def untried(self, run: int) -> Floats:
        """What to try next, to show that a run below the first n fails and one above holds."""
        first, holds_from = self.first_met(), self.after_last_failure()
        low = max(first - run, self.target.smallest)
        high = min(holds_from + run, self.target.largest)
        if (skip_rule := self.target.skip_rule) is None:
            return np.setdiff1d(floats(np.r_[low:first, holds_from : high + 1]), self.sizes)
        erratic = np.arange(low, min(high, EXHAUSTIVE_N) + 1)
        if len(ends := np.setdiff1d(floats(np.r_[low, erratic, high]), self.sizes)):
            return ends
        a, b = self.sizes[:-1], self.sizes[1:]
        must_fail, must_hold = (a >= low) & (b <= first), (a >= holds_from - 1) & (b <= high)
        gaps = np.flatnonzero((must_fail | must_hold) & (b - a > 1))
        # Each tail is least with the rule of one end and the n of the other, and most the reverse.
        one, other = gaps + must_fail[gaps], gaps + ~must_fail[gaps]
        below, at_least = self.found[1, one], self.found[2, other]
        regular = ~np.isnan(self.found[1, gaps] + self.found[1, gaps + 1])
        chance = skip_rule.fewer(np.nan_to_num(below), self.sizes[other])
        chance += 1 - skip_rule.fewer(np.minimum(at_least, b[gaps] + 1), self.sizes[one])
        settled = regular & (self.meets(chance) == ~must_fail[gaps])
        return floats(((a + b) // 2)[gaps[~settled]])


def _out_of_reach(request: Request, target: Target, too_jagged: bool) -> NotApplicableError:
    name, largest = request.method.name, target.largest
    reason = f"{name} would need more than {largest:,} trials, where the search ends"
    if target.population == largest:
        reason = f"not even all {largest:,} of the population would meet it"
    if too_jagged and target.guess < largest:
        reason = f"{name} meets and misses it by turns over too many n to try"
    others = "clopper-pearson" if target.population else "clopper-pearson or olc"
    other = "" if request.method.smooth else f", or use {flag('method')} {others}"
    return NotApplicableError(
        f"{target.column.replace('_', ' ')} {target.bound:.15g} is out of reach: {reason}. "
        f"Relax the target{other}."
    )


def plan(request: Request, target: Target) -> Plan:
    """Finds the smallest n that meets the target, and the n from which it keeps holding.

    Bisection finds one crossing. From there every n is settled, downward until a whole run fails
    and upward until a whole run holds, a run being longer than a period of the sawtooth.
    """
    smallest, largest = target.smallest, target.largest
    tried = _TriedSizes(request.method.name, target)
    run = max(SHORTEST_RUN, int(min(target.period, largest)))
    stride = target.skip_rule.stride if target.skip_rule else 1
    if smallest > largest or run > _LONGEST_RUN * stride:
        raise _out_of_reach(request, target, smallest <= largest)

    def size_at(strides: Floats) -> Floats:
        return np.minimum(smallest + strides * stride, largest)

    def meets(strides: Floats, _rows: Index) -> Mask:
        progress.report("Searching", None)
        return tried.meets(tried.evaluate(size_at(strides), run // stride)[0])

    beyond = floats([math.ceil((largest - smallest) / stride) + 1])
    crossing = first_true(meets, floats([target.guess - smallest]) / stride, floats([0]), beyond)
    if crossing == beyond:
        raise _out_of_reach(request, target, False)

    pending = size_at(np.append(crossing, np.maximum(crossing - 1, 0)))
    while len(pending):
        tried.add(pending)
        pending = tried.untried(run)
    holds_from = tried.after_last_failure()
    checked_to = min(holds_from + run, largest)
    tried.add(np.arange(float(smallest), min(EXHAUSTIVE_N, tried.first_met()) + 1))
    first = tried.first_met()
    reached = float(target.reached(floats([first])).value[0])
    result = Plan(first, target.column, reached, holds_from, checked_to)
    vars(result).update(target.extra_columns(first))
    if target.population is not None:
        result.population = target.population
    return result
