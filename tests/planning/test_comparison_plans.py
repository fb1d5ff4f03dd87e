"""Plans for two groups and for pairs: against another program, and against the gate itself."""

import csv
from pathlib import Path

import numpy as np
import pytest
from cases import sizes, slow
from scipy import stats

import binci
from binci import progress
from binci.comparison.catalogue import METHODS, PAIRED_METHODS

with (Path(__file__).parent.parent / "data" / "plans.csv").open(newline="") as file:
    PLANS = list(csv.DictReader(file))


def passes(compare, counts, method, level, side, null, **measure):
    """By the gate. With two sides, by the interval."""
    if side == "two-sided":
        found = compare(*counts, method, level, **measure)
        return (found.lower > null) | (found.upper < null)
    gate = {"at_least" if side == "lower" else "at_most": null}
    return compare(*counts, method, level, side, **gate, **measure).verdict == "pass"


def gate_of_groups(n, n2, method, level, side, null, measure="difference"):
    """The chance of a pass as a function of the truth, from every table."""
    x1, x2 = np.indices((n + 1, n2 + 1)).reshape(2, -1)
    passed = passes(binci.diff, (x1, n, x2, n2), method, level, side, null, measure=measure)
    return lambda p, p2: (stats.binom.pmf(x1, n, p) * stats.binom.pmf(x2, n2, p2))[passed].sum()


def gate_of_pairs(n, method, level, side, null):
    cells = np.indices((n + 1,) * 3).reshape(3, -1)
    cells = np.vstack([cells, n - cells.sum(axis=0)])[:, cells.sum(axis=0) <= n]
    passed = passes(binci.paired_diff, cells, method, level, side, null)
    return lambda *shares: stats.multinomial.pmf(cells.T[passed], n, shares).sum()


@pytest.mark.parametrize("row", PLANS, ids=lambda row: f"{row['measure']}-{row['n']}-{row['n2']}")
def test_sizes_are_gsdesigns_and_power_is_that_of_enumeration(row):
    """n and n2 are from R's gsDesign 3.10.1, and power is a sum over every table."""
    asked = {name: float(row[name]) for name in ("p", "p2", "null", "allocation", "level")}
    plan = binci.size(side="lower", measure=row["measure"], power=float(row["target"]), **asked)
    assert (plan.n, plan.n2) == (int(row["n"]), int(row["n2"]))
    assert plan.power == pytest.approx(float(row["power"]), abs=1e-9)


@pytest.mark.parametrize(
    ("p", "p2", "power", "alpha", "side", "n"),
    [
        (0.6, 0.4, 0.8, 0.05, "two-sided", 97),
        (0.5, 0.75, 0.9, 0.05, "two-sided", 77),
        (0.5, 0.501, 0.9, 0.001, "two-sided", 10451937),
        (0.6, 0.4, 0.8, 0.025, "lower", 97),
        (0.4, 0.6, 0.8, 0.025, "upper", 97),
    ],
)
def test_with_no_margin_n_is_that_of_rs_power_prop_test(p, p2, power, alpha, side, n):
    plan = binci.size(side=side, alpha=alpha, p=p, p2=p2, power=power)
    assert plan.n == n
    assert plan.power == pytest.approx(power, abs=n**-0.5 / 5)


def test_the_other_formulas_in_their_closed_forms_at_no_difference():
    z, z_power = stats.norm.ppf([0.975, 0.8])
    pairs = ((z * 0.3**0.5 + z_power * (0.3 - 0.1**2) ** 0.5) / 0.1) ** 2
    assert binci.size(p=0.6, p2=0.5, discordant=0.3, power=0.8).n == np.ceil(pairs) == 234
    pooled, true = 0.4 * 0.6, 1 / 0.16 + 1 / (2 * 0.25)
    odds = ((z * (1.5 / pooled) ** 0.5 + z_power * true**0.5) / (0.3 / pooled)) ** 2
    assert binci.size(p=0.2, p2=0.5, allocation=2, measure="odds-ratio", power=0.8).n == np.ceil(
        odds
    )


@pytest.mark.parametrize(
    ("measure", "null"), [("difference", -0.1), ("ratio", 0.8), ("odds-ratio", 0.5)]
)
def test_swapping_the_groups_mirrors_the_plan(measure, null):
    plan = binci.size(side="lower", p=0.5, p2=0.45, measure=measure, null=null, power=0.8)
    null = -null if measure == "difference" else 1 / null
    mirror = binci.size(side="upper", p=0.45, p2=0.5, measure=measure, null=null, power=0.8)
    assert mirror._replace(reached=0) == plan._replace(reached=0)
    assert mirror.power == pytest.approx(plan.power, rel=1e-12)


@pytest.mark.parametrize(
    ("side", "measure", "null", "p", "p2", "allocation", "at_null"),
    [
        slow("lower", "difference", -0.2, 0.85, 0.85, 1, (0.65, 0.85)),
        ("upper", "difference", 0.15, 0.1, 0.15, 1.1, (0.3, 0.15)),
        ("lower", "difference", -0.2, 0.05, 0.05, 1, (0, 0.2)),
        ("lower", "ratio", 0.7, 0.8, 0.75, 2, (0.525, 0.75)),
        ("upper", "odds-ratio", 2, 0.3, 0.5, 0.5, (2 / 3, 0.5)),
        ("two-sided", "difference", 0, 0.7, 0.3, 1, (0.3, 0.3)),
    ],
)
def test_a_plan_agrees_with_the_gate_that_it_plans(side, measure, null, p, p2, allocation, at_null):
    asked = {"measure": measure, "null": null, "allocation": allocation}
    plan = binci.size(side=side, p=p, p2=p2, power=0.8, **asked)

    def gate(n):
        return gate_of_groups(
            n, -(-n * round(10 * allocation) // 10), None, 0.95, side, null, measure
        )

    chance = gate(plan.n)
    assert plan.power == pytest.approx(chance(p, p2), abs=1e-11)
    assert plan.false_pass == pytest.approx(chance(*at_null), abs=1e-11)
    held = [gate(n)(p, p2) >= 0.8 for n in range(plan.holds_from - 1, plan.checked_to + 1)]
    assert held == [False] + [True] * (plan.checked_to - plan.holds_from + 1)


@pytest.mark.parametrize(
    ("discordant", "truth", "at_null"),
    [
        slow(0.3, (0.5, 0.2, 0.1, 0.2), (0.35, 0.05, 0.25, 0.35)),
        (0.1, (0.6, 0.1, 0, 0.3), (0.4, 0, 0.2, 0.4)),
    ],
)
def test_a_plan_for_pairs_agrees_with_its_gate(discordant, truth, at_null):
    plan = binci.size(side="lower", p=0.7, p2=0.6, discordant=discordant, null=-0.2, power=0.8)
    chance = gate_of_pairs(plan.n, None, 0.95, "lower", -0.2)
    assert plan.n2 is None
    assert (plan.power, plan.false_pass) == pytest.approx((chance(*truth), chance(*at_null)))
    around = (gate_of_pairs(plan.holds_from + k, None, 0.95, "lower", -0.2) for k in (-1, 0, 1))
    assert [gate(*truth) >= 0.8 for gate in around] == [False, True, True]


@pytest.mark.parametrize(
    ("method", "measure"),
    [(m, x) for m in METHODS for x in m.measures],
    ids=lambda v: getattr(v, "name", v),
)
def test_every_methods_power_is_the_chance_of_the_tables_that_pass(method, measure):
    n, n2 = (3, 3) if method.batch_size == 1 else (8, 6) if method.max_n < 10**12 else (40, 31)
    none, margin = (0, -0.15) if measure == "difference" else (1, 0.7)
    cases = [("two-sided", none), ("lower", margin), ("upper", none)][
        : 3 if method.one_sided else 1
    ]
    truths = [0, 0.03, 0.3, 0.7, 1]
    for side, null in cases:
        chance = gate_of_groups(n, n2, method.name, 0.7, side, null, measure)
        for p2 in 0.02, 0.6:
            asked = {"p": truths, "p2": p2, "n2": n2, "null": null, "measure": measure}
            found = binci.power(n, method.name, 0.7, side, **asked).power
            assert found == pytest.approx([chance(p, p2) for p in truths], abs=1e-12)


@pytest.mark.parametrize("method", PAIRED_METHODS, ids=lambda method: method.name)
@pytest.mark.parametrize(("side", "null"), [("two-sided", 0), ("lower", -0.15), ("upper", 0.2)])
@sizes("n", 10, 30)
def test_so_is_every_paired_methods(method, side, null, n):
    n = n // 4 if method.name == "melded" else n
    chance = gate_of_pairs(n, method.name, 0.9, side, null)
    found = binci.power(n, method.name, 0.9, side, p=[0.2, 0.5], p2=0.4, discordant=0.6, null=null)
    assert found.power == pytest.approx([chance(0, 0.2, 0.4, 0.4), chance(0.15, 0.35, 0.25, 0.25)])


@pytest.mark.parametrize("method", ["mn", "scas", "newcombe", "wald"])
def test_leaving_out_unlikely_tables_loses_nothing(method):
    chance = gate_of_groups(300, 200, method, 0.95, "lower", -0.02)
    found = binci.power(300, method, side="lower", p=0.3, p2=0.26, n2=200, null=-0.02)
    assert found.power == pytest.approx(chance(0.3, 0.26), rel=1e-12)


def test_a_bound_that_equals_the_null_passes_a_gate_but_is_not_left_out():
    # Fisher's p-value for 3/3 against 0/3 is exactly 1/20.
    assert binci.diff(3, 3, 0, 3, "fisher", measure="odds-ratio", at_least=1).verdict == "pass"
    assert binci.power(3, "fisher", side="lower", p=1, p2=0).power == 1
    assert binci.power(3, "fisher", 0.9, p=1, p2=0).power == 0


@pytest.mark.parametrize("side", ["lower", "two-sided"])
def test_chan_zhangs_power_is_said_to_be_its_tests(run, side):
    assert "less often" in run(f"power --n 5 --p 0.9 --p2 0.3 --side {side} -m chan-zhang").err


def test_baptista_pikes_power_is_that_of_fishers_test_and_is_said_to_be(run):
    ran = run("power --n 42 --n2 13 --p 0.5 --p2 0.26 -l 0.9 -m baptista-pike")
    fisher = sum(
        stats.binom.pmf(x1, 42, 0.5) * stats.binom.pmf(x2, 13, 0.26)
        for x1, x2 in np.ndindex(43, 14)
        if stats.fisher_exact([[x1, 42 - x1], [x2, 13 - x2]]).pvalue < 0.1
    )
    interval = gate_of_groups(42, 13, "baptista-pike", 0.9, "two-sided", 1, "odds-ratio")
    assert ran.column("power") == pytest.approx([fisher], abs=1e-12)
    assert interval(0.5, 0.26) < fisher - 1e-6
    assert "less often" in ran.err


@pytest.mark.parametrize("command", ["size --power 0.8", "power --n 200"])
def test_a_margin_without_a_side_is_pointed_out(run, command):
    # Here the plan would show inferiority.
    assert "--side lower" in run(f"{command} --p 0.6 --p2 0.85 --null -0.1").err
    assert "--side" not in run(f"{command} --p 0.6 --p2 0.85 --null 1 --measure ratio").err


@pytest.mark.parametrize("command", ["size --power 0.8", "power --n 200"])
@pytest.mark.parametrize(
    ("gate", "side"), [("--at-least -0.1", "lower"), ("--at-most=0.1", "upper")]
)
def test_a_margin_is_planned_by_the_flag_of_its_verdict(run, command, gate, side):
    margin = -0.1 if side == "lower" else 0.1
    ran = run(f"{command} --p 0.8 --p2 0.8 {gate}")
    assert ran.code == 0
    assert ran.out == run(f"{command} --p 0.8 --p2 0.8 --null {margin} --side {side}").out


def test_a_plan_that_falls_short_names_the_n_that_does_not(run):
    ran = run("size --p 0.1 --p2 0.2 --power 0.8 -m fisher")
    assert ran.out.startswith("method,level,side,n,power,holds_from,checked_to,n2,false_pass\n")
    assert ran.counts("n", "n2", "holds_from") == [(199, 199, 214)]
    assert "76.6%, short of 80%. Plan for n = 214 in each group." in ran.err
    x1, x2 = np.indices((100, 100))
    for n, holds in (213, False), (214, True):
        rejects = stats.hypergeom.cdf(x1, 2 * n, x1 + x2, n) < 0.025
        mass = stats.binom.pmf(x1, n, 0.1) * stats.binom.pmf(x2, n, 0.2)
        assert (mass[rejects].sum() >= 0.8) == holds
    ran = run("size --p 1 --p2 0 --power 0.8")
    assert (ran.counts("n", "holds_from"), ran.column("power")) == ([(2, 3)], [0])
    assert "Plan for n = 3 in each group" in ran.err


def test_holds_from_is_left_empty_where_it_cannot_be_settled(run):
    ran = run("size --p 0.02 --p2 0.021 --power 0.8")
    assert (ran.column("n"), ran.column("holds_from")) == ([315206], [None])
    assert "too long" in ran.err
    ran = run("size --p 0.8 --p2 0 --measure ratio --power 0.8 -m wald")
    assert (ran.column("power"), ran.column("holds_from")) == ([0], [None])
    assert "no n within reach" in ran.err


def test_a_slow_plan_says_so_before_it_starts(recwarn):
    class StartedError(Exception):
        pass

    def stop(label, _done):
        if label != "Methods":
            raise StartedError

    with progress.listening(stop), pytest.raises(StartedError):
        binci.size("wang", p=0.6, p2=0.4, power=0.8)
    assert "wang is slow" in str(recwarn[0].message)


def test_people_are_told_what_the_plan_assumes(run):
    ran = run("size --p 0.85 --p2 0.85 --null -10% --side lower -l 0.975 --power 0.9 -f table")
    text = " ".join(ran.out.split())
    assert (ran.err, text[:10]) == ("", "n n2 power")
    assert "is above -0.1 if the true proportions are 0.85 and 0.85" in text
    assert "type I error, at 0.75 and 0.85." in text
    ran = run("size --p 0.9 --p2 0.9 --null -0.05 --discordant 0.02 --power 0.8 --percent -f table")
    text = " ".join(ran.out.split())
    assert "n2" not in text
    assert "with 2% of pairs discordant. false_pass" in text
    assert "at 85% and 90%, with 5% of pairs discordant." in text


def test_a_type_one_error_well_above_alpha_gets_a_warning(run):
    ran = run("size --p 0.98 --p2 0.9 --null -0.1 --side lower --power 0.8 --allocation 5 -m wald")
    assert f"type I error of wald is {100 * ran.column('false_pass')[0]:.3g}%, not 5%" in ran.err


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--p 0.6 --p2 0.4 --side upper", ["use --at-least, or else --null with --side lower"]),
        ("--p 0.4 --p2 0.6 --side lower", ["use --at-most, or else --null with --side upper"]),
        ("--p 0.7 --p2 0.85 --null -0.1 --side lower", ["-0.15, below the null value, -0.1"]),
        ("--p 0.8 --p2 0.8 --null 0.1 --side lower", ["0.1 below as -0.1"]),
        ("--p 0.2 --p2 0.2 --null -0.1 --side upper", ["0.1 above as 0.1"]),
        ("--p 0.75 --p2 0.85 --null -0.1", ["null value itself"]),
        ("--p 0.4 --p2 0.4", ["both 0.4", "--null"]),
        ("--p 0.4 --p2 60", ["--p2 60"]),
        ("--p 1e-200 --p2 0", ["more than 1e12"]),
        ("--p 0.5 --p2 0.4 --null -10", ["null -10"]),
        ("--p 0.5 --p2 0.4 --null 0 --measure ratio", ["null 0"]),
        ("--p 0 --p2 0 --null 0.5 --measure ratio", ["no ratio"]),
        ("--p 0.5 --p2 0 --measure odds-ratio", ["finite"]),
        ("--p 0.5 --p2 0.4 --allocation 0", ["--allocation 0"]),
        ("--p 0.5 --p2 0.4 --null -0.1 -m fisher", ["--measure odds-ratio"]),
        ("--p 0.5 --p2 0.4 -m wang", ["n = 388", "miettinen-nurminen"]),
        ("--p 0.5 --p2 0.48 -m chan-zhang", ["miettinen-nurminen"]),
        ("--p 0.6 --p2 0.4 -m tango", ["pairs"]),
        ("--p 0.6 --p2 0.4 --discordant 0.1", ["differ by 0.2", "from 0.2 to 1"]),
        ("--p 0.95 --p2 0.9 --discordant 0.3", ["failure", "from 0.05 to 0.15"]),
        ("--p 0.6 --p2 0.4 --discordant 30", ["30%"]),
        ("--p 0.6 --p2 0.4 --discordant 0.3 --allocation 2", ["--allocation"]),
        ("--p 0.6 --p2 0.4 --discordant 0.3 --measure ratio", ["pairs"]),
        ("--p 0.6 --null 0.4 --measure ratio", ["--measure goes with --p2"]),
    ],
)
def test_an_impossible_plan_is_refused_with_its_cause(run, flags, words):
    assert run(f"size --power 0.8 {flags}").refused(2, *words)
