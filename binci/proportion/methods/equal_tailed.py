"""Clopper-Pearson, and the methods that soften or approximate it (section 2.6)."""

import numpy as np

from binci.numerics.arrays import Floats, Index, Limits, floats
from binci.numerics.mirror import from_left_half, from_lower_log_odds
from binci.numerics.roots import rising_root
from binci.numerics.special import expit
from binci.numerics.tails import (
    MAX_LOG_ODDS,
    approximate_beta_quantile,
    at_least,
    at_least_pq,
    beta_tail_pq,
    exact_lower,
    log_odds_sd,
    normal_quantile,
)
from binci.proportion.methods.shortest import shortest_between


@from_lower_log_odds
def clopper_pearson(x: Floats, n: Floats, alpha: float) -> Floats:
    return exact_lower(x, n, alpha / 2)


def clopper_pearson_test(x: Floats, n: Floats, p: Floats, q: Floats) -> Floats:
    """P(X >= x), continued to counts that are not whole."""
    return np.where(x > 0, beta_tail_pq(np.where(x > 0, x, 1), n - x + 1, p, q)[0], 1.0)


@from_lower_log_odds
def mid_p(x: Floats, n: Floats, alpha: float) -> Floats:
    """Solves P(X > x) + P(X = x) / 2 = alpha / 2 (equation 78)."""

    def log_excess(t: Floats, rows: Index) -> tuple[Floats, Floats]:
        with_x, without = at_least(x[rows], n[rows], t), at_least(x[rows] + 1, n[rows], t)
        twice = with_x[0] + without[0]
        return np.log(twice / alpha), (with_x[1] + without[1]) / twice

    edge = np.full(len(x), MAX_LOG_ODDS)
    start = approximate_beta_quantile(x + 0.5, n - x + 0.5, alpha / 2)
    root = rising_root(log_excess, start, -edge, edge, log_odds_sd(x, n - x + 1))
    return np.where(x < n, root, _log_odds_of_power(alpha, n))


def mid_p_test(x: Floats, n: Floats, p: Floats, q: Floats) -> Floats:
    return floats((at_least_pq(x, n, p, q)[0] + at_least_pq(x + 1, n, p, q)[0]) / 2)


def _log_odds_of_power(value: float, n: Floats) -> Floats:
    """The log odds of the p with p^n = value."""
    return floats(-np.log(np.expm1(-np.log(value) / n)))


@from_left_half
def zielinski(x: Floats, n: Floats, alpha: float) -> Limits:
    """Splits Clopper-Pearson's alpha between the tails so as to be shortest (equation 83)."""
    lower, upper = np.zeros(len(x)), expit(-exact_lower(n - x, n, alpha))
    rows = x > 1  # with fewer successes the shortest interval starts at 0
    k, rest = x[rows], (n - x)[rows]
    lower[rows], upper[rows] = shortest_between((k, rest + 1), (k + 1, rest), alpha)
    # 1 of 2 has two shortest intervals, mirror images of each other.
    return Limits(np.where((x == 1) & (n == 2), np.nan, lower), upper)


def _pratt(x: Floats, n: Floats, alpha: float) -> Floats:
    """Pratt's lower limit as log odds (equation 90).

    The long fraction is rationalised, so that it has no pole.
    """
    z, rest = normal_quantile(alpha), n - x + 1
    root = 3 * z * np.sqrt(9 * x * rest * (9 * n + 5 - z * z) + n + 1)
    ratio = (81 * x * x - 9 * x * (2 + z * z) + 1) / (81 * x * rest - 9 * n - 8 + root)
    return floats(np.log((rest / x) ** 2 * np.maximum(ratio, 0) ** 3))


pratt = from_lower_log_odds(_pratt)


@from_lower_log_odds
def mean_pratt(x: Floats, n: Floats, alpha: float) -> Floats:
    """The mean of Pratt's limits at x and x + 1 (equation 79)."""
    here, above = _pratt(x, n, alpha), _pratt(np.minimum(x + 1, n), n, alpha)
    return floats(np.log((expit(here) + expit(above)) / (expit(-here) + expit(-above))))


@from_lower_log_odds
def modified_mean_pratt(x: Floats, n: Floats, alpha: float) -> Floats:
    """Averages Pratt's limits as log odds, and uses twice the alpha at x = n (equation 74)."""
    mean = (_pratt(x, n, alpha) + _pratt(np.minimum(x + 1, n), n, alpha)) / 2
    return np.where(x < n, mean, _pratt(x, n, 2 * alpha) if alpha < 1 else np.nan)
