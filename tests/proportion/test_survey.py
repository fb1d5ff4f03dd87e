"""Korn and Graubard's interval against R, its definition, and simulated coverage."""

import warnings
from decimal import Decimal

import numpy as np
import pytest
from scipy import stats

import binci
from binci.confidence import Confidence
from binci.errors import Note
from binci.proportion.survey import (
    ClusterSums,
    SurveySums,
    cautious_interval,
    coverage_risks,
    korn_graubard,
    t_inflation,
)

pytestmark = pytest.mark.filterwarnings("error")


def design(successes, sizes, trials=None):
    """A group for each row, and a cluster for each column."""
    x, n = np.broadcast_arrays(*np.atleast_2d(np.array(successes, float), np.array(sizes, float)))
    residuals = x - x.sum(1, keepdims=True) / n.sum(1, keepdims=True) * n
    raw = n.sum(1) if trials is None else np.full(len(x), trials)
    return SurveySums(raw, (n > 0).sum(1), x.sum(1), n.sum(1), (residuals**2).sum(1), (n**2).sum(1))


def interval(sums, alpha="0.05", side="two-sided"):
    return korn_graubard(sums, Confidence(Decimal(alpha), side))


def quiet_interval(sums):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", Note)
        return interval(sums)


def first(found):
    return [column[0] for column in found]


def test_liangs_families_match_svyciprop():
    # The sums of Liang's 1992 counts, as listed in R's ratesci.
    found = first(interval(SurveySums([203], [100], [60], [203], [66.65213909582857], [585])))
    assert found[:3] == pytest.approx([60 / 203, 0.2175886332, 0.3834341892], abs=1e-10)


@pytest.mark.parametrize("alpha", ["0.5", "0.05", "1e-6"])
def test_weighted_clusters_follow_the_definition(alpha):
    random = np.random.default_rng(3)
    sizes = random.uniform(500, 9000, 12)
    successes = sizes * random.beta(2, 5, 12)
    p, tail = successes.sum() / sizes.sum(), float(alpha) / 2
    variance = np.var(successes - p * sizes, ddof=1) * 12 / sizes.sum() ** 2
    n = p * (1 - p) / variance * (stats.t.ppf(tail, 799) / stats.t.ppf(tail, 11)) ** 2
    limits = stats.beta.ppf(tail, n * p, n - n * p + 1), stats.beta.isf(tail, n * p + 1, n - n * p)
    for scale in (1, 1e-9, 1e9):
        found = interval(design(successes * scale, sizes * scale, trials=800), alpha)
        assert first(found) == pytest.approx([p, *limits, n], rel=1e-11)


def test_a_bound_is_one_limit_of_the_interval_at_twice_the_alpha():
    sums = design([1, 9, 4, 0], 10)
    p, lower, upper, n = first(interval(sums, "0.1"))
    assert first(interval(sums, side="lower")) == [p, lower, 1, n]
    assert first(interval(sums, side="upper")) == [p, 0, upper, n]
    halfway, nearly = (first(interval(sums, alpha, "lower")) for alpha in ("0.5", "0.49999"))
    assert halfway == pytest.approx(nearly, rel=1e-4)


def test_the_effective_n_never_passes_the_trials():
    found = first(interval(design([5, 5, 5, 6] * 5, 10)))
    assert found == pytest.approx([0.525, *binci.interval(105, 200, "cp"), 200], rel=1e-14)


@pytest.mark.parametrize("residual", [0, 1e-30, -1e-14])
def test_clusters_with_one_rate_count_as_independent_trials_with_a_note(residual):
    sums = design([1, 2], [10, 20])._replace(residual_squares=[residual])
    with pytest.warns(Note, match="same rate"):
        found = first(interval(sums, "1e-15"))
    assert found == pytest.approx([0.1, *binci.interval(3, 30, "cp", alpha=1e-15), 30], rel=1e-13)


def test_with_one_outcome_only_the_effective_number_of_clusters_is_taken():
    sizes = [10, 10, 20]
    sums = design([[0, 0, 0], sizes, sizes, sizes], sizes)
    sums = sums._replace(successes=sums.successes * [1, 1, 1 - 2e-16, 1 + 4e-16])
    with pytest.warns(Note, match="In 4 groups, there are no successes or no failures"):
        p, lower, upper, n = interval(sums)
    reach = 0.025 ** (3 / 8)
    assert list(p) == [0, 1, 1, 1]
    assert n == pytest.approx(8 / 3)
    assert lower == pytest.approx([0, reach, reach, reach])
    assert upper == pytest.approx([1 - reach, 1, 1, 1])


@pytest.mark.parametrize("side", ["two-sided", "lower", "upper"])
def test_one_cluster_or_no_trials_has_no_interval_and_other_groups_go_on(side):
    good = design([1, 9, 4], 10)
    others = [(10, 1, 4, 10, 0, 100), (10, 1, 0, 10, 0, 100), (0,) * 6, (5, 5, 0, 0, np.nan, 0)]
    with pytest.warns(Note, match="In 2 groups, all trials are in one cluster"):
        found = np.array(interval(SurveySums(*np.array([*others, first(good)]).T), side=side))
    np.testing.assert_array_equal(found[0, :4], [0.4, 0, np.nan, np.nan])
    assert np.isnan(found[1:, :4]).all()
    assert list(found[:, 4]) == first(interval(good, side=side))
    assert np.array(interval(SurveySums(*np.empty((6, 0))), side=side)).shape == (4, 0)


def test_two_clusters_give_ever_wider_intervals_up_to_the_highest_level():
    sums = design([[1, 9], [0, 1], [10, 9]], 10)
    found = np.array([interval(sums, f"1e-{digits}")[1:3] for digits in range(1, 16)])
    assert (np.diff(found[:, 0], axis=0) <= 0).all()
    assert (np.diff(found[:, 1], axis=0) >= 0).all()
    assert found[-1].tolist() == [[0, 0, 0], [1, 1, 1]]


def coverage(limits, p):
    return ((limits.lower <= p) & (p <= limits.upper)).mean()


@pytest.mark.parametrize(("clusters", "p"), [(12, 0.5), (40, 0.3), (150, 0.1)])
def test_coverage_is_near_the_level_for_clusters_that_the_plain_interval_fails(clusters, p):
    random = np.random.default_rng(1998)
    sizes = random.integers(5, 40, (4000, clusters))
    successes = random.binomial(sizes, random.beta(3 * p, 3 * (1 - p), sizes.shape))
    assert 0.935 < coverage(interval(design(successes, sizes)), p) < 0.975
    assert coverage(binci.interval(successes.sum(1), sizes.sum(1), "cp"), p) < 0.65


def test_coverage_is_near_the_level_for_weights_that_the_plain_interval_fails():
    random = np.random.default_rng(1998)
    weights = random.uniform(100, 3000, (4000, 200))
    successes = weights * (random.random(weights.shape) < 0.2)
    assert 0.94 < coverage(interval(design(successes, weights, trials=200)), 0.2) < 0.975
    plain = binci.interval(successes.sum(1), weights.sum(1), "cp", fractional=True)
    assert coverage(plain, 0.2) < 0.1


def test_sums_of_clusters_in_any_order_make_a_design():
    sizes = np.array([[4.0, 9, 0, 2], [7, 1, 3, 5]])
    successes = np.array([[1.0, 9, 0, 0], [2, 1, 0, 4]])
    clusters = ClusterSums(sizes.T.ravel(), successes.T.ravel(), sizes.T.ravel())
    found = np.array(SurveySums.of(clusters, np.tile([0, 2], 4), 3))
    np.testing.assert_allclose(found[:, [0, 2]], design(successes, sizes))
    assert not found[:, 1].any()


@pytest.mark.parametrize("side", ["two-sided", "lower"])
def test_the_cautious_interval_counts_each_effective_cluster_as_one_trial(side):
    sizes = [[10, 10, 20, 0], [7, 7, 7, 7], [9, 0, 0, 0], [0, 0, 0, 0]]
    successes = [[1, 4, 5, 0], [7, 0, 7, 7], [9, 0, 0, 0], [0, 0, 0, 0]]
    with np.errstate(invalid="ignore"):
        sums = design(successes, sizes)
    found = np.array(cautious_interval(sums, Confidence(Decimal("0.05"), side)))
    tail = 0.05 if side == "lower" else 0.025
    assert found[3, :3] == pytest.approx([8 / 3, 4, 1])
    assert found[1, 0] == pytest.approx(stats.beta.ppf(tail, 2 / 3, 3))
    assert found[1:3, 1] == pytest.approx(tuple(binci.interval(3, 4, "cp", side=side)))
    assert found[1:3, 2] == pytest.approx([tail, 1])
    assert np.isnan(found[:, 3]).all()


@pytest.mark.parametrize(
    ("successes", "sizes", "expected"),
    [
        ([150] + [1, 2] * 14 + [0], [500] + [5] * 29, (True, True, False)),
        ([40, 50] * 4 + [1] * 40, [100] * 8 + [2] * 40, (False, True, False)),
        ([20] * 29 + [19], 20, (False, False, True)),
        ([20] * 30, 20, (False, False, False)),  # it has the cautious interval already
        ([4, 9, 6, 11] * 3, 20, (False, False, False)),
        ([1] + [0] * 99, 1, (False, False, False)),
        ([3], 20, (False, False, False)),
    ],
)
def test_the_risks_are_named(successes, sizes, expected):
    sums = design(successes, sizes)
    assert tuple(first(coverage_risks(sums, quiet_interval(sums).effective_n))) == expected


@pytest.mark.parametrize(("sizes", "p"), [([500] + [5] * 29, 0.3), ([20] * 30, 0.02)])
def test_where_korn_graubard_fails_it_is_flagged_and_the_cautious_interval_holds(sizes, p):
    random = np.random.default_rng(4)
    sums = design(random.binomial(sizes, random.beta(2 * p, 2 * (1 - p), (2000, 30))), sizes)
    found = quiet_interval(sums)
    missed = (p < found.lower) | (p > found.upper)
    assert missed.mean() > 0.1
    assert (missed & ~coverage_risks(sums, found.effective_n).any).mean() < 0.05
    assert coverage(cautious_interval(sums, Confidence(Decimal("0.05"))), p) > 0.95


@pytest.mark.parametrize("tail", [0.4, 0.05, 0.025, 1e-6, 5e-16])
def test_the_inflation_is_students_on_both_sides_of_the_series(tail):
    fewer = np.geomspace(1, 1e9, 300)
    expected = (stats.t.ppf(tail, fewer) / stats.t.ppf(tail, 7 * fewer)) ** 2
    np.testing.assert_allclose(t_inflation(fewer, 7 * fewer, tail), expected, rtol=1e-13)
