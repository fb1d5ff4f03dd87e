"""Pairs whose ids come several times in an arm, or lie in clusters. Every id weighs the same.

An id with the rates a and b in the two arms is a(1 - b) of a pair that favours the first, and
b(1 - a) of one that favours the second. Those shares are kept, and the number of pairs is the one
that would give the variance seen between clusters. It is cut when few clusters estimate that
variance, though not below their effective number, and never passes the pairs that could be formed.
"""

from typing import NamedTuple

import numpy as np

from binci.comparison.bounds import FourCounts, take
from binci.comparison.clusters import approximate
from binci.comparison.clusters.approximate import ClusteredComparison, ClusterStatistics
from binci.comparison.request import ComparisonRequest
from binci.numerics.arrays import Floats, Index, Mask, floats
from binci.proportion.gaffke import ClustersByRow, split_by_row
from binci.proportion.survey import (
    CAUTIOUS_FACTOR,
    FEW_CLUSTERS,
    NO_VARIANCE,
    are_uneven,
    t_inflation,
)

# How many clusters' worth of pairs must disagree.
_FEW_DISCORDANT, _FEW_DISCORDANT_FOR_WALD = 1, 3


class PairClusters(NamedTuple):
    """An element for each cluster, summed over its ids that have trials in both arms."""

    rows: int
    row: Index
    first_only: Floats
    second_only: Floats
    ids: Floats
    possible_pairs: Floats

    @classmethod
    def of(cls, counts: FourCounts, cluster: Index, row: Index, rows: int) -> "PairClusters":
        """Adds up each id's x1, n1, x2 and n2, given its cluster's number and its result row."""
        paired = (counts[1] > 0) & (counts[3] > 0)
        (x1, n1, x2, n2), cluster, row = take(counts, paired), cluster[paired], row[paired]
        # The same number in two rows is two clusters.
        keys, place = np.unique(cluster.astype(np.int64) * rows + row, return_inverse=True)
        first, second = x1 * (n2 - x2) / (n1 * n2), x2 * (n1 - x1) / (n1 * n2)
        terms = first, second, np.ones(len(row)), np.minimum(n1, n2)
        return cls(rows, keys % rows, *(floats(np.bincount(place, t, len(keys))) for t in terms))

    def scores(self) -> ClustersByRow:
        successes = (self.ids + (self.first_only - self.second_only)) / 2
        return split_by_row(successes, self.ids, self.row, self.rows)


class PairSums(NamedTuple):
    """Sums for each result row, over the ids that have trials in both arms."""

    first_only: Floats
    """The share of pairs that favour the first arm."""
    second_only: Floats
    variance: Floats
    """The variance of the difference between clusters."""
    possible_pairs: Floats
    clusters: Floats
    effective_clusters: Floats

    @classmethod
    def of(cls, each: PairClusters) -> "PairSums":
        rows, row, first, second, sizes, possible = each

        def by_row(values: Floats) -> Floats:
            return floats(np.bincount(row, values, rows))

        ids, clusters = by_row(sizes), by_row(np.ones(len(row)))
        with np.errstate(divide="ignore", invalid="ignore"):
            first_only, second_only = by_row(first) / ids, by_row(second) / ids
            residuals = first - second - (first_only - second_only)[row] * sizes
            variance = clusters / (clusters - 1) * by_row(residuals**2) / ids**2
            effective = ids**2 / by_row(sizes**2)
        return cls(first_only, second_only, variance, by_row(possible), clusters, effective)


def _summary(pairs: PairSums, tail: float) -> ClusterStatistics:
    first, second, most = pairs.first_only, pairs.second_only, pairs.possible_pairs
    agreeing = np.maximum(1 - first - second, 0)
    of_one_pair = agreeing * (first + second) + 4 * first * second
    varies = pairs.variance * most > NO_VARIANCE * of_one_pair
    with np.errstate(divide="ignore", invalid="ignore"):
        observed = of_one_pair / pairs.variance
        cut = observed / t_inflation(pairs.effective_clusters - 1, most - 1, tail)
    n = np.minimum(np.minimum(most, observed), np.maximum(pairs.effective_clusters, cut))
    n = np.where(varies, n, pairs.effective_clusters)
    counts = agreeing * n, first * n, second * n, np.zeros(len(n))
    return ClusterStatistics(counts, n, first - second, pairs.variance * varies, pairs.clusters - 1)


def _at_risk(request: ComparisonRequest, pairs: PairSums, effective_n: Floats) -> Mask:
    """Whether each row's coverage may be well below the level.

    The danger is a kind of cluster that is rare, differs throughout, and was not drawn.
    """
    effective = pairs.effective_clusters
    discordant = (pairs.first_only + pairs.second_only) * effective
    if request.method.name == "wald":
        few = (effective < FEW_CLUSTERS) | (discordant < _FEW_DISCORDANT_FOR_WALD)
        return np.asarray((pairs.clusters > 1) & (few | are_uneven(pairs.clusters, effective)))
    return np.asarray((discordant < _FEW_DISCORDANT) & (effective_n > CAUTIOUS_FACTOR * effective))


def compare_pairs(request: ComparisonRequest, pairs: PairSums) -> ClusteredComparison:
    """Compares the pairs in each result row. An interval needs two clusters."""
    rows, usable = len(pairs.clusters), np.flatnonzero(pairs.clusters > 1)
    summary = _summary(PairSums(*(sums[usable] for sums in pairs)), request.tail)
    compared = approximate.compare_rows(request, summary, usable, rows)
    lower, upper, p_value, effective_n, error = compared
    return ClusteredComparison(
        pairs.first_only - pairs.second_only,
        lower,
        upper,
        p_value,
        pairs.clusters,
        effective_n,
        error,
        at_risk=_at_risk(request, pairs, effective_n),
    )
