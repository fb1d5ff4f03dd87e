"""Normal approximations corrected for skewness (Tables 9 and 10)."""

import numpy as np

from binci.numerics.arrays import Floats, Limits
from binci.numerics.mirror import from_left_half
from binci.numerics.tails import normal_quantile
from binci.proportion.methods.normal import plus_minus, standard_error


def _skew_term(z: float) -> float:
    return z * z / 3 + 1 / 6


@from_left_half
def hall(x: Floats, n: Floats, alpha: float) -> Limits:
    z, p = normal_quantile(alpha), x / n
    return plus_minus(p + _skew_term(z) * (1 - 2 * p) / n, z * standard_error(x, n))


@from_left_half
def cai(x: Floats, n: Floats, alpha: float) -> Limits:
    z, variance = normal_quantile(alpha), x * (n - x) / n**2
    adjustment, eta = (2 * z * z + 7 - variance * (26 * z * z + 34)) / (36 * n), _skew_term(z)
    return plus_minus((x + eta) / (n + 2 * eta), z * np.sqrt((variance + adjustment) / n))


@from_left_half
def kott_liu(x: Floats, n: Floats, alpha: float) -> Limits:
    z, p = normal_quantile(alpha), x / n
    shift = _skew_term(z) * (1 - 2 * p) / n
    return plus_minus(p + shift, np.sqrt(z * z * p * (1 - p) / (n - 1) + shift**2))
