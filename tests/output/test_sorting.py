"""--sort."""

import random

import pandas as pd
import pyarrow as pa
import pytest

import binci
from binci.output import sorting


@pytest.mark.parametrize(
    "labels",
    [
        ["-3", "0.25", "2", "10", "1e3"],
        ["Baseline", "week 1", "Week 2", "Week 10"],
        ["Day -7", "Day -1", "Day 1", "Day 14"],
        ["0.25 mg", "0.5 mg", "5 mg", "1,000 mg"],
        ["S-2", "S-10"],
        ["v1.2.9", "v1.2.10", "v1.10.0"],
        ["2023-12-31", "2024-01-05", "2024-11-02"],
        ["31.12.2023", "5.1.2024"],
        ["12/31/2023", "01/05/2024"],
        ["13/01/2024", "02/03/2024"],
        ["01FEB2024", "01APR2024"],
        ["v1.2", "v1.9", "v1.10"],
        ["<65", "65-80", ">80"],
        ["03DEC23", "02JAN24", "01FEB24"],
        ["12/13/23", "2/1/24", "10/1/24"],
        ["12/22/2023 09:00", "1/2/2024 10:00"],
        [".75 mg", "1 mg", "10 mg"],
        ["5e-4", "1e-3", "0.01", "none"],
        ["Jan", "Feb", "Dec"],
        ["Ávila", "Bern", "zug"],
    ],
    ids=str,
)
def test_labels_sort_as_people_expect_with_the_missing_last(run, labels):
    cells = random.Random(1).sample([*labels, ""], len(labels) + 1)
    text = "g,x,n\n" + "".join(f'"{cell}",1,2\n' for cell in cells)
    assert run("batch --sort g", stdin=text).column("g", str) == [*labels, None]
    assert run("batch --by g --sort -g", stdin=text).column("g", str) == [*labels[::-1], None]


def test_an_order_that_the_data_declare_holds():
    levels = ["mild", "moderate", "grave"]
    frame = pd.DataFrame({"g": pd.Categorical(levels[::-1], levels, ordered=True), "x": 1, "n": 2})
    assert binci.batch(frame, sort="g")["g"].to_pylist() == levels


def test_several_keys_across_chunks_equal_pandas():
    choose = random.Random(2)
    rows = [
        {"g": choose.choice("ab"), "x": choose.choice([1, 2, 3, None]), "n": 9} for _ in range(50)
    ]
    table = pa.Table.from_pylist(rows)
    chunks = pa.RecordBatchReader.from_batches(table.schema, table.to_batches(7))
    flags = {"method": "cp,wilson", "at_least": 0.05}
    expected = binci.batch(table, **flags).to_pandas()
    expected = expected.sort_values(["g", "lower"], ascending=[True, False], ignore_index=True)
    pd.testing.assert_frame_equal(
        binci.batch(chunks, sort="g,-lower", **flags).to_pandas(), expected
    )


TEXT = "a,b,x,n\np,u,1,9\np,v,3,9\nq,u,2,9\nq,v,8,9\n"


def test_inner_rows_stay_under_their_own(run):
    rows = run("batch --by a,b --subtotals --sort -x", stdin=TEXT).rows
    assert [row["a"] + row["b"] for row in rows] == ["", "q", "qv", "qu", "p", "pv", "pu"]
    rows = run("batch --by a,b --subtotals --sort x", stdin=TEXT).rows
    assert [row["a"] + row["b"] for row in rows] == ["", "p", "pu", "pv", "q", "qu", "qv"]
    rows = run("batch --subgroups a,b --sort -estimate", stdin=TEXT).rows
    assert [row["subgroup"] for row in rows] == ["", "q", "p", "v", "u"]


def test_only_the_arm_orders_a_reports_columns(run):
    text = "g,x,n\nlow,1,9\nmid,8,9\nnil,3,9\n"
    orders = {"-estimate": "low | mid", "-arm": "mid | low", "-estimate,arm": "low | mid"}
    for key, order in orders.items():
        assert (
            f"| nil | {order} |"
            in run(f"batch --arm g --baseline nil --report --sort {key}", stdin=text).out
        )


def test_methods_sort_too(run):
    assert run("interval 8 20 -m olc,wald --sort lower").column("method", str) == ["wald", "olc"]
    assert run("diff 8/20 3/9 -m mn,wald --sort -method").column("method", str)[0] == "wald"


def test_an_unknown_column_or_too_many_rows_is_refused(run, monkeypatch):
    assert run("batch --sort -rate", stdin=TEXT).refused(2, "'rate'", "'estimate'")
    monkeypatch.setattr(sorting, "MOST_ROWS", 3)
    assert run("batch --sort x", stdin=TEXT).refused(1, "up to 3 rows")
