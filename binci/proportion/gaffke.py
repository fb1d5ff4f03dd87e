"""Gaffke's bound: Clopper-Pearson carried over to clusters.

Cluster i has X_i successes in N_i trials, weighted if there are weights, and M is the largest N_i.
With independent unit exponentials E, the *resampled rate* is

    R = sum(E_i X_i) / (sum(E_i N_i) + E_0 M).

The last term is a cluster of the worst kind, which might exist and not have been drawn. The lower
limit is a quantile of R, and the p-value against rates above t is the chance that R is at most t:
that sum(E_i (t N_i - X_i)) + E_0 t M is not negative. An upper limit is the lower limit of the
failures, from 1.

The test is Gaffke's (2005), and the interval Learned-Miller and Thomas's (2019). It keeps its level
if the clusters are independent and a cluster's expected rate does not depend on its size.
"""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from binci.confidence import Confidence
from binci.numerics.arrays import Floats, Index, Limits, chunks, floats
from binci.numerics.bracketing import deviate, falling_root, normal_tail
from binci.numerics.exponential_sums import deviate_of_sum
from binci.numerics.special import expit

LOG_ODDS_EDGE = 300.0
# A deviate is known about this well, so a search goes no closer.
_NOISE = 1e-11
_TERMS_AT_ONCE, _ROWS_AT_ONCE = 2**17, 1024

# For each result row an array: successes and failures, with a column for each cluster.
ClustersByRow = NDArray[np.object_]


def split_by_row(successes: Floats, trials: Floats, row: Index, rows: int) -> ClustersByRow:
    """Sorts the clusters into their result rows, and leaves out those without trials."""
    order = np.flatnonzero(trials > 0)
    order = order[np.argsort(row[order], kind="stable")]
    table = floats([successes, np.maximum(trials - successes, 0)])[:, order]
    ends = pairwise(np.searchsorted(row[order], np.arange(rows + 1)).tolist())
    return np.fromiter((table[:, first:stop] for first, stop in ends), object, rows)


class Clusters(NamedTuple):
    """The distinct clusters of each result row, in an order that the data's does not change."""

    rows: int
    row: Index
    successes: Floats
    failures: Floats
    repeats: Floats

    @classmethod
    def of(cls, by_row: ClustersByRow) -> "Clusters":
        row = np.arange(len(by_row)).repeat([part.shape[1] for part in by_row])
        table = np.vstack([np.hstack([np.zeros((2, 0)), *by_row]), row])
        table = table[:, np.lexsort(table)]
        starts = np.flatnonzero(np.diff(table, prepend=-1).any(axis=0))
        repeats = floats(np.diff(starts, append=len(row)))
        return cls(len(by_row), row[starts], table[0, starts], table[1, starts], repeats)

    def mirrored(self) -> "Clusters":
        return self._replace(successes=self.failures, failures=self.successes)

    def part(self, rows: slice) -> "Clusters":
        first, stop, _ = rows.indices(self.rows)
        own = slice(*np.searchsorted(self.row, (first, stop)))
        return Clusters(stop - first, self.row[own] - first, *(values[own] for values in self[2:]))


def _largest(values: Floats, row: Index, rows: int) -> Floats:
    found = np.full(rows, -np.inf)
    np.maximum.at(found, row, values)
    return found


class ResampledRate:
    """The distribution of R for each row, which must have a cluster.

    R never passes the highest rate of a cluster. A *position* is the log odds of R over that rate:
    it runs over the whole line, and its deviate is nearly straight. With no success, R is 0.
    """

    def __init__(self, clusters: Clusters) -> None:
        rows, row, x, f, repeats = clusters
        self.has_success = np.bincount(row, x, rows) > 0
        with np.errstate(divide="ignore", invalid="ignore"):
            # The odds against the highest rate.
            self._floor = np.where(self.has_success, -_largest(-f / x, row, rows), 0)
            largest, floor = _largest(x + f, row, rows), self._floor[row]
            x, f = x * (1 + floor), np.where(x > 0, x * (f / x - floor), f)
            of_x = np.bincount(row, repeats * x, rows)
            of_f = np.bincount(row, repeats * f, rows) + largest
            variance = np.bincount(row, repeats * (x / of_x[row] - f / of_f[row]) ** 2, rows)
            self.centre = np.log(of_x / of_f)
            self.spread = np.sqrt(variance + (largest / of_f) ** 2)
        self._stop = np.cumsum(np.bincount(row, minlength=rows))
        self._first = np.append(0, self._stop[:-1])
        self._terms, self._largest = floats([x, f, repeats]), largest

    def log_odds(self, position: Floats, rows: Index) -> Floats:
        return floats(-np.log(self._floor[rows] + (1 + self._floor[rows]) * np.exp(-position)))

    def position(self, log_odds: Floats, rows: Index) -> Floats:
        with np.errstate(divide="ignore", over="ignore"):
            odds_against = np.maximum(np.exp(-log_odds) - self._floor[rows], 0)
            return floats(np.log1p(self._floor[rows]) - np.log(odds_against))

    def deviate(self, position: Floats, rows: Index) -> Floats:
        """The z that has above it the chance that R is above each position."""
        found, counts = np.empty(len(rows)), self._stop[rows] - self._first[rows]
        # A row is padded by its own length alone, so that other rows cannot move its last bits.
        unit = np.maximum(2 ** np.log2(counts).astype(int) // 4, 8)
        widths = (counts // unit + 1) * unit
        for width in sorted(set(widths.tolist())):
            alike, at_once = np.flatnonzero(widths == width), _TERMS_AT_ONCE // width + 1
            for part in np.array_split(alike, -(-len(alike) // at_once)):
                picks = self._first[rows[part], None] + np.arange(width)
                is_term = picks < self._stop[rows[part], None]
                x, f, repeats = self._terms.take(picks, axis=1, mode="clip") * is_term
                f[:, -1], repeats[:, -1] = self._largest[rows[part]], 1
                t = position[part, None]
                found[part] = deviate_of_sum(f * expit(t) - x * expit(-t), repeats)
        return found

    def quantile(self, tail: float) -> Floats:
        """The log odds below which R has probability `tail`, for each row."""
        rows, z = np.flatnonzero(self.has_success), -deviate(tail)

        def excess(position: Floats, chosen: Index) -> Floats:
            gap = z - self.deviate(position, rows[chosen])
            return np.where(np.abs(gap) < _NOISE, 0, gap)

        start, found = self.centre + z * self.spread, np.full(len(self.centre), -np.inf)
        position = falling_root(excess, start[rows], self.spread[rows], LOG_ODDS_EDGE)
        found[rows] = self.log_odds(position, rows)
        return found


def _in_parts(clusters: Clusters, answer: Callable[[ResampledRate], Floats]) -> Floats:
    found = np.empty(clusters.rows)
    for rows in chunks("Bounding", clusters.rows, _ROWS_AT_ONCE):
        found[rows] = answer(ResampledRate(clusters.part(rows)))
    return found


def lower_log_odds(clusters: Clusters, tail: float) -> Floats:
    return _in_parts(clusters, lambda rate: rate.quantile(tail))


def chance_below(clusters: Clusters, log_odds: float) -> Floats:
    """The chance that R is at most the rate with these log odds.

    This is the p-value against higher rates.
    """

    def chance(rate: ResampledRate) -> Floats:
        rows = np.arange(len(rate.centre))
        return normal_tail(-rate.deviate(rate.position(np.full(len(rows), log_odds), rows), rows))

    return _in_parts(clusters, chance)


def limits(clusters: Clusters, confidence: Confidence) -> Limits:
    found, tail = Limits(np.zeros(clusters.rows), np.ones(clusters.rows)), confidence.tail
    if confidence.side != "upper":
        found.lower[:] = expit(lower_log_odds(clusters, tail))
    if confidence.side != "lower":
        found.upper[:] = expit(-lower_log_odds(clusters.mirrored(), tail))
    return found


def p_values(clusters: Clusters, side: str, null: float) -> Floats:
    """The p-value of each row. A two-sided one doubles the smaller tail."""
    with np.errstate(divide="ignore"):
        log_odds = float(np.log(null) - np.log1p(-null))
    tails = [] if side == "upper" else [chance_below(clusters, log_odds)]
    tails += [] if side == "lower" else [chance_below(clusters.mirrored(), -log_odds)]
    return floats(np.minimum(len(tails) * np.min(tails, axis=0), 1))


def clusters_needed(clusters: Clusters, rate: float, tail: float) -> tuple[Floats, Floats]:
    """How many clusters there are, and how many of such sizes show `rate` if no trial fails.

    The added cluster must then outlast each of the others in turn, which gives a product.
    """
    rows, row, x, f, repeats = clusters
    sizes = (x + f) / _largest(x + f, row, rows)[row]
    number = floats(np.bincount(row, repeats, rows))
    evidence = np.bincount(row, repeats * np.log1p((1 - rate) / rate * sizes), rows)
    with np.errstate(invalid="ignore"):
        return number, np.ceil(number * -np.log(tail) / evidence * (1 - 1e-12))
