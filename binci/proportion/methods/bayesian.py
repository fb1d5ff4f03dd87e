"""Credible intervals used as confidence intervals (Table 4)."""

import numpy as np
from scipy.special import expit

from binci.numerics.arrays import Floats, Limits
from binci.numerics.mirror import from_left_half, from_lower_log_odds
from binci.numerics.tails import beta_quantile
from binci.proportion.methods.shortest import shortest_between


@from_lower_log_odds
def jeffreys(x: Floats, n: Floats, alpha: float) -> Floats:
    return beta_quantile(x + 0.5, n - x + 0.5, alpha / 2)


@from_lower_log_odds
def modified_jeffreys(x: Floats, n: Floats, alpha: float) -> Floats:
    """Equation 60, which takes Clopper-Pearson's limit at x = n, and 0 at x = 1."""
    shift = np.where(x == n, 0.0, 0.5)
    t = beta_quantile(x + shift, n - x + 1 - shift, alpha / 2)
    return np.where((x == 1) & (x < n), -np.inf, t)


@from_lower_log_odds
def bayes_uniform(x: Floats, n: Floats, alpha: float) -> Floats:
    return beta_quantile(x + 1, n - x + 1, alpha / 2)


@from_left_half
def jeffreys_hpd(x: Floats, n: Floats, alpha: float) -> Limits:
    """The shortest interval of the Jeffreys posterior (equation 62)."""
    a, b = x + 0.5, n - x + 0.5
    lower, upper = np.zeros(len(x)), expit(-beta_quantile(b, a, alpha))
    rows = x > 0
    lower[rows], upper[rows] = shortest_between((a[rows], b[rows]), (a[rows], b[rows]), alpha)
    return Limits(lower, upper)
