"""`batch --simultaneous`: Bonferroni over the result rows."""

import numpy as np
import pyarrow as pa
import pytest

import binci

DOSES = "dose,x,n\n0,10,50\n1,14,50\n2,20,50\n3,31,50\n"
LINE = "batch --arm dose --baseline 0 --simultaneous"


def test_each_arm_gets_a_third_of_alpha_and_three_times_its_p_value(run):
    ran, alone = run(LINE, stdin=DOSES), binci.diff([14, 20, 31], 50, 10, 50, alpha=0.05 / 3)
    assert ran.column("lower") == pytest.approx(alone.lower)
    assert ran.column("p_value") == pytest.approx(np.minimum(3 * alone.p_value, 1))
    assert (ran.column("level"), ran.counts("comparisons")) == ([0.95] * 3, [(3,)] * 3)
    assert list(ran.rows[0])[-1] == "comparisons"


def test_methods_and_levels_are_not_counted_as_comparisons(run):
    assert run(f"{LINE} -m mn,scas -l 0.9,0.95", stdin=DOSES).counts("comparisons") == [(3,)] * 12


def test_every_value_of_an_outcome(run):
    ran = run("batch --outcome o --each --simultaneous -m cp", stdin="o\n" + "a\nb\nb\nc\nd\n" * 9)
    assert ran.column("upper") == pytest.approx(
        binci.interval([9, 18, 9, 9], 45, "cp", 0.9875).upper
    )


def test_rows_in_every_chunk_count_and_rows_without_trials_do_not():
    table = pa.table({"x": [1, 2, None, 4, 0, 5], "n": [9, 9, 9, 9, 0, 9]})
    data = pa.RecordBatchReader.from_batches(table.schema, table.to_batches(2))
    found = binci.batch(data, simultaneous=True)
    assert set(found["comparisons"].to_pylist()) == {4}
    assert found["upper"][0].as_py() == pytest.approx(binci.interval(1, 9, level=0.9875).upper)


def test_p_values_agree_with_the_intervals():
    random = np.random.default_rng(3)
    data = {"x": random.binomial(60, 0.6, 70), "x2": random.binomial(60, 0.3, 70)}
    found = binci.batch(data, n=60, x2="x2", n2=60, simultaneous=True).to_pandas()
    assert list(found.p_value <= 0.05) == list(found.lower > 0)
    assert 10 < (found.lower > 0).sum() < 60


def test_a_gate_is_refused(run):
    assert run(f"{LINE} --at-least 0", stdin=DOSES).refused(2, "every row", "--simultaneous")
