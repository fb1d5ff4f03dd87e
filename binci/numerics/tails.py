"""Binomial and beta tails, and their inverses, with relative accuracy however small they are."""

import math

import numpy as np

from binci.numerics import special
from binci.numerics.arrays import Floats, Index, Mask, floats
from binci.numerics.density import log_odds_density
from binci.numerics.roots import first_true, rising_root

# Log odds beyond which a proportion underflows.
MAX_LOG_ODDS = 700.0
# Lets an exact tie between two probabilities fall on the conservative side despite rounding.
TIE = 1e-13
_SLOPE_ERROR = 1e-6  # well above the relative error of a tail or its slope at any n
_FIRST_ORDER_UP_TO = 2**31
# With equal shapes past about 4e10 SciPy can be off by 1%, so one term is taken out of the sum.
_EQUAL_SHAPES_UP_TO = 1e10
_SHORT_BELOW, _FEW_TERMS = 40, 50
_TERMS_AT_ONCE = 16
_NEGLIGIBLE = 2.0**-54
# With terms that fall by the first ratio a series is a good start; by the second, the last bit.
_SERIES_CONVERGES, _SERIES_IS_EXACT = 0.5, 3e-3


def normal_quantile(alpha: float) -> float:
    """The z that leaves alpha / 2 in each tail, without the wait for SciPy.

    The log of the tail is concave, so Newton's method comes down to the root from its upper bound.
    """
    if alpha > 1:
        return -normal_quantile(2 - alpha)
    if alpha == 0:
        return math.inf
    u = math.sqrt(-math.log(alpha))
    for _ in range(8):
        tail = math.erfc(u)
        excess = tail - alpha if alpha < 0.5 else (1 - alpha) - math.erf(u)
        step = math.log1p(excess / alpha) * tail * math.exp(u * u) * math.sqrt(math.pi) / 2
        last, u = u, u + step
    return math.sqrt(2) * last + math.sqrt(2) * step


def _normal_deviate(tail: Floats | float) -> Floats:
    """The z below which the normal distribution has probability `tail`."""
    is_plain = isinstance(tail, float) and 1e-300 < tail < 1
    return floats(-normal_quantile(2 * float(tail)) if is_plain else special.ndtri(tail))


def log_odds_sd(a: Floats, b: Floats) -> Floats:
    """The large-sample standard deviation of the log odds of Beta(a, b), capped at 1."""
    return floats(np.minimum(np.sqrt(1 / a + 1 / b), 1))


def beta_tail(a: Floats, b: Floats, t: Floats) -> tuple[Floats, Floats]:
    """P(Beta(a, b) <= p) at log odds t, and its slope in t."""
    return beta_tail_pq(a, b, special.expit(t), special.expit(-t))


def beta_tail_pq(a: Floats, b: Floats, p: Floats, q: Floats) -> tuple[Floats, Floats]:
    """The beta tail at p, and its slope in the log odds. The caller gives q = 1 - p too."""
    slope = log_odds_density(a, b, p, q)
    # SciPy is accurate for the smaller tail only; the larger is off by 1e-8 at n = 1e9.
    direct = p * b <= q * a
    a, b = np.where(direct, a, b), np.where(direct, b, a)
    y, rest = np.where(direct, p, q), np.where(direct, q, p)
    is_summed = _is_short(a, b, y, rest, slope)
    tail: Floats = np.empty(slope.shape)
    for rows, way in (is_summed, _summed_tail), (~is_summed, _scipy_tail):
        if rows.all():
            tail = way(a, b, y, rest, slope)
        elif rows.any():
            tail[rows] = way(a[rows], b[rows], y[rows], rest[rows], slope[rows])
    return np.where(direct, tail, 1 - tail), slope


def _is_short(a: Floats, b: Floats, y: Floats, rest: Floats, slope: Floats) -> Mask:
    """Whether the tail has so few terms that SciPy's own sum of them goes wrong.

    With a whole shape under 40 it loses digits on Windows. With any small second shape it
    underflows once the tail is under about 1e-250.
    """
    is_short = (np.minimum(a, b) < _SHORT_BELOW) & (a == np.floor(a)) & (b == np.floor(b))
    if (faint := slope < 1e-200).any():
        is_short |= faint & (b < _FEW_TERMS) & (4 * _FEW_TERMS * y < (a + 1) * rest)
    return np.asarray(is_short)


def _summed_tail(a: Floats, b: Floats, y: Floats, rest: Floats, slope: Floats) -> Floats:
    """The smaller tail, as a sum of binomial terms that fall from the first."""
    first, shape, n = slope / (a * rest), slope.shape, a + b - 1
    a, b, odds = a.ravel(), b.ravel(), (y / rest).ravel()
    rows, total, term = np.arange(len(a)), np.ones(len(a)), np.ones(len(a))
    steps = np.arange(1.0, _TERMS_AT_ONCE + 1)[:, None]
    while len(rows):
        products = (b - steps) / (a + steps)
        products *= odds
        sums = products
        while len(sums) > 1:  # by halves, so that the order is the same for any number of rows
            sums = sums[::2] + products[::2] * sums[1::2]
            products = products[::2] * products[1::2]
        total[rows] += term * sums[0]
        term *= products[0]
        going = np.flatnonzero(np.abs(term) > _NEGLIGIBLE)
        rows, a, b, odds, term = rows[going], a[going], b[going], odds[going], term[going]
        steps = steps + _TERMS_AT_ONCE
    tail = floats(first * total.reshape(shape))
    # At 1/2 it is a whole number of 2^-n. A sign test's p-value should read 0.0625, not 0.06249...
    if (is_dyadic := (y == 0.5) & (n < _SHORT_BELOW)).any():
        outcomes = 2.0 ** n[is_dyadic]
        tail[is_dyadic] = np.round(tail[is_dyadic] * outcomes) / outcomes
    return tail


def _scipy_tail(a: Floats, b: Floats, y: Floats, rest: Floats, slope: Floats) -> Floats:
    tail: Floats = special.betainc(a, b, y)
    if (equal := (a == b) & (a > _EQUAL_SHAPES_UP_TO)).any():
        tail[equal] = special.betainc(a[equal] + 1, b[equal], y[equal]) + (slope / a)[equal]
    # A y near 1 has lost digits that `rest` still has. Put them back along the slope, or, where
    # n is so large that the slope changes within one bit of y, by the slower complement.
    lossy = (y > 0.5) & (slope > 0)
    tail[lossy] += slope[lossy] / (y * rest)[lossy] * ((1 - y) - rest)[lossy]
    coarse = (y > 0.999) & ((a > _FIRST_ORDER_UP_TO) | (b < 1))
    if coarse.any():
        tail[coarse] = special.betaincc(b[coarse], a[coarse], rest[coarse])
    return tail


def at_least(k: Floats, n: Floats, t: Floats) -> tuple[Floats, Floats]:
    """P(X >= k) for any whole k, and its slope in t."""
    return at_least_pq(k, n, special.expit(t), special.expit(-t))


def at_least_pq(k: Floats, n: Floats, p: Floats, q: Floats) -> tuple[Floats, Floats]:
    """P(X >= k) at p, and its slope in the log odds. The caller gives q = 1 - p too."""
    inner = np.clip(k, 1, n)
    tail, slope = beta_tail_pq(inner, n - inner + 1, p, q)
    return np.where(k == inner, tail, k < 1), np.where(k == inner, slope, 0.0)


def at_most(k: Floats, n: Floats, t: Floats) -> Floats:
    """P(X <= k) for any whole k."""
    return at_least(n - k, n, -t)[0]


def approximate_beta_quantile(a: Floats, b: Floats, tail: Floats | float) -> Floats:
    """A starting point for `beta_quantile`: Abramowitz and Stegun 26.5.22."""
    z = -_normal_deviate(tail)
    shift = (z * z - 3) / 6
    over_a, over_b = 1 / (2 * np.maximum(a, 1) - 1), 1 / (2 * np.maximum(b, 1) - 1)
    h = 2 / (over_a + over_b)
    w = z * np.sqrt(h + shift) / h - (over_b - over_a) * (shift + 5 / 6 - 2 / (3 * h))
    return floats(np.log(a / b) - 2 * w)


def _series_step(a: Floats, b: Floats, t: Floats, tail: Floats) -> tuple[Floats, Floats]:
    """The step from t to the quantile by five terms of its Taylor series, and their ratio.

    All that it takes beyond one tail is the log density, whose slope is s and curvature -v.
    """
    p, q = special.expit(t), special.expit(-t)
    value, slope = beta_tail_pq(a, b, p, q)
    d = (tail - value) / slope
    s, v = (a * q - b * p) * d, (a + b) * p * q * d * d
    skew, fourth = v * (q - p) * d, v * (1 - 6 * p * q) * d * d
    series = 1 - s / 2 + (2 * s * s + v) / 6 + (skew - s * (6 * s * s + 7 * v)) / 24
    series += (s * s * (24 * s * s + 46 * v) + 7 * v * v - 11 * s * skew + fourth) / 120
    return d * series, np.abs(s) + np.sqrt(v) + np.abs(d)


def beta_quantile(a: Floats, b: Floats, tail: Floats | float) -> Floats:
    """The log odds below which Beta(a, b) has probability `tail`.

    Solved against the forward function: SciPy's inverse can be off by a factor of two at n = 1e9.
    """
    target = np.broadcast_to(tail, a.shape)
    root = np.clip(approximate_beta_quantile(a, b, tail), -MAX_LOG_ODDS, MAX_LOG_ODDS)
    with np.errstate(all="ignore"):
        step, ratio = _series_step(a, b, root, target)
    root = np.where(ratio < _SERIES_CONVERGES, root + step, root)
    rest = np.flatnonzero(~(ratio < _SERIES_IS_EXACT))
    a, b, target = a[rest], b[rest], target[rest]

    def log_excess(t: Floats, rows: Index) -> tuple[Floats, Floats]:
        value, slope = beta_tail(a[rows], b[rows], t)
        return np.log(value / target[rows]), slope / value

    edge = np.full(a.shape, MAX_LOG_ODDS)
    root[rest] = rising_root(log_excess, root[rest], -edge, edge, log_odds_sd(a, b))
    return np.where(root < 1e-6 - MAX_LOG_ODDS, -np.inf, root)


def exact_lower(x: Floats, n: Floats, tail: float) -> Floats:
    """The log odds at which P(X >= x) = tail, for x > 0: the Clopper-Pearson lower limit."""
    return beta_quantile(x, n - x + 1, tail)


def approximate_quantile(n: Floats, t: Floats, tail: Floats | float) -> Floats:
    """A starting point for `quantile`: the Cornish-Fisher expansion."""
    p, q, z = special.expit(t), special.expit(-t), np.clip(_normal_deviate(tail), -40, 40)
    return floats(n * p + z * np.sqrt(n * p * q) + (z * z - 1) * (q - p) / 6)


def quantile(n: Floats, t: Floats, tail: Floats | float) -> Floats:
    """The smallest k with P(X <= k) >= tail."""
    target = np.broadcast_to(tail, n.shape) * (1 - TIE)

    def reached(k: Floats, rows: Index) -> Mask:
        return np.asarray(at_most(k, n[rows], t[rows]) >= target[rows])

    # The guess is nearly always right, and one tail shows it: its slope gives the term at k.
    guess = np.clip(np.round(approximate_quantile(n, t, tail)), 0, n)
    through, slope = at_least(n - guess, n, -t)
    with np.errstate(divide="ignore", invalid="ignore"):
        before = through - slope / ((n - guess) * special.expit(t))
    is_reached = through >= target
    is_first = is_reached & (before + _SLOPE_ERROR * through < target)
    low = np.where(is_first, guess, np.where(is_reached, 0, np.minimum(guess + 1, n)))
    return first_true(reached, guess, low, np.where(is_reached, guess, n))


def upper_quantile(n: Floats, t: Floats, tail: Floats | float) -> Floats:
    """The smallest k with P(X > k) <= tail: `quantile` at 1 - tail, without forming it."""
    return floats(n - quantile(n, -t, np.minimum(tail * (1 + 2 * TIE), 1)))
