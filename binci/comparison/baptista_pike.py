"""Baptista and Pike (1977): Sterne's interval for the odds ratio, given both margins.

The p-value adds up the tables no likelier than the one seen. Below the estimate those have X >= x1
or X <= x1 - gap, and the gap closes by one at each jump: where one more table becomes as unlikely
as the observed one. Between jumps the p-value is one minus the chance of an interval of X, so it
is largest at an end; and its value at a jump grows from one jump to the next. The lowest accepted
value, on an island or not, is therefore the first jump that exceeds alpha, or on the curve before.
"""

import numpy as np

from binci.comparison.bounds import LOG_EDGE, FourCounts, LowerBound, swapped, take
from binci.comparison.conditional import upper_tail
from binci.comparison.normal import add_pseudocounts, wald_terms
from binci.comparison.solving import TIE
from binci.comparison.statistics import fitted_cells
from binci.numerics.arrays import Floats, Index, Mask, floats
from binci.numerics.bracketing import deviate, falling_root
from binci.numerics.density import geometric_mean
from binci.numerics.roots import first_true

# A log odds ratio this close to a jump is at it: the two tables tie but for rounding.
_AT_JUMP = 1e-14


def _widest_gap(counts: FourCounts) -> Floats:
    """How far X can fall below x1."""
    return np.minimum(counts[0], counts[3] - counts[2])


def _jump(counts: FourCounts, gap: Floats) -> Floats:
    """The log odds ratio at which x1 - gap is as likely as x1."""
    x1, n1, x2, n2 = counts
    starts = x1 - gap, n1 - x1, x2, n2 - x2 - gap
    a, b, c, d = (geometric_mean(start + 1, gap) for start in starts)
    return floats(np.log((a * d) / (b * c)))


def _both_tails(counts: FourCounts, gap: Floats, t: Floats, level: float) -> Floats:
    """P(X >= x1) + P(X <= x1 - gap)."""
    x1, n1, x2, n2 = counts
    total, inside = upper_tail(counts, t, level), gap <= _widest_gap(counts)
    opposite = take(swapped((x1 - gap, n1, x2 + gap, n2)), inside)
    total[inside] += upper_tail(opposite, -t[inside], level)
    return np.where(gap > 1, np.minimum(total, 1), 1.0)


def _p_value(counts: FourCounts, null: float) -> Floats:
    """The p-value of each table.

    It is 1 for a null above the estimate, which the mirrored table tests.
    """
    t = np.full(len(counts[0]), null)

    def no_likelier(gap: Floats, rows: Index) -> Mask:
        return np.asarray(_jump(take(counts, rows), gap) <= null + _AT_JUMP * (1 + abs(null) / 10))

    guess = 2 * fitted_cells(counts, t)[4]
    gap = first_true(no_likelier, guess, np.ones(len(t)), _widest_gap(counts) + 1)
    return _both_tails(counts, gap, t, 0.0)


def _lower_limit(counts: FourCounts, alpha: float) -> Floats:
    """The lower limit of the log odds ratio. x1 must be above the least that the margins allow."""
    scale = np.sqrt(wald_terms(add_pseudocounts(counts, 0.5), "odds-ratio")[1])

    def rejected_at_jump(gap: Floats, rows: Index) -> Mask:
        tables = take(counts, rows)
        return np.asarray(_both_tails(tables, gap, _jump(tables, gap), alpha) <= alpha * (1 - TIE))

    guess = 2 * deviate(alpha / 2) / scale
    gap = first_true(rejected_at_jump, guess, np.full(len(scale), 2.0), _widest_gap(counts) + 1)
    limit = _jump(counts, gap - 1)
    early = np.flatnonzero(_both_tails(counts, gap, limit, alpha) > alpha)
    counts, gap = take(counts, early), gap[early]
    # The curve may turn up again below the jump where it begins.
    widest = _widest_gap(counts)
    begins = np.where(gap > widest, -np.inf, _jump(counts, np.minimum(gap, widest)))

    def excess(t: Floats, rows: Index) -> Floats:
        p_value = _both_tails(take(counts, rows), gap[rows], np.maximum(t, begins[rows]), alpha)
        return deviate(p_value) - deviate(alpha)

    step = np.minimum(scale[early], limit[early] - begins)
    limit[early] = falling_root(excess, limit[early], step, LOG_EDGE)
    return limit


def baptista_pike(counts: FourCounts, measure: str, tail: float) -> LowerBound:
    """Inverts a two-sided test, so `tail` is all of alpha."""

    def limit() -> Floats:
        found, possible = np.full(len(counts[0]), -np.inf), _widest_gap(counts) > 0
        found[possible] = _lower_limit(take(counts, possible), tail)
        return found

    return LowerBound(limit, lambda null: _p_value(counts, null))
