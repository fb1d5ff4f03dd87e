"""Normal approximations on a transformed scale (Table 3, and two more Wald intervals)."""

import numpy as np
from scipy.special import expit, ndtr, ndtri

from binci.numerics.arrays import Floats, Limits, floats
from binci.numerics.mirror import from_left_half
from binci.numerics.tails import normal_quantile
from binci.proportion.methods.normal import plus_minus, standard_error


def _angle(part: Floats, whole: Floats) -> Floats:
    return floats(np.arcsin(np.sqrt(np.clip(part / whole, 0, 1))))


def _from_angles(low: Floats, high: Floats, size: Floats, alpha: float) -> Limits:
    margin = normal_quantile(alpha) / (2 * np.sqrt(size))
    low, high = np.maximum(low - margin, 0), np.minimum(high + margin, np.pi / 2)
    return Limits(np.sin(low) ** 2, np.sin(high) ** 2)


@from_left_half
def arcsine(x: Floats, n: Floats, alpha: float) -> Limits:
    angle = _angle(x, n)
    return _from_angles(angle, angle, n, alpha)


@from_left_half
def arcsine_bartlett(x: Floats, n: Floats, alpha: float) -> Limits:
    angle = _angle(x + 0.5, n + 1)
    return _from_angles(angle, angle, n + 0.5, alpha)


@from_left_half
def arcsine_anscombe(x: Floats, n: Floats, alpha: float) -> Limits:
    angle = _angle(x + 3 / 8, n + 3 / 4)
    return _from_angles(angle, angle, n + 0.5, alpha)


@from_left_half
def arcsine_anscombe_cc(x: Floats, n: Floats, alpha: float) -> Limits:
    return _from_angles(_angle(x - 1 / 8, n + 3 / 4), _angle(x + 7 / 8, n + 3 / 4), n + 0.5, alpha)


@from_left_half
def arcsine_freeman_tukey(x: Floats, n: Floats, alpha: float) -> Limits:
    angle = (_angle(x, n + 1) + _angle(x + 1, n + 1)) / 2
    return _from_angles(angle, angle, n + 0.5, alpha)


def _from_log_odds(successes: Floats, failures: Floats, variance: Floats, alpha: float) -> Limits:
    low, high = plus_minus(np.log(successes / failures), normal_quantile(alpha) * np.sqrt(variance))
    return Limits(expit(low), expit(high))


@from_left_half
def logit(x: Floats, n: Floats, alpha: float) -> Limits:
    return _from_log_odds(x, n - x, n / (x * (n - x)), alpha)


@from_left_half
def logit_anscombe(x: Floats, n: Floats, alpha: float) -> Limits:
    variance = (n + 1) * (n + 2) / (n * (x + 1) * (n - x + 1))
    lower, upper = _from_log_odds(x + 0.5, n - x + 0.5, variance, alpha)
    return Limits(((n + 1) * lower - 0.5) / n, ((n + 1) * upper - 0.5) / n)


@from_left_half
def logit_rubin(x: Floats, n: Floats, alpha: float) -> Limits:
    return _from_log_odds(x + 0.5, n - x + 0.5, (n + 1) / ((x + 0.5) * (n - x + 0.5)), alpha)


@from_left_half
def probit(x: Floats, n: Floats, alpha: float) -> Limits:
    centre = ndtri(x / n)
    density = np.exp(-(centre**2) / 2) / np.sqrt(2 * np.pi)
    low, high = plus_minus(centre, normal_quantile(alpha) * standard_error(x, n) / density)
    return Limits(ndtr(low), ndtr(high))


def cloglog(x: Floats, n: Floats, alpha: float) -> Limits:
    """Wald's interval for log(-log p)."""
    hazard = np.log1p((n - x) / x)
    factor = np.exp(normal_quantile(alpha) * standard_error(x, n) * n / (x * hazard))
    return Limits(np.exp(-hazard * factor), np.exp(-hazard / factor))
