"""Lower limits for the number of successes in a finite population. U(x) is population - L(n - x).

Wang (2015) squeezes the equal-tailed limits from the centre outward, one count at a time while
coverage holds. Each step drops an outcome from those that accept that count. Dropping one from
both ends would leave both tails above alpha / 2, so L(x) may pass an upper limit that has not
moved, and stops where it meets one that has. As in `squeeze`, a limit thus depends on a few
others only, and no whole table is needed.
"""

from fractions import Fraction

import numpy as np
from scipy.special import expit, ndtri

from binci.numerics.arrays import Floats, Index, Mask
from binci.numerics.hypergeometric import Draw, is_significant
from binci.numerics.roots import first_true
from binci.numerics.tails import exact_lower
from binci.proportion.solvers.squeeze import wang_rank


def _rejects_upper_tail(x: Floats, draw: Draw, tail: Fraction) -> Mask:
    return is_significant(np.zeros_like(x), x - 1, draw, tail)


def equal_tailed(x: Floats, n: Floats, population: Floats, tail: Fraction) -> Floats:
    """The least count at which P(X >= x) is above `tail`, for x > 0 (Konijn 1973)."""

    def accepts(count: Floats, rows: Index) -> Mask:
        return ~_rejects_upper_tail(x[rows], Draw(n[rows], count, population[rows]), tail)

    # The limit is x plus a beta-binomial quantile, and this is within a few counts of that.
    unseen, mean = population - n, x / (n + 1)
    offset = expit(exact_lower(x, n, float(tail))) - mean
    guess = x + unseen * mean + offset * np.sqrt(unseen * (population + 1))
    return first_true(accepts, guess, x, x + unseen)


def fewest_accepted(draw: Draw, tail: Fraction) -> Floats:
    """The least x at which P(X <= x) is above `tail`."""
    n, successes, population = draw

    def accepts(x: Floats, rows: Index) -> Mask:
        return ~is_significant(x + 1, n[rows], draw.take(rows), tail)

    p = successes / population
    guess = n * p + ndtri(float(tail)) * np.sqrt(n * p * (1 - p) * (1 - n / population))
    return first_true(accepts, guess, *draw.support())


def _crossing(first: Floats, last: Floats, start: Draw, stop: Floats, alpha: Fraction) -> Floats:
    """The first count from `start` on at which first..last falls below the level, or `stop`.

    The chance of a run of outcomes is unimodal in the count, so one crossing follows the start.
    """

    def falls(count: Floats, rows: Index) -> Mask:
        draw = start.take(rows)._replace(successes=count)
        return ~is_significant(first[rows], last[rows], draw, alpha)

    stop = np.where(falls(start.successes, np.arange(len(stop))), start.successes, stop)
    return first_true(falls, stop, np.minimum(start.successes + 1, stop), stop)


def lifted(x: Floats, n: Floats, population: Floats, alpha: Fraction) -> Floats:
    """Wang's L(x), for x > 0."""
    if not len(x):
        return x
    limit = equal_tailed(x, n, population, alpha / 2)
    first = fewest_accepted(Draw(n, limit, population), alpha / 2)
    rows = np.flatnonzero(first < x)
    while len(rows):
        start = Draw(n, limit, population).take(rows)
        limit[rows], passed = _lift_past_one(first[rows], x[rows], start, alpha)
        first += 1
        rows = rows[passed & (first[rows] < x[rows])]

    overtakes = ~_rejects_upper_tail(x + 1, Draw(n, limit - 1, population), alpha / 2)
    x, n, population = x[overtakes], n[overtakes], population[overtakes]
    neighbour = equal_tailed(x + 1, n, population, alpha / 2)
    moved = wang_rank(x + 1, n) < wang_rank(x, n)
    neighbour[moved] = lifted(x[moved] + 1, n[moved], population[moved], alpha)
    limit[overtakes] = np.minimum(limit[overtakes], neighbour)
    return limit


def _lift_past_one(first: Floats, x: Floats, start: Draw, alpha: Fraction) -> tuple[Floats, Mask]:
    """How far L(x) rises while U(first) is the next upper limit, and whether it got past."""
    n, count, population = start
    mirror = n - first
    unmoved = population - equal_tailed(mirror, n, population, alpha / 2)
    upper = np.where(mirror == x, (population - 1) // 2, unmoved)
    moved = wang_rank(mirror, n) < wang_rank(x, n)
    upper[moved] = population[moved] - lifted(mirror[moved], n[moved], population[moved], alpha)
    limit = _crossing(first, x - 1, start, np.maximum(upper + 1, count), alpha)
    return limit, limit > unmoved
