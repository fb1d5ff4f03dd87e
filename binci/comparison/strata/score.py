"""Stratified score intervals (Miettinen and Nurminen 1985; Laud 2017): weighted sums of scores.

The weights are Mantel and Haenszel's, or for an odds ratio the inverse variances. Either way the
test of no difference is Cochran-Mantel-Haenszel's.
"""

from functools import partial

import numpy as np

from binci.comparison.bounds import LowerBound
from binci.comparison.score import has_empty_cell, skewness_corrected, variance_factor
from binci.comparison.statistics import SCORES, Score
from binci.comparison.strata import mantel_haenszel
from binci.comparison.strata.stratum_tables import Strata, Test, crossing, odds_ratio_estimate
from binci.numerics.arrays import Floats
from binci.numerics.bracketing import deviate, normal_tail


def summed_score(strata: Strata, t: Floats, measure: str) -> Score:
    """The weighted sum of each row's scores. A stratum's variance has its own factor N/(N - 1)."""
    score = SCORES[measure](strata.counts, t[strata.row])
    weights = 1 / score.variance if measure == "odds-ratio" else strata.weights
    return Score(
        strata.total(weights * score.value),
        strata.total(weights * score.variance * weights * variance_factor(strata.counts)),
        strata.total(weights * score.third_moment * weights * weights),
        strata.total(weights * score.bias),
    )


def _z(strata: Strata, t: Floats, measure: str) -> Floats:
    return summed_score(strata, t, measure).z


def _corrected_z(strata: Strata, t: Floats, measure: str) -> Floats:
    all_empty = strata.total(~has_empty_cell(strata.counts)) == 0
    return skewness_corrected(summed_score(strata, t, measure), all_empty)


def estimate(strata: Strata, measure: str) -> Floats:
    """The value at which the summed score is 0.

    With fixed weights that is the Mantel-Haenszel estimate.
    """
    if measure == "odds-ratio":
        return odds_ratio_estimate(partial(_z, measure=measure), strata)
    return mantel_haenszel.estimate(strata, measure)


def _invert(test: Test, strata: Strata, measure: str, tail: float) -> LowerBound:
    return LowerBound(
        lambda: crossing(test, strata, measure, float(deviate(tail))),
        lambda null: normal_tail(test(strata, np.full(strata.rows, null))),
        lambda: estimate(strata, measure),
    )


def miettinen_nurminen(strata: Strata, measure: str, tail: float) -> LowerBound:
    return _invert(partial(_z, measure=measure), strata, measure, tail)


def scas(strata: Strata, measure: str, tail: float) -> LowerBound:
    return _invert(partial(_corrected_z, measure=measure), strata, measure, tail)
