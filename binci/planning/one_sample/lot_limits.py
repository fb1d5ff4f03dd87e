"""Equal-tailed limits in a lot, quickly, for the long runs of x that a plan for a width needs.

A lower limit is the first count past the point where the tail crosses its level, and that point is
a smooth function of x. So it is solved at a few x of a run and interpolated at the others. Where
it comes within its error of a whole count, the limit is solved exactly.
"""

from itertools import pairwise

import numpy as np
from numpy.polynomial import chebyshev
from scipy.special import ndtri

from binci.confidence import Confidence
from binci.numerics.arrays import Floats, Limits, floats
from binci.numerics.hypergeometric import Draw, at_least
from binci.proportion.population import DEFAULT, count_limits

_NODES = (1 + chebyshev.chebpts2(9)) / 2
_SHORTEST_RUN = 64


def _solve(one_side: Confidence, x: Floats, n: Floats, population: int) -> Floats:
    return count_limits(DEFAULT, one_side, x, n, floats(population)).lower


def _crossings(one_side: Confidence, x: Floats, n: Floats, population: int) -> Floats:
    """The fractional count at which each tail crosses the level, or NaN at an edge.

    It is interpolated between the limit and the count before, by the tail's normal deviate.
    """
    limit, lot = _solve(one_side, x, n, population), np.full(len(x), float(population))
    before, at = (ndtri(at_least(x, Draw(n, m, lot))) for m in (np.maximum(limit - 1, 0), limit))
    with np.errstate(all="ignore"):
        share = (at - ndtri(one_side.tail)) / (at - before)
        return np.where(np.isfinite(at + before), limit - share, np.nan)


def _lower_counts(one_side: Confidence, x: Floats, n: Floats, population: int) -> Floats:
    breaks = np.flatnonzero((np.diff(x) != 1) | (np.diff(n) != 0)) + 1
    runs = [(a, b) for a, b in pairwise([0, *breaks.tolist(), len(x)]) if b - a >= _SHORTEST_RUN]
    first, stop = np.array(runs, dtype=np.intp).reshape(-1, 2, 1).transpose(1, 0, 2)
    nodes = first + np.round((stop - 1 - first) * _NODES).astype(np.intp)
    crossings = _crossings(one_side, x[nodes.ravel()], n[nodes.ravel()], population)
    lower = np.full(len(x), np.nan)
    for (a, b), at, crossing in zip(runs, nodes, crossings.reshape(nodes.shape), strict=True):
        if np.isnan(crossing).any():
            continue
        along = np.linspace(-1, 1, b - a)
        series = chebyshev.chebfit(along[at - a], crossing, len(_NODES) - 1)
        # The series' last terms, and the bend of the deviate, which the rarest cell sets.
        unseen = crossing - x[at]
        rarest = min(unseen.min(), (population - n[a] - unseen).min())
        error = 1e-3 + 4 * np.abs(series[-2:]).sum() + 1 / max(rarest, 1)
        fitted = chebyshev.chebval(along, series)
        lower[a:b] = np.where(np.abs(fitted - np.round(fitted)) > error, np.ceil(fitted), np.nan)
    doubtful = np.isnan(lower)
    lower[doubtful] = _solve(one_side, x[doubtful], n[doubtful], population)
    return lower


def equal_tailed_counts(confidence: Confidence, x: Floats, n: Floats, population: int) -> Limits:
    """What `count_limits` gives for a two-sided clopper-pearson interval."""
    one_side = Confidence(confidence.alpha / 2, "lower")
    both = _lower_counts(one_side, np.r_[x, (n - x)[::-1]], np.r_[n, n[::-1]], population)
    return Limits(both[: len(x)], population - both[len(x) :][::-1])
