"""Two arms whose trials are clustered, weighted, or both. A cluster may lie in one arm or in both.

The arms share one design effect: the variance between clusters, over that of independent trials.
One for each arm would be too noisy at rare rates. When few clusters estimate it, it is raised as
Student's t would be, though not past the value at which all of a cluster's trials agree.

If the arms have separate clusters and one's are over twice as large, as when only one is treated in
groups, a common effect understates that arm's variance. Each then takes its own, where larger.
"""

from typing import NamedTuple

import numpy as np

from binci.comparison.bounds import FourCounts, estimate
from binci.comparison.clusters import approximate
from binci.comparison.clusters.approximate import ClusteredComparison, ClusterStatistics
from binci.comparison.request import ComparisonRequest
from binci.numerics.arrays import Floats, Index, Mask, floats
from binci.proportion.survey import (
    NO_VARIANCE,
    ClusterSums,
    SurveySums,
    are_uneven,
    coverage_risks,
    t_inflation,
)

# Miettinen and Nurminen's factor N/(N - 1) needs more than one trial.
_LEAST_EFFECTIVE_N = 2
_UNLIKE_SIZES = 2
_FEW_FOR_WALD = 10


class ArmSums(NamedTuple):
    """Sums for each result row. With weights alone each trial is a cluster, and none is shared."""

    first: SurveySums
    second: SurveySums
    shared_clusters: Floats
    """How many clusters lie in both arms."""
    residual_products: Floats
    """The sum, over the shared clusters, of the product of the arms' residuals X_i - p N_i."""

    @classmethod
    def of(cls, first: ClusterSums, second: ClusterSums, row: Index, rows: int) -> "ArmSums":
        """Sums arms that have an element for each cluster, with zeros where it has no part."""
        one, other = SurveySums.of(first, row, rows), SurveySums.of(second, row, rows)
        shared = (first.total > 0) & (second.total > 0)
        products = first.residuals(one.rate[row]) * second.residuals(other.rate[row])
        sums = (floats(np.bincount(row, values, rows)) for values in (shared, products))
        return cls(one, other, *sums)

    @classmethod
    def from_disjoint(cls, first: SurveySums, second: SurveySums) -> "ArmSums":
        """Joins the sums of two arms that share no cluster."""
        return cls(first, second, np.zeros(len(first.total)), np.zeros(len(first.total)))

    def take(self, rows: Index) -> "ArmSums":
        shared, products = self.shared_clusters[rows], self.residual_products[rows]
        return ArmSums(self.first.take(rows), self.second.take(rows), shared, products)

    @property
    def clusters(self) -> Floats:
        return floats(self.first.clusters + self.second.clusters - self.shared_clusters)

    @property
    def has_unlike_clusters(self) -> Mask:
        """Whether the arms have separate clusters, and one's are much larger."""
        sizes = self.first.trials / self.first.clusters, self.second.trials / self.second.clusters
        larger = np.maximum(*sizes) > _UNLIKE_SIZES * np.minimum(*sizes)
        return np.asarray(larger & (self.shared_clusters == 0))


def _slope(p: Floats, measure: str) -> Floats:
    """How fast the difference, or the log of a ratio, changes with an arm's rate."""
    return floats({"difference": np.ones_like(p), "ratio": 1 / p}.get(measure, 1 / (p * (1 - p))))


def _variances(arms: ArmSums, measure: str) -> tuple[Floats, Floats]:
    """The estimate's variance between clusters, and its variance if trials were independent.

    The first is NaN for a ratio with an empty cell.
    """
    first, second = arms.first, arms.second
    with np.errstate(divide="ignore", invalid="ignore"):
        a, b = _slope(first.rate, measure), _slope(second.rate, measure)
        binomial = a * a * first.binomial_variance + b * b * second.binomial_variance
        a, b = a * first.residual_scale, b * second.residual_scale
        apart = a * a * first.residual_squares + b * b * second.residual_squares
        variance = apart - 2 * a * b * arms.residual_products
    variance = np.where(variance <= NO_VARIANCE * binomial, 0.0, variance)
    return np.where(np.isfinite(binomial), variance, np.nan), binomial


def _all_agree(arm: SurveySums) -> Floats:
    """The design effect if a cluster's trials all had one outcome."""
    return floats(arm.trials / arm.effective_clusters)


def _raised(observed: Floats, inflation: Floats, all_agree: Floats) -> Floats:
    """Raises a design effect to at least 1, and inflates it as far as `all_agree`.

    Where nothing was observed, a cluster's trials are taken to agree.
    """
    return floats(np.fmax(np.fmax(observed, 1), np.fmin(all_agree, observed * inflation)))


def _common_effect(arms: ArmSums, measure: str, tail: float) -> Floats:
    """One design effect for both arms.

    A ratio takes the larger of the difference's and its own, if no cell is empty.
    """
    first, second = arms.first, arms.second
    fewest = np.minimum(first.effective_clusters, second.effective_clusters)
    inflation = t_inflation(fewest - 1, first.trials + second.trials - 2, tail)
    observed = np.fmax(*(np.divide(*_variances(arms, scale)) for scale in ("difference", measure)))
    return _raised(observed, inflation, np.maximum(_all_agree(first), _all_agree(second)))


def _own_effect(arm: SurveySums, common: Floats, tail: float) -> Floats:
    inflation = t_inflation(arm.effective_clusters - 1, arm.trials - 1, tail)
    own = _raised(arm.variance / arm.binomial_variance, inflation, _all_agree(arm))
    return floats(np.maximum(own, np.minimum(common, _all_agree(arm))))


def _effective_counts(arms: ArmSums, measure: str, tail: float) -> FourCounts:
    first, second = arms.first, arms.second
    with np.errstate(invalid="ignore", over="ignore"):
        common = _common_effect(arms, measure, tail)
        n1, n2 = (
            arm.trials / np.where(arms.has_unlike_clusters, _own_effect(arm, common, tail), common)
            for arm in (first, second)
        )
    scale = np.maximum(_LEAST_EFFECTIVE_N / (n1 + n2), 1)
    n1, n2 = n1 * scale, n2 * scale
    return first.rate * n1, n1, second.rate * n2, n2


def _at_risk(request: ComparisonRequest, arms: ArmSums, counts: FourCounts) -> Mask:
    """Whether each row's coverage may be well below the level.

    An arm whose own variance is in doubt may be more clustered than the other arm shows.
    """
    if request.method.name == "wald":
        return _too_few_for_wald(arms.first) | _too_few_for_wald(arms.second)
    return coverage_risks(arms.first, counts[1]).any | coverage_risks(arms.second, counts[3]).any


def _too_few_for_wald(arm: SurveySums) -> Mask:
    fewest = np.minimum(arm.effective_clusters, arm.rarer_outcome_clusters)
    return np.asarray((fewest < _FEW_FOR_WALD) | are_uneven(arm.clusters, arm.effective_clusters))


def compare_arms(request: ComparisonRequest, arms: ArmSums) -> ClusteredComparison:
    """Compares the arms in each result row. An interval needs two clusters in each arm."""
    first, second, rows = arms.first, arms.second, len(arms.first.total)
    observed = estimate((first.rate, np.ones(rows), second.rate, np.ones(rows)), request.measure)
    usable = np.flatnonzero((first.clusters > 1) & (second.clusters > 1))
    chosen, at_risk = arms.take(usable), np.zeros(rows, dtype=bool)
    counts = _effective_counts(chosen, request.measure, request.tail)
    summary = ClusterStatistics(
        counts,
        counts[1] + counts[3],
        observed[usable],
        _variances(chosen, request.measure)[0],
        chosen.clusters - np.where(chosen.shared_clusters, 1, 2),
    )
    compared = approximate.compare_rows(request, summary, usable, rows)
    lower, upper, p_value, effective_n, error = compared
    at_risk[usable] = _at_risk(request, chosen, counts)
    return ClusteredComparison(
        observed, lower, upper, p_value, arms.clusters, effective_n, error, at_risk
    )
