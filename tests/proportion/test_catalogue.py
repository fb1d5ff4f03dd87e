"""Properties that every method has, or claims."""

import numpy as np
import pytest
from cases import sizes
from scipy import stats
from verify_tables import worst_miss

import binci
from binci.proportion import catalogue
from binci.proportion.catalogue import METHODS


def every(condition=lambda method: True):
    return pytest.mark.parametrize("method", list(filter(condition, METHODS)), ids=lambda m: m.name)


def at_fixed_n(method):
    """Solved one interval at a time, and not widened like sqrt(log n) for repeated looks."""
    return not method.whole_table and method.family != "sequential"


def counts_of(n):
    some = np.minimum([0, 1, 2, 3, 7, 40, 1000, n // 3, n // 2], n)
    return np.arange(n + 1) if n < 50 else np.unique(np.r_[some, n - some])


def test_there_are_63_methods_with_distinct_spellings_and_five_are_recommended():
    names = [catalogue.normalise_name(name) for m in METHODS for name in {m.name, *m.aliases}]
    assert (len(METHODS), len(catalogue.RECOMMENDED)) == (63, 5)
    assert all(catalogue.find(alias) is m for m in METHODS for alias in (m.name, *m.aliases))
    assert "all" not in names


@every()
@sizes("alphas", (0.05, 1e-15), (0.5, 0.25, 1e-6))
def test_limits_are_ordered_in_the_unit_interval_at_any_n_and_level(method, alphas):
    largest = 60 if method.whole_table else method.max_n
    trials = [n for n in (1, 2, 3, 5, 13, 60, 10**4, 10**9, 10**12) if n <= largest]
    x = np.concatenate([counts_of(n) for n in trials])
    n = np.concatenate([np.full(len(counts_of(n)), n) for n in trials])
    for alpha in alphas:
        lower, upper = binci.interval(x, n, method.name, alpha=alpha)
        assert ((lower >= 0) & (lower <= upper) & (upper <= 1)).all()
        assert (lower[x == 0] == 0).all()
        assert (upper[x == n] == 1).all()
        if method.equivariant:
            mirrored = binci.interval(n - x, n, method.name, alpha=alpha).upper
            np.testing.assert_allclose(lower + mirrored, 1, rtol=0, atol=3e-16)


@every(lambda method: not method.equivariant)
def test_methods_said_not_to_be_equivariant_are_not(method):
    lower, upper = binci.table(30, method.name)
    assert abs(lower + upper[::-1] - 1).max() > 1e-3


@every(lambda method: method.guarantee == "strict")
@sizes("count", 5, 25)
def test_strict_methods_keep_their_level_and_are_no_shorter_than_lco(method, count):
    random = np.random.default_rng(7)
    trials = random.integers(1, 150, count)
    cases = [(int(n), float(10 ** random.uniform(-9, -0.31))) for n in trials]
    ties = [(1, 0.5), (2, 0.5), (3, 0.25), (4, 0.125), (7, 0.125), (21, 0.1), (5, 1e-15)]
    for n, alpha in cases + ties:
        lower, upper = binci.table(n, method.name, alpha=alpha)
        assert worst_miss(lower, upper)[0] <= alpha * (1 + 1e-11), (n, alpha)
        assert (np.diff(lower) >= 0).all()
        excess = (upper - lower).sum() + np.subtract(*binci.table(n, "lco", alpha=alpha)).sum()
        assert -1e-12 < excess < (1e-12 if method.name in ("crow", "blyth-still") else n)


@every(lambda method: method.guarantee == "locally-correct")
def test_locally_correct_methods_are(method):
    for n, level in [(1, 0.95), (17, 0.81), (64, 0.999), (900, 0.9)]:
        assert binci.compare(n, method.name, level)[0]["locally_correct"]


@every(at_fixed_n)
def test_at_the_largest_n_every_method_is_close_to_the_normal_interval(method):
    n = method.max_n
    variance = 0.3 if method.name.startswith("poisson") else 0.3 * 0.7
    normal = stats.norm.interval(0.95, 0.3, (variance / n) ** 0.5)
    assert binci.interval(0.3 * n, n, method.name) == pytest.approx(normal, abs=3 / n, rel=0)


# These two near their Poisson limit only like 1 / log n; test_formulas checks their digits.
@every(lambda method: at_fixed_n(method) and method.name not in ("probit", "cloglog"))
def test_a_tiny_upper_limit_keeps_its_digits(method):
    upper = [
        n * binci.interval(20, n, method.name).upper for n in (method.max_n // 7, method.max_n)
    ]
    assert upper[0] == pytest.approx(upper[1], rel=1e-6)


@every(lambda method: method.one_sided and method.splits_alpha)
def test_a_bound_is_one_limit_of_the_interval_at_twice_the_alpha(method):
    lower, upper = binci.table(12, method.name, 0.9)
    np.testing.assert_array_equal(binci.table(12, method.name, side="lower"), (lower, np.ones(13)))
    np.testing.assert_array_equal(binci.table(12, method.name, side="upper"), (np.zeros(13), upper))
    assert np.isfinite(binci.table(12, method.name, 0.5, "lower").lower).all()


@every(lambda method: method.fractional)
def test_weighted_counts_continue_the_formula(method):
    near = binci.interval(8 + 1e-7, 20 + 1e-7, method.name, fractional=True)
    assert near == pytest.approx(binci.interval(8, 20, method.name), abs=1e-7)
    x, n = [0.001, 0.3, 0.5, 2.5, 19.9, 0.2, 1e-20], [20, 0.5, 1.5, 2.5, 20, 1e12, 3]
    lower, upper = binci.interval(x, n, method.name, fractional=True)
    assert ((lower >= 0) & (lower <= upper) & (upper <= 1)).all()


@pytest.mark.parametrize("method", ["wang", "bsc", "blaker", "cai-krishnamoorthy"])
def test_refinements_lie_inside_clopper_pearson(method):
    for n in (9, 50, 333):
        inner, outer = binci.table(n, method), binci.table(n, "cp")
        assert (inner.lower >= outer.lower - 1e-15).all()
        assert (inner.upper <= outer.upper + 1e-15).all()


# These two solve a whole table for each n, which is too slow here.
@every(lambda method: method.name not in ("lco-adjusted", "mnew"))
def test_a_row_does_not_depend_on_the_rows_solved_with_it(method):
    random = np.random.default_rng(6)
    n = (10 ** random.uniform(0, 5, 60)).astype(int)
    x = random.integers(0, n + 1)
    together = np.array(binci.interval(x, n, method.name, 0.93))
    for row in range(6):
        assert binci.interval(x[row], n[row], method.name, 0.93) == tuple(together[:, row])
