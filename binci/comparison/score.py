"""Score intervals: every value t at which the score statistic is within z of 0."""

import numpy as np

from binci.comparison.bounds import FourCounts, LowerBound
from binci.comparison.inversion import invert_test
from binci.comparison.statistics import SCORES, Score, paired_z, standardised
from binci.numerics.arrays import Floats, Mask, floats


def variance_factor(counts: FourCounts) -> Floats:
    total = counts[1] + counts[3]
    return total / (total - 1)


def mee(counts: FourCounts, measure: str, tail: float) -> LowerBound:
    return invert_test(lambda counts, t: SCORES[measure](counts, t).z, counts, measure, tail)


def miettinen_nurminen(counts: FourCounts, measure: str, tail: float) -> LowerBound:
    def test(counts: FourCounts, t: Floats) -> Floats:
        return floats(SCORES[measure](counts, t).z / np.sqrt(variance_factor(counts)))

    return invert_test(test, counts, measure, tail)


def has_empty_cell(counts: FourCounts) -> Mask:
    x1, n1, x2, n2 = counts
    return np.asarray((x1 == 0) | (x1 == n1) | (x2 == 0) | (x2 == n2))


def skewness_corrected(score: Score, empty_cell: Mask) -> Floats:
    """Laud (2017): the deviate is the z that solves score - (z^2 - 1) skew = z.

    Of the quadratic's two roots, this takes the one that tends to the score as the skew vanishes.
    The other gives the equation's stray solutions. With an empty cell the skew can grow without
    bound towards the estimate, so there it may not turn a negative score positive.
    """
    variance = score.variance
    skew = standardised(score.third_moment / np.maximum(6 * variance, 1e-300), variance)
    shifted = standardised(score.value - score.bias, variance) + skew
    z = 2 * shifted / (1 + np.sqrt(np.maximum(1 + 4 * skew * shifted, 0)))
    return floats(np.where(empty_cell & (score.value <= 0) & (z > 0), score.z, z))


def scas(counts: FourCounts, measure: str, tail: float) -> LowerBound:
    def test(counts: FourCounts, t: Floats) -> Floats:
        score = SCORES[measure](counts, t)
        score = score._replace(variance=score.variance * variance_factor(counts))
        return skewness_corrected(score, has_empty_cell(counts))

    return invert_test(test, counts, measure, tail)


def tango(counts: FourCounts, measure: str, tail: float) -> LowerBound:
    return invert_test(paired_z, counts, measure, tail, paired=True)
