"""Tests of a column's cells: `--outcome TEST`, and `in` and `not in`."""

import json

import pandas as pd
import pytest

import binci

ROWS = {
    "grade": [1, 3, 2, 4, 3, None],
    "status": ["passed", "flaky", "failed", "passed", "skipped", None],
    "day": ["2024-01-05", "2024-02-01", "2024-02-02", "2024-03-01", "2024-01-31", None],
    "note": ["a"] * 6,
}
FRAME = pd.DataFrame(ROWS)
SAVE = {
    "csv": lambda path: FRAME.to_csv(path, index=False),
    "jsonl": lambda path: FRAME.to_json(path, orient="records", lines=True),
    "parquet": FRAME.to_parquet,
    "xlsx": lambda path: FRAME.to_excel(path, index=False),
    "dta": lambda path: FRAME.fillna({"status": "", "day": ""}).to_stata(path),
}


@pytest.mark.parametrize("kind", SAVE)
def test_an_outcome_may_be_a_test_and_a_missing_cell_is_a_missing_outcome(run, tmp_path, kind):
    SAVE[kind](path := tmp_path / f"a.{kind}")
    tests = {"grade>=3": 3, "grade in 1,2": 2, "status in passed,flaky": 3, "day<2024-02": 2}
    tests |= {"status not in failed, skipped": 3, "status != passed": 3, "STATUS=flaky": 1}
    flags = [part for test in tests for part in ("--outcome", test)]
    ran = run("batch", path, *flags)
    assert ran.column("outcome", str) == list(tests)
    assert ran.counts() == [(x, 5) for x in tests.values()]
    assert run("batch --outcome grade>=3 --missing failure", path).counts() == [(3, 6)]
    kept = run("batch --outcome grade>=3 --where", "status in passed,failed", path)
    assert kept.counts() == [(1, 3)]


def test_in_python_and_inside_json(run):
    found = binci.batch(FRAME.dropna(), outcome="grade>=3", by="note").to_pylist()[0]
    assert (found["x"], found["n"]) == (3, 5)
    text = json.dumps([{"a": {"ms": ms}} for ms in (120, 250, 199.5)])
    assert run("batch --outcome a.ms<200", stdin=text).counts() == [(2, 3)]


def test_the_header_is_found_under_a_title(run):
    assert run("batch --outcome g>=3", stdin="Grades\n\nid,g\na,1\nb,3\n").counts() == [(1, 2)]


def test_not_in_keeps_empty_cells_as_unequal_does(run):
    text = 'g,x,n\na,1,1\n,1,2\n"b, c",1,4\n2.0,1,8\n'
    for test, n in ("g not in a,2", 6), ('g in a,"b, c"', 5), ("g in ,a", 3), ("g NOT IN a", 14):
        assert run("batch --total --where", test, stdin=text).counts()[0][1] == n


@pytest.mark.parametrize(
    ("flags", "text", "counts"),
    [
        (["--outcome", "g>=3"], "g,g>=3\n1,yes\n1,no\n", [(1, 2)]),
        (["--outcome", "logged in ok"], "logged,logged in ok\nno,yes\nno,no\n", [(1, 2)]),
        (["--outcome", "a=b,c"], "a,a=b,c\nb,1,0\n", [(1, 1), (0, 1)]),
        (["--outcome", "g", "--success", ">=3"], "g\n>=3\n<3\n", [(1, 2)]),
        (["--total", "--where", "g=in a,b"], 'g,x,n\n"in a,b",1,2\na,1,4\n', [(1, 2)]),
        (["--total", "--where", "t in h>=3"], "t,t in h,x,n\nh>=3,1,1,2\na,3,1,4\n", [(1, 4)]),
        (["--total", "--where", "g in a=1,b"], "g,x,n\na=1,1,2\nc,1,4\n", [(1, 2)]),
        (["--total", "--where", "made in in a"], "made in,x,n\na,1,2\nc,1,4\n", [(1, 2)]),
        (["--outcome", "error="], "id,error\n1,\n2,boom\n3,bang\n", [(1, 3)]),
    ],
)
def test_names_and_values_may_hold_operators(run, flags, text, counts):
    assert run("batch", *flags, stdin=text).counts() == counts


def test_a_cell_that_cannot_be_judged_is_a_bad_row(run):
    assert run("batch --outcome g>=3", stdin="g\n4\nhigh\n").refused(1, "line 3", "not a number")
    assert run("batch --outcome g=a", stdin="g\na\n#REF!\n").refused(1, "spreadsheet error")
    assert run("batch --outcome g>=3 --on-error blank --at-least 0", stdin="g\n4\n?\n").code == 3


@pytest.mark.parametrize("flag", ["--success 3", "--each"])
def test_a_test_takes_no_other_word_on_what_a_success_is(run, flag):
    assert run(f"batch --outcome g>=3 {flag}", stdin="g\n4\n").refused(2, flag.split()[0])


@pytest.mark.parametrize(
    "flags",
    [
        ["--outcome", "s=failed."],
        ["--outcome", "s=faild"],
        ["--outcome", "s=failed,error"],
        ["--outcome", "s in (failed,error)"],
        ["--outcome", "s in 'failed','error'"],
    ],
)
def test_a_value_that_looks_misspelt_gets_no_verdict(run, flags):
    ran = run("batch --at-most 1", *flags, stdin="s\npassed\nfailed\nskipped\n")
    assert (ran.code, ran.out, "A verdict cannot rest" in ran.err) == (1, "", True)


@pytest.mark.parametrize("test", ["s in passed,faild", "s not in Skipped"])
def test_a_filter_that_looks_misspelt_only_warns(run, test):
    line, text = "batch --at-most 1 --outcome s!=passed --where", "s\npassed\nfailed\nskipped\n"
    ran = run(line, test, stdin=text)
    assert (ran.code, "Warning" in ran.err) == (0, True)
    assert run(line, test, "--fail-on-warning", stdin=text).code == 1


def test_an_outcome_ignores_letter_case_as_success_does(run):
    assert run("batch --outcome s=Failed", stdin="s\npassed\nfailed\n").counts() == [(1, 2)]


@pytest.mark.parametrize(
    "flags",
    [
        ["--outcome", "s=failed", "--at-most", "0.9"],
        ["--outcome", "s", "--success", "defect", "--at-most", "0.9"],
        ["--outcome", "s", "--where", "s in passed,failed", "--at-least", "0.1"],
    ],
)
def test_a_value_that_never_occurred_still_gets_one(run, flags):
    assert run("batch", *flags, stdin="s\npassed\npassed\nskipped\n").code == 0


@pytest.mark.parametrize("kind", SAVE)
def test_contains_and_or_work_in_every_format(run, tmp_path, kind):
    SAVE[kind](path := tmp_path / f"a.{kind}")
    tests = {"status contains ed": (4, 5), "status not contains ai": (4, 5)}
    tests |= {"grade>=3 and status=passed": (1, 5), "grade=1 or grade>2 and day<2024-02": (2, 5)}
    ran = run("batch", path, *(part for test in tests for part in ("--outcome", test)))
    assert ran.counts() == list(tests.values())
    kept = run("batch --outcome grade>=3 --where", "status contains fl or day>=2024-03", path)
    assert kept.counts() == [(2, 2)]


@pytest.mark.filterwarnings("ignore::binci.BinciWarning")
@pytest.mark.parametrize("joiner", ["and", "or"])
def test_a_gap_makes_the_outcome_missing_only_if_it_could_change_it(joiner):
    """Pandas' nullable booleans follow the same three-valued logic."""
    cells = [(a, b) for a in (1, 0, None) for b in (1, 0, None)]
    frame = pd.DataFrame(cells, columns=["a", "b"], dtype="Int64").reset_index()
    a, b = frame.a == 1, frame.b >= 1
    expected = a & b if joiner == "and" else a | b
    found = binci.batch(frame, outcome=f"a=1 {joiner} b>=1", by="index").to_pandas()
    assert found.n.tolist() == expected.notna().astype(int).tolist()
    assert found.x.tolist() == expected.fillna(False).astype(int).tolist()


@pytest.mark.parametrize(
    ("test", "x"),
    [
        ("race=Black or African American", 1),
        ("race=Black or African American or race=Asian", 2),
        ("race contains or", 1),
        ("race contains .*", 0),
        ("race contains ian AND id=2", 1),
    ],
)
def test_a_test_is_split_only_between_clauses_and_contains_is_plain_text(run, test, x):
    text = "id,race\n1,Black or African American\n2,Asian\n3,Black\n"
    assert run("batch --outcome", test, stdin=text).counts() == [(x, 3)]
