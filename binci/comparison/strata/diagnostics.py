"""Whether the strata agree, and whether they are too small for the usual approximations.

`scripts/simulate_strata.py` gives the evidence for the two thresholds.
"""

import math
from typing import NamedTuple

import numpy as np

from binci.comparison.bounds import FourCounts
from binci.comparison.score import variance_factor
from binci.comparison.statistics import SCORES, standardised
from binci.comparison.strata import score
from binci.comparison.strata.stratum_tables import Strata
from binci.numerics.arrays import Floats, Mask, concatenated_ranges, floats
from binci.numerics.bracketing import normal_tail

MOST_SPARSENESS = 2.0
MOST_BIAS = 0.4


class Diagnostics(NamedTuple):
    """Checks of each row's strata, made at the score estimate whichever method is used."""

    p_homogeneity: Floats
    sparseness: Floats
    """The number of strata with an expected cell under 1, over the root of the number of all."""
    bias: Floats
    """The approximate bias of the score estimate of an odds ratio, in standard errors."""


def chi_squared_tail(value: Floats, freedom: Floats) -> Floats:
    """A finite sum for whole degrees of freedom, which spares the wait for SciPy."""
    half, odd = np.clip(value / 2, 1e-300, 1e300), freedom % 2
    row, k = concatenated_ranges(np.zeros(len(half), dtype=np.intp), (freedom // 2).astype(np.intp))
    power = k + odd[row] / 2
    logs = power * np.log(half[row]) - half[row] - floats([math.lgamma(a + 1) for a in power])
    tail = np.bincount(row, np.exp(logs), len(half)) + odd * 2 * normal_tail(np.sqrt(value))
    return floats(np.minimum(tail, 1))


def _is_tiny(counts: FourCounts) -> Mask:
    x1, n1, x2, n2 = counts
    rarer = np.minimum(x1 + x2, (n1 - x1) + (n2 - x2))
    return np.asarray(rarer * np.minimum(n1, n2) < n1 + n2)


def diagnose(strata: Strata, measure: str) -> Diagnostics:
    """Checks each row's strata, which must be informative.

    A row gets NaN if it has only one stratum, or if its estimate is at an edge.
    """
    with np.errstate(divide="ignore"):
        t = score.estimate(strata, measure)
        t = t if measure == "difference" else np.log(t)
    inside = np.abs(t) < (1 if measure == "difference" else np.inf)
    rows = np.flatnonzero(inside & (strata.total(1.0) > 1))
    found = np.full((3, strata.rows), np.nan)
    strata, t = strata.take_rows(rows), t[rows]
    count, each = strata.total(1.0), SCORES[measure](strata.counts, t[strata.row])
    chi_squared = strata.total(each.z**2 / variance_factor(strata.counts))
    summed = score.summed_score(strata, t, measure)
    found[:, rows] = (
        chi_squared_tail(chi_squared, count - 1),
        strata.total(_is_tiny(strata.counts)) / np.sqrt(count),
        np.abs(standardised(floats(summed.bias), summed.variance)),
    )
    return Diagnostics(*found)
