"""`batch --strata`, from the rows to the figure."""

import io

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import binci

# Berkeley's admissions of 1973 (Bickel, Hammel and O'Connell 1975): women, and then men.
BERKELEY = """dept,x,n,x2,n2
A,89,108,512,825
B,17,25,353,560
C,202,593,120,325
D,131,375,138,417
E,94,393,53,191
F,24,341,22,373
"""
BY_ROW = "batch --x2 x2 --n2 n2 --strata dept"
ARMS = {"outcome": "ok", "arm": "sex", "baseline": "m"}


def applicants():
    rows = []
    for dept, *counts in pd.read_csv(io.StringIO(BERKELEY)).to_numpy():
        for sex, x, n in ("f", *counts[:2]), ("m", *counts[2:]):
            rows += [(dept, sex, int(k < x)) for k in range(n)]
    return pd.DataFrame(rows, columns=["dept", "sex", "ok"]).sample(frac=1, random_state=1)


def test_berkeley_matches_ratesci_and_tells_of_the_reversal(run):
    ran = run(BY_ROW, stdin=BERKELEY)
    found = [ran.column(name)[0] for name in ("estimate", "lower", "upper", "p_homogeneity")]
    assert found == pytest.approx([0.0184252, -0.0108901, 0.0474560, 0.00187616], abs=5e-8)
    assert ran.counts("x1", "n1", "x2", "n2", "strata") == [(557, 1835, 1198, 2691, 6)]
    assert list(ran.rows[0])[-2:] == ["strata", "p_homogeneity"]
    assert "0.0184 within them, and -0.1416 from the totals" in ran.err
    assert "strata disagree" in ran.err


def test_the_p_value_is_cochran_mantel_haenszels(run):
    x1, n1, x2, n2 = pd.read_csv(io.StringIO(BERKELEY)).to_numpy()[:, 1:].astype(int).T
    mean, variance = stats.hypergeom.stats(n1 + n2, x1 + x2, n1)
    expected = stats.chi2.sf((x1 - mean).sum() ** 2 / variance.sum(), 1)
    for measure in "difference", "ratio", "odds-ratio":
        found = run(f"{BY_ROW} --measure {measure}", stdin=BERKELEY).column("p_value")
        assert found == [pytest.approx(expected, rel=1e-9)]


def test_trials_give_what_their_counts_give(run):
    frame = applicants()
    frame["early"], frame["rank"] = frame.dept < "D", frame.dept.map(ord) % 3
    expected = run(f"{BY_ROW} -m all --measure odds-ratio", stdin=BERKELEY).column("lower")
    assert len(expected) == 4
    for strata in "dept", ["early", "rank"]:
        found = binci.batch(frame, strata=strata, method="all", measure="odds-ratio", **ARMS)
        assert found["lower"].to_pylist() == pytest.approx(expected, rel=1e-12)


def test_each_group_and_outcome_has_its_own_strata():
    frame = applicants().assign(early=lambda rows: rows.dept < "C", no=lambda rows: 1 - rows.ok)
    flags = ARMS | {"strata": "dept"}
    found = binci.batch(frame, by="early", **flags | {"outcome": ["ok", "no"]}).to_pylist()
    assert len(found) == 4
    for row in found:
        part = frame[frame.early == row["early"]]
        (alone,) = binci.batch(part, **flags | {"outcome": row["outcome"]}).to_pylist()
        assert {name: row[name] for name in alone} == alone


def test_one_stratum_is_the_plain_comparison(run):
    ran, plain = run(f"{BY_ROW} --where dept=F", stdin=BERKELEY), binci.diff(24, 341, 22, 373)
    assert ran.column("lower") == [pytest.approx(plain.lower, rel=1e-10)]
    assert (ran.column("p_homogeneity"), "Warning" in ran.err) == ([None], False)


def test_a_stratum_that_lacks_an_arm_is_named_and_has_no_weight(run):
    ran = run(BY_ROW, stdin=BERKELEY + "G,3,9,0,0\n")
    assert ran.column("lower") == run(BY_ROW, stdin=BERKELEY).column("lower")
    assert ran.counts("n1", "strata") == [(1844, 6)]
    assert "the stratum 'G'. The other's 9 trials" in ran.err


def test_arms_that_share_no_stratum_pass_no_gate(run):
    ran = run(f"{BY_ROW} --at-least -0.9", stdin="dept,x,n,x2,n2\nA,9,9,0,0\nB,0,0,1,9\n")
    assert (ran.code, "no stratum has both arms" in ran.err) == (3, True)


@pytest.mark.parametrize(("label", "code"), [("None", 0), ("NA", 0), ("", 3)])
def test_only_a_blank_stratum_is_missing_and_it_fails_a_gate(run, label, code):
    ran = run(f"{BY_ROW} --at-least -0.1", stdin=BERKELEY.replace("F,", f"{label},"))
    assert (ran.code, "missing stratum" in ran.err) == (code, bool(code))
    assert (f"add --na {label}" in ran.err) == (label == "NA")
    assert ran.out.splitlines()[0].endswith("strata,p_homogeneity,verdict")


def test_thousands_of_matched_pairs_name_a_method_without_bias():
    random = np.random.default_rng(1)
    odds = np.exp(random.normal(size=3000))
    x1, x2 = (random.binomial(1, k * odds / (1 + k * odds)) for k in (2, 1))
    data = {"set": np.arange(3000), "x": x1, "x2": x2}
    flags = {"n": 1, "x2": "x2", "n2": 1, "strata": "set", "measure": "odds-ratio"}
    with pytest.warns(binci.BinciWarning) as caught:
        (row,) = binci.batch(data, **flags).to_pylist()
    assert any("mantel-haenszel" in str(w.message) for w in caught)
    assert row["p_homogeneity"] is None
    (row,) = binci.batch(data, method="mantel-haenszel", **flags).to_pylist()
    assert row["estimate"] == pytest.approx((x1 > x2).sum() / (x1 < x2).sum())


@pytest.mark.parametrize(
    "more", ["", "--measure ratio --by dept", "--at-least -0.1", "-m mn,mh --simultaneous"]
)
def test_the_figure_has_each_stratum_and_their_combination(run, tmp_path, more):
    assert run(f"{BY_ROW} --plot f.svg {more}", stdin=BERKELEY + "G,0,9,0,0\n").code == 0
    drawn = (tmp_path / "f.svg").read_text()
    assert all(text in drawn for text in ("24/341 vs 22/373", "Combined", "within dept"))
    if not more:
        assert "0.0114 (-0.0252 to 0.0494)" in drawn
        assert "0.0184 (-0.0109 to 0.0475)" in drawn


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--strata dept", ["--arm"]),
        ("--arm dept --baseline A --strata dept", ["both the --arm"]),
        ("--x2 x2 --n2 n2 --strata dept --cluster dept", ["no method", "--cluster with --strata"]),
        ("--x2 x2 --n2 n2 --strata dept -m wang", ["not for strata"]),
    ],
)
def test_what_has_no_method_is_refused(run, flags, words):
    assert run(f"batch {flags}", stdin=BERKELEY).refused(2, *words)


@pytest.mark.parametrize(("label", "code"), [("Total", 1), ("Combined", 0)])
def test_a_row_that_is_surely_a_total_stops_a_verdict(run, label, code):
    ran = run(f"{BY_ROW} --at-least -0.5", stdin=f"{BERKELEY}{label},557,1835,1198,2691\n")
    assert (ran.code, "looks like a total" in ran.err) == (code, True)
