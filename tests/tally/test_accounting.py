"""Every row is counted or in the ledger, wherever it stands and wherever the chunks end."""

import io
import sys

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from cases import sizes
from studies import SAVE

import binci
from binci.api import batch as batch_module
from binci.ledger import Ledger

ROWS = 400
ARMS = {"arm": "arm", "baseline": "a"}
DESIGNS = {
    "one sample": {},
    "each": {"each": True},
    "lot": {"population": "lot"},
    "weights": {"survey_weight": "w"},
    "clusters": {"cluster": "c,site", "survey_weight": "w"},
    "arms": ARMS,
    "pairs": {**ARMS, "pair": "id"},
    "strata": {**ARMS, "strata": "site"},
    "weighted arms": {**ARMS, "survey_weight": "w"},
    "clustered arms": {**ARMS, "cluster": "c", "survey_weight": "w"},
    "clustered pairs": {**ARMS, "pair": "id", "cluster": "c"},
}
each_design = pytest.mark.parametrize("flags", DESIGNS.values(), ids=DESIGNS)


def study(seed):
    """Only group 'lossy' lacks labels and weights, so the other groups can pass a gate."""
    random = np.random.default_rng(seed)
    ids = np.arange(ROWS) // 2
    frame = pd.DataFrame({"id": ids.astype(str), "arm": np.tile(["a", "b"], ROWS // 2)})
    frame = frame.assign(
        g=np.array(["one", "two", "lossy"])[ids % 3],
        c=(ids % 17).astype(str),
        site=np.array(["north", "south"])[ids % 2],
        w=random.integers(1, 9, ROWS).astype(str),
        lot="5000",
        keep=random.choice(["y", "n"], ROWS, p=[0.9, 0.1]),
        ok=random.choice(["1", "0", ""], ROWS, p=[0.7, 0.25, 0.05]),
    )
    for name in "id", "arm", "c", "site", "w", "lot":
        frame.loc[(frame.g == "lossy") & (random.random(ROWS) < 0.05), name] = ""
    frame.loc[(frame.g == "lossy") & (random.random(ROWS) < 0.05), "ok"] = "#REF!"
    return frame


def counted(data, flags, **more):
    return binci.batch(
        data, outcome="ok", by="g", where="keep=y", on_error="blank", **flags, **more
    )


@pytest.fixture
def ledger(monkeypatch):
    kept = Ledger()
    monkeypatch.setattr(batch_module, "Ledger", lambda: kept)
    return kept


@each_design
@pytest.mark.parametrize("kind", SAVE)
def test_rows_in_are_rows_counted_and_rows_in_the_ledger(tmp_path, ledger, kind, flags):
    SAVE[kind](study(1), path := tmp_path / f"data.{kind}")
    table = counted(path, flags).to_pandas()
    trials = dict.fromkeys(("both", "first_only", "second_only", "neither"), 2)
    trials |= {"x": 1} if "each" in flags else {"n": 1, "n1": 1, "n2": 1}
    rows = sum(table[name].sum() * each for name, each in trials.items() if name in table)
    left_out = [entry.rows for entry in ledger.entries.values()]
    assert len(left_out) >= 2
    assert rows + sum(left_out) == ROWS


@each_design
@sizes("seed", 2, 3)
def test_order_and_chunks_change_no_count_and_no_verdict(flags, seed):
    def result(batches):
        data = pa.RecordBatchReader.from_batches(batches[0].schema, batches)
        table = counted(data, flags, at_least=-0.4 if "arm" in flags else 0.4).to_pandas()
        return table.sort_values([c for c in ("g", "value") if c in table], ignore_index=True)

    table, random = pa.table(study(seed).to_dict("list")), np.random.default_rng(seed)
    expected = result(table.to_batches())
    assert set(expected.verdict[expected.g == "lossy"]) == {"fail"}
    assert "pass" in set(expected.verdict)
    for size in 3, 64:
        batches = table.take(random.permutation(ROWS)).to_batches(size)
        assert len(batches) > 5
        pd.testing.assert_frame_equal(result(batches), expected, rtol=1e-11)


@pytest.mark.parametrize("size", [1, 2])
@pytest.mark.parametrize("cells", [["1.234", "1,5"], ["1,5", "1.234"]])
def test_a_decimal_mark_is_never_taken_both_ways(cells, size):
    table = pa.table({"ok": [1, 0], "w": cells})
    data = pa.RecordBatchReader.from_batches(table.schema, table.to_batches(size))
    if (cells[0], size) == ("1.234", 1):
        with pytest.raises(binci.DataError, match="thousands separator"):
            binci.batch(data, outcome="ok", survey_weight="w")
    else:
        (row,) = binci.batch(data, outcome="ok", survey_weight="w").to_pylist()
        assert row["estimate"] == pytest.approx((1234 if cells[0] == "1.234" else 1.5) / 1235.5)


def test_a_mistyped_success_is_seen_however_late_it_comes(run):
    text = "o\n" + "".join(f"code {i}\n" for i in range(40)) + "defect\n"
    assert run("batch --outcome o --success defective --at-most 0.5", stdin=text).code == 1


def test_a_bad_cell_fails_only_its_own_outcome(run):
    text = "a,b\n" + "1,1\n" * 100 + "oops,1\n"
    ran = run("batch --outcome a,b --on-error blank --at-least 0.9", stdin=text)
    assert [line.split(",")[-1] for line in ran.out.splitlines()[1:]] == ["fail", "pass"]
    assert "1 bad row in 'a'" in ran.err


def test_a_loss_that_a_reader_records_fails_every_group(run):
    text = '{"t": [' + ",".join(['{"ok": true}'] * 99) + ']}\n{"crashed": true}\n'
    ran = run("batch --records t --outcome ok --at-least 0.9", stdin=text)
    assert (ran.code, "incomplete" in ran.err) == (3, True)


def test_titles_footnotes_and_filtered_rows_fail_no_gate(run):
    text = "Results\n\ng,ok\n" + "a,1\n" * 99 + "b,0\n\nSource: the lab\n"
    ran = run("batch --outcome ok --where g=a --at-least 0.9", stdin=text)
    assert (ran.counts(), ran.err.count("Note:")) == ([(99, 99)], 4)


def test_a_survey_weight_of_zero_gets_a_note(run):
    ran = run("batch --outcome ok --survey-weight w", stdin="ok,w\n1,1\n0,2\n1,0\n")
    assert (ran.counts(), ran.column("estimate")) == ([(2, 3)], [pytest.approx(1 / 3)])
    assert "weight of 0 keeps 1 row out" in ran.err


def test_a_row_past_a_comparisons_limit_is_a_bad_row(run):
    line, text = "batch --x a --n b --x2 c --n2 d -m wang", "a,b,c,d\n1,3,2,3\n1,3,5,500\n"
    assert run(line, stdin=text).refused(1, "line 3", "'d'", "wang")
    ran = run(f"{line} --on-error blank", stdin=text)
    assert ran.column("lower") == [binci.diff(1, 3, 2, 3, "wang").lower, None]


def test_no_row_is_left_out_of_a_total_for_its_size(run):
    text = "x,n\n1,10\n1,500000\n"
    assert run("batch --total -m crow --on-error blank", stdin=text).refused(1, "500010")


@pytest.mark.parametrize("stdout", [None, object(), io.StringIO()])
def test_python_needs_no_stdout(monkeypatch, stdout):
    monkeypatch.setattr(sys, "stdout", stdout)
    assert binci.batch({"x": [8], "n": [20]}).num_rows == 1
