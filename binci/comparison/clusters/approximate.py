"""The methods for clustered arms and pairs, and the summary of the data that they take.

`rao-scott` follows the principle of Rao and Scott (1992): shrink the counts to the number of
independent trials that would vary as much, and use the score interval. How far to shrink them is
binci's own rule, and `scripts/simulate_clusters.py` is its evidence.
"""

from typing import NamedTuple

import numpy as np

from binci.comparison import score
from binci.comparison.bounds import FourCounts, LowerBound, scatter, swapped
from binci.comparison.normal import normal_bound
from binci.comparison.request import ComparisonRequest, compare_summaries
from binci.numerics.arrays import Floats, Index, Mask


class ClusterStatistics(NamedTuple):
    """What the methods need to know of each result row that has enough clusters for a variance."""

    counts: FourCounts
    """The fractional counts of the independent trials, or pairs, that would vary as much."""
    effective_n: Floats
    estimate: Floats
    variance: Floats
    """The variance between clusters of the estimate, or of its log for a ratio."""
    degrees_of_freedom: Floats

    def swapped(self, request: ComparisonRequest) -> "ClusterStatistics":
        with np.errstate(divide="ignore"):
            estimate = -self.estimate if request.measure == "difference" else 1 / self.estimate
        counts = swapped(self.counts, request.method.paired)
        return self._replace(counts=counts, estimate=estimate)


class ClusteredComparison(NamedTuple):
    """The answer for each result row.

    A row with too few clusters for a variance has only an estimate.
    """

    estimate: Floats
    lower: Floats
    upper: Floats
    p_value: Floats
    clusters: Floats
    effective_n: Floats
    """The independent trials in both arms together, or the pairs, that `rao-scott` counts."""
    standard_error: Floats
    """The standard error between clusters of the estimate, or of its log for a ratio."""
    at_risk: Mask
    """This method's coverage may be well below the level."""


def compare_rows(
    request: ComparisonRequest, summary: ClusterStatistics, usable: Index, rows: int
) -> list[Floats]:
    """The lower and upper limits, p-value, effective n and standard error; NaN for other rows."""
    _, lower, upper, p_value = compare_summaries(request, summary, summary.swapped(request))
    found = lower, upper, p_value, summary.effective_n, np.sqrt(summary.variance)
    return [scatter(values, usable, rows) for values in found]


def rao_scott(summary: ClusterStatistics, measure: str, tail: float) -> LowerBound:
    return score.miettinen_nurminen(summary.counts, measure, tail)


def paired_rao_scott(summary: ClusterStatistics, measure: str, tail: float) -> LowerBound:
    return score.tango(summary.counts, measure, tail)


def wald(summary: ClusterStatistics, measure: str, tail: float) -> LowerBound:
    with np.errstate(divide="ignore"):
        centre = summary.estimate if measure == "difference" else np.log(summary.estimate)
    return normal_bound(centre, summary.variance, tail, summary.degrees_of_freedom)
