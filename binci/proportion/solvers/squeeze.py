"""Wang (2014, section 2.3) and Blyth-Still-Casella: one squeeze of Clopper-Pearson in two orders.

Lifting L(x) raises it, with its mirror U(n - x), until coverage would fall below the level or it
meets L(x + 1). `refine` does that one limit after another from any start. From Clopper-Pearson it
is local: let U(k) be the first upper limit above L(x). Between the two starting values both tails
of the curve (k + 1, x - 1) exceed alpha / 2, so L(x) can meet U(k) but never pass it. A lift thus
depends only on the curve (k, x - 1), and on where U(k) and L(x + 1) stand when its turn comes.
"""

from collections.abc import Callable

import numpy as np

from binci.numerics.acceptance_curves import crossing_before, level_crossing, noncoverage
from binci.numerics.arrays import Floats, Mask, floats
from binci.numerics.density import mass
from binci.numerics.mirror import from_lower_log_odds
from binci.numerics.special import expit
from binci.numerics.tails import at_least, at_least_pq, exact_lower, quantile

Rank = Callable[[Floats, Floats], Floats]
_NEAR_TIE = 1e-6  # well above a tail's relative error at any n


def wang_rank(x: Floats, n: Floats) -> Floats:
    """Ranks the limits from the centre outward. Of an interval's two ends, the upper is first."""
    return floats(np.abs(2 * x - n - 0.5))


def casella_rank(x: Floats, n: Floats) -> Floats:
    """Ranks the limits in the order L(n), L(n - 1), ..., L(1)."""
    return n - x


def _crossing(
    k: Floats, x: Floats, n: Floats, alpha: float, start: Floats, meeting: Floats
) -> tuple[Floats, Mask]:
    """How far the curve (k, x - 1) lets L(x) rise towards U(k), which is at `meeting`.

    Also whether L(x + 1) may start below U(k). One tail settles both nearly always, because
    P(X <= k) is alpha / 2 there, and the other tails differ from these two by one term.
    """
    p, q = expit(meeting), expit(-meeting)
    above, rise = at_least_pq(x, n, p, q)
    is_crowded = above * (1 + _NEAR_TIE) - rise / (x * q) > alpha / 2 * (1 - _NEAR_TIE)
    last_term = mass(k, n, meeting)
    error, slope = above + (alpha / 2 - last_term), rise - last_term * k * q
    if (is_close := np.abs(error - alpha) < _NEAR_TIE * alpha).any():
        curve = k[is_close], x[is_close] - 1, n[is_close]
        error[is_close], slope[is_close] = noncoverage(*curve, meeting[is_close])
    return crossing_before(k, x - 1, n, alpha, start, meeting, (error, slope)), is_crowded


def lifted(x: Floats, n: Floats, alpha: float, rank: Rank, start: Floats) -> Floats:
    """The log odds of L(x) once its turn has come, from Clopper-Pearson's at `start`."""
    if not len(x):
        return x
    k = quantile(n, start, alpha / 2)
    mirror = n - k  # U(k) is 1 - L(mirror)
    # In a large call, many a mirror is another row's x, whose limit is already known.
    keys, wanted = n + 1j * x, n + 1j * mirror  # complex numbers sort by n and then x
    at = np.minimum(np.searchsorted(keys, wanted), len(x) - 1)
    meeting, unknown = -start[at], keys[at] != wanted
    meeting[unknown] = -exact_lower(mirror[unknown], n[unknown], alpha / 2)
    limit, crowded = _crossing(k, x, n, alpha, start, meeting)
    if (is_own := mirror == x).any():  # L(x) and its own mirror meet in the middle
        curve = k[is_own], x[is_own] - 1, n[is_own]
        limit[is_own] = level_crossing(*curve, alpha, start[is_own], np.zeros(is_own.sum()))

    # Unless L(x + 1) starts below U(k) too, U(k) has L(x) alone to meet, and needs no search.
    moved = rank(mirror, n) < rank(x, n)
    rows = np.flatnonzero(moved & ~crowded)
    mirrored = (n - x)[rows], mirror[rows], n[rows], alpha, -meeting[rows], -start[rows]
    limit[rows] = np.minimum(limit[rows], -_crossing(*mirrored)[0])
    rows = np.flatnonzero(moved & crowded)
    mirror_limit = lifted(mirror[rows], n[rows], alpha, rank, -meeting[rows])
    limit[rows] = np.minimum(limit[rows], -mirror_limit)

    rows = np.flatnonzero(crowded)
    overtakes = rows[at_least(x[rows] + 1, n[rows], limit[rows])[0] > alpha / 2]
    if len(overtakes):
        x, n = x[overtakes], n[overtakes]
        neighbour = exact_lower(x + 1, n, alpha / 2)
        moved = rank(x + 1, n) < rank(x, n)
        neighbour[moved] = lifted(x[moved] + 1, n[moved], alpha, rank, neighbour[moved])
        limit[overtakes] = np.minimum(limit[overtakes], neighbour)
    return limit


@from_lower_log_odds
def wang(x: Floats, n: Floats, alpha: float) -> Floats:
    return lifted(x, n, alpha, wang_rank, exact_lower(x, n, alpha / 2))


@from_lower_log_odds
def bsc(x: Floats, n: Floats, alpha: float) -> Floats:
    return lifted(x, n, alpha, casella_rank, exact_lower(x, n, alpha / 2))
