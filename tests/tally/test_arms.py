"""Comparisons from a file: --arm, --pair and --x2."""

import numpy as np
import pytest

import binci

TWO = "x1", "n1", "x2", "n2"
PAIRS = "both", "first_only", "second_only", "neither"
FROM_MEASURE = "measure,estimate,lower,upper,p_value,level,side,method"
ARMS = "site,arm,x,n\nA,old,3,10\nA,new,8,20\nA,new,1,5\nA,NA,2,4\nB,new,1,2\nB,,1,1\n"


def test_each_other_arm_is_set_against_the_baseline_in_each_group(run):
    ran = run("batch --arm arm --baseline old --by site", stdin=ARMS)
    assert ran.out.startswith(f"site,arm,baseline,x1,n1,x2,n2,{FROM_MEASURE}\nA,new,old,")
    assert ran.counts(*TWO) == [(9, 25, 3, 10), (2, 4, 3, 10), (1, 2, 0, 0), (0, 0, 0, 0)]
    assert ran.column("lower") == [*binci.diff([9, 2], [25, 4], 3, 10).lower, None, None]
    assert "1 row with a missing arm" in ran.err
    assert "2 groups with no trials in one arm" in ran.err


def test_the_terminal_sums_up_what_the_arms_show(run):
    shown = run("batch --arm arm --baseline old --by site -f table", stdin=ARMS).out
    assert "Of 2 intervals, 2 do not tell which is higher." in shown
    shown = run(
        "batch --arm arm --baseline a --prefix p_ -f table", stdin="arm,x,n\na,1,50\nb,40,50"
    ).out
    assert "'b' is higher than 'a'" in shown


@pytest.mark.parametrize("flags", ["", "--baseline control"])
def test_a_missing_baseline_lists_the_arms(run, flags):
    ran = run(f"batch --arm arm --where arm!= {flags}", stdin=ARMS)
    assert (ran.code, ran.out) == (2, "")
    assert "The arms found: 'old', 'new', 'NA'." in ran.err


def test_ids_are_matched_across_files_and_none_is_dropped_in_silence(run, tmp_path):
    outcomes = {"old": {1: 1, 2: 1, 3: 0, 4: 0, 5: 0, 6: 1, 8: "null"}}
    outcomes["new"] = {5: 1, 4: 1, 3: 0, 2: 0, 1: 1, 7: 1, 8: 1, "null": 1}
    for name, rows in outcomes.items():
        lines = (f'{{"id": {key}, "ok": {value}}}\n' for key, value in rows.items())
        (tmp_path / f"{name}.jsonl").write_text("".join(lines))
    for folder in "", "./":
        files = f"{folder}old.jsonl {folder}new.jsonl"
        ran = run(f"batch {files} --outcome ok --arm file --baseline {folder}old.jsonl --pair id")
        assert ran.counts(*PAIRS) == [(1, 2, 1, 1)]
    assert ran.column("upper") == [binci.paired_diff(1, 2, 1, 1).upper]
    assert "left out 1 unmatched id, such as '6', with no outcome in './new.jsonl'" in ran.err
    assert "left out 2 unmatched ids, such as '8', with no outcome in './old.jsonl'" in ran.err
    assert ran.err.count("as its failures, add --missing failure") == 1
    assert "1 row with a missing id" in ran.err


def test_pairs_add_up_across_chunks_and_groups(run):
    random = np.random.default_rng(2)
    first, second = random.integers(0, 2, (2, 80_000))
    lines = [
        f"{i % 2},{arm},{i // 2},{ok}\n"
        for arm, outcomes in (("a", first), ("b", second))
        for i, ok in enumerate(outcomes)
    ]
    text = "g,arm,id,ok\n0,a,x,1\n" + "".join(random.permutation(lines))
    ran = run("batch --outcome ok --arm arm --baseline b --pair id --by g", stdin=text)
    cell = 2 * (1 - first) + (1 - second)
    assert ran.counts(*PAIRS) == [tuple(np.bincount(cell[g::2])) for g in (0, 1)]
    again = run(
        "batch --outcome ok --arm arm --baseline b --pair id --by g", stdin=text + "0,a,x,0"
    )
    assert again.refused(1, "line 160003", "'x'", "twice in arm 'a'")


def test_an_id_twice_in_one_arm_is_an_error_even_when_told_to_carry_on(run):
    text = "arm,id,ok\na,1,1\nb,1,0\na,1,\n"
    line = "batch --outcome ok --arm arm --baseline b --pair id --on-error blank"
    assert run(line, stdin=text).refused(1, "line 4", "twice")


def test_two_groups_in_each_row(run):
    text = "study,e,t,ce,ct\nA,38,55,17,52\nB,1,9,,9\nC,0,10,0,20\n"
    ran = run("batch --x e --n t --x2 ce --n2 ct --measure ratio -m mn,melded", stdin=text)
    assert ran.out.startswith(f"study,e,t,ce,ct,{FROM_MEASURE}\n")
    lower = [binci.diff(38, 55, 17, 52, name, measure="ratio").lower for name in ("mn", "melded")]
    assert ran.column("lower") == [*lower, None, None, 0, 0]
    pooled = run("batch --x e --n t --x2 ce --n2 ct --total", stdin=text)
    assert pooled.counts(*TWO) == [(38, 65, 17, 72)]
    written = run("batch --x a --x2 b", stdin="a,b\n38/55,17/52\n")
    assert written.column("lower") == [binci.diff(38, 55, 17, 52).lower]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--outcome o --arm a --baseline 1 --cluster c --strata c", ["--cluster", "--arm"]),
        (
            "--outcome o --arm a --baseline 1 --survey-weight c --strata c",
            ["--survey-weight", "--arm"],
        ),
        ("--outcome o --arm a --baseline 1 --population 50", ["--population"]),
        ("--outcome o --arm a --baseline 1 --pair c --weight c", ["--pair", "--weight"]),
        ("--outcome o --arm a --baseline 1 --each", ["--each"]),
        ("--outcome o --arm a --baseline 1 --by a", ["--by"]),
        ("--outcome o --arm a --baseline 1 -m wilson", ["--diff"]),
        ("--x o --n c --arm a --baseline 1 --pair c", ["--outcome"]),
        ("--outcome o --pair c", ["--arm"]),
        ("--outcome o --baseline 1", ["--arm"]),
        ("--outcome o --measure ratio", ["--arm"]),
        ("--x o --n c --x2 a", ["--n2"]),
        ("--x o --n c --n2 c", ["--x2"]),
    ],
)
def test_no_flag_is_answered_as_if_it_were_absent(run, flags, words):
    assert run(f"batch {flags}", stdin="o,a,c\n1,1,5\n0,2,5\n").refused(2, *words)
