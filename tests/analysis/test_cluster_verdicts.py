"""A verdict on clusters takes a strict method, unless one is named or there are survey weights."""

import pytest

PAIRS = "batch --arm model --baseline old --pair task --cluster task"
ARMS = "batch --arm model --baseline old --cluster task"


def clusters(*passes, n=20):
    return "task,x,n,w\n" + "".join(f"{i},{x},{n},1\n" for i, x in enumerate(passes))


def models(old, new, n):
    cells = [(name, *cell) for name, xs in (("old", old), ("new", new)) for cell in enumerate(xs)]
    return "model,task,x,n,w\n" + "".join(f"{name},{i},{x},{n},1\n" for name, i, x in cells)


def result(ran):
    (row,) = ran._replace(code=0).rows
    return ran.code, row["method"], pytest.approx(float(row["lower"]), abs=1e-10)


FLAKY = models([9] + [10] * 39 + [0] * 10, [10, 9] + [10] * 38 + [0] * 10, 10)


@pytest.mark.parametrize(("last", "lower"), [(20, 0.9049661471), (19, 0.9034201793)])
def test_one_failure_does_not_pass_where_none_fails(run, last, lower):
    ran = run("batch --cluster task --at-least 0.99", stdin=clusters(*[20] * 29, last))
    assert result(ran) == (3, "gaffke", lower)
    assert "with 30 tasks, even a run with no failure fails" in ran.err
    assert "takes 299 tasks" in ran.err


def test_fifty_tasks_cannot_show_a_margin_of_two_points(run):
    ran = run(f"{PAIRS} --at-least -0.02", stdin=FLAKY)
    assert result(ran) == (3, "gaffke", -0.0583443772)
    assert "takes 149 tasks" in ran.err
    assert "more tasks may settle it" in ran.err
    assert "one more task, of the worst kind" in ran.err


@pytest.mark.parametrize(("last", "lower"), [(5, -0.0295130496), (4, -0.0316762127)])
def test_a_failure_of_the_new_model_does_not_help_it(run, last, lower):
    ran = run(f"{PAIRS} --at-least -0.02", stdin=models([5] * 100, [5] * 99 + [last], 5))
    assert result(ran) == (3, "gaffke", lower)


@pytest.mark.parametrize(
    ("line", "x", "needed"),
    [
        ("batch --where model=new --cluster task --at-least 0.9", 4, 29),
        ("batch --where model=new --cluster task --at-most 0.1", 0, 29),
        (f"{PAIRS} --at-least -0.02", 3, 149),
        (f"{PAIRS} --at-most 0.02 --level 0.99", 3, 228),
        (f"{ARMS} --at-least -0.02", 4, 149),
        (f"{ARMS} --at-most 0.05", 0, 59),
        (f"{ARMS} --at-least 0.9 --measure ratio", 4, 29),
    ],
)
def test_the_number_of_clusters_that_a_note_gives_is_the_first_to_pass(run, line, x, needed):
    short, enough = (run(line, stdin=models([x] * m, [x] * m, 4)) for m in (needed - 1, needed))
    assert (short.code, f"takes {needed} tasks" in short.err) == (3, True)
    assert (enough.code, "takes" in enough.err) == (0, False)


@pytest.mark.parametrize(
    ("line", "usual", "strict"),
    [
        ("batch --cluster task", "korn-graubard", "gaffke"),
        (PAIRS, "rao-scott", "gaffke"),
        (ARMS, "rao-scott", "melded"),
    ],
)
def test_only_a_verdict_changes_the_default_and_no_column_changes(run, line, usual, strict):
    plain = run(line, stdin=FLAKY).rows[0]
    gated, named = (
        run(f"{line} --at-most 1 {m}", stdin=FLAKY).rows[0] for m in ("", f"-m {usual}")
    )
    assert (plain["method"], gated["method"], named["method"]) == (usual, strict, usual)
    assert list(gated) == list(named)
    assert {k for k in gated if gated[k] != named[k]} <= {"upper", "p_value", "method"}
    if "--pair" not in line:
        weighted = run(f"{line} --at-most 1 --survey-weight w", stdin=FLAKY)
        assert weighted.column("method", str) == [usual]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("batch --survey-weight w -m gaffke", "needs --cluster"),
        ("batch --arm model --baseline old --survey-weight w -m melded", "needs --cluster"),
        (f"{ARMS} -m gaffke", "melded"),
        (f"{PAIRS} -m melded", "gaffke"),
        (f"{PAIRS} -m gaffke --measure ratio", "--measure difference"),
        ("batch -m gaffke", "--cluster"),
        ("interval 8 20 -m korn-graubard", "`binci batch` with --cluster"),
        ("batch --cluster task --null 0.5", "--method gaffke"),
    ],
)
def test_a_combination_with_no_sound_method_is_refused(run, line, words):
    assert run(line, stdin=FLAKY).refused(2, words)


def test_a_warning_of_thin_coverage_gives_the_strict_limit_in_the_units_asked_for(run):
    ran = run(f"{PAIRS} --side lower --percent", stdin=FLAKY)
    assert "for 399/500 against 399/500 may be too narrow" in ran.err
    assert "--method gaffke gives the lower bound -5.84 points" in ran.err


def test_groups_without_trials_or_weight_get_no_interval(run):
    text = "g,model,task,x,n,w\na,old,1,0,0,1\nb,old,1,1,2,0\nb,new,2,1,2,0\n"
    text += "c,old,1,1,2,1\nc,new,2,1,2,1\n"
    for line in "batch --cluster task -m gaffke", f"{ARMS} -m melded":
        lower = run(f"{line} --by g --survey-weight w", stdin=text).column("lower")
        assert [limit is None for limit in lower] == [True, True, False]


@pytest.mark.parametrize("line", [PAIRS, ARMS])
def test_a_comparison_fits_one_panel(run, line, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    head, _, row, caption = run(f"{line} --at-least -0.02 -f table", stdin=FLAKY).out.splitlines()
    spread = ["difference_sd"] if line == PAIRS else []
    assert head.split() == ["rate", "baseline", "tasks", "difference", "lower", *spread, "verdict"]
    assert row.split()[:4] == ["0.7980", "0.7980", "50", "0.0000"]
    assert caption.startswith("arm new, baseline old")
    assert len(row) <= 80


def test_methods_lists_those_for_clusters(run):
    listed = {row["name"]: row["guarantee"] for row in run("methods").rows[-2:]}
    assert listed == {"korn-graubard": "approximate", "gaffke": "strict"}
    assert "worst kind" in " ".join(run("methods gaffke -f table").out.split())
