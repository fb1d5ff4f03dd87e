"""Acceptance curves P(first <= X <= last) as functions of the log odds (Schilling and Doi 2014).

A curve is unimodal, so it is at or above the level on a single stretch.
"""

import numpy as np

from binci.numerics.arrays import Floats, Index, floats
from binci.numerics.density import geometric_mean
from binci.numerics.mirror import log_ratio
from binci.numerics.roots import rising_root
from binci.numerics.tails import at_least, log_odds_sd


def noncoverage(first: Floats, last: Floats, n: Floats, t: Floats) -> tuple[Floats, Floats]:
    """One minus the curve, summed from its two tails, and its slope in t."""
    tail, slope = at_least(
        np.concatenate([last + 1, n - first + 1]), np.concatenate([n, n]), np.concatenate([t, -t])
    )
    half = len(t)
    return tail[:half] + tail[half:], slope[:half] - slope[half:]


def equally_likely(k: Floats, x: Floats, n: Floats) -> Floats:
    """The log odds where P(X = k) = P(X = x), for k < x: eq.

    A.2. This is the cusp of the curves (k, x-1) and (k+1, x).
    """
    return log_ratio(geometric_mean(k + 1, x - k), geometric_mean(n - x + 1, x - k))


def peak(first: Floats, last: Floats, n: Floats) -> Floats:
    """The log odds at which the curve is highest, for 0 < first <= last < n: eq. A.1."""
    return equally_likely(first - 1, last, n - 1)


def left_bracket(n: Floats, alpha: float) -> Floats:
    """Log odds at which every curve that accepts X = 0 is still above the level."""
    return floats(np.log(alpha / n) - 1)


def level_crossing(
    first: Floats, last: Floats, n: Floats, alpha: float, start: Floats, stop: Floats
) -> Floats:
    """Follow a curve that is at the level at `start`: where it falls below, or else `stop`."""
    return crossing_before(first, last, n, alpha, start, stop, noncoverage(first, last, n, stop))


def crossing_before(
    first: Floats,
    last: Floats,
    n: Floats,
    alpha: float,
    start: Floats,
    stop: Floats,
    at_stop: tuple[Floats, Floats],
) -> Floats:
    """Does what `level_crossing` does, given the noncoverage at `stop` and its slope."""
    error, slope = at_stop
    falls = np.flatnonzero((error > alpha) & (stop > start))
    first, last, n = first[falls], last[falls], n[falls]

    def log_excess(t: Floats, rows: Index) -> tuple[Floats, Floats]:
        value, rate = noncoverage(first[rows], last[rows], n[rows], t)
        return np.log(value / alpha), rate / value

    with np.errstate(all="ignore"):
        guess = np.nan_to_num(stop - np.log(error / alpha) * error / slope)[falls]
    guess = np.where(guess > start[falls], guess, (start[falls] + stop[falls]) / 2)
    end = stop.copy()
    # Near its peak a curve bends within one step of x, not one standard deviation.
    scale = log_odds_sd(last + 1, n - last) ** 2
    end[falls] = rising_root(log_excess, guess, start[falls], stop[falls], scale)
    return end
