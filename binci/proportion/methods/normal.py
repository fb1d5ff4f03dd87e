"""Normal and Student approximations (Table 1)."""

import numpy as np

from binci.numerics import special
from binci.numerics.arrays import Floats, Limits, chunks, floats
from binci.numerics.density import mass
from binci.numerics.mirror import from_left_half
from binci.numerics.tails import normal_quantile


def plus_minus(centre: Floats, half_width: Floats) -> Limits:
    return Limits(centre - half_width, centre + half_width)


def standard_error(x: Floats, n: Floats) -> Floats:
    return floats(np.sqrt(x * (n - x) / n) / n)


def excess_successes(x: Floats, n: Floats, p: Floats, q: Floats) -> Floats:
    """x - np, taken from the rarer outcome so that it keeps its digits."""
    return np.where(p <= q, x - n * p, n * q - (n - x))


def _normal_p_value(excess: Floats, deviation: Floats) -> Floats:
    """The upper normal tail. No excess is no evidence, even where the deviation is 0."""
    return floats(special.ndtr(np.where(excess == 0, 0.0, -excess / deviation)))


def _wald(x: Floats, n: Floats, critical: Floats | float) -> Limits:
    return plus_minus(x / n, critical * standard_error(x, n))


def _student(x: Floats, n: Floats, df: Floats, alpha: float) -> Limits:
    """Wald's form with a t quantile and the unbiased variance."""
    return _wald(x, n, -special.stdtrit(df, alpha / 2) * np.sqrt(n / (n - 1)))


def _augmented(x: Floats, n: Floats, alpha: float) -> tuple[Floats, Floats]:
    """The counts after adding z^2 / 2 successes and as many failures (38)."""
    added = normal_quantile(alpha) ** 2
    return x + added / 2, n + added


@from_left_half
def wald(x: Floats, n: Floats, alpha: float) -> Limits:
    return _wald(x, n, normal_quantile(alpha))


def wald_test(x: Floats, n: Floats, p: Floats, q: Floats) -> Floats:
    return _normal_p_value(excess_successes(x, n, p, q), n * standard_error(x, n))


@from_left_half
def wald_cc(x: Floats, n: Floats, alpha: float) -> Limits:
    return plus_minus(x / n, normal_quantile(alpha) * standard_error(x, n) + 0.5 / n)


@from_left_half
def student_t(x: Floats, n: Floats, alpha: float) -> Limits:
    return _student(x, n, n - 1, alpha)


def _recentered(x: Floats, n: Floats, alpha: float, correction: float) -> Limits:
    """Equations 27 and 28, with the width taken at x / n as the text says."""
    centre, z = np.divide(*_augmented(x, n, alpha)), normal_quantile(alpha)
    lower, upper = plus_minus(centre, z * standard_error(x, n) + correction / n)
    return Limits(np.minimum(lower, x / n), np.maximum(upper, x / n))


@from_left_half
def recentered_wald(x: Floats, n: Floats, alpha: float) -> Limits:
    return _recentered(x, n, alpha, 0.0)


@from_left_half
def recentered_wald_cc(x: Floats, n: Floats, alpha: float) -> Limits:
    return _recentered(x, n, alpha, 0.5)


@from_left_half
def agresti_coull(x: Floats, n: Floats, alpha: float) -> Limits:
    return _wald(*_augmented(x, n, alpha), normal_quantile(alpha))


@from_left_half
def plus_four(x: Floats, n: Floats, alpha: float) -> Limits:
    return _wald(x + 2, n + 4, normal_quantile(alpha))


@from_left_half
def borkowf(x: Floats, n: Floats, alpha: float) -> Limits:
    critical = normal_quantile(alpha) * np.sqrt((n + 1) / n)
    return Limits(_wald(x, n + 1, critical).lower, _wald(x + 1, n + 1, critical).upper)


def pan_df(x: Floats, n: Floats) -> Floats:
    """Pan's degrees of freedom (39), with Omega of (40) factored so that it does not cancel."""
    v = x * (n - x) / n**2
    return floats(2 * v * n**3 / ((n - 1) * (n - 1 - (4 * n - 6) * v)))


@from_left_half
def pan(x: Floats, n: Floats, alpha: float) -> Limits:
    return _wald(x, n, -special.stdtrit(np.where(x > 0, pan_df(x, n), np.nan), alpha / 2))


@from_left_half
def pan_add4(x: Floats, n: Floats, alpha: float) -> Limits:
    x, n = _augmented(x, n, alpha)
    return _wald(x, n, -special.stdtrit(pan_df(x, n), alpha / 2))


def excess_kurtosis(x: Floats, n: Floats, added: float) -> Floats:
    """The excess kurtosis of the studentized count (equations 42 and 43).

    The count is Binomial(n, x / n), without 0 and n.
    """
    excess = np.empty(len(x))
    for rows in chunks("Solving", len(x), 256):
        seen, trials = x[rows, None], n[rows, None]
        # The terms vary smoothly, so a few to each standard deviation give the same sums.
        stride = np.maximum(1, np.floor(np.sqrt(seen * (trials - seen) / trials) / 6))
        count = seen + stride * np.arange(-128, 129)
        inner = np.clip(count, 1, trials - 1)
        weight = mass(inner, trials, np.log(seen / (trials - seen))) * (count == inner)
        y = (inner - seen) / np.sqrt((inner + added) * (trials - inner + added))
        weight /= weight.sum(axis=1, keepdims=True)
        y -= (weight * y).sum(axis=1, keepdims=True)
        excess[rows] = (weight * y**4).sum(axis=1) / (weight * y**2).sum(axis=1) ** 2 - 3
    return excess


def _matched_df(x: Floats, n: Floats, added: float, fewest: int) -> Floats:
    """The degrees of freedom at which Student's t has the count's kurtosis (equation 41).

    They are NaN unless the excess kurtosis is positive, as that of every t distribution is.
    """
    df = np.full(len(x), np.nan)
    rows = x >= fewest
    excess = excess_kurtosis(x[rows], n[rows], added)
    # Past a million the true excess is positive but smaller than the rounding error.
    excess = np.where(x[rows] > 1e6, np.maximum(excess, 1e-15), excess)
    df[rows] = np.where(excess > 0, 4 + 6 / excess, np.nan)
    return df


@from_left_half
def kurto_match(x: Floats, n: Floats, alpha: float) -> Limits:
    return _student(x, n, _matched_df(x, n, 0.0, fewest=4), alpha)


@from_left_half
def kurto_match_add4(x: Floats, n: Floats, alpha: float) -> Limits:
    df = _matched_df(x, n, normal_quantile(alpha) ** 2 / 2, fewest=6)
    return _student(*_augmented(x, n, alpha), df, alpha)


def _score_roots(x: Floats, n: Floats, alpha: float) -> Limits:
    """Wilson's limits (equation 34).

    The smaller root comes from the product of the two, which does not cancel.
    """
    z = normal_quantile(alpha)
    far = x + z * z / 2 + z * np.sqrt(x * (n - x) / n + z * z / 4)
    return Limits(np.where(x > 0, x * x / (n * far), 0.0), far / (n + z * z))


@from_left_half
def wilson(x: Floats, n: Floats, alpha: float) -> Limits:
    return _score_roots(x, n, alpha)


def wilson_test(x: Floats, n: Floats, p: Floats, q: Floats) -> Floats:
    return _normal_p_value(excess_successes(x, n, p, q), np.sqrt(n * p * q))


@from_left_half
def wilson_cc(x: Floats, n: Floats, alpha: float) -> Limits:
    below, above = np.maximum(x - 0.5, 0), np.minimum(x + 0.5, n)
    return Limits(_score_roots(below, n, alpha).lower, _score_roots(above, n, alpha).upper)


def wilson_cc_test(x: Floats, n: Floats, p: Floats, q: Floats) -> Floats:
    """Yates's correction as in R's prop.test: towards np, and never past it."""
    excess = excess_successes(x, n, p, q)
    return _normal_p_value(excess - np.clip(excess, -0.5, 0.5), np.sqrt(n * p * q))


@from_left_half
def modified_wilson(x: Floats, n: Floats, alpha: float) -> Limits:
    """Replaces Wilson's limits nearest to 0 or 1 by a Poisson bound (equation 35)."""
    lower, upper = _score_roots(x, n, alpha)
    few = np.where(n <= 50, 2, 3)
    lower = np.where((x > 0) & (x <= few), special.gammaincinv(np.minimum(x, 3), alpha) / n, lower)
    upper = np.where(n - x <= few, 1 - special.gammaincinv(np.minimum(n - x, 3), alpha) / n, upper)
    return Limits(lower, upper)
