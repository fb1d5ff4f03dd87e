"""How much of a distribution a sum may leave out without losing a digit."""

import math
from typing import TypeVar

from binci.numerics.arrays import Floats

Variance = TypeVar("Variance", float, Floats)

ALL_DIGITS = 38.0
_UNDERFLOW = 745.0


def log_cutoff(level: float) -> float:
    """The depth at which probabilities below exp(-depth) cannot change a sum near `level`.

    With a level of 0, they cannot change any sum.
    """
    return ALL_DIGITS - math.log(level) if level else _UNDERFLOW


def bernstein_reach(variance: Variance, depth: float) -> Variance:
    """The distance above its mean that a sum of trials passes with a chance below exp(-depth).

    The trials must be independent.
    """
    reach: Variance = depth / 3 + (depth * depth / 9 + 2 * depth * variance) ** 0.5
    return reach
