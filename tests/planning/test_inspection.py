"""Sampling plans, against a search over every n and c in exact fractions."""

import random
from fractions import Fraction
from itertools import count
from math import ceil, comb
from pathlib import Path

import pytest

import binci


def accepted(n, c, share, lot):
    if lot is None:
        return sum(comb(n, k) * share**k * (1 - share) ** (n - k) for k in range(c + 1))
    bad = int(share * lot)
    return Fraction(sum(comb(bad, k) * comb(lot - bad, n - k) for k in range(c + 1)), comb(lot, n))


def searched(aql, rql, producer, consumer, lot):
    if lot:
        aql, rql = Fraction(round(aql * lot), lot), Fraction(ceil(rql * lot), lot)
    for n in range(1, 1000):
        c = next(c for c in count() if c == n or accepted(n, c, rql, lot) > consumer) - 1
        if c >= 0 and 1 - accepted(n, c, aql, lot) <= producer:
            return n, c, 1 - accepted(n, c, aql, lot), accepted(n, c, rql, lot)
    raise AssertionError("no plan was found")


def figures(plan):
    return plan.n, plan.successes_allowed, plan.producer_risk, plan.consumer_risk


@pytest.mark.parametrize("lot", [None, 10, 20, 100, 333])
def test_a_plan_is_the_smallest_that_keeps_both_risks(lot):
    choose = random.Random(lot)
    for _ in range(8):
        aql = Fraction(choose.choice([0, 1, 2, 4]), 100)
        rql = Fraction(choose.choice([10, 15, 20, 50]), 100)
        risks = [Fraction(choose.choice([1, 5, 10, 25]), 100) for _ in "pc"]
        named = zip(
            ("aql", "rql", "producer_risk", "consumer_risk"), (aql, rql, *risks), strict=True
        )
        plan = binci.size(population=lot, **{name: float(value) for name, value in named})
        expected = tuple(map(float, searched(aql, rql, *risks, lot)))
        assert figures(plan) == pytest.approx(expected, abs=1e-12), (aql, rql, risks)


def test_a_risk_that_is_exactly_the_one_allowed_meets_it():
    assert binci.size(aql=0, rql=0.1, population=10).n == 9
    assert binci.size(aql=0, rql=0.5, consumer_risk=0.25).n == 2


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        # The first is the example in Minitab's manual.
        ("--aql 1.5% --rql 10%", (52, 2, 0.0432997164, 0.0966332851)),
        ("--aql 0.01 --rql 0.05 --population 100", (58, 1, 0, 0.0975275584)),
        (
            "--aql 0.01 --rql 0.05 --producer-risk 0.1 --consumer-risk 0.05 --population 500",
            (114, 2, 0.0806685190, 0.0493698812),
        ),
    ],
)
def test_reference_plans(run, flags, expected):
    (row,) = run(f"size {flags}").rows
    found = [float(row[k]) for k in ("n", "successes_allowed", "producer_risk", "consumer_risk")]
    assert found == pytest.approx(expected, abs=1e-10)
    assert list(row)[-2:] == ["producer_risk", "consumer_risk"]


@pytest.mark.parametrize("lot", [None, 200])
@pytest.mark.parametrize(("n", "c"), [(80, 2), (5, 0), (125, 21), (3, 2)])
def test_a_given_plan_has_its_whole_curve(n, c, lot):
    curve = binci.power(n, successes=c, population=lot)
    shares = [Fraction(str(p)) for p in curve.p]
    assert curve.power == pytest.approx([float(accepted(n, c, p, lot)) for p in shares], abs=1e-12)
    assert (curve.power[0] > 0.99, curve.power[-1] < 0.01, 5 < len(shares) < 25) == (True,) * 3
    mirror = binci.power(n, failures=c, population=lot, p=1 - curve.p)
    assert mirror.power == pytest.approx(curve.power, abs=1e-12)
    assert mirror.successes_needed == n - c


def test_a_given_plan_has_its_risks():
    found = binci.power(80, successes=2, p=0.01, aql=0.01, rql=0.065)
    assert (found.power, found.consumer_risk) == pytest.approx((0.95344681, 0.10093655), abs=1e-8)
    assert found.producer_risk == pytest.approx(1 - found.power)


@pytest.mark.parametrize("line", ["size", "power --n 52 --successes 2"])
def test_a_terminal_gets_an_instruction_and_a_figure_the_fields_words(run, line):
    out = " ".join(run(f"{line} --aql 0.015 --rql 0.1 -f table --plot oc.svg").out.split())
    for words in "Inspect 52 items", "at most 2 are defective", "rejected 4.33%", "accepted 9.66%":
        assert words in out
    drawn = Path("oc.svg").read_text(encoding="utf-8")
    for words in "n = 52, c = 2", "AQL 1.5%", "RQL 10%", "Probability of acceptance":
        assert words in drawn


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("size --aql 0.01", ["Add --rql"]),
        ("size --consumer-risk 0.1", ["Add --aql and --rql"]),
        ("size --aql 0.65 --rql 5", ["--rql 5", "0.65%"]),
        ("size --aql 0.65 --rql 5%", ["65% defective", "0.65%"]),
        ("size --aql 0.01 --rql 0.05 --power 0.9 --p 0.01", ["Leave out --p and --power"]),
        ("size --aql 0.01 --rql 0.05 -l 0.9", ["--consumer-risk", "Leave out --level"]),
        ("size --aql 0.01 --rql 0.05 --producer-risk 5", ["write 0.05"]),
        ("size --width 0.1 --plot a.png", ["--aql", "binci power"]),
        ("power --n 80 --aql 0.01", ["--successes 2"]),
        ("power --n 80 --successes 2 --at-most 0.05", ["Leave out --at-most"]),
        ("power --n 80 --successes 2 --p2 0.5", ["Leave out --p2"]),
        ("power --n 80 --successes 80", ["every lot"]),
        ("size --at-least 0.9 --p 0.8 --power 0.9", ["should not pass"]),
        ("size --aql 1% --ltpd 5%", ["--rql 5%"]),
        ("size --n 80 --c 2", ["binci power --n 80 --successes 2"]),
        ("size --aql 1% -l 0.9", ["Add --rql", "Leave out --level"]),
        ("size --aql 1% --rql 5% --producer-risk 1e-15", ["at least 1e-9"]),
        ("size --aql 1% --rql 5% --producer-risk 0.5 --consumer-risk 0.5", ["below 0.5"]),
        ("power --n 80 --successes 2 --at-most 0.05 --p2 0.3", ["--at-most and --p2"]),
        ("size --null 0.3", ["Add --p, and --power"]),
        ("size --at-least 0.9 --p 0.8", ["should not pass", "add --power"]),
        ("size --at-least 0.9 --p 0.99 --power 0.8 --successes 1", ["Leave it out"]),
        ("size --p 0.7 --p2 0.8 --at-least -0.05 --power 0.8", ["should not pass"]),
        ("size --p 0.6 --p2 0.4 --power 0.8 -m olc", ["for one proportion", "miettinen"]),
        ("plan", ["binci size"]),
        ("size --at-most 0", ["--population"]),
    ],
)
def test_a_wrong_call_gets_one_error_that_leads_on(run, line, words):
    assert run(line).refused(2, *words)


def test_an_aql_that_may_be_a_percentage_gets_a_warning(run):
    assert "give --aql 0.0065" in run("power --n 125 --successes 2 --aql 0.65").err
    assert run("power --n 125 --successes 2 --aql 0.65%").err == ""


def test_a_lot_can_be_shown_to_have_no_defective(run):
    assert (
        binci.size(at_most=0, population=185).n == binci.size(at_least=1, population=185).n == 176
    )
    assert [run(f"interval 0 {n} --population 185 --at-most 0").code for n in (175, 176)] == [3, 0]
    assert binci.power(176, at_most=0, population=185, p=0).false_pass == pytest.approx(9 / 185)


def test_a_lot_at_the_bound_of_a_plan_with_a_power_gets_its_note(run):
    ran = run("size --at-most 0.05 --p 0.01 --power 0.95 -l 0.9 --population 100")
    assert (ran.column("n"), "16.9%" in ran.err, "n = 58" in ran.err) == ([51], True, True)
    ran = run("size --at-least 0.95 --p 0.99 --power 0.95 -l 0.9 --population 100")
    assert (ran.column("n"), "16.9%" in ran.err, "n = 58" in ran.err) == ([51], True, True)
