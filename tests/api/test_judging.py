"""What `compare`, `coverage` and `power` take in Python."""

from pathlib import Path

import pandas as pd
import pytest

import binci


@pytest.mark.parametrize("methods", ["wilson", ["wilson"], ("wilson",), iter(["wilson"])])
def test_compare_has_a_row_for_each_level(methods):
    each = [binci.compare(5, "wilson", level)[0] for level in (0.9, 0.95)]
    assert binci.compare(5, methods, level=[0.9, 0.95]) == each


@pytest.mark.parametrize("column", [list, tuple, pd.Series])
def test_a_pair_of_columns_is_one_table_alone_or_in_a_list(column):
    table = tuple(map(column, binci.table(5, "wilson")))
    (named,) = binci.compare(5, "wilson")
    expected = named | {"method": "intervals"}
    assert binci.compare(5, table) == [expected]
    assert binci.compare(5, [table, table]) == [expected, expected]
    assert binci.compare(5, [table, "wilson"]) == [expected, named]


@pytest.mark.parametrize(
    ("line", "call"),
    [
        ("compare --n 8", lambda plot: binci.compare(8, plot=plot)),
        ("coverage --n 8 --p 0.3", lambda plot: binci.coverage(8, p=0.3, plot=plot)),
        ("power --n 30 --p2 0.3", lambda plot: binci.power(30, p2=0.3, plot=plot)),
    ],
)
def test_a_function_draws_its_commands_figure(run, tmp_path, line, call):
    assert run(f"{line} --plot command.png").code == 0
    call(tmp_path / "function.png")
    assert (tmp_path / "function.png").read_bytes() == (tmp_path / "command.png").read_bytes()


def test_compare_across_n_is_compare_at_each_n(run):
    each = [row for n in (5, 6, 9) for row in binci.compare(n, ["olc", "lco"])]
    for sizes in [5, 6, 9], "5-6,9", [range(5, 7), 9, 5], iter([5, 6, 9]):
        assert binci.compare(sizes, ["olc", "lco"]) == each
    ran = run("compare --n 5-6 --n 9 -m olc,lco --plot p.svg")
    assert ran.column("avg_length") == [row["avg_length"] for row in each]
    assert "Minimum coverage" in Path("p.svg").read_text(encoding="utf-8")


def test_compare_across_n_reads_the_stored_tables(monkeypatch):
    def refuse(*_):
        raise AssertionError("a table was solved")

    for solver in "lco.lco", "squeeze.wang", "squeeze.bsc":
        monkeypatch.setattr(f"binci.proportion.solvers.{solver}", refuse)
    assert len(binci.compare([5, 200], ["lco", "wang", "bsc"])) == 6


@pytest.mark.parametrize(
    ("flags", "words"),
    [("--n 9-5", "backwards"), ("--n 1-99999", "add up"), ("--n 5,6 --intervals t.csv", "one n")],
)
def test_a_range_that_cannot_be_compared_is_refused(run, flags, words):
    assert run(f"compare {flags}").refused(2, words)
