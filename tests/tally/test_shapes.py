"""The shapes of input that `batch` takes, and what it does with bad rows."""

import numpy as np
import pytest

import binci

ADDED = "estimate,lower,upper,level,side,method"


def counts(ran):
    return [(row["x"], row["n"]) for row in ran.rows]


@pytest.mark.parametrize(
    ("flags", "text"),
    [
        ("", "x,n\n8,20\n"),
        ("", "id,Trials,SUCCESSES\na,20,8\n"),
        ("--x hit --n all", "hit,all,x,n\n8,20,1,2\n"),
        ("--x hit --failures miss", "hit,miss\n8,12\n"),
        ("--x r --n 20", "r,n\n8,367\n"),
        ("--n 20", "8\n"),
        ("--x r --n 20", "Hits,,\nid,r,p\na,8,1\n"),
        ("--x r --n 20", "Hits, 1970\n\nid,r\na,8\n"),
        ("", "# columns: id, x, n, more\nid,x,n\na,8,20\n"),
        ("", "x,n\n8,20\n\x1a"),
        ("", "8 20\n"),
        ("", "  8 \t 20  \n"),
        ("", "8, 20"),
        ("", "8,0;20,0\n"),
        ("--no-header --x c2 --n c3", "a,8,20\n"),
    ],
)
def test_counts_are_found(run, flags, text):
    assert run(f"batch {flags}", stdin=text).column("lower") == [binci.interval(8, 20).lower]


@pytest.mark.parametrize(
    ("flags", "text", "words"),
    [
        ("", "name,r,n\na,8,367\n", ["'name', 'r', 'n'"]),
        ("--x r", "name,r,n\na,8,367\n", ["--n"]),
        ("", "x,n,successes,trials\n1,2,3,4\n", ["--x"]),
        ("--x hits --n n", "x,n\n1,2\n", ["'hits'", "'x', 'n'"]),
        ("", "a,8,20\nb,3,10\n", ["--no-header"]),
        ("", "x:n\n8:20\n", ["--delimiter"]),
        ("--outcome passed", "id,status\na,failed\nb,passed\nc,failed\n", ["'id', 'status'"]),
        ("--outcome passed", "status\npassed\nfailed\n", ["'status'"]),
        ("--outcome passed", "#,status\n1,passed\n2,failed\n", ["'status'"]),
        ("--outcome passed", "id,note\na,it passed today\nb,c\n", ["'id', 'note'"]),
        ("--x 18 --n 45", "name,r\na,18\nb,17\n", ["'name', 'r'"]),
        ("--n 0", "x\n0\n", ["at least one"]),
        ("--n 2e5 -m crow", "x\n0\n", ["100,000", "olc"]),
        ("--outcome a --x b --n c", "", ["one shape"]),
        ("--weight w", "", ["--outcome"]),
        ("--encoding klingon", "x,n\n", ["klingon"]),
    ],
)
def test_columns_are_never_guessed(run, flags, text, words):
    assert run(f"batch {flags}", stdin=text).refused(2, *words)


def test_outcomes_are_counted_in_groups_in_order_of_first_appearance(run):
    text = "m,t,ok\nb,1,PASS\na,1,no\nb,1,0\n b ,1,1.0\nb,2,True\na,1,\na,1,NA\n"
    ran = run("batch --outcome ok --by m,t", stdin=text)
    assert ran.out.startswith(f"m,t,x,n,{ADDED}\n")
    assert [list(row.values())[:4] for row in ran.rows] == [
        ["b", "1", "2", "3"],
        ["a", "1", "0", "1"],
        ["b", "2", "1", "1"],
    ]
    assert ran.err == (
        "Note: what was counted for 'ok'. Successes: '1.0' (1), 'PASS' (1), 'True' (1). "
        "Failures: '0' (1), 'no' (1). Left out: blank (1), 'NA' (1).\n"
        "Note: left out 2 rows with a missing outcome. "
        "In all, that counts 3/5, where --missing failure would count 3/7.\n"
    )


def test_other_labels_and_weights(run):
    text = "state,freq\nIn,5\nOut,7\nin,1\n"
    assert counts(run("batch --outcome state --success In --weight freq", stdin=text)) == [
        ("6", "13")
    ]
    assert run("batch --outcome state", stdin=text).refused(1, "line 2", "'In'", "--success")
    ran = run("batch --outcome state --success Inside", stdin=text)
    assert counts(ran) == [("0", "3")]
    assert "Failures: 'In' (1), 'Out' (1), 'in' (1). No cell of 'state' has 'Inside'." in ran.err


def test_labels_that_may_be_slips_are_pointed_out(run):
    ran = run("batch --outcome s --success In --by g", stdin="g,s\na,In\nA,In.\na,Out\n")
    assert "'In.' did not match" in ran.err
    assert "'a' and 'A' look alike" in ran.err


def test_groups_add_up_across_chunks(run):
    random = np.random.default_rng(3)
    group, x = random.integers(0, 5000, 300_000), random.integers(0, 9, 300_000)
    text = "g,x,n\n" + "".join(f"{g},{k},9\n" for g, k in zip(group, x, strict=True))
    ran = run("batch --by g -m wilson", stdin=text)
    order = list(dict.fromkeys(group.tolist()))
    assert ran.column("g") == order
    assert ran.column("x") == list(np.bincount(group, x)[order])


def test_weighted_counts_need_the_flag(run):
    text = "x,n\n2.5,7.25\n"
    assert run("batch -m wilson", stdin=text).refused(1, "'2.5'", "--fractional")
    expected = binci.interval(2.5, 7.25, "wilson", fractional=True).upper
    assert run("batch -m wilson --fractional", stdin=text).column("upper") == [expected]


def test_each_row_is_repeated_for_each_method(run):
    ran = run("batch -m olc,wilson", stdin="x,n\n8,20\n3,1000\n")
    expected = [
        binci.interval(x, n, m).lower for x, n in ((8, 20), (3, 1000)) for m in ("olc", "wilson")
    ]
    assert ran.column("lower") == expected
    assert ran.column("x") == [8, 8, 3, 3]


def test_added_columns_never_take_a_users_name(run):
    ran = run("batch", stdin="Method,x,n\nmine,8,20\n")
    assert list(ran.rows[0])[:5] == ["Method", "x", "n", "ci_estimate", "ci_lower"]
    assert "ci_" in ran.err
    assert "p_x" in run("batch --by method --prefix p_", stdin="method,x,n\na,8,20\n").rows[0]
    assert run("batch", stdin="lower,ci_lower,x,n\n1,1,8,20\n").refused(2, "--prefix")


def test_missing_counts_keep_their_rows(run):
    ran = run("batch", stdin="id,x,n\na,,20\nb,8,20\nc,0,0\nd,3,NA\n")
    assert ran.column("id", str) == list("abcd")
    assert [value is None for value in ran.column("upper")] == [True, False, True, True]
    assert ran.err == "Note: no interval for 3 rows with a missing count or n = 0.\n"


@pytest.mark.parametrize("cell", ["21", "-1", "2.5", "eight", "0x10", "inf", "1e999", "1,2,3"])
def test_a_bad_count_names_its_line_column_and_value(run, cell):
    text = f'title\n\nid,x,n\n"two\nlines",8,20\n\nb,"{cell}",20\nc,1,20\n'
    ran = run("batch", stdin=text)
    assert (ran.code, ran.out) == (1, "")
    assert f"line 7, column 'x': '{cell}'" in ran.err
    ran = run("batch --on-error blank", stdin=text)
    assert [value is None for value in ran.column("lower")] == [False, True, False]
    assert "1 bad row" in ran.err


def test_a_row_past_the_methods_limit_is_a_bad_row(run):
    assert run("batch -m crow", stdin="x,n\n1,500000\n").refused(1, "line 2", "100,000", "olc")


def test_a_late_failure_is_located_and_leaves_the_file_as_it_was(run, tmp_path):
    text = "note,x,n\r\n" + '"a\r\nb",8,20\r\n' * 200_000 + "c,30,20\r\n"
    (tmp_path / "a.csv").write_bytes(text.encode())
    assert run("batch a.csv -o a.csv").refused(1, "line 400002")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [text.encode()]


def test_the_input_can_be_the_output_and_keeps_its_permissions(run, tmp_path):
    path = tmp_path / "a.csv"
    path.write_text("x,n\n8,20\n")
    path.chmod(0o600)
    mode = path.stat().st_mode
    assert run("batch a.csv -o a.csv").code == 0
    assert path.read_text().startswith(f"x,n,{ADDED}\n8,20,0.4,")
    assert path.stat().st_mode == mode


@pytest.mark.parametrize("flags", ["", "--by g"])
def test_a_header_with_no_rows_is_fine(run, flags):
    assert run(f"batch {flags}", stdin="g,x,n\n").out == f"g,x,n,{ADDED}\n"
    assert run(f"batch {flags} -f json", stdin="g,x,n\n").out == "[]\n"
    for name in ("table", "markdown", "latex", "parquet", "jsonl", "excel"):
        assert run(f"batch {flags} -f {name}", stdin="g,x,n\n").code == 0


def test_a_second_table_below_the_first_does_not_replace_it(run):
    text = "arm,x,n\nA,1,10\narm,x,n,site\nB,3,10,s\n"
    assert run("batch --by arm", stdin=text).refused(1, "line 3")


def test_none_is_a_gap_beside_true_and_false_but_may_be_a_label_elsewhere(run):
    assert counts(run("batch --outcome o", stdin="o\nNone\nTrue\nFalse\n")) == [("1", "2")]
    assert counts(run("batch --outcome o --success mild", stdin="o\nNone\nmild\n")) == [("1", "2")]
