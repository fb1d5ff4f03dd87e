"""The size command and function."""

import pickle

import numpy as np
import pytest
from scipy import stats

import binci


def test_known_answers(run):
    ran = run("size --width 0.1 -m clopper-pearson")
    assert ran.out.startswith("method,level,side,n,width,holds_from,checked_to\n")
    assert ran.column("n") == [402]
    bound = "size -m clopper-pearson --side"
    assert run(f"{bound} lower --lower 0.95").column("n") == [59]
    assert run(f"{bound} lower --lower 95% --failures 1").column("n") == [93]
    assert run(f"{bound} upper --upper 0.05 --successes 1").column("n") == [93]
    assert binci.size("cp", side="upper", upper=1e-8).n == np.ceil(np.log(0.05) / np.log1p(-1e-8))


def test_a_target_that_is_lost_again_is_pointed_out(run):
    ran = run("size --width 0.05 --p 0.1 --assurance 0.9 -m cp")
    assert ran.column("n")[0] < ran.column("holds_from")[0]
    assert "misses it again" in ran.err


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("", ["--width"]),
        ("--width 0.1 --lower 0.9", ["exactly one"]),
        ("--width 0", ["width 0"]),
        ("--lower 1", ["exactly 1", "--population"]),
        ("--lower 0", ["between 0 and 1"]),
        ("--width 1e-7", ["out of reach"]),
        ("--width 1e-200 --p 0.5", ["out of reach"]),
        ("--width 0.001 -m lco", ["clopper-pearson"]),
        ("--lower 0.9 --failures 1e10", ["out of reach"]),
        ("--width 0.1 --assurance 0.9", ["--p"]),
        ("--width 0.1 --failures 1", ["--lower"]),
        ("--width 0.1 --side lower", ["--lower"]),
        ("--lower 0.9 --side upper", ["--side lower"]),
        ("--lower 0.9 --failures 1.5", ["1.5"]),
        ("--null 0.2 --power 0.8", ["--p"]),
        ("--null 0.2 --p 0.4", ["--power"]),
        ("--null 20 --p 0.4 --power 0.8", ["null 20", "90%"]),
        ("--null 0.2 --p 0.4 --power 80", ["power 80", "90%"]),
        ("--null 0.2 --p 0.4 --power 0.04", ["0.04", "alpha"]),
        ("--null 0.2 --p 0.2 --power 0.8", ["null itself"]),
        ("--null 0.2 --p 0.1 --power 0.8 --side lower", ["0.1", "Use --side upper"]),
        ("--null 0.2 --p 0.4 --power 0.8 --side upper", ["0.4", "Use --side lower"]),
        ("--null 0.5 --p 0.500001 --power 0.8", ["out of reach"]),
        ("--null 0.2 --p 1 --power 0.8 -m wald", ["no width"]),
        ("--p2 0.4 --power 0.8", ["first group", "--p"]),
        ("--p 0.6 --p2 0.4 --power 0.8 -m olc", ["olc", "methods --diff"]),
        ("--width 0.1 --population 100 -m olc", ["olc", "clopper-pearson"]),
        ("--width 0.1 --population 2.5", ["2.5"]),
        ("--width 0.1 --population 1e13", ["Leave out --population"]),
        ("--lower 0.95 --failures 6 --population 100", ["not even all 100"]),
    ],
)
def test_wrong_or_unreachable_targets_are_refused(run, flags, words):
    assert run(f"size {flags}").refused(2, *words)


def test_intervals_of_no_width_meet_no_target(run):
    assert run("size --width 0.06 -m wald").column("n") == [1068]
    for flags in ["--lower 0.95", "--upper 0.05 --side upper", "--width 0.1 --p 0"]:
        for method in ["wald", "student-t", "bootstrap-percentile", "bootstrap-basic"]:
            assert run(f"size {flags} -m {method}").refused(2, "no width", "clopper-pearson")


@pytest.mark.parametrize("width", ["0.1", [0.1, 0.2], float("nan")])
def test_a_target_must_be_one_number(width):
    with pytest.raises(binci.InputError):
        binci.size(width=width)


TARGETS = {
    "--width 0.3": "p assurance population",
    "--lower 0.8": "failures population",
    "--upper 0.2": "successes population",
    "--null 0.1 --p 0.6 --power 0.8": "population p2",
    "--p2 0.1 --p 0.6 --power 0.8": "null allocation discordant",
}
OPTIONS = {"p": 0.1, "assurance": 0.9, "failures": 1, "successes": 1, "power": 0.9}
OPTIONS |= {"population": 20, "width": 0.2, "lower": 0.7, "upper": 0.3, "null": 0.2, "p2": 0.2}
OPTIONS |= {"allocation": 2, "discordant": 0.6}


@pytest.mark.parametrize("target", TARGETS)
def test_each_further_flag_changes_the_answer_or_is_refused(run, target):
    for name, value in OPTIONS.items():
        if f"--{name} " in target:
            continue
        base = f"size {target}" + (" --p 0.1" if name == "assurance" and "width" in target else "")
        ran = run(f"{base} --{name} {value}")
        if name in TARGETS[target].split():
            assert ran.rows != run(base).rows
        else:
            assert ran.refused(2, f"--{name}")


@pytest.mark.parametrize("flags", ["--lower 0.95 --side lower", "--upper 0.05 --side upper"])
def test_a_plan_that_passes_too_often_gives_its_risk_and_the_strict_plan(run, flags):
    ran = run(f"size {flags}")
    assert ran.out.split("\n")[0].endswith(",holds_from,checked_to,false_pass")
    assert (ran.column("n"), ran.column("false_pass")) == ([44], [pytest.approx(0.95**44)])
    assert all(
        word in ran.err for word in ("Warning", "10.5%", "--method clopper-pearson, needs 59")
    )


@pytest.mark.parametrize(
    "flags",
    [
        "--lower 0.95 --side lower -m cp",
        "--lower 0.95 -m lco",
        "--lower 0.95 -m wilson",
        "--width 0.2",
        "--upper 0.015 --side upper --population 100",
        "--null 0.2 --p 0 --power 0.8",
    ],
)
def test_strict_and_safe_plans_are_quiet(run, flags):
    ran = run(f"size {flags}")
    assert (ran.code, ran.err) == (0, "")


def test_all_methods_share_one_warning(run):
    ran = run("size --lower 0.8 --side lower -m all")
    risky = sum(chance > 0.05 for chance in ran.column("false_pass"))
    assert ran.err.count("Warning") == 1
    assert f"the plans of {risky} methods" in ran.err


def test_the_textbook_single_stage_design(run):
    ran = run("size --null 0.2 --p 0.4 --power 0.8 --side lower")
    header, row = ran.out.splitlines()
    assert header == "method,level,side,n,power,holds_from,checked_to,successes_needed"
    assert row.startswith("clopper-pearson,0.95,lower,35,0.8048")
    assert row.endswith(",38,63,12")
    assert run("size --null 0.8 --p 0.6 --power 0.8 --side upper").column("successes_allowed") == [
        23
    ]


def test_a_test_that_rejects_too_often_gives_its_true_error(run):
    ran = run("size --null 0.2 --p 0.4 --power 0.8 -m wilson")
    error = stats.binom.sf(11, 35, 0.2) + stats.binom.cdf(2, 35, 0.2)
    assert f"rejected {error:.2%} of the time, not 5%" in ran.err
    assert "--method clopper-pearson, needs 41" in ran.err


def test_leaving_out_intervals_of_no_width_is_pointed_out(run):
    ran = run("size --width 0.05 --p 0.01 --assurance 0.9 -m wald")
    assert f"no width {0.99 ** ran.column('n')[0]:.2%} of the time" in ran.err


def test_a_population_is_planned_for_strictly_and_comes_last(run):
    ran = run("size --width 0.2 --p 0.123 --population 100")
    assert ran.column("method", str) == ["clopper-pearson"]
    assert ran.out.split("\n")[0].endswith(",checked_to,population")
    assert "taken as 12 of" in ran.err
    (n,) = run("size --lower 0.95 --side lower --population 1000").column("n", int)
    bounds = binci.interval([n - 1, n], [n - 1, n], side="lower", population=1000).lower
    assert bounds[0] < 0.95 <= bounds[1]


@pytest.mark.parametrize(
    ("flags", "count", "allowed", "stricter"),
    [
        ("--upper 0.01 --side upper --population 100", 1, 0, "--upper 0.005: n = 95"),
        ("--lower 0.99 --side lower --population 100", 1, 0, "--lower 0.995: n = 95"),
        ("--upper 0.01 --population 100", 1, 0, "--upper 0.005: n = 98"),
        ("--upper 0.03 --successes 1 --side upper --population 100", 3, 1, "--upper 0.025: n = 87"),
        ("--lower 0.99 --failures 1 --side lower --population 100", 1, 1, "No plan"),
    ],
)
def test_a_lot_exactly_at_the_bound_gets_its_chance_and_the_plan_that_catches_it(
    run, flags, count, allowed, stricter
):
    ran = run(f"size {flags}")
    chance = stats.hypergeom.cdf(allowed, 100, count, np.arange(101))
    assert f"passes this plan {100 * chance[ran.column('n', int)[0]]:.3g}% of the time" in ran.err
    assert stricter in ran.err
    tail = 0.05 if "--side" in flags else 0.025
    assert count == allowed or stricter.endswith(f"n = {np.argmax(chance <= tail + 1e-12)}")


def test_two_groups(run):
    ran = run("size --p 0.6 --p2 0.4 --power 0.8")
    assert "\nmiettinen-nurminen,0.95,two-sided,97," in ran.out
    assert "Warning" not in ran.err
    x1, x2 = np.meshgrid(np.arange(98), np.arange(98))
    mass = stats.binom.pmf(x1, 97, 0.6) * stats.binom.pmf(x2, 97, 0.4)
    rejects = binci.diff(x1, 97, x2, 97).p_value <= 0.05
    assert ran.column("power") == [pytest.approx(mass[rejects].sum(), abs=1e-10)]
    assert "76.4%, short of 80%" in run("size --p 0.6 --p2 0.4 --power 0.8 -m fisher").err


@pytest.mark.filterwarnings("ignore::binci.errors.Note")
def test_further_results_are_attributes_that_survive_pickling():
    with pytest.warns(binci.BinciWarning, match="10.5%"):
        bound = binci.size(side="lower", lower=0.95)
    test = binci.size(side="lower", null=0.2, p=0.4, power=0.8)
    groups = binci.size(p=0.6, p2=0.4, power=0.8)
    bound, test, groups = pickle.loads(pickle.dumps([bound, test, groups]))
    assert len(bound) == len(test) == len(groups) == 5
    assert (bound.false_pass, bound.power) == (pytest.approx(0.95**44), None)
    assert (test.n, test.power, test.successes_needed) == (35, test.reached, 12)
    assert (groups.n, groups.power, groups.n2) == (97, groups.reached, 97)
    assert f", n2=97, false_pass={groups.false_pass}, level=0.95" in repr(groups)
