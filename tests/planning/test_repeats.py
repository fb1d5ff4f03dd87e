"""Plans for tasks that are run several times in both arms."""

from pathlib import Path

import mpmath
import numpy as np
import pandas as pd
import pytest

import binci

PILOT = Path(__file__).parents[2] / "docs" / "examples" / "repeats.csv"
PAIRED = {"x": "passes", "n": "runs", "arm": "model", "baseline": "old", "pair": "task"}


# From a separate script of the formula. Its d and sd are known only to these three decimals.
@pytest.mark.parametrize(
    ("d", "sd", "margin", "sizes"),
    [
        (0, 0.206, -0.05, (156, 197)),
        (0, 0.206, -0.02, (764, 1014)),
        (0, 0.103, -0.05, (86, 97)),
        (0, 0.065, -0.02, (213, 241)),
        (0.039, 0.151, 0, (166, 203)),
    ],
)
def test_reference_sizes_and_their_mirror_images(d, sd, margin, sizes):
    for power, n in zip((0.8, 0.9), sizes, strict=True):
        model = {"p": 0.5 + d, "p2": 0.5, "sd": sd, "at_least": margin}
        plan = binci.size(power=power, **model)
        least, most = (
            binci.size(power=power, **model | {"p": 0.5 + d + half, "sd": sd - half}).n
            for half in (0.0005, -0.0005)
        )
        assert least <= n <= most
        assert binci.power(plan.n - 1, **model).power < power <= binci.power(plan.n, **model).power
        assert binci.size(p=0.5 - d, p2=0.5, sd=sd, at_most=-margin, power=power).n == plan.n


def test_the_power_is_the_formulas_in_higher_precision():
    n, sd, gap, worst = 156, mpmath.mpf("0.206"), mpmath.mpf("0.05"), mpmath.mpf("0.95")
    spread = mpmath.sqrt(n * (sd**2 + gap**2))

    def beyond(c):
        return mpmath.quad(
            lambda e: mpmath.exp(-e) * mpmath.ncdf((worst * e - c) / spread), [0, 9, 60]
        )

    needed = mpmath.findroot(lambda c: beyond(c) - 0.05, 5)
    expected = mpmath.ncdf((n * gap - needed) / (sd * mpmath.sqrt(n)))
    found = binci.power(n, p=0.8, p2=0.8, sd=0.206, at_least=-0.05)
    assert found.power == pytest.approx(float(expected), abs=1e-10)
    assert binci.size(p=0.8, p2=0.8, sd=0.206, at_least=-0.05, power=0.8).n == n


def runs_of(old, new, runs):
    tasks = len(old)
    columns = {"model": ["old"] * tasks + ["new"] * tasks, "task": [*range(tasks)] * 2}
    return pd.DataFrame(columns | {"passes": [*old, *new], "runs": runs})


def test_tasks_that_never_differ_need_exactly_what_the_verdict_does():
    assert binci.size(p=0.8, p2=0.8, sd=0, at_least=-0.02, power=0.8).n == 149
    for tasks, verdict in (148, "fail"), (149, "pass"):
        data = runs_of([4] * tasks, [4] * tasks, 5)
        found = binci.batch(data, cluster="task", at_least=-0.02, **PAIRED)
        assert found["verdict"].to_pylist() == [verdict]


def test_the_real_verdict_passes_about_as_often_as_planned():
    random, studies = np.random.default_rng(7), 400
    sd = np.sqrt(2 * (0.8 * 0.2 * 5 / 6) / 5)  # the rates are Beta(4, 1), and each has 5 runs
    n = binci.size(p=0.8, p2=0.8, sd=sd, at_least=-0.05, power=0.8).n
    rates = random.beta(4, 1, studies * n)
    data = runs_of(random.binomial(5, rates), random.binomial(5, rates), 5)
    data["study"] = data.task // n
    found = binci.batch(data, by="study", cluster="task", at_least=-0.05, **PAIRED).to_pandas()
    assert (found.verdict == "pass").mean() == pytest.approx(0.8, abs=0.06)


def test_a_pilot_gives_the_standard_deviation_of_the_tasks_differences():
    frame = pd.read_csv(PILOT)
    rates = frame.assign(rate=frame.passes / frame.runs).pivot(index="task", columns="model").rate
    found = binci.batch(PILOT, cluster="task", at_least=0, **PAIRED)
    assert found.column_names[-2:] == ["difference_sd", "verdict"]
    assert found["difference_sd"][0].as_py() == pytest.approx((rates.new - rates.old).std())


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("size --sd 0.2", ["Add --p, --p2, --power and --at-least"]),
        ("power --n 99 --sd 0.2 --p2 0.8 --null -0.05", ["Add --at-least", "Leave out --null"]),
        ("power --n 99 --sd 0.2 --p2 0.8 --at-least 0 --discordant 0.1", ["out --discordant"]),
        ("power --n 99 --sd 20 --p2 0.8 --at-least 0", ["difference_sd"]),
        ("power --n 99 --sd 0.2 --p2 0.8 --at-least 0 -m tango", ["gaffke"]),
        ("size --sd 0.2 --p 0.8 --p2 0.8 --at-least 0.05 --power 0.8", ["should not pass"]),
    ],
)
def test_a_wrong_call_gets_one_error_that_leads_on(run, line, words):
    assert run(line).refused(2, *words)
