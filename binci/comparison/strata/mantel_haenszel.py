"""The Mantel-Haenszel estimates, with variances that hold for large strata and for many tiny ones.

Those are Sato's for the difference, Greenland and Robins' for the log ratio, and Robins, Breslow
and Greenland's for the log odds ratio. With one stratum each is Wald's.
"""

import numpy as np

from binci.comparison.bounds import LowerBound, difference
from binci.comparison.normal import normal_bound
from binci.comparison.strata.stratum_tables import Strata
from binci.numerics.arrays import Floats, floats


def _ratio_terms(strata: Strata, measure: str) -> tuple[Floats, Floats]:
    """Each stratum's part in the numerator and the denominator."""
    x1, n1, x2, n2 = strata.counts
    if measure == "ratio":
        return x1 * n2 / (n1 + n2), x2 * n1 / (n1 + n2)
    return x1 * (n2 - x2) / (n1 + n2), x2 * (n1 - x1) / (n1 + n2)


def estimate(strata: Strata, measure: str) -> Floats:
    if measure == "difference":
        above, below = floats(strata.weights * difference(strata.counts)), strata.weights
    else:
        above, below = _ratio_terms(strata, measure)
    with np.errstate(divide="ignore", invalid="ignore"):
        return floats(strata.total(above) / strata.total(below))


def _difference_variance(strata: Strata, common: Floats) -> Floats:
    """Sato's variance, rearranged so that its terms vanish where the outcomes do not vary."""
    x1, n1, x2, n2 = strata.counts
    p1, q1, p2, q2, n = x1 / n1, (n1 - x1) / n1, x2 / n2, (n2 - x2) / n2, n1 + n2
    ahead = p1 * q2 - p2 * q1
    slope = (n1 * (p2 - q2) - n2 * (p1 - q1)) / (2 * n)
    terms = (n2 * p1 * q1 + n1 * p2 * q2) / n + (common[strata.row] - ahead) * slope
    return floats(strata.total(strata.weights * terms) / strata.total(strata.weights) ** 2)


def _log_variance(strata: Strata, measure: str) -> Floats:
    x1, n1, x2, n2 = strata.counts
    y1, y2, n = n1 - x1, n2 - x2, n1 + n2
    r, s = _ratio_terms(strata, measure)
    above, below = strata.total(r), strata.total(s)
    if measure == "ratio":
        return floats(strata.total((n1 * x1 * y2 + n2 * x2 * y1) / n**2) / (above * below))
    p, q = (x1 + y2) / n, (y1 + x2) / n
    mixed = strata.total(p * s + q * r) / (above * below)
    return floats((strata.total(p * r) / above**2 + mixed + strata.total(q * s) / below**2) / 2)


def mantel_haenszel(strata: Strata, measure: str, tail: float) -> LowerBound:
    common = estimate(strata, measure)
    with np.errstate(divide="ignore", invalid="ignore"):
        if measure == "difference":
            centre, variance = common, np.maximum(_difference_variance(strata, common), 0)
        else:
            centre, variance = np.log(common), _log_variance(strata, measure)
    return normal_bound(centre, variance, tail)._replace(estimate=lambda: common)
