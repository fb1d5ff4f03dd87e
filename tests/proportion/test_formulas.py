"""Each formula against its printed definition in Gillibert's appendix, in high precision.

A definition gives the lower limit at 0 < x <= n, or None where it is undefined.
"""

import numpy as np
import pytest
from mpmath import asin, exp, log, mp, mpf, ncdf, sin, sqrt
from precise import at_least, bisect, mass
from scipy import stats

import binci
from binci.proportion.methods.normal import excess_kurtosis, pan_df


def quantile_of_normal(q):
    return sqrt(2) * mp.erfinv(2 * q - 1)


def student(z, freedom):
    return stats.t.isf(float(ncdf(-z)), float(freedom))


def wald(p, n, z):
    return p - z * sqrt(p * (1 - p) / n)


def centre(x, n, z):
    return (x + z * z / 2) / (n + z * z)


def pan(p, n, z):
    omega = (p - p**2) / n**3 - 2 * (p + (2 * n - 3) * p**2 - 2 * (n - 1) * p**3) / n**4
    omega += (p + (6 * n - 7) * p**2 + 4 * (n - 1) * (n - 3) * p**3) / n**5
    omega -= 2 * (n - 1) * (2 * n - 3) * p**4 / n**5
    return wald(p, n, student(z, 2 * (p * (1 - p) / n) ** 2 / omega))


def kurto(x, n, z, added, fewest):
    if min(x, n - x) < fewest:
        return None
    i = np.arange(1, int(n))
    weight = stats.binom.pmf(i, int(n), float(x / n))
    y = (i - int(x)) / np.sqrt((i + float(added)) * (int(n) - i + float(added)))
    y -= np.average(y, weights=weight)
    excess = np.average(y**4, weights=weight) / np.average(y**2, weights=weight) ** 2 - 3
    size = n + 2 * added
    return wald((x + added) / size, size - 1, student(z, 4 + 6 / excess)) if excess > 0 else None


def arcsine(angle, size, z):
    return sin(max(0, angle - z / (2 * sqrt(size)))) ** 2


def angle(p):
    return asin(sqrt(p))


def empirical_odds(x, n, z, variance):
    return (x + 0.5) / (n - x + 0.5) * exp(-z * sqrt(variance))


def anscombe(x, n, z):
    odds = empirical_odds(x, n, z, (n + 1) * (n + 2) / (n * (x + 1) * (n - x + 1)))
    return ((n + 0.5) * odds - 0.5) / (n * (1 + odds))


def pratt(x, n, z):
    rest = n - x + 1
    top = 81 * x * rest - 9 * n - 8 - 3 * z * sqrt(9 * x * rest * (9 * n + 5 - z * z) + n + 1)
    ratio = top / (81 * rest**2 - 9 * rest * (2 + z * z) + 1)
    return max(0, 1 - 1 / (1 + (rest / x) ** 2 * ratio**3))


def modified_pratt(x, n, z):
    if x == n:
        return pratt(x, n, -quantile_of_normal(2 * ncdf(-z)))
    here, above = pratt(x, n, z), pratt(x + 1, n, z)
    return sqrt(here * above) / (sqrt(here * above) + sqrt((1 - here) * (1 - above)))


def shift(x, n, z):
    return (z * z / 3 + mpf(1) / 6) * (1 - 2 * x / n) / n


def cai(x, n, z):
    pull, variance = z * z / 3 + mpf(1) / 6, x * (n - x) / n**2
    variance += (2 * z * z + 7 - variance * (26 * z * z + 34)) / (36 * n)
    return (x + pull) / (n + 2 * pull) - z * sqrt(variance / n)


def likelihood_ratio(x, n, z):
    return bisect(lambda p: z * z / 2 - log(mass(x, n, x / n) / mass(x, n, p)), 1e-30, x / n)


def resampled(x, n, q):
    return next(k for k in range(int(n) + 1) if 1 - at_least(k + 1, int(n), x / n) >= q)


def percentile(x, n, q):
    return resampled(x, n, q) / n if x < n else 1


def studentized(x, n, z):
    if x == n or max(mass(0, n, x / n), mass(n, n, x / n)) > ncdf(-z):
        return None
    p, high = x / n, percentile(x, n, ncdf(z))
    return p - (high - p) * sqrt(p * (1 - p) / (high * (1 - high)))


def bca_tail(x, n, z, below):
    bias, acceleration = quantile_of_normal(below), (n - 2 * x) / (6 * sqrt(n * x * (n - x)))
    return ncdf(bias + (bias - z) / (1 - acceleration * (bias - z)))


def bca(x, n, z, ties):
    below = 1 - at_least(int(x), int(n), x / n) + ties * mass(x, n, x / n)
    return percentile(x, n, bca_tail(x, n, z, below))


def smoothed(x, n, z):
    i = np.arange(int(n) + 1)
    weight = stats.binom.pmf(i, int(n), float(x / n))

    def below(s):
        return mpf(weight @ stats.norm.cdf(float(s), i, 0.5))

    tail = bca_tail(x, n, z, below(x))
    return bisect(lambda s: below(s) - tail, -5, n + 5) / n


def inside(definition):
    return lambda x, n, z: definition(x, n, z) if x < n else None


def recentered(x, n, z, correction):
    return min(x / n, centre(x, n, z) - z * sqrt(x * (n - x) / n**3) - correction / n)


LOWER_LIMITS = {
    "student-t": lambda x, n, z: wald(x / n, n - 1, student(z, n - 1)),
    "recentered-wald": lambda x, n, z: recentered(x, n, z, 0),
    "recentered-wald-cc": lambda x, n, z: recentered(x, n, z, 0.5),
    "pan": inside(lambda x, n, z: pan(x / n, n, z)),
    "pan-add4": lambda x, n, z: pan(centre(x, n, z), n + z * z, z),
    "kurto-match": lambda x, n, z: kurto(x, n, z, 0, 4),
    "kurto-match-add4": lambda x, n, z: kurto(x, n, z, z * z / 2, 6),
    "borkowf": lambda x, n, z: wald(x / (n + 1), n, z),
    "arcsine": lambda x, n, z: arcsine(angle(x / n), n, z),
    "arcsine-bartlett": lambda x, n, z: arcsine(angle((x + 0.5) / (n + 1)), n + 0.5, z),
    "arcsine-anscombe": lambda x, n, z: arcsine(angle((x + 0.375) / (n + 0.75)), n + 0.5, z),
    "arcsine-anscombe-cc": lambda x, n, z: arcsine(angle((x - 0.125) / (n + 0.75)), n + 0.5, z),
    "arcsine-freeman-tukey": lambda x, n, z: arcsine(
        (angle(x / (n + 1)) + angle((x + 1) / (n + 1))) / 2, n + 0.5, z
    ),
    "logit-anscombe": anscombe,
    "logit-rubin": lambda x, n, z: (
        1 / (1 + 1 / empirical_odds(x, n, z, (n + 1) / (x + 0.5) / (n - x + 0.5)))
    ),
    "pratt": pratt,
    "mean-pratt": lambda x, n, z: (pratt(x, n, z) + pratt(min(n, x + 1), n, z)) / 2,
    "modified-mean-pratt": modified_pratt,
    "hall": lambda x, n, z: wald(x / n, n, z) + shift(x, n, z),
    "cai": cai,
    "kott-liu": lambda x, n, z: (
        x / n + shift(x, n, z) - sqrt(z * z * x * (n - x) / n**2 / (n - 1) + shift(x, n, z) ** 2)
    ),
    "modified-likelihood-ratio": inside(likelihood_ratio),
    "bootstrap-percentile": lambda x, n, z: percentile(x, n, ncdf(-z)),
    "bootstrap-basic": lambda x, n, z: 2 * x / n - percentile(x, n, ncdf(z)),
    "bootstrap-studentized": studentized,
    "bootstrap-bca-modified": inside(lambda x, n, z: bca(x, n, z, 0.5)),
    "bootstrap-bca-smoothed": inside(smoothed),
}


def poisson_lr(x, n, z):
    def excess(mean):
        return x * log(x / mean) + mean - x - z * z / 2

    return bisect(lambda m: -excess(m), 1e-30, x) / n, bisect(excess, x, 10 * x + 50) / n


def log_scale(x, n, z, variance):
    return x / n * exp(-z * sqrt(variance)), x / n * exp(z * sqrt(variance))


BOTH_LIMITS = {
    "bootstrap-bca": inside(lambda x, n, z: (bca(x, n, z, 0), bca(x, n, -z, 0))),
    "poisson-lr": poisson_lr,
    "poisson-wald": lambda x, n, z: log_scale(x, n, z, 1 / x),
    "log-wald": inside(lambda x, n, z: log_scale(x, n, z, 1 / x - 1 / n)),
}
CASES = [(0.05, 7), (0.1, 23), (0.01, 40)]


@pytest.mark.parametrize(("alpha", "n"), CASES)
@pytest.mark.parametrize("method", LOWER_LIMITS)
def test_lower_limits_follow_the_definition(method, alpha, n):
    z, exact = -quantile_of_normal(mpf(alpha) / 2), binci.table(n, "cp", alpha=alpha).lower
    defined = [LOWER_LIMITS[method](mpf(x), mpf(n), z) for x in range(1, n + 1)]
    expected = [exact[x] if v is None else float(max(v, 0)) for x, v in enumerate(defined, 1)]
    assert binci.table(n, method, alpha=alpha).lower == pytest.approx([0, *expected], abs=1e-10)


@pytest.mark.parametrize(("alpha", "n"), CASES)
@pytest.mark.parametrize("method", BOTH_LIMITS)
def test_methods_that_are_not_equivariant_follow_the_definition(method, alpha, n):
    z = -quantile_of_normal(mpf(alpha) / 2)
    for x in range(n + 1):
        defined = x and BOTH_LIMITS[method](mpf(x), mpf(n), z)
        expected = [
            float(min(end, 1)) for end in defined or binci.interval(x, n, "cp", alpha=alpha)
        ]
        assert binci.interval(x, n, method, alpha=alpha) == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize(
    ("method", "below", "above"),
    [("zielinski", (0, 1), (1, 0)), ("jeffreys-hpd", (0.5, 0.5), (0.5, 0.5))],
)
@pytest.mark.parametrize(("x", "n"), [(1, 3), (1, 20), (2, 20), (8, 20), (19, 20), (40, 5000)])
def test_shortest_intervals_spend_alpha_and_no_other_split_is_shorter(method, below, above, x, n):
    low, high = (stats.beta(x + a, n - x + b) for a, b in (below, above))
    lower, upper = binci.interval(x, n, method)
    assert low.cdf(lower) + high.sf(upper) == pytest.approx(0.05, abs=1e-12)
    split = np.linspace(0, 0.05, 2001)
    assert upper - lower <= (high.isf(0.05 - split) - low.ppf(split)).min() + 1e-12


def test_degrees_of_freedom_quoted_in_the_appendix():
    x, n = np.array([8.0]), np.array([100.0])
    assert pan_df(x, n)[0] == pytest.approx(21.24, abs=0.005)
    assert excess_kurtosis(x, n, 0)[0] == pytest.approx(3.08, abs=0.005)


def test_kurtosis_summed_in_strides_is_the_full_sum():
    z = -quantile_of_normal(mpf(0.025))
    expected = float(kurto(mpf(3000), mpf(20_000), z, 0, 4))
    assert binci.interval(3000, 20_000, "kurto-match").lower == pytest.approx(expected, rel=1e-12)


def test_probit_and_cloglog_keep_their_digits_when_tiny():
    n, z = mpf(10**12), -quantile_of_normal(mpf(0.025))
    p = 20 / n
    reach, deviate = z * sqrt(p * (1 - p) / n), quantile_of_normal(p)
    probit = [float(ncdf(deviate + sign * reach / mp.npdf(deviate))) for sign in (-1, 1)]
    cloglog = [float(p ** exp(sign * reach / (p * log(p)))) for sign in (-1, 1)]
    assert binci.interval(20, 10**12, "probit") == pytest.approx(probit, rel=1e-12, abs=0)
    assert binci.interval(20, 10**12, "cloglog") == pytest.approx(cloglog, rel=1e-12, abs=0)
