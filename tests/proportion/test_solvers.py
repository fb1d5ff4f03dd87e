"""The local solvers against whole-table solvers, and against their equations in 40 digits."""

import numpy as np
import precise
import pytest
import sweeps
from mpmath import mpf
from verify_tables import olc_faults, strict_faults

import binci

SMALL = [(n, alpha) for n in range(1, 41) for alpha in (0.45, 0.2, 0.07, 0.01, 1e-5)]
LARGE = [(201, 0.5), (777, 0.1), (2500, 0.001), (5001, 0.3), (20_000, 0.05), (20_000, 0.01)]

EXTREMES = [0.5, 0.05, 1e-15]
UNEQUAL_TAILED = ["lco", "wang", "bsc", "blaker", "sterne", "exact-score", "exact-lr"]


def assert_agrees_with_sweep(method, n, alpha):
    swept = getattr(sweeps, method)(n, alpha)
    lower, upper = binci.table(n, method, alpha=alpha, tables=False)
    np.testing.assert_allclose(lower, swept, rtol=1e-9, err_msg=f"{n=} {alpha=}")
    np.testing.assert_allclose(upper, 1 - swept[::-1], rtol=1e-9, err_msg=f"{n=} {alpha=}")


@pytest.mark.parametrize("method", ["lco", "wang", "bsc"])
def test_small_tables_are_what_the_papers_steps_give(method):
    for n, alpha in SMALL:
        assert_agrees_with_sweep(method, n, alpha)


@pytest.mark.parametrize(("n", "alpha"), LARGE)
@pytest.mark.parametrize("method", ["lco", "wang", "bsc"])
def test_large_tables_are_what_the_papers_steps_give(method, n, alpha):
    assert_agrees_with_sweep(method, n, alpha)


@pytest.mark.parametrize("method", ["olc", "lco", "wang", "bsc", "blaker", "sterne"])
def test_one_interval_is_its_row_of_the_table_whatever_is_asked_with_it(method):
    table = np.array(binci.table(5000, method))
    picks = [0, 1, 17, 390, 2500, 4990, 5000]
    alone = np.array([binci.interval(x, 5000, method) for x in picks]).T
    crowd = np.arange(3000, 3300)
    mixed = np.array(binci.interval(np.r_[picks, crowd % 50], np.r_[[5000] * 7, crowd], method))
    np.testing.assert_array_equal(alone, table[:, picks])
    np.testing.assert_array_equal(mixed[:, :7], table[:, picks])


def curve_before(method, x, n, alpha):
    """L(x), and the first count whose interval reaches up to it."""
    p = binci.interval(x, n, method, alpha=alpha).lower
    counts = np.unique(np.clip(int(2 * n * p - x) + np.arange(-60, 60), 0, n))
    first = int(counts[binci.interval(counts, n, method, alpha=alpha).upper >= p][0])
    assert first == 0 or first > counts[0]
    return mpf(p), first


@pytest.mark.parametrize("alpha", EXTREMES)
@pytest.mark.parametrize("method", UNEQUAL_TAILED)
def test_unequal_tailed_limits_at_a_trillion_keep_their_digits_and_their_level(method, alpha):
    n = 10**12
    for x in (3, 1000, 926_061, n // 3, n // 2 + 700_000, n - n // 7):
        limit, first = curve_before(method, x, n, alpha)

        def equations(p, first=first, x=x):
            below, above = precise.at_most(first - 1, n, p), precise.at_least(x, n, p)
            leaving, entering = precise.mass(first, n, p), precise.mass(x, n, p)
            peaks = [precise.mass(k, n, mpf(k) / n) for k in (first, x)]
            own = {
                "blaker": [below + leaving - above],
                "exact-score": [first + x - 2 * n * p],
                "exact-lr": [leaving / peaks[0] - entering / peaks[1]],
                "lco": [leaving - entering],
                "sterne": [leaving - entering],
            }
            squeezed = [above - alpha / 2, below + leaving - alpha / 2]
            squeezed.append(below + leaving + above - entering - alpha)
            return [below + above - alpha, *own.get(method, squeezed)]

        ends = [equations(limit * (1 + sign * mpf(1e-13))) for sign in (-1, 1)]
        assert any(a * b <= 0 for a, b in zip(*ends, strict=True)), x
        assert (ends[0][0] + ends[1][0]) / 2 < 1e-9 * alpha, x


@pytest.mark.parametrize("method", ["lco", "wang", "bsc", "blaker", "sterne"])
def test_coverage_holds_at_a_trillion_where_a_curve_only_just_reaches_the_level(method):
    x, n = 345_678_901_234, 10**12
    p, first = curve_before("lco", x, n, 0.05)
    barely = precise.at_most(first - 1, n, p) + precise.at_least(x, n, p)
    for change in (-1e-10, -1e-11, 0, 1e-11, 1e-10):
        alpha = float(barely * (1 + change))
        p, first = curve_before(method, x, n, alpha)
        assert precise.at_most(first - 1, n, p) + precise.at_least(x, n, p) < alpha * (1 + 1e-9)


@pytest.mark.parametrize("alpha", [0.25, 0.05, 1e-15])
@pytest.mark.parametrize(
    ("x", "n"),
    [
        (1, 10),
        (8, 20),
        (5, 10**6),
        (30, 10**9),
        (1000, 10**9),
        (40_000, 10**5),
        (3, 10**12),
        (10**5, 10**12),
        (123_456_789, 10**9),
        (3 * 10**11, 10**12),
        (5 * 10**11, 10**12 - 1),
    ],
)
def test_clopper_pearson_limits_are_roots_to_fourteen_digits(x, n, alpha):
    lower, upper = binci.interval(x, n, "cp", alpha=alpha)
    assert precise.is_root(lambda p: precise.at_least(x, n, p) - mpf(alpha) / 2, lower, 1e-14)
    assert precise.is_root(lambda p: precise.at_most(x, n, p) - mpf(alpha) / 2, upper, 1e-14)


@pytest.mark.parametrize("method", ["lco", "wang", "bsc", "blaker", "sterne"])
@pytest.mark.parametrize("x", [3, 1000, 20_000])
def test_coverage_holds_beside_limits_at_a_billion(method, x):
    n, reach = 10**9, int(5 * x**0.5) + 10
    counts = np.arange(max(0, x - reach), x + 2)
    lower, upper = binci.interval(counts, n, method)
    for p in lower[-4:]:
        accepted = counts[(lower < p) & (upper >= p)]
        first, last = int(accepted[0]), int(accepted[-1])
        missed = precise.at_most(first - 1, n, p) + precise.at_least(last + 1, n, p)
        assert 0.015 < missed <= 0.05 + 1e-12


@pytest.mark.parametrize("method", ["lco", "wang", "bsc", "blaker", "sterne"])
@pytest.mark.parametrize("largest", [10**9, 10**12])
def test_tiny_upper_limits_converge_as_n_grows(method, largest):
    # n U tends to its Poisson limit like 1/n, so lost digits would show as a departure from that.
    sizes = largest // 100, largest // 10, largest
    scaled = [n * binci.interval(np.arange(4), n, method).upper for n in sizes]
    np.testing.assert_allclose(scaled[0] - scaled[1], 10 * (scaled[1] - scaled[2]), atol=2e-11)


@pytest.mark.parametrize("method", ["olc", "lco", "wang", "bsc"])
def test_an_off_grid_table_passes_the_audit(method):
    lower, upper = binci.table(1200, method, 0.93)
    faults = olc_faults(lower, 0.07) if method == "olc" else strict_faults(lower, upper, 0.07)
    assert not list(faults)


@pytest.mark.parametrize("method", ["lco", "wang", "bsc", "blaker", "sterne"])
def test_shared_endpoints_leave_no_hole_in_a_table_solved_in_many_chunks(method):
    lower, upper = binci.table(40_000, method)
    next_lower = lower[np.minimum(np.searchsorted(lower, upper), 40_000)]
    gap = next_lower - upper
    assert (gap == 0).sum() > 1000
    assert not ((gap > 0) & (gap < 1e-13)).any()


@pytest.mark.parametrize("method", ["lco", "wang", "bsc"])
@pytest.mark.parametrize(
    ("x", "n"), [(9, 30), (60, 200), (12, 10**9), (3000, 10**9), (9000, 20_000)]
)
def test_each_limit_solves_one_of_its_equations_to_thirteen_digits(method, x, n):
    counts = np.arange(max(0, x - int(6 * x**0.5) - 10), x + 1)
    lower, upper = binci.interval(counts, n, method, tables=False)
    for last, p in zip(counts[-4:].tolist(), lower[-4:], strict=True):
        first = int(counts[upper >= p][0])

        def equations(p, first=first, last=last):
            below, above = precise.at_most(first - 1, n, p), precise.at_least(last, n, p)
            leaving, entering = precise.mass(first, n, p), precise.mass(last, n, p)
            alpha = mpf(0.05)
            at_level = [below + above - alpha, below + leaving + above - entering - alpha]
            return [*at_level, leaving - entering, above - alpha / 2, below + leaving - alpha / 2]

        ends = (equations(mpf(p) * (1 + sign * mpf(1e-13))) for sign in (-1, 1))
        assert any(a * b <= 0 for a, b in zip(*ends, strict=True))


@pytest.mark.parametrize(("n", "alpha"), [(23, 0.3), (150, 0.05), (3001, 0.5), (12_000, 0.01)])
def test_crow_is_lco_with_each_shared_endpoint_moved_down_in_turn(n, alpha):
    lower = binci.table(n, "crow", alpha=alpha).lower
    np.testing.assert_allclose(lower, sweeps.crow(n, alpha), rtol=1e-9)
