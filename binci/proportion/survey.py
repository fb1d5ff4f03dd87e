"""Intervals for clustered or weighted trials: Korn and Graubard (1998).

Clopper-Pearson's limits, taken at the number of independent trials that would give the variance
seen between clusters. That number is cut further when few clusters estimate the variance, and never
passes the raw count. It is approximate, and knows nothing of strata or replicate weights.
"""

from typing import NamedTuple

import numpy as np

from binci.confidence import Confidence
from binci.errors import counted, note
from binci.numerics import special
from binci.numerics.arrays import Floats, Index, Mask, floats, unknown_limits
from binci.numerics.tails import normal_quantile
from binci.proportion import catalogue
from binci.proportion.solving import solve

# Two sums of the same weights, added in different orders, can differ by this share.
_ROUNDING = 1e-13
# A variance under this share of the binomial's is rounding error.
NO_VARIANCE = 1e-9
# At a tail of 1/2 both t quantiles are 0. Here their ratio is its limit, to rounding error.
_LARGEST_TAIL = 0.5 - 1e-8
# With fewer degrees of freedom, SciPy's quantiles overflow.
_LEAST_FREEDOM = 0.1
# The terms in 1/freedom, highest first: a polynomial in z^2, and its divisor.
_T_SERIES = (
    ((79, 776, 1482, -1920, -945), 92160),
    ((3, 19, 17, -15), 384),
    ((5, 16, 3), 96),
    ((1, 1), 4),
)
_T_SERIES_FROM = 200
# scripts/simulate_clusters.py is the evidence for these. All count effective clusters.
FEW_CLUSTERS = 5
_MANY_CLUSTERS = 50
_UNEVEN_SHARE = 0.5
# An effective n within this factor of the effective clusters is cautious enough already.
CAUTIOUS_FACTOR = 1.5


class ClusterSums(NamedTuple):
    """An element for each cluster. Without survey weights, `total` is `trials`."""

    trials: Floats
    """The raw count of trials whose weight is not 0."""
    successes: Floats
    """The weighted successes: X_i."""
    total: Floats
    """The weighted trials: N_i."""

    def residuals(self, rate: Floats) -> Floats:
        return np.where(self.total > 0, self.successes - rate * self.total, 0.0)


class SurveySums(NamedTuple):
    """Sums for each group over its clusters, of weighted successes X_i and weighted trials N_i."""

    trials: Floats
    """The raw count, n."""
    clusters: Floats
    successes: Floats
    """The sum of X_i."""
    total: Floats
    """The sum of N_i."""
    residual_squares: Floats
    """The sum of (X_i - p N_i)^2, where p is successes / total."""
    size_squares: Floats
    """The sum of N_i^2."""

    @classmethod
    def of(cls, clusters: ClusterSums, group: Index, groups: int) -> "SurveySums":
        def summed(values: Floats | Mask) -> Floats:
            return floats(np.bincount(group, values, groups))

        trials, successes, total = map(summed, clusters)
        residuals = clusters.residuals(_rate(successes, total)[group])
        squares = summed(residuals**2), summed(clusters.total**2)
        return cls(trials, summed(clusters.total > 0), successes, total, *squares)

    def take(self, groups: Index | Mask) -> "SurveySums":
        return SurveySums(*(column[groups] for column in self))

    @property
    def rate(self) -> Floats:
        return _rate(self.successes, self.total)

    @property
    def effective_clusters(self) -> Floats:
        """How many equal clusters would spread the weight as evenly. It is NaN with no trials."""
        return floats(self.total**2 / np.where(self.total > 0, self.size_squares, np.nan))

    @property
    def binomial_variance(self) -> Floats:
        """The variance of the rate, if the trials were independent and weighed the same."""
        return floats(self.rate * (1 - self.rate) / self.trials)

    @property
    def residual_scale(self) -> Floats:
        """The factor on the residuals that makes their squares add up to the rate's variance."""
        return floats(np.sqrt(self.clusters / (self.clusters - 1)) / self.total)

    @property
    def variance(self) -> Floats:
        """The variance of the rate between clusters, of which there must be two or more."""
        return floats(self.residual_scale**2 * np.maximum(self.residual_squares, 0))

    @property
    def rarer_outcome_clusters(self) -> Floats:
        """The effective number of clusters with the rarer outcome: its rate^2 / variance.

        That is about k if k equal clusters share it and many have none. With one outcome it is 0.
        """
        rarer = np.minimum(self.rate, 1 - self.rate)
        with np.errstate(divide="ignore", invalid="ignore"):
            return floats(np.where(rarer == 0, 0, rarer**2 / self.variance))


class SurveyInterval(NamedTuple):
    """The answer for each group, and the number of independent trials that it rests on."""

    estimate: Floats
    lower: Floats
    upper: Floats
    effective_n: Floats


class Risks(NamedTuple):
    """The reasons why each group's coverage may be well below the level."""

    few_clusters: Mask
    """The effective number of clusters is under 5."""
    uneven_clusters: Mask
    """The effective number of clusters is under 50, and under half of their number."""
    rare_outcome: Mask
    """Effectively fewer than 5 clusters hold the rarer outcome."""

    @property
    def any(self) -> Mask:
        return self.few_clusters | self.uneven_clusters | self.rare_outcome


def _rate(successes: Floats, total: Floats) -> Floats:
    """The share of successes, which is NaN with no trials."""
    p = successes / np.where(total > 0, total, np.nan)
    return np.where(p > 1 - _ROUNDING, 1.0, p)


def _t_quantile(freedom: Floats, tail: float) -> Floats:
    """The value with `tail` of Student's t above it.

    With many degrees of freedom, Abramowitz and Stegun 26.7.5 spares the wait for SciPy.
    """
    z = normal_quantile(2 * tail)
    terms = [np.polyval(powers, z * z) / divisor for powers, divisor in _T_SERIES]
    quantile = floats(z * np.polyval(floats([*terms, 1]), 1 / freedom))
    if (few := freedom < _T_SERIES_FROM * (2 + z * z)).any():
        quantile[few] = -special.stdtrit(freedom[few], tail)
    return quantile


def t_inflation(fewer: Floats, more: Floats, tail: float) -> Floats:
    """The squared ratio of Student's quantiles, on fewer and on more degrees of freedom."""
    tail, fewer = min(tail, _LARGEST_TAIL), np.maximum(fewer, _LEAST_FREEDOM)
    with np.errstate(over="ignore"):
        return floats((_t_quantile(fewer, tail) / _t_quantile(more, tail)) ** 2)


def _note_groups(groups: Mask, problem: str) -> None:
    if groups.any():
        note(f"In {counted(int(groups.sum()), 'group')}, {problem}")


def _effective_n(sums: SurveySums, tail: float) -> Floats:
    """The effective number of trials in each group, which must have at least two clusters."""
    n, m, p, variance = sums.trials, sums.clusters, sums.rate, sums.variance
    one_outcome = (p == 0) | (p == 1)
    alike = ~one_outcome & (variance <= NO_VARIANCE * sums.binomial_variance)
    _note_groups(
        one_outcome,
        "there are no successes or no failures, so nothing shows how alike the trials are. "
        "effective_n is the effective number of clusters there.",
    )
    _note_groups(
        alike,
        "every cluster has the same rate, so effective_n is the number of trials. "
        "With few clusters that can be chance, and the interval too narrow.",
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        size = p * (1 - p) / variance / t_inflation(m - 1, np.maximum(n, m) - 1, tail)
    size = np.where(one_outcome, sums.effective_clusters, np.where(alike, n, size))
    return floats(np.minimum(size, n))


def _clopper_pearson(p: Floats, size: Floats, confidence: Confidence) -> SurveyInterval:
    """Clopper-Pearson's interval for p times `size` out of `size`, or NaN where `size` is."""
    rows, exact = ~np.isnan(size), catalogue.find("clopper-pearson")
    lower, upper = unknown_limits(len(rows))
    found = solve(exact, (p * size)[rows], size[rows], float(confidence.both_tails))
    lower[rows] = 0 if confidence.side == "upper" else found.lower
    upper[rows] = 1 if confidence.side == "lower" else found.upper
    return SurveyInterval(p, lower, upper, size)


def effective_n(sums: SurveySums, tail: float) -> Floats:
    """The effective number of trials in each group. It is NaN with fewer than two clusters."""
    observed = (sums.trials > 0) & (sums.total > 0)
    rows = observed & (sums.clusters > 1)
    _note_groups(
        observed & ~rows,
        "all trials are in one cluster. A variance needs two, so korn-graubard has no interval.",
    )
    size = np.full(len(rows), np.nan)
    size[rows] = _effective_n(sums.take(rows), tail)
    return size


def korn_graubard(sums: SurveySums, confidence: Confidence) -> SurveyInterval:
    """Clopper-Pearson's interval on the effective number of trials.

    The limits are NaN with one cluster, and the estimate too with no trials.
    """
    sums = SurveySums(*map(floats, sums))
    return _clopper_pearson(sums.rate, effective_n(sums, confidence.tail), confidence)


def cautious_interval(sums: SurveySums, confidence: Confidence) -> SurveyInterval:
    """Clopper-Pearson on the effective number of clusters, as if a cluster's trials all agreed.

    It estimates no variance, so one cluster is enough. It can still be too narrow if the rarer
    outcome gathers in the heaviest clusters, as it may with survey weights alone.
    """
    sums = SurveySums(*map(floats, sums))
    return _clopper_pearson(sums.rate, sums.effective_clusters, confidence)


def are_uneven(clusters: Floats, effective_clusters: Floats) -> Mask:
    return np.asarray(effective_clusters < np.minimum(_UNEVEN_SHARE * clusters, _MANY_CLUSTERS))


def coverage_risks(sums: SurveySums, size: Floats) -> Risks:
    """Finds where an interval on `size` effective trials trusts a variance from few clusters."""
    sums = SurveySums(*map(floats, sums))
    effective = sums.effective_clusters
    trusting = size > CAUTIOUS_FACTOR * effective
    return Risks(
        trusting & (effective < FEW_CLUSTERS),
        trusting & are_uneven(sums.clusters, effective),
        trusting & (sums.rarer_outcome_clusters < FEW_CLUSTERS),
    )
