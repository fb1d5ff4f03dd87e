"""--min-trials and --fail-on-warning, by which users say what they expect."""

import pytest

import binci

ARMS = "arm,id,ok\n" + "".join(f"{arm},{i},1\n" for arm in ("old", "new") for i in range(30))
COMPARED = "batch --outcome ok --arm arm --baseline old --at-least -0.9"
REPEATS = "patient,ok\n" + "a,1\nb,1\nc,0\n" * 3


@pytest.mark.parametrize(
    ("line", "trials"),
    [
        ("interval 30 30 --at-least 0.5", 30),
        ("diff 30/30 40/40 --at-least -0.5", 30),
        ("batch --outcome ok --at-least 0.5", 60),
        ("batch --outcome ok --by arm --cluster id --at-least 0.5", 30),
        (COMPARED, 30),
        (f"{COMPARED} --pair id", 30),
        (f"{COMPARED} --pair id --cluster id", 30),
        (f"{COMPARED} --strata ok", 30),
    ],
)
def test_a_verdict_needs_its_trials_in_each_arm(run, line, trials):
    assert run(f"{line} --min-trials {trials}", stdin=ARMS).code == 0
    ran = run(f"{line} --min-trials {trials + 1}", stdin=ARMS)
    assert (ran.code, "incomplete" in ran.err, f"{trials} of the" in ran.err) == (3, True, True)


def test_a_crash_is_a_trial_only_under_missing_failure(run):
    line, text = (
        "batch --outcome ok --at-least 0.1 --min-trials 5",
        "i,ok\n1,1\n2,1\n3,1\n4,0\n5,\n",
    )
    assert run(line, stdin=text).code == 3
    assert run(f"{line} --missing failure", stdin=text).code == 0


def test_without_a_verdict_too_few_trials_warn(run):
    ran = run("interval 8 20 --min-trials 21")
    assert (ran.code, ran.err[:8]) == (0, "Warning:")
    assert run("interval 8 20 --min-trials 21 --fail-on-warning").code == 1
    assert run("interval 8 20 --min-trials 20 --fail-on-warning").err == ""


def test_a_warning_stops_the_result_and_leaves_the_output_file_alone(run, tmp_path):
    (out := tmp_path / "out.csv").write_text("earlier")
    ran = run("batch --outcome ok --fail-on-warning -o out.csv", stdin=REPEATS)
    assert (ran.code, out.read_text(), "comes 3 times" in ran.err) == (1, "earlier", True)
    assert run("batch --outcome ok --fail-on-warning", stdin=REPEATS).out == ""


def test_a_note_stops_nothing(run):
    ran = run("batch --outcome r=a --fail-on-warning", stdin="r\na\nb\n")
    assert (ran.counts(), ran.err[:5]) == ([(1, 2)], "Note:")


@pytest.mark.filterwarnings("ignore::binci.BinciWarning")
def test_python_takes_both():
    assert binci.interval(30, 30, at_least=0.5, min_trials=31).reason == "incomplete"
    assert binci.diff(30, 30, 9, 9, at_least=-0.9, min_trials=10).reason == "incomplete"
    for call in (
        lambda **expected: binci.interval(8, 20, **expected),
        lambda **expected: binci.diff(8, 20, 9, 30, **expected),
        lambda **expected: binci.batch({"x": [8], "n": [20]}, **expected),
    ):
        assert call(min_trials=20, fail_on_warning=True)
        with pytest.raises(binci.DataError, match="20 of the 21 trials"):
            call(min_trials=21, fail_on_warning=True)


@pytest.mark.parametrize("value", ["-1", "2.5", "many"])
def test_the_least_number_of_trials_is_a_count(run, value):
    assert run(f"interval 8 20 --min-trials {value}").code == 2
