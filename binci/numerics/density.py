"""Beta and binomial densities that keep their digits at any n.

Written in the saddle-point form of Loader (2000), because differences of log-gamma values lose
about log10(n) digits and `scipy.stats` takes longer to import than binci takes to answer.
"""

import numpy as np

from binci.numerics import special
from binci.numerics.arrays import Floats, floats

_HALF_LOG_TAU = 0.5 * float(np.log(2 * np.pi))
_SERIES_FROM = 12
_STIRLING_TERMS = (1 / 12, -1 / 360, 1 / 1260, -1 / 1680, 1 / 1188, -691 / 360360)


def _stirling_series(a: Floats) -> Floats:
    inverse = 1 / np.maximum(a, _SERIES_FROM)
    square, series = inverse * inverse, np.full(inverse.shape, _STIRLING_TERMS[-1])
    for term in _STIRLING_TERMS[-2::-1]:  # in place, since every tail takes three of these
        series *= square
        series += term
    series *= inverse
    return series


def _stirling_recurrence(a: Floats) -> Floats:
    """Finds Stirling's error by stepping down from where its series holds.

    That keeps more digits than log Gamma would.
    """
    error = _stirling_series(a + _SERIES_FROM)
    for step in reversed(range(_SERIES_FROM)):
        error += (a + step + 0.5) * np.log1p(1 / (a + step)) - 1
    return error


_STIRLING_ERRORS = _stirling_series(np.arange(4096.0))
_STIRLING_ERRORS[:_SERIES_FROM] = np.inf, *_stirling_recurrence(np.arange(1.0, _SERIES_FROM))


def stirling_error(a: Floats) -> Floats:
    """log Gamma(a) less Stirling's approximation of it. Looking it up is faster than the series."""
    if a.max(initial=0) < len(_STIRLING_ERRORS) and (a == np.floor(a)).all():
        return floats(_STIRLING_ERRORS.take(a.astype(np.intp), mode="clip"))
    error = _stirling_series(a)
    if len(small := np.flatnonzero(a < _SERIES_FROM)):
        a = a.take(small)
        found = _STIRLING_ERRORS.take(a.astype(np.intp), mode="clip")
        if (is_fractional := a != np.floor(a)).any():
            found[is_fractional] = _stirling_recurrence(a[is_fractional])
        error.put(small, found)
    return error


def half_deviance(count: Floats, mean: Floats) -> Floats:
    """count log(count / mean) + mean - count, for a positive count."""
    ratio = mean / count
    with np.errstate(divide="ignore"):
        return floats(count * ((ratio - 1) - np.log(ratio)))


def log_odds_density(a: Floats, b: Floats, p: Floats, q: Floats) -> Floats:
    """p^a q^b / B(a, b): the density of the log odds of a Beta(a, b) variable; q is 1 - p."""
    total = a + b
    exponent = stirling_error(total) - stirling_error(a) - stirling_error(b) - _HALF_LOG_TAU
    exponent = exponent - half_deviance(a, total * p) - half_deviance(b, total * q)
    return floats(np.sqrt(a * b / total) * np.exp(exponent))


def mass(k: Floats, n: Floats, t: Floats) -> Floats:
    """P(X = k) for 0 <= k <= n at finite log odds t."""
    p, q = special.expit(t), special.expit(-t)
    return floats(log_odds_density(k + 1, n - k + 1, p, q) / ((n + 1) * p * q))


def geometric_mean(first: Floats, count: Floats) -> Floats:
    """The geometric mean of `count` consecutive whole numbers, from `first` >= 1 up."""
    stop = first + count
    rest = (first - 0.5) * np.log1p(count / first) + stirling_error(stop) - stirling_error(first)
    return floats(stop * np.exp(rest / count - 1))
