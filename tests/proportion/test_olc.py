"""olc's fits against the paper's recursion, and against its equation in 40 digits."""

import warnings
from itertools import product

import numpy as np
import precise
import pytest
import verify_tables
from mpmath import mp, mpf
from scipy.special import expit
from verify_tables import olc_faults

import binci
from binci.numerics.tails import beta_quantile
from binci.proportion import tables
from binci.proportion.solvers import olc
from binci.proportion.solvers.olc import fit, recursion
from binci.proportion.tables import coefficients

EXTREMES = [0.5, 0.05, 1e-15]
STORED = [0.2, 0.1, 0.05, 0.025, 0.02, 0.01, 0.005, 0.001]
slow = pytest.mark.slow


def log_odds(x, n, alpha):
    """Of L(x), with the digits of 1 - L(x) from its mirror image. alpha may pass 0.5."""
    x, n = np.array(np.broadcast_arrays(x, n), dtype=float)
    solve = olc.olc_with_tables
    return np.log(solve(x, n, alpha).lower / solve(n - x, n, alpha).upper)


def assert_is_the_recursion(n, alpha, last):
    whole = recursion.from_origin(n, alpha / 2, last)[1:]
    found = log_odds(np.arange(1, last + 1), n, alpha)
    # A distance in log odds is a relative error.
    np.testing.assert_allclose(found, whole, rtol=0, atol=2e-12, err_msg=f"{n=} {alpha=}")
    assert (np.diff(found) > 0).all()


@pytest.fixture
def forget_fits():
    """For a test that spoils a fit."""
    caches = olc._stored_fits, olc._new_fit
    for cache in caches:
        cache.cache_clear()
    yield
    for cache in caches:
        cache.cache_clear()


@pytest.mark.parametrize(
    ("n", "alpha"),
    [
        (201, 0.5),
        (777, 0.1),
        (2500, 0.001),
        (5001, 0.3),
        (20_000, 0.05),
        (20_000, 0.01),
        (20_000, 0.7),
        (3000, 1e-8),
        (3000, 1e-15),
    ],
)
def test_olc_is_the_whole_recursion_at_every_x(n, alpha):
    assert_is_the_recursion(n, alpha, n)


@pytest.mark.parametrize("alpha", EXTREMES)
def test_olc_is_the_whole_recursion_at_a_trillion(alpha):
    assert_is_the_recursion(10**12, alpha, 6000)


@pytest.mark.parametrize(
    "alpha",
    [
        0.05,
        1e-15,
        *(pytest.param(alpha, marks=slow) for alpha in (0.54, 0.5, 0.3, 0.07, 1e-4, 1e-6, 1e-10)),
        *(pytest.param(alpha, marks=slow) for alpha in STORED if alpha != 0.05),
    ],
)
def test_olc_is_the_whole_recursion_where_regions_meet(alpha):
    length, margin = fit.start_length(alpha), recursion.end_margin(alpha)
    for seam in 200, length, length + 16, length + margin:
        for n in seam, seam + 1:
            assert_is_the_recursion(n, alpha, n)


@pytest.mark.parametrize("alpha", EXTREMES)
def test_limits_rise_with_x_and_fall_with_n_across_every_seam(alpha):
    length, margin = fit.start_length(alpha), recursion.end_margin(alpha)
    n = np.r_[195:240, length - 20 : length + 40, length + margin - 3 : length + margin + 3]
    n = np.r_[n, 10**6, 10**9][:, None]
    for x in (
        np.array([1, 16, 17, 180, length, length + 1]),
        n - [0, 16, 31, 32, margin - 1, margin],
    ):
        x = np.clip(x, 2, n)
        here = log_odds(x.ravel(), np.broadcast_to(n, x.shape).ravel(), alpha)
        for dx, dn in (-1, 0), (0, 1):
            sizes = np.broadcast_to(n + dn, x.shape).ravel()
            assert (log_odds(x.ravel() + dx, sizes, alpha) < here).all()


@pytest.mark.parametrize("options", [{}, {"tables": False}, {"level": 0.93}])
def test_a_limit_does_not_depend_on_the_other_rows(options):
    random = np.random.default_rng(3)
    n = np.ceil(10 ** random.uniform(1, 6, 10_000))
    x = np.round(n * random.beta(0.3, 0.3, len(n)))
    together = np.array(binci.interval(x, n, **options)).T
    for row in range(0, len(n), 100):
        assert binci.interval(x[row], n[row], **options) == tuple(together[row])


@pytest.mark.parametrize(
    "alphas",
    [
        [0.07],
        pytest.param([*np.linspace(0.54, 0.02, 14), *np.geomspace(0.01, 1e-15, 27)], marks=slow),
    ],
)
def test_every_fit_shows_its_accuracy(alphas):
    for alpha, region in product(alphas, fit.REGIONS.values()):
        assert np.isfinite(region.fit(float(alpha))).all(), alpha


@pytest.mark.parametrize("tail", [0.5, 0.27, 0.025, 1e-6, 5e-16])
def test_the_integrated_tail_is_the_sum_of_its_terms(tail):
    for a, b in product([17, 300, 10**5, 10**11], repeat=2):
        shapes = np.array([[a], [b]], dtype=float)
        t = beta_quantile(*shapes, tail)
        value, slope = recursion._beta_tail(*shapes, t)
        exact = precise.at_least(a, a + b - 1, 1 / (1 + mp.exp(-mpf(t[0]))))
        assert abs(value[0] - exact) / slope[0] < 2e-15, (a, b)  # as a distance in log odds


@pytest.mark.usefixtures("forget_fits")
def test_a_fit_that_is_too_coarse_is_not_used(monkeypatch):
    monkeypatch.setattr(fit, "_TERMS", 8)
    monkeypatch.setattr(fit, "_SURFACE_TERMS", 5)
    assert all(np.isnan(region.fit(0.03)).all() for region in fit.REGIONS.values())
    assert_is_the_recursion(900, 0.03, 900)


@pytest.mark.parametrize("alpha", STORED)
def test_stored_coefficients_are_what_fitting_gives(alpha):
    assert coefficients.read(alpha).keys() == fit.REGIONS.keys()
    x, n = verify_tables.fitted_counts(alpha)
    stored, fitted = (binci.interval(x, n, alpha=alpha, tables=use) for use in (True, False))
    np.testing.assert_allclose(stored, fitted, rtol=1e-13)


@pytest.fixture
def own_fits(tmp_path, monkeypatch, forget_fits):
    """The stored fits at 95%, to be written where binci then looks for them."""
    fits = {name: series.copy() for name, series in coefficients.read(0.05).items()}
    for name in "olc.parquet", "olc.index":
        (tmp_path / name).write_bytes((verify_tables.SHIPPED / name).read_bytes())
    monkeypatch.setattr(tables, "SHIPPED", str(tmp_path))
    return fits


def test_a_sample_of_the_coefficients_passes_the_audit():
    assert not list(verify_tables.coefficient_faults(0.05, stride=40))


@pytest.mark.parametrize("region", fit.REGIONS)
def test_the_audit_catches_a_moved_coefficient_and_no_tables_does_without(own_fits, region):
    own_fits[region][-3] += 1e-11
    coefficients.write(0.05, own_fits)
    assert "is off by" in next(verify_tables.coefficient_faults(0.05, stride=200))
    assert not list(olc_faults(binci.table(700, tables=False).lower, 0.05))


def test_damaged_coefficients_give_one_warning_and_the_fitted_answer(own_fits, tmp_path):
    coefficients.write(0.05, own_fits)
    (path,) = tmp_path.glob("*.coefficients")
    whole = path.read_bytes()
    for data in b"", whole[:-8], whole[:999] + bytes([whole[999] ^ 1]) + whole[1000:]:
        path.write_bytes(data)
        olc._stored_fits.cache_clear()
        with warnings.catch_warnings(record=True) as said:
            warnings.simplefilter("always")
            found = binci.interval(80, 5000)
        assert ["is damaged" in str(warning.message) for warning in said] == [True]
        assert found == binci.interval(80, 5000, tables=False)


def tail_integral(k, n, p):
    return p * precise.at_least(k, n, p) - mpf(k) / (n + 1) * precise.at_least(k + 1, n + 1, p)


def next_olc_limit(k, n, previous, tail, near):
    start = tail_integral(k, n, previous) if previous else 0

    def excess(p):
        return (tail_integral(k, n, p) - start) / (p - previous) / tail - 1

    near = mpf(float(near))
    return mp.findroot(excess, (near, near * (1 - mpf(10) ** -13)), tol=1e-40, verify=False)


@pytest.mark.parametrize(
    ("n", "alpha"),
    [
        (30, 0.05),
        (30, 0.5),
        (25, 1e-15),
        (10**9, 0.05),
        (10**9, 1e-9),
        *product([10**12], EXTREMES),
    ],
)
def test_olc_solves_its_recursion_to_the_last_digits(n, alpha):
    found = binci.interval(np.arange(1, min(n, 30) + 1), n, alpha=alpha, tables=False).lower
    limit = mpf(0)
    for k, value in enumerate(found, 1):
        limit = next_olc_limit(k, n, limit, mpf(alpha) / 2, value)
        assert value == pytest.approx(float(limit), rel=1e-13, abs=0)


@pytest.mark.parametrize("x", [500, 30_000, 10**9 - 2000, 10**9 - 1])
def test_olc_at_a_billion_solves_its_equation_and_does_not_alternate(x):
    n = 10**9
    t = log_odds(np.arange(x - 5, x + 2), n, 0.05)
    before, after = (1 / (1 + mp.exp(-mpf(value))) for value in t[-2:])
    average = (tail_integral(x + 1, n, after) - tail_integral(x + 1, n, before)) / (after - before)
    assert float(average) == pytest.approx(0.025, rel=1e-11)
    assert len(set(np.sign(np.diff(expit(t if x < n / 2 else -t), 2)))) == 1


@pytest.mark.parametrize("alpha", EXTREMES)
@pytest.mark.parametrize(
    ("x", "n"),
    [
        (926_061, 2_185_588_402),
        *product([500, 30_000, 10**8, 10**12 // 3, 10**12 // 2], [10**12]),
        *((10**12 - rest, 10**12) for rest in (10**11, 30_000, 2000, 450, 60, 0)),
    ],
)
def test_olc_keeps_thirteen_digits_up_to_a_trillion(x, n, alpha):
    counts = np.arange(x - 4, x + 1)
    if 2 * x <= n:
        small = binci.interval(counts, n, alpha=alpha).lower
        before, after = map(mpf, small[-2:])
    else:  # the upper limits of the mirror image hold the digits of 1 - L
        small = binci.interval(n - counts, n, alpha=alpha).upper
        before, after = (1 - mpf(value) for value in small[-2:])
    # The equation fixes the mean of two neighbours. What it leaves free is an alternating error.
    excess = tail_integral(x, n, after) - tail_integral(x, n, before) - (after - before) * alpha / 2
    rise = precise.at_least(x, n, after) - precise.at_least(x, n, before)
    assert abs(excess / rise) < 1e-13 * small[-1]
    if min(x, n - x) >= 30_000:  # nearer the ends the limits themselves bend more than this
        assert abs(np.diff(small, 4)[0] / 16) < 1e-14 * small[-1]


def test_one_sided_olc_outside_the_proved_range_is_solved_or_refused():
    assert not list(olc_faults(binci.table(150, level=0.6, side="lower").lower, 0.8))
    with pytest.raises(binci.InputError, match="does not exist for n = 30"):
        binci.interval(3, 30, level=0.5, side="lower")
