"""The chance that a table's interval lies wholly above, or wholly below, the true proportion."""

from typing import Literal, NamedTuple

import numpy as np
from scipy.special import logit

from binci.numerics.arrays import Floats, Limits, chunks, concatenated_ranges
from binci.numerics.tails import at_least

Approach = Literal["at", "from below", "from above"]


class Misses(NamedTuple):
    """The chance of a miss on each side, for each true proportion."""

    lower: Floats
    """P(L(X) > p)"""
    upper: Floats
    """P(U(X) < p)"""
    slope: Floats
    """The slope of the two chances' sum, in the log odds of p."""

    @property
    def total(self) -> Floats:
        return np.minimum(self.lower + self.upper, 1)


def _chance_above(limit: Floats, p: Floats, t: Floats, or_equal: bool) -> tuple[Floats, Floats]:
    """P(limit(X) > p) for sorted p, with its slope.

    The event is a union of runs of x: a tail is added where a run opens and taken off where it
    closes. With limits that rise in x that is a single tail.
    """
    previous = np.concatenate([[-np.inf], limit[:-1]])
    side: Literal["left", "right"] = "right" if or_equal else "left"
    first = np.searchsorted(p, np.minimum(previous, limit), side=side)
    x, point = concatenated_ranges(
        first, np.searchsorted(p, np.maximum(previous, limit), side=side)
    )
    tail, slope = at_least(x.astype(float), np.full(len(x), len(limit) - 1.0), t[point])
    sign = np.sign(limit - previous)[x]
    chance = np.bincount(point, sign * tail, len(p))
    return np.clip(chance, 0, 1), np.bincount(point, sign * slope, len(p)).astype(float)


def misses(table: Limits, p: Floats, approach: Approach = "at") -> Misses:
    """The chances of a miss at each p, or their limits as p is approached from one side.

    An interval includes its ends.
    """
    result = Misses(np.empty(len(p)), np.empty(len(p)), np.empty(len(p)))
    order = np.argsort(p, kind="stable")
    for chunk in chunks("Summing coverage", len(p), 65_536):
        rows = order[chunk]
        at, t = p[rows], logit(p[rows])
        lower, rise = _chance_above(table.lower, at, t, approach == "from below")
        upper, fall = _chance_above(
            -table.upper[::-1], -at[::-1], -t[::-1], approach == "from above"
        )
        result.lower[rows], result.upper[rows] = lower, upper[::-1]
        result.slope[rows] = rise - fall[::-1]
    return result
