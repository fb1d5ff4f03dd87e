"""When two labels are the same, in text and in files that have types."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import binci
from binci.tally import groups

TRICKY = ["3.1", "3.10", "1", "1,000", "1000", "007", "7", "a", "A", "2,5", "2.5", "-0", "0", "NA"]
TRICKY += ["None", "1e3", "é", "e", "true", "yes", "0.1", "0.10", ".1", "a b", "a  b"]  # fmt: skip


def labelled(kind, columns, **labels):
    writer = {"dta": pyreadstat.write_dta, "sav": pyreadstat.write_sav}[kind]
    writer(pd.DataFrame(columns), "data", variable_value_labels=labels)


def write_csv(frame):
    frame.to_csv("data", index=False)


def write_semicolons(frame):
    frame.to_csv("data", index=False, sep=";")


def write_stata(frame):
    codes, names = pd.factorize(frame.g)
    labelled("dta", frame.assign(g=codes), g=dict(enumerate(names)))


WRITERS = [
    write_csv,
    write_semicolons,
    write_stata,
    lambda frame: frame.to_parquet("data"),
    lambda frame: frame.to_json("data", orient="records", lines=True),
    lambda frame: frame.to_excel("data", index=False, engine="xlsxwriter"),
]


@pytest.mark.parametrize("write", WRITERS)
def test_where_gives_that_row_of_by(run, write):
    random = np.random.default_rng(1)
    write(pd.DataFrame({"g": random.choice(TRICKY, 300), "ok": random.integers(0, 2, 300)}))
    by = binci.batch("data", outcome="ok", by="g").to_pylist()
    assert sorted(row["g"] for row in by) == sorted(TRICKY)
    for row in by:
        (alone,) = binci.batch("data", outcome="ok", where=f"g={row['g']}").to_pylist()
        (rest,) = binci.batch("data", outcome="ok", where=f"g!={row['g']}").to_pylist()
        assert (alone["x"], alone["n"], rest["n"]) == (row["x"], row["n"], 300 - row["n"])


@pytest.mark.parametrize(
    ("cell", "value", "flags", "is_same"),
    [
        ("2020.0", "2020", "", True),
        ("2020,00", "2020.0", "", True),
        ("TRUE", "true", "", True),
        ("1.000", "1", "", True),
        ("1.000", "1", "--decimal ,", False),
        ("1,000", "1", "", False),
        ("1,000", "1", "--decimal ,", True),
        ("3.10", "3.1", "", False),
    ],
)
def test_the_promised_equalities_hold_for_every_flag(run, cell, value, flags, is_same):
    text, line = f"g\tok\n{cell}\t1\nother\t1\n", f"batch {flags} --outcome"
    assert run(f"{line} ok --where g={value}", stdin=text).counts() == [(is_same, is_same)]
    assert run(f"{line} g --success {value}", stdin=text).counts() == [(is_same, 2)]
    assert run(f"{line} g --success other --na {value}", stdin=text).counts() == [(1, 2 - is_same)]
    assert len(run(f"{line} g --each", stdin=f"{text}{value}\t1\n").rows) == 3 - is_same


def test_a_stored_number_has_no_spelling():
    data = {"dose": [2.5, 2.25, 100.0], "ok": [1, 1, 1]}
    for test in "dose=2.50", "dose=2.5", "dose=100", "dose=1e2":
        assert binci.batch(data, outcome="ok", where=test)["n"].to_pylist() == [1]


@pytest.mark.parametrize("other", ["5", "5.0"])
def test_na_means_the_same_whatever_else_the_column_holds(run, other):
    text = f"x,n\n7,2000\n1000,2000\n{other},2000\n"
    assert run("batch --total --na 007 --na 1,000", stdin=text).counts() == [(1012, 6000)]


@pytest.mark.parametrize("kind", ["dta", "sav"])
@pytest.mark.parametrize("label", ["None", "NA", "N/A", "null", "."])
def test_a_value_label_is_never_missing(run, kind, label):
    labels = {0: label, 1: "Any"}
    labelled(kind, {"ae": [0, 0, 0, 1, None], "n": [9] * 5}, ae=labels)
    assert run("batch data --outcome ae --success 1").counts() == [(1, 4)]
    assert run("batch data --outcome ae --each").counts() == [(3, 4), (1, 4)]
    assert run("batch data --x ae --n n --total").counts() == [(1, 36)]
    assert run("batch data --x ae --n n --total --na 0").counts() == [(1, 9)]
    assert run("batch data --x ae --n n --cluster ae").column("clusters") == [2]


def test_in_a_typed_file_only_the_file_says_what_is_missing(run):
    columns = {"o": ["Any", "None", "NA", None], "x": ["1", "NA", "2", "3"]}
    pd.DataFrame(columns | {"ok": ["yes", "None", "NA", "no"]}).to_parquet("data")
    ran = run("batch data --outcome o --success Any")
    assert (ran.counts(), "add --na NA" in ran.err) == ([(1, 3)], True)
    # NA cannot be a count, nor a third outcome beside yes and no.
    assert run("batch data --outcome ok --success yes").counts() == [(1, 3)]
    assert run("batch data --outcome ok").refused(1, "'None'", "add --na None.")
    assert run("batch data --x x --n 5 --total").counts() == [(6, 15)]


@pytest.mark.parametrize("kind", ["dta", "sav"])
def test_codes_that_share_a_label_stay_apart(run, kind):
    labels = {1: "Other", 2: "Other", 3: "4"}
    labelled(kind, {"s": [1, 2, 2, 3, 4], "ok": [1, 0, 1, 1, 0]}, s=labels)
    line = "batch data --outcome ok"
    by = run(f"{line} --by s")
    assert by.column("s", str) == ["Other (1)", "Other (2)", "4", "(4)"]
    assert by.counts() == [(1, 1), (1, 2), (1, 1), (0, 1)]
    assert run(f"{line} --where s=1").counts() == [(1, 1)]
    assert run(f"{line} --where s=Other").counts() == [(2, 3)]
    assert run(f"{line} --cluster s").column("clusters") == [4]
    ran = run(f"{line} --where s>=4")
    assert (ran.counts(), "from the codes" in ran.err) == ([(0, 1)], True)


def test_a_number_with_a_label_is_its_code(run):
    labelled("dta", {"age": [30, 70, 89], "ok": [1, 0, 1]}, age={89: "89 or older"})
    assert run("batch data --outcome ok --where age>=65").counts() == [(1, 2)]


@pytest.mark.parametrize("write", ["to_stata", "to_parquet"])
@pytest.mark.parametrize(("test", "n"), [("d<=0.1", 1), ("d=0.1", 1), ("d>=0.7", 1), ("d>0.1", 1)])
def test_a_float32_is_the_number_that_it_prints_as(run, write, test, n):
    getattr(pd.DataFrame({"d": np.float32([0.1, 0.7]), "ok": [1, 1]}), write)("data")
    assert run("batch data --outcome ok --where", test).counts() == [(n, n)]


def test_an_xpt_with_two_data_sets_is_refused(run, tmp_path):
    pyreadstat.write_xport(pd.DataFrame({"x": [1, 2], "n": [5, 5]}), "data")
    one = (tmp_path / "data").read_bytes()
    assert run("batch --total", stdin=one).counts() == [(3, 10)]
    assert run("batch --total", stdin=one + one[240:]).refused(1, "2 data sets")


@pytest.mark.parametrize("name", ["stop", "failure", "yes", "ratio"])
def test_only_flags_that_name_columns_are_looked_for(run, tmp_path, name):
    (tmp_path / "a.csv").write_text(f"ok,{name}\nyes,1\n")
    (tmp_path / "b.csv").write_text("ok\nno\n")
    flags = "--success yes --missing failure --arm file --baseline b.csv --measure ratio"
    assert run(f"batch a.csv b.csv --outcome ok {flags}").counts("x1", "n2") == [(1, 1)]


@pytest.mark.parametrize(
    "flags", ["--by a,b", "--by a --cluster b", "--by a --arm b --baseline 0", "--by c"]
)
def test_too_many_groups_are_refused(run, monkeypatch, flags):
    monkeypatch.setattr(groups, "MAX_GROUPS", 10)
    text = "a,b,c,ok\n" + "".join(f"{i % 4},{i // 4},{i},1\n" for i in range(16))
    assert run(f"batch --outcome ok {flags}", stdin=text).refused(1, "over 10 groups")


@pytest.mark.parametrize(
    ("one", "other"),
    [("SOUTH", "South"), ("t3", "T3"), ("7", "007"), ("Zurich", "Zürich"), ("A 1", "a-1")],
)
@pytest.mark.parametrize("flags", ["--strata u", "--pair u", "--pair u --missing failure"])
def test_labels_that_look_alike_and_leave_trials_unmatched_get_no_verdict(run, flags, one, other):
    line = f"batch --outcome ok --arm arm --baseline old {flags} --at-least -1"
    text = "u,arm,ok\nNorth,new,1\nNorth,old,0\n{},new,0\n{},old,1\n".format
    ran = run(line, stdin=text(one, other))
    assert (ran.code, ran.out, "look alike, and" in ran.err) == (1, "", True)
    assert run(line, stdin=text(one, "T30")).code == 0
    assert run(line, stdin=text("0.5", "0.05")).code == 0


def test_a_baseline_or_a_filter_that_misses_another_spelling_gets_a_warning(run):
    text = "arm,x,n\nnew,5,9\nold,1,9\nOLD,9,9\n"
    for flags in "--arm arm --baseline old --at-least -1", "--total --where arm=old --at-least 0":
        ran = run(f"batch {flags}", stdin=text)
        assert (ran.code, "Warning" in ran.err, "'OLD'" in ran.err) == (0, True, True)
    assert run("batch --total --where arm!=OLD --where arm=old --at-least 0", stdin=text).code == 0
