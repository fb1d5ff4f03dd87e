"""Turns half of an equivariant method into the whole: U(x) = 1 - L(n - x).

Every method ends up as a function (x, n, alpha) -> Limits over flat arrays, alpha being the total
of both tails. It gives NaN where its formula is undefined.
"""

import math
from collections.abc import Callable
from functools import wraps

import numpy as np

from binci.numerics.arrays import Floats, Limits, chunks, distinct_pairs, floats

IntervalFunction = Callable[[Floats, Floats, float], Limits]
LowerLimit = Callable[[Floats, Floats, float], Floats]

# Closer to 1 than this, a double drops digits of 1 - p that coverage can feel.
_NEAR_ONE = 2.0**-10
_LARGEST_EXPONENT = 709.0


def log_ratio(a: Floats, b: Floats) -> Floats:
    """log(a / b), computed so that swapping the two gives exactly the negative."""
    return floats(np.sign(a - b) * np.log(np.maximum(a, b) / np.minimum(a, b)))


def expit_outward(t: Floats, outward: float) -> Floats:
    """Log odds as a proportion; near 1, rounded towards `outward` so that coverage is kept."""
    # SciPy's expit to the bit, without its import. numpy's exp differs with the processor.
    distance = np.abs(floats(t)).ravel()
    odds = map(math.exp, np.minimum(distance, _LARGEST_EXPONENT).data)
    small = np.where(distance > _LARGEST_EXPONENT, 0, 1 / (1 + np.fromiter(odds, float)))
    small = small.reshape(np.shape(t))
    large = 1 - small
    inward = (1 - large > small) if outward else (1 - large < small)
    large = np.where(inward & (small < _NEAR_ONE), np.nextafter(large, outward), large)
    return floats(np.where(t <= 0, small, large))


def limits_from_log_odds(lower: Floats, mirrored_lower: Floats) -> Limits:
    """The interval at x, from the log odds of L(x) and of L(n - x)."""
    return Limits(expit_outward(lower, 0.0), expit_outward(-mirrored_lower, 1.0))


def from_lower_log_odds(lower: LowerLimit) -> IntervalFunction:
    """Makes an interval function from one that gives the log odds of the lower limit at x > 0."""

    @wraps(lower)
    def limits(x: Floats, n: Floats, alpha: float) -> Limits:
        counts, trials, place = distinct_pairs(np.concatenate([x, n - x]), np.concatenate([n, n]))
        t = np.full(len(counts), -np.inf)
        positive = np.flatnonzero(counts > 0)
        for chunk in chunks("Solving", len(positive)):
            rows = positive[chunk]
            t[rows] = lower(counts[rows], trials[rows], alpha)
        return limits_from_log_odds(t[place[: len(x)]], t[place[len(x) :]])

    return limits


def from_left_half(formula: IntervalFunction) -> IntervalFunction:
    """Extends a formula for x <= n/2, where small limits keep their digits, to every x."""

    @wraps(formula)
    def limits(x: Floats, n: Floats, alpha: float) -> Limits:
        flipped = 2 * x > n
        lower, upper = formula(np.where(flipped, n - x, x), n, alpha)
        upper = np.where(2 * x == n, 1 - lower, upper)
        return Limits(np.where(flipped, 1 - upper, lower), np.where(flipped, 1 - lower, upper))

    return limits


def from_tables(table: Callable[[int, float], Limits]) -> IntervalFunction:
    """Makes an interval function from a solver of whole tables. Each distinct n is solved once."""

    def limits(x: Floats, n: Floats, alpha: float) -> Limits:
        lower, upper = np.empty(len(x)), np.empty(len(x))
        sizes = np.unique(n)
        for chunk in chunks("Solving tables", len(sizes), 1):
            size = int(sizes[chunk][0])
            rows = np.flatnonzero(n == size)
            solved, at = table(size, alpha), x[rows].astype(np.intp)
            lower[rows], upper[rows] = solved.lower[at], solved.upper[at]
        return Limits(lower, upper)

    return limits
