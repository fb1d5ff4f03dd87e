"""`batch --arm` with clusters, survey weights and repeats, from the rows to the advice."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import binci

ARMS = {"outcome": "ok", "arm": "arm", "baseline": "old"}
LINE = "batch --arm arm --baseline old"
PASSES = {"new": [5, 4, 5, 2, 0, 3, 5, 1, 4, 5], "old": [5, 2, 4, 2, 0, 1, 5, 2, 3, 3]}
TASKS = [(arm, task, x) for arm, passes in PASSES.items() for task, x in enumerate(passes)]
COUNTS = "arm,task,x,n\n" + "".join(f"{arm},{task},{x},5\n" for arm, task, x in TASKS)
RUNS = "arm,task,ok\n" + "".join(
    f"{arm},{task},{int(k < x)}\n" for arm, task, x in TASKS for k in range(5)
)


def patients(seed=1, each=4, number=60):
    random, patient = np.random.default_rng(seed), np.arange(number).repeat(each)
    ok = random.binomial(1, random.beta(2, 2, number)[patient])
    arm, w = np.array(["old", "new"])[patient % 2], random.uniform(1, 3, len(ok))
    return pd.DataFrame({"patient": patient, "arm": arm, "ok": ok, "w": w})


@pytest.mark.parametrize(("text", "shape"), [(RUNS, "--outcome ok"), (COUNTS, "")])
def test_repeats_as_trials_or_as_counts(run, text, shape):
    ran = run(f"{LINE} {shape} --pair task --cluster task -m rao-scott,wald", stdin=text)
    t_test = stats.ttest_rel(*(np.divide(passes, 5) for passes in PASSES.values()))
    lower, upper = t_test.confidence_interval()
    assert ran.column("lower") == pytest.approx([-0.0150466388, lower], abs=1e-10)
    assert ran.column("upper") == pytest.approx([0.2942881902, upper], abs=1e-10)
    assert ran.counts("clusters", "effective_n")[0] == (10, 50)
    assert ran.column("first_only")[0] - ran.column("second_only")[0] == pytest.approx(1.4)


@pytest.mark.parametrize(("text", "shape"), [(RUNS, "--outcome ok"), (COUNTS, "")])
def test_repeats_without_cluster_name_the_flag(run, text, shape):
    ran = run(f"{LINE} {shape} --pair task", stdin=text)
    assert (ran.code > 0, ran.out, "add --cluster task" in ran.err) == (True, "", True)


def test_a_task_that_one_arm_lacks_is_left_out_or_fails(run):
    line, text = f"{LINE} --outcome ok --pair task --cluster task", RUNS + "old,extra,1\n" * 5
    ran = run(line, stdin=text)
    assert ran.column("estimate") == [pytest.approx(0.14)]
    assert "left out 5 trials of ids, such as 'extra'" in ran.err
    ran = run(f"{line} --missing failure", stdin=text)
    assert ran.column("estimate") == [pytest.approx((1.4 - 1) / 11)]


def test_an_id_lies_in_one_cluster(run):
    teeth = [(p, t, arm) for p in range(12) for t in range(3) for arm in ("old", "new")]
    outcomes = np.random.default_rng(2).integers(0, 2, len(teeth))
    text = "patient,tooth,arm,id,ok\n" + "".join(
        f"{p},{t},{arm},{p}-{t},{ok}\n" for (p, t, arm), ok in zip(teeth, outcomes, strict=True)
    )
    line = f"{LINE} --outcome ok --cluster patient --pair"
    assert run(f"{line} tooth", stdin=text).refused(1, "line 8", "--pair patient,tooth")
    assert run(f"{line} patient,tooth", stdin=text).rows == run(f"{line} id", stdin=text).rows


def test_equal_clusters_give_wald_the_t_interval_of_their_means():
    frame = patients()
    means = frame.groupby(["arm", "patient"]).ok.mean()
    expected = stats.ttest_ind(means["new"], means["old"])
    (row,) = binci.batch(frame, cluster="patient", method="wald", **ARMS).to_pylist()
    found = [row[name] for name in ("lower", "upper", "p_value", "clusters")]
    assert found == pytest.approx([*expected.confidence_interval(), expected.pvalue, 60])


def test_weights_alone_make_each_row_a_cluster():
    frame = patients().reset_index()
    alone, clustered = (
        binci.batch(frame, survey_weight="w", cluster=cluster, **ARMS).to_pylist()[0]
        for cluster in (None, "index")
    )
    assert alone == pytest.approx(clustered)
    rates = {arm: np.average(rows.ok, weights=rows.w) for arm, rows in frame.groupby("arm")}
    assert alone["estimate"] == pytest.approx(rates["new"] - rates["old"])


def test_ordinary_clusters_get_no_advice_and_a_last_verdict(run):
    line = f"{LINE} --outcome ok --cluster patient --at-least -0.4"
    ran = run(line, stdin=patients().to_csv(index=False))
    assert (ran.err, list(ran.rows[0])[-3:]) == ("", ["clusters", "effective_n", "verdict"])


def test_one_cluster_in_an_arm_gives_no_interval_and_no_pass(run):
    text = patients(number=3).to_csv(index=False)
    ran = run(f"{LINE} --outcome ok --cluster patient --at-least -0.99 -m rao-scott", stdin=text)
    assert (ran.code, "two clusters in each arm" in ran.err) == (3, True)


def test_wald_on_few_clusters_names_the_strict_method(run):
    text = patients(number=8).to_csv(index=False)
    ran = run(f"{LINE} --outcome ok --cluster patient -m wald", stdin=text)
    assert "may be too narrow" in ran.err
    assert "--method melded gives" in ran.err


def test_clusters_in_both_arms_are_told_of_pair(run):
    assert "--pair task compares each" in run(f"{LINE} --cluster task", stdin=COUNTS).err


@pytest.mark.parametrize(
    ("clusters", "cause"),
    [
        ([(250, 500), *[(2, 5), (3, 5)] * 14, (2, 5)], "30 clusters weigh as 1.66 of equal size"),
        ([(19, 20), *[(20, 20)] * 29], "few clusters hold the rarer outcome"),
    ],
)
def test_a_risky_proportion_is_warned_of_with_the_strict_interval(run, clusters, cause):
    text = "c,x,n\n" + "".join(f"{c},{x},{n}\n" for c, (x, n) in enumerate(clusters))
    x, n = np.transpose(clusters)
    size = n.sum() ** 2 / (n**2).sum()
    lower = stats.beta.ppf(0.025, size * x.sum() / n.sum(), size * (1 - x.sum() / n.sum()) + 1)
    flags = "", "-m cp", "-m gaffke"
    warned, cautious, strict = (run(f"batch --cluster c {more}", stdin=text) for more in flags)
    assert cause in warned.err
    assert f"--method gaffke gives {strict.column('lower')[0]:.4f}" in warned.err
    assert strict.err == ""
    assert (cautious.column("lower"), cautious.err) == ([pytest.approx(lower)], "")


def test_the_cluster_that_is_suggested_is_the_whole_id(run):
    text = "classname,name,arm,ok\n" + "Cart,pay,old,1\n" * 2
    assert run(f"{LINE} --outcome ok --pair classname,name", stdin=text).refused(
        1, "add --cluster classname,name, or any larger unit"
    )


def test_a_task_that_one_arm_lacks_can_fail_among_counts_too(run):
    line = f"{LINE} --pair task --cluster task --missing failure"
    ran = run(line, stdin=COUNTS + "old,extra,5,5\n")
    assert ran.column("estimate") == [pytest.approx((1.4 - 1) / 11)]


def test_parallel_arms_get_no_verdict_as_pairs(run):
    line = f"{LINE} --outcome ok --pair patient --cluster patient --missing failure --at-least -0.9"
    ran = run(line, stdin=patients().to_csv(index=False))
    assert (ran.code, "no id has an outcome in two arms" in ran.err) == (1, True)


def test_a_cluster_written_two_ways_stops_a_verdict(run):
    text = COUNTS + "new,3.0,5,5\n"
    assert "Warning: '3' and '3.0' count as two" in run("batch --cluster task", stdin=text).err
    ran = run("batch --cluster task --at-least 0.1", stdin=text)
    assert (ran.code, ran.out) == (1, "")


@pytest.mark.parametrize("pairing", ["", "--pair task"])
def test_clusters_that_do_not_vary_get_a_note(run, pairing):
    text = "arm,task,x,n\n" + "".join(f"{arm},{k},9,9\n" for arm in PASSES for k in range(40))
    assert "nothing varies" in run(f"{LINE} --cluster task {pairing}", stdin=text).err


@pytest.mark.parametrize("weight", ["1e200", "1e-200"])
def test_a_weight_whose_square_is_no_double_is_refused(run, weight):
    text = f"ok,w\n1,{weight}\n"
    assert run("batch --outcome ok --survey-weight w", stdin=text).refused(1, "Rescale")
