"""Finite populations, against ExactCIone and against the definitions in whole numbers."""

import csv
from decimal import Decimal
from fractions import Fraction
from math import comb
from pathlib import Path

import mpmath
import numpy as np
import pytest
from scipy import stats

import binci
from binci.confidence import Confidence
from binci.errors import NotApplicableError
from binci.numerics.hypergeometric import Draw, at_least, exact_noncoverage
from binci.proportion.population import METHODS, check_method, count_limits, p_values

SIDES = ["two-sided", "lower", "upper"]
# Round sizes, at which a tail or the coverage often equals the level exactly.
TIED = [(1, 20), (1, 40), (2, 5), (2, 16), (2, 25), (3, 6), (3, 10), (5, 100), (10, 200), (19, 20)]


def arrays(*columns):
    return [np.ravel(column).astype(float) for column in np.broadcast_arrays(*columns)]


def limits(name, x, n, population, alpha="0.05", side="two-sided"):
    return count_limits(name, Confidence(Decimal(alpha), side), *arrays(x, n, population))


def ways(n, population):
    """For each count in the population, the number of samples that hold each x."""
    return [
        [comb(count, x) * comb(population - count, n - x) for x in range(n + 1)]
        for count in range(population + 1)
    ]


def by_definition(n, population, alpha):
    """Both tables of lower limits: equal tails, then squeezed one count at a time."""
    table, allowed = ways(n, population), Fraction(alpha) * comb(population, n)
    start = [
        next(count for count, row in enumerate(table) if sum(row[x:]) > allowed / 2)
        for x in range(n + 1)
    ]
    lower = list(start)

    def missed(count):
        covers = [lower[x] <= count <= population - lower[n - x] for x in range(n + 1)]
        return sum(w for w, covered in zip(table[count], covers, strict=True) if not covered)

    for centre_outward in range(n // 2, -1, -1):
        for x in {n - centre_outward: 0, centre_outward: 0}:
            while x and (x == n or lower[x] < lower[x + 1]):
                lower[x] += 1
                if missed(lower[x] - 1) > allowed:
                    lower[x] -= 1
                    break
    assert all(missed(count) <= allowed for count in range(population + 1))
    return {"clopper-pearson": start, "wang": lower}


def test_limits_match_exactcione():
    with (Path(__file__).parent.parent / "data" / "population.csv").open() as file:
        rows = list(csv.DictReader(file))
    for name, level in {(row["method"], row["level"]) for row in rows}:
        chosen = [row for row in rows if (row["method"], row["level"]) == (name, level)]
        x, n, population, lower, upper = (
            [float(row[column]) for row in chosen]
            for column in ("x", "n", "population", "lower_count", "upper_count")
        )
        found = limits(name, x, n, population, 1 - Decimal(level))
        assert (list(found.lower), list(found.upper)) == (lower, upper)


@pytest.mark.parametrize("alpha", ["0.5", "0.2", "0.1", "0.05", "0.01", "1e-6"])
def test_limits_match_the_definitions_with_exact_ties(alpha):
    random = np.random.default_rng(len(alpha))
    designs = [(n, population) for population in range(1, 13) for n in range(1, population + 1)]
    designs += [(int(n), int(n + random.integers(200))) for n in random.integers(1, 45, 12)]
    designs += TIED
    expected = [by_definition(*design, alpha) for design in designs]
    cases = np.array([(x, n, population) for n, population in designs for x in range(n + 1)])
    for name in METHODS:
        found = limits(name, *cases.T, alpha)
        assert list(found.lower) == [count for both in expected for count in both[name]]
        mirrored = [count for both in expected for count in both[name][::-1]]
        assert list(cases[:, 2] - found.upper) == mirrored


@pytest.mark.parametrize(
    ("name", "side"), [("wang", "two-sided"), *(("clopper-pearson", side) for side in SIDES)]
)
@pytest.mark.parametrize(("n", "population"), [(200, 5000), (301, 400), (30, 20_000)])
def test_every_count_is_covered(name, side, n, population):
    lower, upper = limits(name, np.arange(n + 1), n, population, side=side)
    assert (np.diff(lower) >= 0).all()
    count = np.arange(population + 1.0)
    first, last = np.searchsorted(upper, count), np.searchsorted(lower, count, "right") - 1
    x = np.arange(n + 1)
    mass = np.exp(stats.hypergeom.logpmf(x, population, count[:, None], n))
    coverage = (mass * ((x >= first[:, None]) & (x <= last[:, None]))).sum(axis=1)
    assert 0.95 - 1e-9 <= coverage.min() < 0.97


def precise_tail(x, n, count, population):
    with mpmath.workdps(50):
        choose = mpmath.binomial
        term = choose(count, x) * choose(population - count, n - x) / choose(population, n)
        total = 0
        while term > total * 1e-25:
            total += term
            term *= mpmath.mpf((count - x) * (n - x)) / ((x + 1) * (population - count - n + x + 1))
            x += 1
        return total


@pytest.mark.parametrize(
    ("x", "n", "population"),
    [
        (1, 2, 10**12),
        (8, 20, 10**12),
        (20, 20, 10**12 - 1),
        (700, 5000, 10**12),
        (3, 10**9, 10**12),
        (40_000, 10**6, 10**12),
        (10**7, 10**12 - 10**5, 10**12),
        (10**11 - 4, 10**11, 10**12),
    ],
)
@pytest.mark.parametrize("alpha", ["0.05", "1e-15"])
def test_equal_tails_are_right_to_the_count_in_huge_populations(x, n, population, alpha):
    lower = int(limits("clopper-pearson", x, n, population, alpha, "lower").lower[0])
    at, before = (precise_tail(x, n, count, population) for count in (lower, lower - 1))
    assert before <= mpmath.mpf(alpha) < at
    assert at_least(*arrays(x), Draw(*arrays(n, lower, population))) == pytest.approx(
        float(at), rel=1e-11, abs=0
    )


@pytest.mark.parametrize("name", METHODS)
def test_a_huge_population_gives_the_binomial_limits(name):
    found = np.array(limits(name, np.arange(31), 30, 10**12)) / 10**12
    assert found == pytest.approx(np.array(binci.table(30, name)), abs=1e-9)


def test_a_tie_with_the_level_is_left_out_in_any_population():
    assert limits("clopper-pearson", 1, 1, 10**12).lower == 25 * 10**9 + 1
    assert limits("clopper-pearson", 2001, 4001, 10**6, "0.5", "lower").lower == 500_001
    assert p_values("lower", *arrays(2001, 4001, 10**6), 0.5) == 0.5


def test_the_exact_sum_is_the_same_from_every_corner_of_the_table():
    for n in range(1, 10):
        for count, row in enumerate(ways(n, 9)):
            expected = Fraction(sum(row[:2]) + sum(row[5:]), comb(9, n))
            assert exact_noncoverage(2, 4, n, count, 9) == expected


@pytest.mark.parametrize("side", SIDES)
@pytest.mark.parametrize("alpha", ["0.5", "0.1", "0.05"])
def test_p_values_agree_with_the_interval(side, alpha):
    for n, population in [*TIED, (7, 7), (25, 100)]:
        nulls = np.arange(2 * population + 1) / (2 * population)
        x, n, population, null = arrays(np.arange(n + 1)[:, None], n, population, nulls)
        lower, upper = limits("clopper-pearson", x, n, population, alpha, side)
        left_out = (lower / population > null) | (upper / population < null)
        assert list(p_values(side, x, n, population, null) <= float(alpha)) == list(left_out)


def test_p_values_are_hypergeometric_tails():
    x, n, population = arrays([0, 9, 60], 80, 1000)
    above, below = stats.hypergeom.sf(x - 1, 1000, 70, 80), stats.hypergeom.cdf(x, 1000, 71, 80)
    assert p_values("lower", x, n, population, 0.0705) == pytest.approx(above, rel=1e-12, abs=0)
    assert p_values("upper", x, n, population, 0.0705) == pytest.approx(below, rel=1e-12, abs=0)


def test_no_rows_give_no_limits():
    assert len(limits("wang", [], [], []).lower) == len(p_values("lower", *arrays([], [], []), 0.5))


def test_what_cannot_be_answered_names_the_mend():
    with pytest.raises(NotApplicableError, match=r"wilson.*clopper-pearson or wang"):
        check_method("wilson", Confidence(Decimal("0.05")))
    with pytest.raises(NotApplicableError, match=r"--side lower.*clopper-pearson"):
        limits("wang", 1, 5, 50, side="lower")
    with pytest.raises(NotApplicableError, match=r"2000000000000.*clopper-pearson"):
        limits("wang", 1, 5, 2e12)


def test_wang_limits_never_fall_as_x_rises():
    """ExactCIone's steps lift L(92) to 212 here, past L(93) = 211."""
    lower = limits("wang", np.arange(171), 170, 426, "0.1").lower
    assert list(lower) == by_definition(170, 426, "0.1")["wang"]
    assert list(lower[92:94]) == [211, 213]
