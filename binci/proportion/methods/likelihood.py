"""Likelihood-ratio intervals, and those of intercept-only generalised linear models (2.8)."""

import numpy as np
from scipy.special import expit, ndtr

from binci.numerics.arrays import Floats, Index, Limits, floats
from binci.numerics.density import half_deviance
from binci.numerics.mirror import from_lower_log_odds
from binci.numerics.roots import rising_root
from binci.numerics.tails import MAX_LOG_ODDS, log_odds_sd, normal_quantile
from binci.proportion.methods.normal import excess_successes


def log_likelihood_ratio(x: Floats, n: Floats, p: Floats, q: Floats) -> Floats:
    """The log likelihood ratio of x / n against p, which is half of the deviance."""

    def part(count: Floats, mean: Floats) -> Floats:
        return np.where(count > 1e-100 * mean, half_deviance(count, mean), mean)

    return floats(np.maximum(part(x, n * p) + part(n - x, n * q), 0))


def deviance_bound(x: Floats, n: Floats, z: Floats) -> Floats:
    """The log odds below x / n at which the root of the deviance, nearly straight, reaches z."""
    limit = floats(-np.log(np.expm1(z * z / (2 * n))))  # the closed form at x = n
    inner = x < n
    x, n, z = x[inner], n[inner], z[inner]

    def excess(t: Floats, rows: Index) -> tuple[Floats, Floats]:
        hits, misses, p, q = x[rows], (n - x)[rows], expit(t), expit(-t)
        deviance = half_deviance(hits, n[rows] * p) + half_deviance(misses, n[rows] * q)
        root = np.sqrt(2 * np.maximum(deviance, 0))
        return z[rows] - root, (hits * q - misses * p) / root

    best, lowest = np.log(x / (n - x)), np.full(len(x), -MAX_LOG_ODDS)
    start = best - z * np.sqrt(n / (x * (n - x)))
    limit[inner] = rising_root(excess, start, lowest, best, log_odds_sd(x, n - x))
    return limit


def _likelihood_ratio(x: Floats, n: Floats, alpha: float) -> Floats:
    """The lower limit of equation 103, as log odds."""
    return deviance_bound(x, n, np.full(len(x), normal_quantile(alpha)))


likelihood_ratio = from_lower_log_odds(_likelihood_ratio)


def likelihood_ratio_test(x: Floats, n: Floats, p: Floats, q: Floats) -> Floats:
    root = np.sqrt(2 * log_likelihood_ratio(x, n, p, q))
    return floats(ndtr(-np.sign(excess_successes(x, n, p, q)) * root))


@from_lower_log_odds
def modified_likelihood_ratio(x: Floats, n: Floats, alpha: float) -> Floats:
    return np.where(x < n, _likelihood_ratio(x, n, alpha), np.nan)


def poisson_lr(x: Floats, n: Floats, alpha: float) -> Limits:
    z = normal_quantile(alpha)
    count = np.where(x > 0, x, 1.0)

    def bound(sign: int) -> Floats:
        def excess(distance: Floats, rows: Index) -> tuple[Floats, Floats]:
            change = np.expm1(sign * distance)
            root = np.sqrt(2 * count[rows] * (change - sign * distance))
            return root - z, count[rows] * sign * change / root

        start, edge = z / np.sqrt(count), np.full(len(x), MAX_LOG_ODDS)
        distance = rising_root(excess, np.log1p(start), 0 * edge, edge, log_odds_sd(count, count))
        return np.where(x > 0, x / n * np.exp(sign * distance), np.nan)

    return Limits(bound(-1), bound(1))


def _on_log_scale(x: Floats, n: Floats, variance: Floats, alpha: float) -> Limits:
    factor = np.exp(normal_quantile(alpha) * np.sqrt(variance))
    return Limits(x / n / factor, x / n * factor)


def poisson_wald(x: Floats, n: Floats, alpha: float) -> Limits:
    return _on_log_scale(x, n, 1 / x, alpha)


def log_wald(x: Floats, n: Floats, alpha: float) -> Limits:
    """Wald's interval for log p.

    It is undefined at x = n, where the fit lies on the boundary of the model and has no standard
    error.
    """
    return _on_log_scale(x, n, np.where(x < n, (n - x) / (n * x), np.nan), alpha)
