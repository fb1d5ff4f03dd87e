"""Robbins' (1970) confidence sequence, from the mixture with a Jeffreys prior.

M = B(x + 1/2, n - x + 1/2) / (B(1/2, 1/2) p^x (1 - p)^(n - x)) is a martingale of mean 1 at the
true p. By Ville's inequality it ever reaches 1 / alpha with probability at most alpha, so the p
with M < 1 / alpha cover at every n at once.

That bounds the two sides together, and says nothing of how they share alpha: near p = 0 almost all
of it is spent on one side. So a one-sided bound is the same limit at the same alpha.
"""

import numpy as np

from binci.numerics.arrays import Floats, floats
from binci.numerics.density import stirling_error
from binci.numerics.mirror import from_lower_log_odds
from binci.proportion.methods.likelihood import deviance_bound, log_likelihood_ratio
from binci.proportion.methods.normal import excess_successes


def _regret(x: Floats, n: Floats) -> Floats:
    """The log of the largest likelihood over the mixture's, so that log M is the log likelihood
    ratio less this. The large terms of the three log-gamma values cancel on paper."""

    def remainder(count: Floats, shift: float) -> Floats:
        growth = count * np.log1p(shift / np.maximum(count, 1e-300))
        return floats(growth + stirling_error(count + shift))

    remainders = remainder(n, 1) - (remainder(x, 0.5) + remainder(n - x, 0.5))
    return floats(np.log(np.pi * (n + 1) / 2) / 2 + remainders)


@from_lower_log_odds
def anytime(x: Floats, n: Floats, alpha: float) -> Floats:
    return deviance_bound(x, n, np.sqrt(2 * (_regret(x, n) - np.log(alpha))))


def anytime_test(x: Floats, n: Floats, p: Floats, q: Floats) -> Floats:
    """The p-value 1 / M, whose chance of ever falling to alpha is at most alpha."""
    inverse = np.exp(_regret(x, n) - log_likelihood_ratio(x, n, p, q))
    return np.where(excess_successes(x, n, p, q) > 0, inverse, 1.0)
