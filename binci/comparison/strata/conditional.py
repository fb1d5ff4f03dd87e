"""The common odds ratio given every stratum's margins: equal tails of the sum of x1.

The sum's distribution is the convolution of the strata's. That is formed once, near the limit, and
moved to other odds ratios by exponential tilting. Every term is positive, so tails keep their
digits, which they would not with a Fourier transform.
"""

import math
from collections import deque
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from binci import progress
from binci.comparison.bounds import LOG_EDGE, LowerBound
from binci.comparison.conditional import distributions
from binci.comparison.statistics import standardised
from binci.comparison.strata import mantel_haenszel
from binci.comparison.strata.stratum_tables import Strata, crossing, odds_ratio_estimate
from binci.comparison.truncation import log_cutoff
from binci.numerics.arrays import Floats, Index, floats
from binci.numerics.bracketing import deviate, falling_root

# Masses are scaled to peak here, so that their products neither overflow nor become subnormal.
_PEAK = 1e150
_SMALLEST_LEVEL = 1e-285
# Most p-values are above this, and need far fewer terms.
_USUAL_LEVEL = 1e-15


class _Masses(NamedTuple):
    """A distribution of the sum less its observed value, on whole numbers from `first` up."""

    first: int
    masses: Floats

    def trimmed(self, level: float) -> "_Masses":
        masses = self.masses * (_PEAK / self.masses.max())
        kept = np.flatnonzero(masses > _PEAK * math.exp(-log_cutoff(level)))
        return _Masses(self.first + int(kept[0]), masses[kept[0] : kept[-1] + 1])

    def plus(self, other: "_Masses", level: float) -> "_Masses":
        added = _Masses(self.first + other.first, np.convolve(self.masses, other.masses))
        return added.trimmed(level)

    def upper_tail(self, tilt: float = 0.0) -> float:
        """The chance of the observed sum or more, once `tilt` is added to the log odds ratio."""
        beyond = self.first + np.arange(len(self.masses))
        logs = np.log(self.masses / _PEAK) + tilt * beyond
        masses = np.exp(logs - logs.max())
        return float(masses[beyond >= 0].sum() / masses.sum())


def _parts(strata: Strata, t: float, level: float) -> Iterator[_Masses]:
    """Distributions that add up to the sum's. A table that repeats is doubled, bit by bit."""
    for tables, beyond, masses in distributions(strata.counts, np.full(len(strata.row), t), level):
        for repeats, first, terms in zip(strata.repeats[tables], beyond[:, 0], masses, strict=True):
            part, left = _Masses(int(first), terms).trimmed(level), int(repeats)
            while left:
                if left % 2:
                    yield part
                if left := left // 2:
                    part = part.plus(part, level)


def _sum_distribution(strata: Strata, t: float, level: float) -> _Masses:
    """The distribution of the sum of x1 over the strata of one row.

    Parts are merged in pairs, which keeps them short.
    """
    parts = deque(_parts(strata, t, level))
    while len(parts) > 1:
        parts.append(parts.popleft().plus(parts.popleft(), level))
    return parts[0]


def _z(strata: Strata, t: Floats, correction: float = 0.0) -> Floats:
    """The observed sum, less a continuity correction, in standard deviations from its mean."""
    means, variances = np.empty((2, len(strata.row)))
    for tables, beyond, masses in distributions(strata.counts, t[strata.row], 1.0):
        masses = masses / masses.sum(axis=1, keepdims=True)
        means[tables] = (masses * beyond).sum(axis=1)
        variances[tables] = (masses * (beyond - means[tables, None]) ** 2).sum(axis=1)
    return standardised(-strata.total(means) - correction, strata.total(variances))


def _each_row(label: str, strata: Strata) -> Iterator[tuple[int, Strata]]:
    """The rows above the lower edge. The others have no lower limit, and a p-value of 1."""
    for row in progress.steps(label, strata.above_lower_edge("odds-ratio").tolist()):
        yield row, strata.where(slice(*np.searchsorted(strata.row, [row, row + 1])))


def _tilt_to(distribution: _Masses, tail: float) -> float:
    def excess(tilt: Floats, rows: Index) -> Floats:
        return deviate(floats([distribution.upper_tail(float(tilt[0]))])) - deviate(tail)

    scale = floats([10 / len(distribution.masses)])
    return float(falling_root(excess, np.zeros(1), scale, LOG_EDGE)[0])


def _lower_limits(strata: Strata, tail: float) -> Floats:
    limits = crossing(partial(_z, correction=0.5), strata, "odds-ratio", float(deviate(tail)))
    for row, tables in _each_row("Comparing", strata):
        # The spare terms allow for the distance from the normal approximation's limit.
        limits[row] += _tilt_to(_sum_distribution(tables, limits[row], tail**3), tail)
    return limits


def _p_values(strata: Strata, null: float) -> Floats:
    p_values = np.ones(strata.rows)
    for row, tables in _each_row("Testing", strata):
        p_values[row] = _sum_distribution(tables, null, _USUAL_LEVEL).upper_tail()
        if p_values[row] < _USUAL_LEVEL:
            p_values[row] = _sum_distribution(tables, null, _SMALLEST_LEVEL).upper_tail()
    return p_values


def _estimate(strata: Strata) -> Floats:
    """The conditional maximum likelihood estimate. One table alone keeps its own odds ratio."""
    alone = mantel_haenszel.estimate(strata, "odds-ratio")
    return np.where(strata.total(1.0) > 1, odds_ratio_estimate(_z, strata), alone)


def exact(strata: Strata, measure: str, tail: float) -> LowerBound:
    return LowerBound(
        lambda: _lower_limits(strata, tail), partial(_p_values, strata), lambda: _estimate(strata)
    )
