"""Bootstrap intervals from the exact resampling distribution Binomial(n, x / n) (Tables 5, 6)."""

from collections.abc import Callable
from functools import wraps

import numpy as np
from scipy.special import ndtr, ndtri

from binci.numerics.arrays import Floats, Index, Limits, chunks, floats, unknown_limits
from binci.numerics.density import mass
from binci.numerics.mirror import IntervalFunction, log_ratio
from binci.numerics.roots import rising_root
from binci.numerics.tails import at_most, normal_quantile, quantile, upper_quantile

_NOISE_SD = 0.5
# Twelve standard deviations of the noise either way: beyond them it moves nothing.
_OFFSETS = np.arange(-6.0, 8.0)


def _if_resamples_vary(formula: IntervalFunction) -> IntervalFunction:
    """Leaves a formula undefined at x = 0 and x = n, where every resample is the same."""

    @wraps(formula)
    def limits(x: Floats, n: Floats, alpha: float) -> Limits:
        lower, upper = unknown_limits(len(x))
        varied = np.flatnonzero((x > 0) & (x < n))
        for chunk in chunks("Solving", len(varied)):
            rows = varied[chunk]
            lower[rows], upper[rows] = formula(x[rows], n[rows], alpha)
        return Limits(lower, upper)

    return limits


def _mirrored(lower_count: Callable[[Floats, Floats, float], Floats]) -> IntervalFunction:
    def limits(x: Floats, n: Floats, alpha: float) -> Limits:
        return Limits(lower_count(x, n, alpha) / n, (n - lower_count(n - x, n, alpha)) / n)

    return limits


def _upper_resample(x: Floats, n: Floats, alpha: float) -> Floats:
    return upper_quantile(n, log_ratio(x, n - x), alpha / 2)


@_mirrored
def percentile(x: Floats, n: Floats, alpha: float) -> Floats:
    return quantile(n, log_ratio(x, n - x), alpha / 2)


@_mirrored
def basic(x: Floats, n: Floats, alpha: float) -> Floats:
    return 2 * x - _upper_resample(x, n, alpha)


@_if_resamples_vary
def studentized(x: Floats, n: Floats, alpha: float) -> Limits:
    """Equation 65, which is undefined when a tail's quantile is a resample with no variance."""

    def margin(count: Floats) -> Floats:
        high = _upper_resample(count, n, alpha)
        distance = (high - count) * np.sqrt(count * (n - count) / (high * (n - high)))
        return np.where(high < n, distance, np.nan)

    return Limits((x - margin(x)) / n, (x + margin(n - x)) / n)


def _bca_z(x: Floats, n: Floats, below: Floats, z: float) -> Floats:
    """The normal deviate inside (69), given the share of resamples below the estimate."""
    bias = ndtri(below)
    acceleration = (n - 2 * x) / (6 * np.sqrt(n * x * (n - x)))
    scale = 1 - acceleration * (bias + z)
    # Past its pole the adjustment changes sign; its limit is the end of the distribution.
    return floats(bias + (bias + z) / np.maximum(scale, 0))


@_if_resamples_vary
def bca(x: Floats, n: Floats, alpha: float) -> Limits:
    t, z = log_ratio(x, n - x), normal_quantile(alpha)
    below = at_most(x - 1, n, t)
    high = ndtr(-_bca_z(x, n, below, z))
    upper = np.where(high > 0, upper_quantile(n, t, high), n)
    return Limits(quantile(n, t, ndtr(_bca_z(x, n, below, -z))) / n, upper / n)


@_if_resamples_vary
@_mirrored
def bca_modified(x: Floats, n: Floats, alpha: float) -> Floats:
    t = log_ratio(x, n - x)
    below = at_most(x - 1, n, t) + mass(x, n, t) / 2
    return quantile(n, t, ndtr(_bca_z(x, n, below, -normal_quantile(alpha))))


def _smoothed_cdf(s: Floats, n: Floats, t: Floats) -> tuple[Floats, Floats]:
    """P(X + noise <= s) and its density."""
    count = np.floor(s)[:, None] + _OFFSETS
    possible = np.clip(count, 0, n[:, None])
    weight = mass(possible, n[:, None], t[:, None]) * (count == possible)
    distance = (s[:, None] - count) / _NOISE_SD
    density = (weight * np.exp(-(distance**2) / 2)).sum(axis=1) / (_NOISE_SD * np.sqrt(2 * np.pi))
    return at_most(count[:, 0] - 1, n, t) + (weight * ndtr(distance)).sum(axis=1), density


@_if_resamples_vary
@_mirrored
def bca_smoothed(x: Floats, n: Floats, alpha: float) -> Floats:
    t = log_ratio(x, n - x)
    tail = ndtr(_bca_z(x, n, _smoothed_cdf(x, n, t)[0], -normal_quantile(alpha)))
    count = np.zeros(len(x))
    positive = _smoothed_cdf(count, n, t)[0] < tail
    n, t, tail = n[positive], t[positive], tail[positive]

    def log_excess(s: Floats, rows: Index) -> tuple[Floats, Floats]:
        value, density = _smoothed_cdf(s, n[rows], t[rows])
        return np.log(value / tail[rows]), density / value

    count[positive] = rising_root(log_excess, quantile(n, t, tail), 0 * n, n + 6, np.ones_like(n))
    return count
