"""Intervals that invert an exact two-sided test (Table 7), reported as the hull of the set.

Below x / n the p-value is P(X >= x) + P(X <= k), and k steps up at jump points, where one more
outcome becomes as extreme as x. Between jumps the p-value is one minus an acceptance curve, so it
is largest at an end; and its value just after a jump grows with k. The outermost point of the
set, island or not, therefore lies at the first jump that exceeds alpha or on the curve before it.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.special import xlog1py

from binci.numerics.acceptance_curves import (
    equally_likely,
    left_bracket,
    level_crossing,
    noncoverage,
)
from binci.numerics.arrays import Floats, Index, Mask, floats
from binci.numerics.mirror import from_lower_log_odds, log_ratio
from binci.numerics.roots import first_true, rising_root
from binci.numerics.tails import (
    MAX_LOG_ODDS,
    TIE,
    approximate_beta_quantile,
    approximate_quantile,
    at_least,
    at_least_pq,
    exact_lower,
    log_odds_sd,
    quantile,
)

# (k, x, n) -> the log odds from which the outcome k < x counts as at least as extreme as x
Jump = Callable[[Floats, Floats, Floats], Floats]
# A null this close to a jump, in log odds, is at it: the two outcomes tie but for rounding.
_AT_JUMP = 1e-14


def _equal_score(k: Floats, x: Floats, n: Floats) -> Floats:
    return log_ratio(k + x, 2 * n - k - x)


def _equal_likelihood_ratio(k: Floats, x: Floats, n: Floats) -> Floats:
    def exp_slope(low: Floats, high: Floats) -> Floats:
        """The exponential of the slope of v log v between two counts."""
        return floats(high * np.exp(xlog1py(low, (high - low) / np.maximum(low, 1)) / (high - low)))

    return log_ratio(exp_slope(k, x), exp_slope(n - x, n - k))


def _first_accepted(x: Floats, n: Floats, alpha: float, jump: Jump, start: Floats) -> Floats:
    """The first log odds from `start` on at which the p-value of x exceeds alpha."""

    def accepted_after(k: Floats, rows: Index) -> Mask:
        t, curve = jump(k, x[rows], n[rows]), (k + 1, x[rows] - 1, n[rows])
        return (t > start[rows]) & (noncoverage(*curve, t)[0] > alpha * (1 - TIE))

    near = approximate_beta_quantile(x, n - x + 1, alpha / 2)
    k = first_true(accepted_after, approximate_quantile(n, near, alpha / 2), 0 * x, x - 1)
    before = np.where(k > 0, np.maximum(jump(np.maximum(k - 1, 0), x, n), start), start)
    stop = np.maximum(jump(k, x, n), start)
    at_start = (before == start) & (noncoverage(k, x - 1, n, before)[0] > alpha)
    return level_crossing(k, x - 1, n, alpha, before, np.where(at_start, start, stop))


@from_lower_log_odds
def sterne(x: Floats, n: Floats, alpha: float) -> Floats:
    return _first_accepted(x, n, alpha, equally_likely, left_bracket(n, alpha))


@from_lower_log_odds
def exact_score(x: Floats, n: Floats, alpha: float) -> Floats:
    return _first_accepted(x, n, alpha, _equal_score, left_bracket(n, alpha))


@from_lower_log_odds
def exact_lr(x: Floats, n: Floats, alpha: float) -> Floats:
    return _first_accepted(x, n, alpha, _equal_likelihood_ratio, left_bracket(n, alpha))


@from_lower_log_odds
def cai_krishnamoorthy(x: Floats, n: Floats, alpha: float) -> Floats:
    """The lowest value that both the equal-tailed and the exact score test accept (equation 86)."""
    return _first_accepted(x, n, alpha, _equal_score, exact_lower(x, n, alpha / 2))


def _equal_tails(k: Floats, x: Floats, n: Floats) -> Floats:
    """The log odds where P(X <= k) = P(X >= x).

    It is solved in the left half, so that mirrors agree exactly.
    """
    sign = np.sign(n - k - x)
    k, x = np.where(sign < 0, n - x, k), np.where(sign < 0, n - k, x)

    def imbalance(t: Floats, rows: Index) -> tuple[Floats, Floats]:
        upper, upper_slope = at_least(x[rows], n[rows], t)
        lower, lower_slope = at_least((n - k)[rows], n[rows], -t)
        return np.log(upper / lower), upper_slope / upper + lower_slope / lower

    low, high = np.log((k + 0.1) / (n - k)), np.log(x / (n - x + 0.1))
    return floats(
        sign * rising_root(imbalance, equally_likely(k, x, n), low, high, log_odds_sd(x, n - k))
    )


@from_lower_log_odds
def blaker(x: Floats, n: Floats, alpha: float) -> Floats:
    """Searches from Clopper-Pearson's limit as far as the next jump of the p-value.

    After a jump the p-value is 2 P(X >= x), so it is above alpha there.
    """
    start = exact_lower(x, n, alpha / 2)
    k = quantile(n, start, alpha / 2)
    return level_crossing(k, x - 1, n, alpha, start, _equal_tails(k, x, n))


def _both_tails(
    x: Floats, n: Floats, p: Floats, q: Floats, less_extreme: Callable[[Floats, Index], Mask]
) -> Floats:
    """P(X >= x) plus the outcomes below x that are as extreme. It is 1 if x - 1 is one of them."""
    first = first_true(less_extreme, 2 * n * p - x, np.zeros_like(x), x)
    tails = at_least_pq(x, n, p, q)[0] + at_least_pq(n - first + 1, n, q, p)[0]
    return np.where(first < x, tails, 1.0)


def _test(x: Floats, n: Floats, p: Floats, q: Floats, jump: Jump) -> Floats:
    t = np.clip(np.log(p) - np.log(q), -MAX_LOG_ODDS, MAX_LOG_ODDS)
    threshold = t + _AT_JUMP * (1 + np.abs(t) / 10)
    return _both_tails(x, n, p, q, lambda k, rows: jump(k, x[rows], n[rows]) > threshold[rows])


sterne_test = partial(_test, jump=equally_likely)
exact_score_test = partial(_test, jump=_equal_score)
exact_lr_test = partial(_test, jump=_equal_likelihood_ratio)


def blaker_test(x: Floats, n: Floats, p: Floats, q: Floats) -> Floats:
    observed = at_least_pq(x, n, p, q)[0] * (1 + TIE)

    def has_larger_tail(k: Floats, rows: Index) -> Mask:
        return np.asarray(at_least_pq(n[rows] - k, n[rows], q[rows], p[rows])[0] > observed[rows])

    return _both_tails(x, n, p, q, has_larger_tail)
