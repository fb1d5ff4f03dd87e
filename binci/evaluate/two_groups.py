"""The size of each of two groups for a given power, and the exact power at that size."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import logit

from binci.comparison import catalogue
from binci.comparison.contrast import Contrast
from binci.comparison.reach import bernstein_reach
from binci.comparison.search import deviate
from binci.comparison.solving import finds_first_higher
from binci.errors import InputError, NotApplicableError
from binci.numerics.arrays import Floats, Index, Mask, floats
from binci.numerics.density import mass
from binci.numerics.roots import first_true

# Counts with less than exp(-_DEPTH) beyond them are left out of the power.
_DEPTH = 30.0
# Up to this many tables are each tested, since near empty cells a test need not be monotone.
_EVERY_TABLE_UP_TO = 500_000
_TESTED_IN_BULK = 1000
# The largest variance of a count at which the power takes seconds, not minutes.
_MOST_VARIANCE = {
    "chan-zhang": 250,
    "agresti-min": 250,
    "santner-snell": 250,
    "conditional-exact": 50_000,
    "conditional-mid-p": 50_000,
    "melded": 50_000,
}
_MOST_VARIANCE_BY_FORMULA = 1e10


class TwoGroupPlan(NamedTuple):
    """The size of two equal groups, and the power that it gives."""

    n: int
    """In each group."""
    exact_power: float


def size_for_two_groups(contrast: Contrast, p: float, p2: float, power: float) -> TwoGroupPlan:
    """n is the usual normal formula rounded up, as in R's `power.prop.test`: the variance is
    pooled under no difference, and there is no continuity correction.
    """
    _check(contrast, p, p2, power)
    pooled = math.sqrt((p + p2) * ((1 - p) + (1 - p2)) / 2)
    apart = math.sqrt(p * (1 - p) + p2 * (1 - p2))
    reach = float(deviate(contrast.confidence.tail) * pooled - deviate(power) * apart)
    root = max(reach, 0) / abs(p - p2)
    if root > math.sqrt(catalogue.find(catalogue.DEFAULT).max_n):
        raise InputError(
            f"--p {p:.15g} and --p2 {p2:.15g} are so close that each group would need more than "
            "1e12 trials. Plan for a larger difference."
        )
    n = max(math.ceil(root * root), 1)
    return TwoGroupPlan(n, exact_power(contrast, n, p, p2))


def _check(contrast: Contrast, p: float, p2: float, power: float) -> None:
    if contrast.method.paired:
        raise NotApplicableError(
            f"{contrast.method.name} is for pairs, and this plan is for independent groups. "
            f"Use --method {catalogue.DEFAULT}."
        )
    if contrast.tested != contrast.no_difference:
        raise InputError(
            f"--null {contrast.tested:.15g} does not go with --p2, which plans a test of no "
            "difference. Leave it out."
        )
    for name, value in (("p", p), ("p2", p2)):
        if not 0 <= value <= 1:
            raise InputError(f"--{name} {value:.15g} is out of range. Use one from 0 to 1.")
    if p == p2:
        raise InputError(
            f"--p and --p2 are both {p:.15g}. Give the smallest difference worth detecting."
        )
    tail = contrast.confidence.tail
    if not tail < power < 1:
        raise InputError(
            f"--power {power:.15g} is out of range. Use one between {tail:.15g} and 1, such as 0.8."
        )
    side, right = contrast.confidence.side, "lower" if p > p2 else "upper"
    if side not in ("two-sided", right):
        raise InputError(
            f"--side {side} cannot show that --p {p:.15g} is {'above' if p > p2 else 'below'} "
            f"--p2 {p2:.15g}. Use --side {right}."
        )


def exact_power(contrast: Contrast, n: int, p: float, p2: float) -> float:
    """The chance that the contrast's test rejects no difference, with n in each group."""
    name, side = contrast.method.name, contrast.confidence.side
    variance = n * max(p * (1 - p), p2 * (1 - p2))
    if n > contrast.method.max_n or variance > _MOST_VARIANCE.get(name, _MOST_VARIANCE_BY_FORMULA):
        hint = f"Use --method {catalogue.DEFAULT}."
        if variance > _MOST_VARIANCE_BY_FORMULA:
            hint = "Plan for a larger difference."
        raise NotApplicableError(
            f"the formula gives n = {n:,} in each group, too many for the exact power of {name}. "
            f"{hint}"
        )
    ways = {"two-sided": [(p, p2), (p2, p)], "lower": [(p, p2)], "upper": [(p2, p)]}[side]
    return min(sum(_chance_first_is_higher(contrast, n, *way) for way in ways), 1.0)


def _band(n: int, p: float) -> tuple[Floats, Floats]:
    """The counts that matter, and their probabilities."""
    if p in (0, 1):
        return floats([n * p]), np.ones(1)
    reach = bernstein_reach(n * p * (1 - p), _DEPTH)
    x = np.arange(max(math.floor(n * p - reach), 0), min(n * p + reach, n) + 0.5)
    return x, mass(x, np.full(len(x), float(n)), np.full(len(x), logit(p)))


def _chance_first_is_higher(contrast: Contrast, n: int, p: float, p2: float) -> float:
    method = contrast.method
    if method.name == "melded":  # its test of no difference is Fisher's, which is quicker
        method = catalogue.find("conditional-exact")
    (x1, first), (x2, second) = _band(n, p), _band(n, p2)

    def found(a: Floats, b: Floats) -> Mask:
        sizes = np.full(len(a), float(n))
        return finds_first_higher(method, contrast.measure, contrast.tail, (a, sizes, b, sizes))

    if method.at_once > _TESTED_IN_BULK and len(x1) * len(x2) <= _EVERY_TABLE_UP_TO:
        grid = found(np.repeat(x1, len(x2)), np.tile(x2, len(x1))).reshape(len(x1), len(x2))
        return float(first @ (grid * second).sum(axis=1))

    def too_close(b: Floats, rows: Index) -> Mask:
        return ~found(x1[rows], b)

    # The tables that reject form a staircase. Its edge is near that of the pooled normal test.
    z, guess = deviate(contrast.confidence.tail), x1
    for _ in range(3):
        both = np.maximum(x1 + guess, 0)
        guess = x1 - z * np.sqrt(both * (2 * n - both) / (2 * n))
    ends = np.full(len(x1), x2[0]), np.full(len(x1), x2[-1] + 1)
    stairs = first_true(too_close, np.ceil(guess), *ends) - x2[0]
    return float((first * np.append(0, np.cumsum(second))[stairs.astype(np.intp)]).sum())
