"""What every method takes and gives.

A method is a function (counts, measure, tail) -> LowerBound; for strata and clusters, their own
summaries take the place of the counts. Its upper limit is the mirror image of the lower limit with
the groups swapped, so only one side is ever written. Ratios are held as their logs, which makes
that mirror image -t for every measure.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from binci.numerics.arrays import Floats, Index, Mask, floats

# x1, n1, x2, n2; or for pairs both, first only, second only, neither.
FourCounts = tuple[Floats, Floats, Floats, Floats]

# No finite limit of a log ratio comes near this.
LOG_EDGE = 250.0
# Counts have 40 bits, so products of their halves are exact.
_HALF_THE_BITS = 2.0**20


class LowerBound(NamedTuple):
    """A method's lower limit and one-sided test. Each is computed only when it is called."""

    limit: Callable[[], Floats]
    p_value: Callable[[float], Floats] | None = None
    """Gives the p-value of a null value, against the alternative that the truth is above it."""
    estimate: Callable[[], Floats] | None = None
    """Gives the estimate, not its log, if the method combines several tables."""


def take(counts: FourCounts, rows: Index | Mask | slice) -> FourCounts:
    return counts[0][rows], counts[1][rows], counts[2][rows], counts[3][rows]


def scatter(values: Floats, rows: Index, length: int) -> Floats:
    """The values of these rows, among NaN for the others."""
    spread = np.full(length, np.nan)
    spread[rows] = values
    return spread


def swapped(counts: FourCounts, paired: bool = False) -> FourCounts:
    a, b, c, d = counts
    return (a, c, b, d) if paired else (c, d, a, b)


def _halves(count: Floats) -> tuple[Floats, Floats]:
    high = np.floor(count / _HALF_THE_BITS) * _HALF_THE_BITS
    return high, count - high


def cross_difference(counts: FourCounts) -> Floats:
    """x1 n2 - x2 n1, right to the last bits however nearly the two cancel."""
    x1, n1, x2, n2 = counts
    if (n1 * n2 < 2.0**53).all():
        return floats(x1 * n2 - x2 * n1)
    (a, a0), (b, b0), (c, c0), (d, d0) = map(_halves, (x1, n2, x2, n1))
    return floats((a * b - c * d) + ((a * b0 + a0 * b) - (c * d0 + c0 * d)) + (a0 * b0 - c0 * d0))


def difference(counts: FourCounts) -> Floats:
    return floats(cross_difference(counts) / (counts[1] * counts[3]))


def estimate(counts: FourCounts, measure: str, paired: bool = False) -> Floats:
    """The observed difference or ratio, not its log. 0/0 is NaN."""
    if paired:
        return floats((counts[1] - counts[2]) / sum(counts))
    if measure == "difference":
        return difference(counts)
    x1, n1, x2, n2 = counts
    with np.errstate(divide="ignore", invalid="ignore"):
        if measure == "ratio":
            return floats((x1 * n2) / (x2 * n1))
        return floats((x1 * (n2 - x2)) / (x2 * (n1 - x1)))


def search_edge(measure: str) -> float:
    return 1.0 if measure == "difference" else LOG_EDGE
