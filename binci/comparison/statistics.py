"""Score statistics: the proportions are fitted by maximum likelihood under a value t.

Successes and failures are carried separately, and no step subtracts nearly equal numbers, so
digits survive at rates near 0 and near 1. The moments are those of Laud (2017).
"""

from typing import NamedTuple

import numpy as np

from binci.comparison.bounds import FourCounts, cross_difference, difference
from binci.numerics.arrays import Floats, Mask, floats

# Each step squares the error, and the fifth is below the last bit.
_FITTING_STEPS = 5


class Score(NamedTuple):
    """A score at some t, and its moments if t is true."""

    value: Floats
    variance: Floats
    third_moment: Floats
    bias: Floats | float = 0.0

    @property
    def z(self) -> Floats:
        return standardised(self.value, self.variance)


def standardised(value: Floats, variance: Floats) -> Floats:
    """value / sqrt(variance), where 0/0 is 0."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return floats(np.where(value == 0, 0.0, value / np.sqrt(variance)))


def _upper_root(a: Floats | float, b: Floats, c: Floats) -> Floats:
    """The root of a x^2 + b x = c that is not negative, for a > 0 and c >= 0."""
    far = np.abs(b) + np.sqrt(b * b + 4 * a * c)
    return floats(np.where(b > 0, 2 * c / np.maximum(far, 1e-300), far / (2 * a)))


def _swap(where: Mask, a: Floats, b: Floats) -> tuple[Floats, Floats]:
    return np.where(where, b, a), np.where(where, a, b)


def _swap_groups(counts: FourCounts, swap: Mask) -> FourCounts:
    (x1, x2), (n1, n2) = _swap(swap, *counts[::2]), _swap(swap, *counts[1::2])
    return x1, n1, x2, n2


def difference_score(counts: FourCounts, t: Floats) -> Score:
    """The score at a difference t.

    Swapping the groups makes t >= 0, and swapping the outcomes too puts p2 in the lower half of its
    range. There the likelihood equation is x2/p + x1/(p + t) = y1/(1 - t - p) + y2/(1 - p), whose
    right side is smooth. Matching that side with a single pole leaves a quadratic, and repeating
    this converges from above. The cubic's closed form would lose half of the digits.
    """
    sign = np.where(t < 0, -1.0, 1.0)
    x1, n1, x2, n2 = counts = _swap_groups(counts, t < 0)
    t, y1, y2 = np.abs(t), floats(n1 - x1), floats(n2 - x2)
    value = np.where(t > 0.5, (1 - t) - (y1 / n1 + x2 / n2), difference(counts) - t)
    room = np.maximum(1 - t, 1e-30)
    high = (x2 - y1) * (1 + t) + (x1 - y2) * room > 0
    (x1, y2), (x2, y1) = _swap(high, x1, y2), _swap(high, x2, y1)
    n1, n2, total, pull = x1 + y1, x2 + y2, x1 + x2, x2 * t
    p2 = floats(room / 2)
    for _ in range(_FITTING_STEPS):
        q1, q2 = room - p2, 1 - p2
        first, second = y1 / q1, y2 / q2
        side, slope = first + second, first / q1 + second / q2
        square, level = side * side, side + slope * p2
        linear = square * t - total * level + pull * slope
        p2 = _upper_root(square + total * slope, linear, pull * level)
    p1, q1, q2 = p2 + t, room - p2, 1 - p2
    v1, v2 = p1 * q1 / n1, p2 * q2 / n2
    return Score(sign * value, v1 + v2, sign * (v1 * (q1 - p1) / n1 - v2 * (q2 - p2) / n2))


def ratio_score(counts: FourCounts, t: Floats) -> Score:
    """The score at a log ratio t. Swapping the groups makes the ratio at most 1."""
    sign = np.where(t > 0, -1.0, 1.0)
    x1, n1, x2, n2 = counts = _swap_groups(counts, t > 0)
    ratio, rest = np.exp(-np.abs(t)), -np.expm1(-np.abs(t))
    total, y1, y2, small = n1 + n2, n1 - x1, n2 - x2, ratio < 0.5
    linear = np.where(small, n2 + x1 - ratio * (total + y2), rest * (total + y2) - (y1 + y2))
    q2 = _upper_root(total * ratio, linear, y2 * rest)
    root = np.sqrt(linear * linear + 4 * total * ratio * y2 * rest)
    p2 = 2 * (x1 + x2) / (ratio * (n1 + x2) + n2 + x1 + root)
    p1, q1 = ratio * p2, rest + ratio * q2
    value = np.where(small, x1 / n1 - ratio * x2 / n2, difference(counts) + rest * x2 / n2)
    v1, v2 = p1 * q1 / n1, ratio * p1 * q2 / n2
    third = v1 * (q1 - p1) / n1 - ratio * v2 * (q2 - p2) / n2
    return Score(sign * value, v1 + v2, sign * third)


def fitted_cells(counts: FourCounts, t: Floats) -> tuple[Floats, Floats, Floats, Floats, Floats]:
    """The table with the same margins and log odds ratio t, row by row; then x1 less its fit."""
    x1, n1, x2, n2 = counts = _swap_groups(counts, t > 0)
    ratio, rest = np.exp(-np.abs(t)), -np.expm1(-np.abs(t))
    y1, y2 = n1 - x1, n2 - x2
    x, y, lead = x1 + x2, y1 + y2, x1 - y2
    root = np.sqrt((ratio * (n1 + x) - lead) ** 2 + 4 * rest * ratio * n1 * x)
    b = 2 * n1 * y / (n1 * rest + y + ratio * x + root)
    c = 2 * n2 * x / (n2 * rest + x + ratio * y + root)
    a, d = _upper_root(1.0, -lead, ratio * b * c), _upper_root(1.0, lead, ratio * b * c)
    cross = np.where(
        ratio < 0.5, x1 * y2 - ratio * y1 * x2, cross_difference(counts) + rest * y1 * x2
    )
    residual = 2 * cross / (x1 + y2 + ratio * (y1 + x2) + root)
    (a, c), (b, d) = _swap(t > 0, a, c), _swap(t > 0, b, d)
    return a, b, c, d, np.where(t > 0, -residual, residual)


def odds_ratio_score(counts: FourCounts, t: Floats) -> Score:
    """The score at a log odds ratio t. A table with an empty margin scores 0."""
    x1, n1, x2, n2 = counts
    a, b, c, d, residual = fitted_cells(counts, t)
    informative = (x1 + x2 > 0) & (x1 + x2 < n1 + n2)
    v1 = n1 / np.where(informative, a * b, n1)
    v2 = n2 / np.where(informative, c * d, n2)
    third = (b - a) / n1 * v1 * v1 - (d - c) / n2 * v2 * v2
    bias = (a * d - b * c) / (n1 * n2) / (1 / v1 + 1 / v2)
    return Score(residual * (v1 + v2), v1 + v2, third * informative, bias)


def paired_z(counts: FourCounts, t: Floats) -> Floats:
    """The score of Tango (1998), with the discordant cells swapped to make t >= 0."""
    n = floats(sum(counts))
    sign = np.where(t < 0, -1.0, 1.0)
    ahead, behind = _swap(t < 0, counts[1], counts[2])
    t, slack = np.abs(t), n - ahead + behind
    large = t > 0.5
    value = np.where(large, n * (1 - t) - slack, ahead - behind - n * t)
    linear = np.where(
        large, 2 * (n - ahead) - (n + slack) * (1 - t), (n + slack) * t - (ahead + behind)
    )
    fitted = _upper_root(2 * n, linear, behind * t * (1 - t))
    return standardised(sign * value, n * (2 * fitted + t * (1 - t)))


SCORES = {"difference": difference_score, "ratio": ratio_score, "odds-ratio": odds_ratio_score}
