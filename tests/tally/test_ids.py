"""--any, --all and --roster, against the same reduction written in pandas."""

import json
from itertools import pairwise
from pathlib import Path

import duckdb
import pandas as pd
import pyarrow as pa
import pytest
from cases import sizes
from studies import ARMS, SAVE, study

import binci
from binci.tally import members

pytestmark = pytest.mark.filterwarnings("ignore::binci.BinciWarning")
EXAMPLES = Path(__file__).parents[2] / "docs" / "examples"
PAIRS = {"arm": "model", "baseline": "old", "pair": "id"}
DESIGNS = {
    "total": {},
    "terms": {"by": "term"},
    "both sides": {"by": ["sex", "term"]},
    "arms": {"by": "term", **ARMS},
    "arms of the input": {"by": "sex", "arm": "model", "baseline": "old"},
    "strata": {"by": "term", **ARMS, "strata": "site"},
    "clusters": {"by": "term", "cluster": "site"},
    "clustered arms": {**ARMS, "cluster": "site"},
    "weights": {"by": "term", "survey_weight": "w"},
    "lot": {"by": "term", "population": 500},
    "pairs": {"by": "term", **PAIRS},
    "clustered pairs": {**PAIRS, "cluster": "site"},
}


def reduced(rows, roster, rule, flags, has_roster):
    """Pandas' nullable booleans are missing only where a gap could change the answer."""
    roster = roster[roster.safe == "Y"]
    rows = rows[(rows.kept == "Y") & rows.id.isin(roster.id)].astype({"ok": "boolean"})
    repeating = [name for name in ("term", "model") if name in str(list(flags.values()))]
    each = rows.groupby(["id", *repeating]).ok.agg(rule, skipna=False).reset_index()
    if not has_roster:
        return each.merge(roster)
    for name in repeating:
        roster = roster.merge(rows[[name]].drop_duplicates(), how="cross")
    found = roster.merge(each, how="left", indicator=True)
    if rule == "any":
        found.loc[found._merge == "left_only", "ok"] = False
    return found


def in_order(table):
    frame = table.to_pandas()
    names = [name for name in ("sex", "term", "arm") if name in frame]
    frame = frame.astype(dict.fromkeys(names, str))
    return frame.sort_values(names, ignore_index=True) if names else frame


def in_chunks(frame, seed):
    table = pa.Table.from_pandas(frame.sample(frac=1, random_state=seed), preserve_index=False)
    return pa.RecordBatchReader.from_batches(table.schema, table.to_batches(7))


@pytest.mark.parametrize("flags", DESIGNS.values(), ids=DESIGNS)
@pytest.mark.parametrize("rule", ["any", "all"])
@pytest.mark.parametrize("has_roster", [True, False])
@sizes("seed", 1, 2)
def test_every_design_equals_a_join_in_any_order_and_chunks(
    monkeypatch, flags, rule, has_roster, seed
):
    monkeypatch.setattr(members, "_SLOTS_AT_ONCE", 30)
    rows, roster = study(seed)
    expected = binci.batch(reduced(rows, roster, rule, flags, has_roster), outcome="ok", **flags)
    asked = flags | {rule: "id", "outcome": "ok", "where": ["safe=Y", "kept=Y"]}
    if has_roster:
        found = binci.batch(in_chunks(rows, seed), roster=in_chunks(roster, seed), **asked)
    else:
        found = binci.batch(in_chunks(rows.merge(roster), seed), **asked)
    pd.testing.assert_frame_equal(in_order(found), in_order(expected), rtol=1e-9)


@pytest.mark.parametrize(("one", "other"), list(pairwise([*SAVE, "csv"])))
def test_formats_change_nothing_and_seven_is_seven(tmp_path, one, other):
    rows, roster = study(3)
    asked = {"any": "id", "where": "safe=Y and kept=Y", **DESIGNS["arms"]}
    expected = in_order(binci.batch(rows, roster=roster, **asked))
    SAVE[one](rows.astype({"id": float}), events := tmp_path / f"events.{one}")
    SAVE[other](roster, subjects := tmp_path / f"subjects.{other}")
    found = binci.batch(events, roster=subjects, **asked)
    pd.testing.assert_frame_equal(in_order(found), expected)


def test_the_adverse_event_table_has_every_term_in_every_arm(run):
    events, subjects = (pd.read_csv(EXAMPLES / name) for name in ("adae.csv", "adsl.csv"))
    subjects = subjects[subjects.SAFFL == "Y"]
    joined = events[events.TRTEMFL == "Y"].merge(subjects)
    x = joined.groupby(["AEDECOD", "TRT01A"]).USUBJID.nunique().unstack(fill_value=0).stack()
    flags = "--any USUBJID --where SAFFL=Y --where TRTEMFL=Y --by AEDECOD,TRT01A --fail-on-warning"
    ran = run(f"batch {flags} --roster", EXAMPLES / "adsl.csv", EXAMPLES / "adae.csv")
    assert {(r["AEDECOD"], r["TRT01A"]): int(r["x"]) for r in ran.rows} == x.to_dict()
    assert (0 in x.array, set(ran.column("n"))) == (True, {50})
    assert "n counts the 150 ids of 'USUBJID' in the roster" in ran.err


@pytest.fixture
def listed(run, tmp_path):
    def invoke(flags, text, roster="id,arm\na,p\nb,p\nc,q\nd,q\n", *more):
        (tmp_path / "roster.csv").write_text(roster)
        return run(f"batch --roster roster.csv {flags}", *more, stdin=text)

    return invoke


def test_a_row_of_counts_stands_for_its_trials(run):
    text = "id,x,n\na,0,3\na,1,2\nb,2,2\nc,0,4\nd,0,0\n"
    assert run("batch --any id", stdin=text).counts() == [(2, 3)]
    assert run("batch --all id", stdin=text).counts() == [(1, 3)]
    text = "id,ok,w\na,1,0\na,0,2\nb,1,5\n"
    assert run("batch --any id --outcome ok --weight w", stdin=text).counts() == [(1, 2)]
    text = "id,x,n,y,m\na,0,3,1,3\na,1,2,2,2\nb,2,2,0,1\n"
    ran = run("batch --any id --x2 y --n2 m", stdin=text)
    assert ran.counts("x1", "n1", "x2", "n2") == [(2, 2, 1, 2)]


def test_counts_are_not_taken_for_events(listed):
    assert listed("--any id", "id,x,n\na,0,3\nb,1,3\n").counts() == [(1, 4)]
    assert listed("--any id", "id\na\nb\nb\n").counts() == [(2, 4)]
    assert listed("--any id --by arm", "id,term\n").counts() == [(0, 2), (0, 2)]


def test_each_value_and_each_outcome_is_reduced_on_its_own(listed, run):
    text = "id,s,ok\na,mild,1\na,Severe,0\nb,severe,1\nc,mild,1\nc,,1\n"
    assert listed("--any id --outcome s --each", text).counts() == [(2, 4), (2, 3)]
    assert run("batch --all id --outcome s --each", stdin=text).counts() == [(0, 2), (1, 3)]
    assert listed("--any id --outcome s=mild --outcome ok", text).counts() == [(2, 4), (3, 4)]


def test_a_skipped_test_is_no_trial_and_no_gap(run):
    cases = '<testcase name="a"/><testcase name="a"><skipped/></testcase>'
    text = f'<testsuite>{cases}<testcase name="b"><skipped/></testcase></testsuite>'
    assert run("batch --all name --outcome status!=failed", stdin=text).counts() == [(1, 1)]
    assert run("batch --all name --outcome passed", stdin=text).counts() == [(1, 1)]


def test_an_id_that_was_never_tried_makes_its_own_verdict_incomplete(listed):
    flags, text = "--all id --outcome ok --by arm --at-least 0.01", "id,ok\na,1\nb,1\nc,1\n"
    ran = listed(flags, text)
    assert [line.split(",")[-1] for line in ran.out.split()[1:]] == ["pass", "fail"]
    assert all(words in ran.err for words in ("1 id of the roster", "'d'", "incomplete"))
    assert listed(f"{flags} --missing failure", text).counts() == [(2, 2), (1, 2)]


@pytest.mark.parametrize(("lacking", "code"), [("new", 0), ("old", 3), ("old new", 0)])
def test_a_baseline_is_not_failed_on_ids_that_only_it_lacks(listed, lacking, code):
    rows = [(m, i) for m in ("old", "new") for i in "abcd" if i != "d" or m not in lacking]
    text = "m,id,ok\n" + "".join(f"{m},{i},1\n" for m, i in rows)
    flags = "--all id --outcome ok --arm m --baseline old --pair id --missing failure"
    assert listed(f"{flags} --at-least -0.99", text).code == code


def test_ids_that_the_roster_lacks_get_a_warning_that_a_filter_settles(listed):
    text = "id\na\nz\nz\n"
    ran = listed("--any id", text)
    assert (ran.counts(), "Warning: left out 2 rows of 1 id" in ran.err) == ([(1, 4)], True)
    assert "--where 'id!=z'" in ran.err
    assert listed("--any id --where id!=z --fail-on-warning", text).counts() == [(1, 4)]


def test_every_row_is_accounted_for(listed):
    text = "id,kept,ok\na,Y,1\na,N,1\nb,Y,\nc,Y,1\nz,Y,1\n,Y,1\n"
    ran = listed("--any id --outcome ok --where kept=Y --where arm=p --at-least 0", text)
    assert ran.code == 3
    for words in (
        "the roster: --where left out 2 of 4 rows",
        "--where left out 1 of 6 rows",
        "1 row with a missing id",
        "1 row of ids that were left out of the roster",
        "1 row of 1 id that the roster lacks",
        "1 row with a missing outcome",
        "1 id, such as 'b', whose result",
    ):
        assert words in ran.err


def test_a_column_in_both_files_is_the_rosters_unless_it_is_the_outcome(listed):
    roster, text = "id,arm,ok\na,p,0\nb,q,0\na,p,0\n", "id,arm,ok\na,q,1\n"
    ran = listed("--any id --outcome ok --by arm", text, roster)
    assert (ran.column("arm", str), ran.counts()) == (["p", "q"], [(1, 1), (0, 1)])


@pytest.mark.parametrize(
    ("flags", "text", "roster", "code", "words"),
    [
        ("--any id", "id\nS-1\n", "id\n1\n2\n", 1, ["no id of the input", "'S-1'", "'1'"]),
        ("--any id --by arm", "id\na\n", "id,arm\na,p\na,q\n", 1, ["'a'", "'arm'", "line 3"]),
        ("--any id --by zz", "id,t\na,1\n", "id,arm\na,p\n", 2, ["'zz'", "'t'", "'arm'"]),
        ("--any id", "id\na\n", "name\na\n", 2, ["roster has no column 'id'"]),
        ("--any id", "name\na\n", "id\na\n", 2, ["input has no column 'id'"]),
        ("--any id", "id\na\n", "id,arm\n", 1, ["roster", "no id"]),
        ("--any id --cluster t", "id,t\na,1\n", "id\na\n", 2, ["--cluster", "'t'"]),
        ("--any id --outcome d", "id\na\n", "id,d\na,1\n", 2, ["only the roster", "'d'"]),
        ("--any id -o roster.csv", "id\na\n", "id\na\n", 2, ["replace the roster"]),
        ("--all id", "id\na\n", "id\na\n", 2, ["--outcome"]),
        ("--outcome ok", "id,ok\na,1\n", "id\na\n", 2, ["--roster goes with --any"]),
        ("--any id --all id", "id\na\n", "id\na\n", 2, ["do not go together"]),
    ],
)
def test_bad_input_gets_an_error_that_names_the_cause(listed, flags, text, roster, code, words):
    assert listed(flags, text, roster).refused(code, *words)


def test_a_test_of_either_file_is_refused():
    with pytest.raises(binci.InputError, match="both the roster and the input"):
        binci.batch(
            {"id": [1], "a": [1]}, any="id", roster={"id": [1], "b": [1]}, where="a=1 or b=1"
        )


def test_an_id_in_two_clusters_is_refused_with_a_call_that_works(run):
    line, text = "batch --outcome ok --cluster site --any", "site,id,ok\np,1,1\nq,1,0\nq,2,1\n"
    assert run(line, "id", stdin=text).refused(1, "'1'", "--any site,id")
    assert run(line, "site,id", stdin=text).counts() == [(2, 3)]


def test_the_warning_of_repeats_leads_to_the_right_n(run):
    err = run("batch --outcome ok", stdin="patient,ok\n" + "a,1\nb,0\nc,1\n" * 2).err
    assert all(flag in err for flag in ("--cluster patient", "--any patient", "--roster FILE"))


def test_a_go_test_that_hangs_is_a_failure(run):
    events = [("A", "run"), ("A", "pass"), ("B", "run"), ("C", "run"), ("C", "fail")]
    text = "".join(json.dumps({"Test": test, "Action": action}) + "\n" for test, action in events)
    assert run("batch --any Test --outcome Action=pass", stdin=text).counts() == [(1, 3)]


TASKS = "id\n" + "".join(f"t{i}\n" for i in range(30))


def test_a_baseline_that_was_cut_short_does_not_pass_a_gate_in_silence(listed):
    text = "m,id,ok\nold,t0,1\nold,t1,1\n" + "".join(f"new,t{i},{i % 2}\n" for i in range(30))
    flags = "--any id --arm m --baseline old --pair id --at-least 0 --fail-on-warning"
    ran = listed(f"{flags} --outcome ok --missing failure", text, TASKS)
    assert (ran.code, "left out 28 ids of the roster" in ran.err) == (3, True)
    ran = listed(f"{flags.removesuffix('--fail-on-warning')} --outcome ok", text, TASKS)
    assert (ran.code, "incomplete" in ran.err, "with --where" in ran.err) == (3, True, True)
    assert listed(f"{flags} --where ok=1", text, TASKS).code == 0


@pytest.mark.parametrize("flags", ["--arm trt --baseline 0", "--by trt", "--by term,trt"])
def test_the_inputs_own_column_of_arms_gets_a_warning(listed, flags):
    text = "id,trt,term\n" + "".join(f"t{i},{i % 2},{t}\n" for i in range(20) for t in "ab")
    assert "just one value of 'trt'" in listed(f"--any id {flags}", text, TASKS).err
    assert listed("--any id --by term --fail-on-warning", text, TASKS).code == 0
    settled = listed(f"--any id {flags} --fail-on-warning --where", text, TASKS, "trt=0 or trt!=0")
    assert settled.code == 0


@pytest.mark.parametrize(
    "flags", ["--arm trt --baseline 0", "--by trt", "--subgroups trt", "--where trt=1"]
)
def test_that_warning_comes_for_a_rare_event_too(listed, flags):
    text = "id,trt,term\nt0,0,rare\nt1,1,rare\n"
    text += "".join(f"t{i},{i % 2},{t}\n" for i in range(20) for t in "ab")
    assert "one value of 'trt'" in listed(f"--any id --where term=rare {flags}", text, TASKS).err


def test_a_rare_flag_gets_no_such_warning(listed):
    text = "id,serious\nt29,Y\n" + "".join(f"t{i},N\n" for i in range(20)) * 2
    assert listed("--any id --where serious=Y --fail-on-warning", text, TASKS).counts() == [(1, 30)]


@pytest.mark.parametrize("grouping", ["--by", "--subgroups"])
def test_a_group_with_no_event_left_does_not_escape_a_gate_in_silence(listed, grouping):
    text = "m,id,ok\n" + "".join(f"good,t{i},1\nbad,t{i},0\n" for i in range(30))
    flags = f"--any id {grouping} m --at-least 0.8 --fail-on-warning"
    ran = listed(f"{flags} --where ok=1", text, TASKS)
    assert (ran.code, "--where 'm!=bad'" in ran.err) == (1, True)
    assert listed(f"{flags} --where ok=1 --where m!=bad", text, TASKS).code == 0
    assert listed(f"{flags} --outcome ok", text, TASKS).code == 3


def test_all_of_unequal_runs_gets_a_warning_under_a_verdict(run):
    line, text = "batch --all id --fail-on-warning", "id,x,n\na,1,1\nb,5,5\n"
    assert run(line, stdin=text).code == 0
    ran = run(f"{line} --at-least 0.1", stdin=text)
    assert (ran.code, "1 to 5 trials each, so" in ran.err) == (1, True)
    assert run(f"{line} --at-least 0.1 --missing skip", stdin=text).counts() == [(2, 2)]


def test_a_time_matches_with_or_without_its_t(listed):
    roster = "id\n2024-01-01 08:30:00\n2024-01-01 09:30:00\n"
    assert listed("--any id", "id\n2024-01-01T08:30:00.000\n", roster).counts() == [(1, 2)]


def test_subjects_with_one_event_each_get_no_warning(listed):
    text = "id,term\n" + "".join(f"t{i},{i % 3}\n" for i in range(20))
    assert listed("--any id --by term --fail-on-warning", text, TASKS).code == 0


def test_an_arm_stays_when_a_filter_takes_its_events(listed):
    text, flags = "m,id,sev\nx,a,mild\ny,a,bad\nz,b,bad\n", "--any id --arm m --baseline x"
    assert listed(f"{flags} --where sev=bad", text).counts("x1", "x2", "n2") == [(1, 0, 4)] * 2
    assert listed(f"{flags} --where sev=bad --where m!=z", text).column("arm", str) == ["y"]


@pytest.mark.parametrize(
    ("text", "roster", "settles", "counts"),
    [
        ("id\n1\n", "id\n1\n2\nTotal\n", "id!=Total", (1, 2)),
        ("id\nt1\nT2\n", "id\nt1\nt2\n", "id!=T2 or id=t2", (1, 2)),
    ],
)
def test_a_total_or_a_respelt_id_stops_a_verdict(listed, text, roster, settles, counts):
    ran = listed("--any id --at-most 1", text, roster)
    assert (ran.code, f"--where '{settles}'" in ran.err) == (1, True)
    ran = listed("--any id --at-most 1 --fail-on-warning --where", text, roster, settles)
    assert ran.counts() == [counts]


def test_a_sheet_that_the_input_cannot_have_is_the_rosters(run, tmp_path):
    with pd.ExcelWriter(tmp_path / "b.xlsx", engine="xlsxwriter") as book:
        for sheet, ids in ("AE", [1, 1, 2]), ("DM", range(1, 9)):
            pd.DataFrame({"id": ids}).to_excel(book, sheet_name=sheet, index=False)
    assert run("batch --any id --roster b.xlsx --sheet DM", stdin="id\n1\n").counts() == [(1, 8)]
    assert run("batch b.xlsx --any id --roster b.xlsx --sheet AE").refused(2, "of its own")
    assert run("batch --any id --roster -", stdin="id\n1\n").refused(2, "stdin")


@pytest.mark.parametrize(("one", "other"), list(pairwise(["csv", "xlsx", "parquet", "dta", "csv"])))
def test_a_date_in_an_id_matches_across_formats(tmp_path, one, other):
    days = pd.DataFrame({"day": pd.date_range("2024-01-01", periods=4)})
    SAVE[one](days[:1], events := tmp_path / f"a.{one}")
    SAVE[other](days, roster := tmp_path / f"b.{other}")
    assert binci.batch(events, roster=roster, any="day")["estimate"].to_pylist() == [0.25]


def test_two_queries_may_share_a_connection():
    events, roster = duckdb.sql("SELECT 1 id"), duckdb.sql("FROM range(1, 5) t(id)")
    assert binci.batch(events, roster=roster, any="id")["estimate"].to_pylist() == [0.25]
