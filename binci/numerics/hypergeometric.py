"""The number of successes X in a sample of n, drawn without replacement from a population."""

from fractions import Fraction
from math import comb
from typing import NamedTuple

import numpy as np

from binci.numerics.arrays import Floats, Index, Mask, floats
from binci.numerics.density import mass as binomial_mass

# Closer than this to a level, rounding could decide which side of it a probability is on.
DOUBTFUL = 1e-12
_MOST_EXACT_TERMS = 1000
_WIDEST_BLOCK = 512


class Draw(NamedTuple):
    """A draw of n from `population`, which holds `successes`. Each is a flat array of counts."""

    n: Floats
    successes: Floats
    population: Floats

    def take(self, rows: Index | Mask) -> "Draw":
        return Draw(self.n[rows], self.successes[rows], self.population[rows])

    def support(self) -> tuple[Floats, Floats]:
        failures = self.population - self.successes
        return np.maximum(self.n - failures, 0), np.minimum(self.n, self.successes)


def mass(k: Floats, draw: Draw) -> Floats:
    """P(X = k), as a ratio of binomial masses that keep their digits (Loader 2000)."""
    n, successes, population = draw
    least, most = draw.support()
    inner = np.clip(k, least, most)
    # Any proportion cancels. The share sampled keeps all three masses near their modes.
    t = np.log((n + 0.5) / (population - n + 0.5))
    counts = np.concatenate([inner, n - inner, n])
    trials = np.concatenate([successes, population - successes, population])
    first, second, both = np.split(binomial_mass(counts, trials, np.tile(t, 3)), 3)
    return floats(np.where(k == inner, np.where(least == most, 1.0, first * second / both), 0.0))


def _falling_tail(k: Floats, draw: Draw) -> Floats:
    """P(X >= k) for k above the mean, summed in blocks until the terms no longer count."""
    total = mass(k, draw)
    rows = np.flatnonzero(total > 0)
    term, done, width = total[rows], 0, 16
    while len(rows):
        n, successes, population = (column[rows, None] for column in draw)
        j = k[rows, None] + np.arange(done, done + width)
        ratios = (successes - j) * (n - j) / ((j + 1) * (population - successes - n + 1 + j))
        terms = term[:, None] * np.cumprod(ratios, axis=1)
        total[rows] += terms.sum(axis=1)
        going = terms[:, -1] > 1e-20 * total[rows]
        rows, term = rows[going], terms[going, -1]
        done, width = done + width, min(2 * width, _WIDEST_BLOCK)
    return total


def at_least(k: Floats, draw: Draw) -> Floats:
    """P(X >= k) for any whole k, with relative accuracy however small it is."""
    n, successes, population = draw
    direct = (k > n * (successes / population)) & (k > draw.support()[0])
    counted = Draw(n, np.where(direct, successes, population - successes), population)
    tail = _falling_tail(np.where(direct, k, n - k + 1), counted)
    return np.where(direct, tail, 1 - tail)


def at_most(k: Floats, draw: Draw) -> Floats:
    return at_least(draw.n - k, draw._replace(successes=draw.population - draw.successes))


def exact_noncoverage(
    first: int, last: int, n: int, successes: int, population: int
) -> Fraction | None:
    """P(X < first or X > last) in whole numbers, or None where that would take too long."""
    if 2 * successes > population:
        first, last, successes = n - last, n - first, population - successes
    if 2 * n > population:
        first, last, n = successes - last, successes - first, population - n
    n, successes = sorted((n, successes))
    if n > _MOST_EXACT_TERMS:
        return None
    ways, outside = comb(population - successes, n), 0
    for j in range(n + 1):
        if not first <= j <= last:
            outside += ways
        ways = ways * (successes - j) * (n - j) // ((j + 1) * (population - successes - n + 1 + j))
    return Fraction(outside, comb(population, n))


def is_significant(first: Floats, last: Floats, draw: Draw, alpha: Fraction) -> Mask:
    """Whether P(X < first or X > last) is at most alpha. Exact ties are common, and count."""
    chance = at_least(last + 1, draw)
    if (cut := first > 0).any():
        chance[cut] += at_most(first[cut] - 1, draw.take(cut))
    excess = chance / float(alpha) - 1
    rare = excess <= DOUBTFUL / 10
    for row in np.flatnonzero(np.abs(excess) < DOUBTFUL):
        exact = exact_noncoverage(*(int(column[row]) for column in (first, last, *draw)))
        if exact is not None:
            rare[row] = exact <= alpha
    return rare
