"""--subtotals and --subgroups, against a separate call for each grouping."""

import pandas as pd
import pytest
from studies import ARMS, study

import binci

pytestmark = pytest.mark.filterwarnings("ignore::binci.BinciWarning")
ROWS, ROSTER = study(5)
JOINED = ROWS.merge(ROSTER)
CALLS = {
    "rows": (JOINED, {"outcome": "ok"}),
    "arms": (JOINED, {"outcome": "ok", **ARMS, "at_least": -0.5}),
    "clusters": (JOINED, {"outcome": ["ok", "kept"], "cluster": "id"}),
    "ids": (JOINED, {"outcome": "ok", "all": "id"}),
    "roster": (ROWS, {"any": "id", "roster": ROSTER, **ARMS}),
}
each_call = pytest.mark.parametrize(("data", "flags"), CALLS.values(), ids=CALLS)


def assert_same_rows(found, table):
    expected = table.to_pandas()
    keys = [name for name in expected if name in ("sex", "term", "outcome", "arm", "w")]
    one, other = (
        f.sort_values(keys, ignore_index=True) if keys else f.reset_index(drop=True)
        for f in (found[list(expected)], expected)
    )
    pd.testing.assert_frame_equal(one, other, check_dtype=False)


@each_call
@pytest.mark.parametrize("by", [["sex", "term"], ["term", "sex"]])
def test_subtotals_are_the_shorter_groupings_each_before_its_own_rows(data, flags, by):
    found = binci.batch(data, by=by, subtotals=True, **flags).to_pandas()
    for depth in range(3):
        assert_same_rows(found[found.depth == depth], binci.batch(data, by=by[:depth], **flags))
        assert found.loc[found.depth == depth, by[depth:]].isna().all(axis=None)
    assert found.depth[0] == 0
    outer = found[by[0]].where(found.depth == 1).ffill()
    assert (outer == found[by[0]])[found.depth == 2].all()
    assert [name for name in found if name != "verdict"][-1] == "depth"


@each_call
def test_subgroups_are_everyone_and_then_each_factor(data, flags):
    found = binci.batch(data, subgroups=["sex,term", "w>=2"], **flags).to_pandas()
    assert found.factor.fillna("").unique().tolist() == ["", "sex", "term", "w>=2"]
    assert_same_rows(found[found.factor.isna()], binci.batch(data, **flags))
    for name in "sex", "term":
        rows = found[found.factor == name].rename(columns={"subgroup": name})
        assert_same_rows(rows, binci.batch(data, by=name, **flags))
    tested = found[found.factor == "w>=2"]
    assert tested.subgroup.unique().tolist() == ["yes", "no"]
    assert_same_rows(tested[tested.subgroup == "no"], binci.batch(data, where="w<2", **flags))


def test_a_row_that_is_left_out_is_noted_once_and_fails_each_group_that_holds_it(run):
    text = "a,b,x,n\np,u,9,9\np,v,9,9\np,v,,9\nq,u,9,9\n"
    ran = run("batch --by a,b --subtotals --at-least 0.1", stdin=text)
    verdicts = [line.split(",")[-1] for line in ran.out.split()[1:]]
    assert verdicts == ["fail", "fail", "pass", "fail", "pass", "pass"]
    assert ran.err.count("left out 1 row") == 1


def test_a_missing_value_is_a_subgroup_of_its_own_and_goes_last(run):
    ran = run("batch --outcome ok --subgroups g --subgroups g>1", stdin="g,ok\n,1\n1,0\n2,1\n")
    assert ran.column("subgroup", str) == [None, "1", "2", None, "yes", "no", None]


def test_a_row_of_totals_would_count_twice_in_a_subtotal(run):
    text = "g,x,n\na,1,2\nb,1,2\nTotal,2,4\n"
    assert "looks like a total" in run("batch --by g --subtotals", stdin=text).err


@pytest.mark.parametrize(
    "flags",
    [
        "--subtotals",
        "--by g --subtotals --subgroups g",
        "--subgroups g --population 9",
        "--subgroups z",
    ],
)
def test_calls_with_no_meaning_are_refused(run, flags):
    assert run(f"batch {flags}", stdin="g,x,n\na,1,2\n").refused(2)
