"""--null, --at-least and --at-most, and --population, through the commands and in Python."""

import pickle
import re

import numpy as np
import pytest
from scipy import stats

import binci


def test_299_of_299_passes_and_298_of_298_does_not(run):
    passed, failed = (run(f"interval {n} {n} --at-least 0.99") for n in (299, 298))
    assert (passed.code, passed.err) == (0, "")
    assert passed.out.startswith("x,n,estimate,lower,upper,level,side,method,verdict\n")
    assert passed.out.endswith(",0.95,lower,clopper-pearson,pass\n")
    assert (failed.code, failed.out[-6:]) == (3, ",fail\n")
    assert failed.err == (
        "Fail: the lower bound, 0.9899975, is 0.0000025 below 0.99. "
        "That is inconclusive: more trials may settle it.\n"
    )
    assert 0.9899975 < 0.05 ** (1 / 298) < 0.9899976


def test_the_verdict_ignores_rounding_and_scale(run):
    for flags in "--digits 2", "--percent", "-f table", "--per 1000":
        assert run(f"interval 298 298 --at-least 99% {flags}").code == 3
        assert run(f"interval 0 299 --at-most 1% {flags}").code == 0
    assert "0.5 is 500 per 1,000" in run("interval 0 299 --at-most 0.5 --per 1000").err
    assert run("interval 0 299 --at-most 60 --per 100000").refused(2, "write 0.0006.")
    assert run("interval 3 100 --at-most 1 --percent").refused(2, "write 1%.")


def test_people_are_told_the_verdict_and_why_the_method_changed(run):
    ran = run("interval 298 298 --at-least 0.99 -f table")
    assert "Fail: the lower bound, 0.9899975, is 0.0000025 below 0.99." in ran.out
    assert "the default is clopper-pearson" in ran.out
    assert "default" not in run("interval 8 20 --null 0.2 -m wilson -f table").out


@pytest.mark.parametrize(
    ("text", "verdicts", "said"),
    [
        ("x,n\n299,299\n500,500\n", ["pass", "pass"], ""),
        ("x,n\n299,299\n90,100\n298,298\n", ["pass", "fail", "fail"], "2 of 3 rows"),
        ("x,n\n299,299\n,10\n0,0\n", ["pass", "fail", "fail"], "2 incomplete"),
        ("x,n\n", [], "no row"),
    ],
)
def test_a_file_passes_only_if_it_has_rows_and_all_pass(run, tmp_path, text, verdicts, said):
    ran = run("batch --at-least 0.99 -o out.csv", stdin=text)
    written = (tmp_path / "out.csv").read_text().splitlines()[1:]
    assert [line.split(",")[-1] for line in written] == verdicts
    assert ran.code == (3 if said else 0)
    assert said in ran.err


@pytest.mark.parametrize(
    "flags", ["--outcome ok", "--outcome ok --cluster g", "--outcome ok --each"]
)
@pytest.mark.parametrize("text", ["g,ok\n", "g,ok\na,\n"])
def test_no_trials_never_pass_even_the_lowest_bar(run, flags, text):
    assert run(f"batch {flags} --at-least 0", stdin=text).code == 3


def test_a_comparison_can_be_a_gate(run):
    assert run("diff 90 100 88 100 --at-least -0.1").code == 0
    assert run("diff 90 100 88 100 --at-least 0").code == 3
    assert run("diff --paired 48 10 17 36 --at-most 5%").code == 0
    assert run("diff 27 295 52 307 --measure ratio --at-most 1").code == 0
    assert binci.diff([90, 70], 100, 88, 100, at_least=-0.1).verdict.tolist() == ["pass", "fail"]


@pytest.mark.parametrize(
    ("side", "expected"),
    [
        ("lower", stats.binom.sf(9, 100, 0.05)),
        ("upper", stats.binom.cdf(10, 100, 0.05)),
        ("two-sided", 2 * stats.binom.sf(9, 100, 0.05)),
    ],
)
def test_every_way_to_a_p_value_agrees_with_the_binomial_tail(run, side, expected):
    found = [
        *run(f"interval 10 100 --null 0.05 --side {side} --percent").column("p_value"),
        *run(f"batch --null 5% --side {side}", stdin="10 100").column("p_value"),
        binci.p_value(10, 100, 0.05, side=side),
        *binci.p_value([10], 100, 0.05, "cp", side),
        binci.interval(10, 100, side=side, null=0.05).p_value,
    ]
    assert found == pytest.approx([expected] * 5, rel=1e-12)


def test_rounding_never_makes_a_p_value_zero(run):
    assert run("interval 100 100 --null 0.5 --digits 3").column("p_value") == [1.6e-30]


def test_a_null_in_a_gap_of_the_accepted_set_is_pointed_out(run):
    """Sterne's set for 1 of 30 has an island at its upper end."""
    nulls = np.linspace(0.16, 0.177, 60)
    rejected = [p for p in nulls if binci.p_value(1, 30, p, "sterne") < 0.05]
    assert max(rejected) < binci.interval(1, 30, "sterne").upper
    assert "gap" in run(f"interval 1 30 -m sterne --null {rejected[0]}").err
    assert run("interval 1 30 -m sterne --null 0.1").err == ""


def test_new_columns_follow_the_released_ones(run):
    assert list(run("interval 8 20 --details --null 0.2 --at-least 0.1").rows[0])[7:] == [
        *("method", "min_coverage", "mean_coverage", "p_value", "verdict")
    ]


def test_further_results_are_attributes_of_a_pair():
    found = pickle.loads(pickle.dumps(binci.interval(299, 299, at_least=0.99, null=0.99)))
    assert tuple(found) == pytest.approx((0.05 ** (1 / 299), 1))
    assert (found.verdict, found.p_value) == ("pass", pytest.approx(0.99**299))
    assert binci.interval(8, 20).verdict is None
    assert binci.interval(8, 20, "lco", details=True).min_coverage == pytest.approx(0.95)


def test_a_population_gives_whole_counts_by_every_road(run):
    counts = np.arange(501)
    lower = counts[stats.hypergeom.sf(1, 500, counts, 80) > 0.025].min()
    upper = counts[stats.hypergeom.cdf(2, 500, counts, 80) > 0.025].max()
    names = "population", "lower_count", "upper_count"
    for ran, row in [
        (run("interval 2 80 --population 500"), 0),
        (run("table --n 80 --population 500"), 2),
        (run("batch --population 500", stdin="2 80"), 0),
        (run("batch --population lot", stdin="x,n,lot\n1,5,9\n2,80,500\n"), 1),
        (run("batch --outcome o --weight w --population N", stdin="o,w,N\n1,2,500\n0,78,500"), 0),
    ]:
        assert tuple(ran.rows[row])[-4:] == ("method", *names)
        assert ran.counts(*names)[row] == (500, lower, upper)
        assert (ran.column("upper")[row], ran.rows[row]["method"]) == (
            upper / 500,
            "clopper-pearson",
        )
    assert binci.interval(2, 80, population=500).upper_count == upper
    assert binci.interval(2, 80, population=[500, 80]).upper_count.tolist() == [upper, 2]
    assert binci.table(80, population=500).lower_count[2] == lower


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("interval 8 20 --at-least 99", ["99%"]),
        ("interval 8 20 --null -0.1", ["0 to 1"]),
        ("interval 8 20 --at-least 0.2 --at-most 0.7", ["one at a time"]),
        ("interval 8 20 --at-least 0.2 --side upper", ["lower bound"]),
        ("interval 8 20 --at-least 0.2 --side two-sided", ["0.975"]),
        ("interval 8 20 --at-least 0.2 -m lco", ["clopper-pearson"]),
        ("interval 8 20 --null 0.2 -m olc", ["no test", "blaker"]),
        ("interval 8 20 --population 19", ["20", "19"]),
        ("interval 8 20 --population 50.5", ["whole"]),
        ("interval 8 20 --population 50 -m olc", ["wang"]),
        ("interval 8 20 --population 50 --details", ["--details"]),
        ("interval 8 20 --population 50 --fractional -m cp", ["--fractional"]),
        ("table --n 10-30 --population 20", ["30", "20"]),
    ],
)
def test_what_has_no_sound_answer_is_refused(run, line, words):
    assert run(line).refused(2, *words)


def test_a_population_must_fit_its_rows(run):
    assert run("batch --population N", stdin="x,n,N\n1,9,5\n").refused(1, "line 2", "population")
    assert run("batch --outcome o --population 1", stdin="o\n1\n0\n").refused(1, "population")
    text = "o,N\n1,50\n0,60\n"
    assert run("batch --outcome o --population N", stdin=text).refused(1, "line 3", "--by")
    assert run("batch --population N", stdin="x,n,N\n1,9,\n").column("upper_count") == [None]


@pytest.mark.parametrize(("row", "flags"), [("a,,299", ""), ("a,400,299", "--on-error blank")])
def test_a_group_that_lost_a_row_cannot_pass(run, row, flags):
    text = f"g,x,n\na,299,299\n{row}\nb,299,299\n"
    ran = run(f"batch --by g --at-least 0.99 {flags}", stdin=text)
    assert [line.split(",")[-1] for line in ran.out.splitlines()[1:]] == ["fail", "pass"]
    assert (ran.code, "1 incomplete" in ran.err) == (3, True)


def test_an_empty_file_among_several_is_not_passed_over(run, tmp_path):
    (tmp_path / "a.csv").write_text("ok\n" + "1\n" * 50)
    (tmp_path / "b.csv").write_text("ok\n")
    line = "batch a.csv b.csv --outcome ok --by file"
    assert "b.csv: it has no rows" in run(line).err
    assert run(f"{line} --at-least 0.5").refused(1, "b.csv", "no rows")


def test_a_run_that_stopped_halfway_fails_when_missing_is_failure(run):
    text = "arm,id,ok\n" + "".join(f"old,{i},1\n" for i in range(600))
    text += "".join(f"new,{i},1\n" for i in range(300))
    line = "batch --outcome ok --arm arm --baseline old --pair id --at-least -0.02"
    assert "Warning: left out 300 unmatched ids" in run(line, stdin=text).err
    ran = run(f"{line} --missing failure", stdin=text)
    assert (ran.code, ran.out.splitlines()[1][:20]) == (3, "new,old,300,0,300,0,")


@pytest.mark.parametrize(
    ("success", "cells", "is_slip"),
    [
        ("ok", "1 0", True),
        ("defective", "Defect good", True),
        ("passed", "passed pass failed", True),
        ("fail", "pass", False),
        ("defective", "nondefective", False),
        ("severe", "mild moderate", False),
        ("grade3", "grade1 grade2", False),
    ],
)
def test_a_verdict_never_rests_on_a_mistyped_success(run, success, cells, is_slip):
    text = "o\n" + "\n".join(cells.split() * 200)
    ran = run(f"batch --outcome o --success {success} --at-most 0.5", stdin=text)
    assert ran.code == (1 if is_slip else 0)
    assert ("Warning" in run(f"batch --outcome o --success {success}", stdin=text).err) == is_slip


def test_both_readings_of_blanks_are_counted_and_neither_is_recommended(run):
    ran = run("batch --outcome o --success fail --at-most 0.1", stdin="i,o\n1,fail\n2,\n")
    assert "that counts 1/1, where --missing failure would count 1/2." in ran.err
    assert "add --missing" not in ran.err


def test_failures_filled_in_for_the_baseline_are_warned_of_and_never_suggested(run):
    text = "arm,id,ok\n" + "".join(f"old,{i},1\n" for i in range(300))
    text += "".join(f"new,{i},1\n" for i in range(400))
    line = "batch --outcome ok --arm arm --baseline old --pair id"
    assert "--missing failure" not in run(line, stdin=text).err
    warning = "Warning: counted 100 unmatched ids, such as '300', as failed in 'old', the baseline"
    assert warning in run(f"{line} --missing failure", stdin=text).err


def test_people_are_told_what_a_batch_passed_and_pipes_are_not(run):
    line, text = "batch --at-least 0.9", "x,n\n99,100\n29,29\n"
    assert run(line, stdin=text).err == ""
    said = "Pass: all 2 rows. At worst, the lower bound, 0.9018, is 0.0018 above 0.9.\n"
    assert run(f"{line} -f table", stdin=text).err == said


def test_only_more_clusters_settle_a_clustered_verdict(run):
    text = "c,x,n\n" + "".join(f"{c},{80 + 2 * c},100\n" for c in range(10))
    assert "more clusters may settle it" in run("batch --cluster c --at-least 0.88", stdin=text).err


def test_a_figure_shows_the_threshold(run, tmp_path):
    assert run("diff 90/100 88/100 --at-least -0.1 --plot f.svg").code == 0
    assert "the threshold, -0.1" in (tmp_path / "f.svg").read_text()


def test_a_risky_bound_and_the_strict_one_never_look_alike(run):
    warning = run("interval 1192940 1192944 --side lower -l 0.8").err
    ours, strict = re.findall(r"is (0\.\d+)", warning)
    assert float(strict) < float(ours)


def test_missing_as_failure_is_said_to_flatter_an_upper_gate(run):
    line, text = "batch --outcome bad --missing failure", "id,bad\n1,0\n2,\n"
    assert "helps to pass" in run(f"{line} --at-most 0.9", stdin=text).err
    assert "helps to pass" not in run(f"{line} --at-least 0", stdin=text).err
