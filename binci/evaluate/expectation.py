"""Expectations over x, summed across the band of outcomes that carry any probability."""

import numpy as np
from scipy.special import betaln, gammaln

from binci.numerics.arrays import Floats, Limits, chunks, floats


def likely_counts(n: int, low_p: float, high_p: float) -> Floats:
    """The x that hold all but 1e-15 of the probability, for every p in a range."""
    p = np.array([low_p, high_p])
    reach = 8.2 * np.sqrt(n * p * (1 - p)) + 24
    first, last = (n * p - reach).min(), (n * p + reach).max()
    return np.arange(max(0, int(first)), min(n, int(last)) + 1, dtype=float)


def _log_choose(n: int, x: Floats) -> Floats:
    return floats(-gammaln(x + 1) - gammaln(n - x + 1))  # n! cancels when normalising


def _normalised(log_weight: Floats) -> Floats:
    weight = np.exp(log_weight - log_weight.max(axis=-1, keepdims=True))
    return floats(weight / weight.sum(axis=-1, keepdims=True))


def probabilities(n: int, x: Floats, p: Floats) -> Floats:
    """P(X = x) for each p (rows) over a `likely_counts` of x (columns)."""
    with np.errstate(divide="ignore"):
        log_odds = np.clip(np.log(p) - np.log1p(-p), -1e3, 1e3)
    return _normalised(_log_choose(n, x) + np.outer(log_odds, x - x[0]))


def prior_weights(n: int, prior: tuple[float, float]) -> Floats:
    """P(X = x) for x = 0..n when p is drawn from a beta distribution."""
    x = np.arange(n + 1.0)
    return _normalised(_log_choose(n, x) + betaln(x + prior[0], n - x + prior[1]))


def half_widths(table: Limits, x: Floats, n: int) -> Floats:
    """The distances from x / n down to the lower limit and up to the upper, as two columns."""
    return np.stack([x / n - table.lower, table.upper - x / n], axis=1)


def expected_half_widths(table: Limits, p: Floats) -> Floats:
    """Equations 5 and 6 of Gillibert's appendix, as two columns."""
    n = len(table.lower) - 1
    values = half_widths(table, np.arange(n + 1.0), n)
    result = np.empty((len(p), 2))
    order = np.argsort(p)
    for chunk in chunks("Summing lengths", len(p), 64):
        rows = order[chunk]
        x = likely_counts(n, p[rows[0]], p[rows[-1]])
        result[rows] = probabilities(n, x, p[rows]) @ values[int(x[0]) : int(x[-1]) + 1]
    return result
