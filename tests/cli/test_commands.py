"""`interval`, `table` and `methods`, and the options that every command shares."""

import io
import json
import re

import pyarrow.parquet as pq
import pytest

import binci
from binci.cli import COMMANDS
from binci.proportion import catalogue

COLUMNS = ["x", "n", "estimate", "lower", "upper", "level", "side", "method"]


def test_a_pipe_gets_csv_with_every_digit(run):
    lower, upper = binci.interval(8, 20)
    assert (
        run("interval 8 20").out
        == f"{','.join(COLUMNS)}\n8,20,0.4,{lower},{upper},0.95,two-sided,olc\n"
    )


def test_names_levels_and_counts_can_be_written_loosely(run):
    plain = run("interval 8 1000000 -m clopper-pearson -l 0.9").out
    assert run("interval 8.0 1e6 -l 90% -m", "Clopper Pearson").out == plain
    assert run("interval 8 1e6 -m EXACT,cp --alpha 0.1").out == plain


def test_methods_and_levels_multiply(run):
    ran = run("interval 8 20 -m wilson,lco -l 90 -l 99")
    assert [(r["method"], r["level"]) for r in ran.rows] == [
        ("wilson", "0.9"),
        ("wilson", "0.99"),
        ("lco", "0.9"),
        ("lco", "0.99"),
    ]


def test_all_means_every_method_that_applies(run):
    assert len(run("interval 8 20 -m all").rows) == len(catalogue.METHODS)
    for rest in ("8 20 --side lower", "8.5 20 --fractional", "8 40 --side upper -l 50"):
        ran = run(f"interval -m all {rest}")
        assert "left out" in ran.err
        assert "clopper-pearson" in ran.column("method", str)
        assert "lco" not in ran.column("method", str)
    assert "crow" not in run("interval -m all 8 1e10").column("method", str)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("interval 20 8", ["20", "8", "swapped"]),
        ("interval -13 20", ["-13", "negative"]),
        ("interval 8.5 20", ["8.5", "--fractional"]),
        ("interval 8.00000000000000000001 20", ["whole"]),
        ("interval 8.5 20 --fractional", ["olc", "clopper-pearson"]),
        ("interval 0 0", ["n = 0"]),
        ("interval nan 20", ["'nan'"]),
        ("interval 1 1e999999999", ["1e999999999"]),
        ("interval 8", ["N"]),
        ("interval 8 20 -l 0.05", ["0.05", "--alpha"]),
        ("interval 8 20 -l 1", ["level 1"]),
        ("interval 8 20 -l 100%", ["level 100%"]),
        ("interval 8 20 --alpha 0.95", ["0.95", "--level"]),
        ("interval 8 20 --alpha 1e-16", ["1e-16"]),
        ("interval 8 20 --alpha 0.1 -l 90", ["only one"]),
        ("interval 8 20 -m wilsen", ["wilsen", "wilson"]),
        ("interval 8 20 -m lco --side lower", ["lco", "clopper-pearson"]),
        ("interval 8 2e5 -m crow", ["200000", "100,000", "olc"]),
        ("interval 8 2e12 -m all", ["1e12"]),
        ("interval 8 1e6 --details", ["100,000"]),
        ("interval 8 20 -o out.ods", [".xlsx", "--format excel"]),
        ("interval 8 20 -o out.csv.xz", [".gz"]),
        ("interval 8 20 -o out.png", ["--plot"]),
        ("interval 8 20 -l 97,5", ["97.5"]),
        ("table --n 5,2e6", ["1,000,000"]),
        ("table --n 1-1000000", ["rows"]),
        ("table --n 30-1", ["1-30"]),
        ("table --n -3", ["negative"]),
        ("table --n 1-30 -l 50 --side lower", ["does not exist"]),
        ("methods nonsense", ["nonsense"]),
        ("intervall 8 20", ["binci interval"]),
        ("8 20", ["binci interval 8 20"]),
    ],
)
def test_a_wrong_call_names_the_value_and_the_mend(run, line, words):
    assert run(line).refused(2, *words)


def test_table_takes_lists_and_ranges(run):
    ran = run("table --n 1-3,400 --n 7")
    assert ran.column("n") == [n for n in (1, 2, 3, 400, 7) for _ in range(n + 1)]
    assert ran.column("upper")[-8:] == list(binci.table(7).upper)


def test_the_terminal_view_says_what_was_computed_and_what_it_guarantees(run):
    text = run("interval 8 20 -f table").out
    assert "95% confidence interval: 0.2091 to 0.6179 (olc, two-sided)" in text
    assert "Locally correct" in text
    assert "Approximate" in run("interval 8 20 -m mid-p -l 60 -f table").out
    lines = run("interval 8 20 -m all -f table").out.splitlines()
    assert sum("●" in line for line in lines) == len(catalogue.METHODS)
    assert max(map(len, lines)) <= 80


@pytest.mark.parametrize(
    ("rest", "shown"),
    [
        ("1 1e6 -m cp", "2.53e-8 to 5.57e-6"),
        ("0 1e12 -m cp", "0.0000 to 3.69e-12"),
        ("999999 1e6 -m cp", "0.9999944 to 0.99999997"),
        ("5e8 1e9 -m cp", "0.499969 to 0.500031"),
        ("8 20 -m cp --percent", "19.12% to 63.95%"),
        ("8 20 -m cp --round outward", "0.1911 to 0.6395"),
    ],
)
def test_people_see_enough_digits(run, rest, shown):
    assert shown in run(f"interval -f table {rest}").out


def test_rounding_and_percent_for_programs(run):
    assert "0.40,0.19,0.64,0.95" in run("interval 8 20 -m cp --digits 2").out
    assert (
        "40.0,19.1,64.0,0.95" in run("interval 8 20 -m cp --digits 1 --percent --round outward").out
    )
    assert json.loads(run("interval 8 20 -m cp --digits 3 -f json").out)[0]["upper"] == 0.639


def test_outward_rounding_keeps_the_guarantee_and_nearest_does_not(run):
    def lowest(rounding):
        run(f"table --n 20 -m lco --digits 2 --round {rounding} -o t.csv")
        return run("compare --intervals t.csv").column("min_coverage")[0]

    assert lowest("nearest") < 0.95 <= lowest("outward")


def test_every_format_holds_the_same_row(run):
    row = dict(
        zip(COLUMNS, [8, 20, 0.4, *binci.interval(8, 20), 0.95, "two-sided", "olc"], strict=True)
    )
    csv_text = run("interval 8 20").out
    assert json.loads(run("interval 8 20 -f json").out) == [row]
    assert json.loads(run("interval 8 20 -f jsonl").out) == row
    assert pq.read_table(io.BytesIO(run("interval 8 20 -f parquet").data)).to_pylist() == [row]
    assert run("interval 8 20 -f tsv").out == csv_text.replace(",", "\t")
    assert run("interval 8 20 -f excel").out == "\ufeff" + csv_text
    assert "| 8 | 20 | 0.4000 | 0.2091 | 0.6179 | 0.95 |" in run("interval 8 20 -f markdown").out
    assert r"20.91\% & 61.79\%" in run("interval 8 20 -f latex --percent").out


@pytest.mark.parametrize(
    ("name", "start"),
    [
        ("a.JSON", b"["),
        ("a.tex", b"\\begin"),
        ("a.parquet", b"PAR1"),
        ("a.csv.gz", b"\x1f\x8b"),
        ("a", b"x,n"),
    ],
)
def test_the_extension_picks_the_format(run, tmp_path, name, start):
    assert run(f"interval 8 20 -o {name}").out == ""
    assert (tmp_path / name).read_bytes().startswith(start)


def test_a_failed_write_is_exit_one(run):
    assert run("interval 8 20 -o missing/a.csv").refused(1, "missing/a.csv")


def test_methods_lead_with_the_recommended_ones(run):
    ran = run("methods")
    assert ran.out.startswith("name,family,guarantee,one_sided,tabulated,max_n,aliases,reference\n")
    assert ran.column("name", str)[:5] == ["olc", "lco", "wang", "clopper-pearson", "wilson"]
    assert len(ran.rows) == len(catalogue.METHODS) + len(catalogue.CLUSTER_METHODS)
    overview = run("methods -f table").out
    assert all(name in overview for name in ran.column("name", str))
    assert "clopper-pearson for x = 0 or n" in run("methods logit -f table").out


def test_wald_with_few_successes_gets_one_note(run):
    assert run("table --n 10,20 -m wald -l 90,95").err.count("Note: wald") == 1
    assert "wald" in run("interval 40 1000 -m wald").err
    assert run("interval 41 1000 -m wald").err == run("interval 8 20 -m all").err == ""


@pytest.mark.parametrize("command", COMMANDS)
def test_every_help_has_an_example(run, command):
    assert f"binci {command}" in run(f"{command} --help").out.split("Example")[1]


def test_version(run):
    assert run("--version").out.splitlines() == [f"binci {binci.__version__}"]


def test_the_brief_help_of_batch_is_one_screen_of_real_flags(run):
    brief, full = run("batch -h").out, run("batch --help").out
    assert len(brief.splitlines()) < 24
    assert max(map(len, brief.splitlines())) <= 80
    shown, every = (set(re.findall(r"--[a-z-]+", text)) for text in (brief, full))
    assert {"--outcome", "--strata", "--at-least"} < shown < every


@pytest.mark.parametrize(
    ("line", "meant"),
    [("compare 38/55 17/52", "diff 38/55 17/52"), ("table 30", "table --n 30")],
)
def test_counts_given_to_the_wrong_command_are_answered_with_the_right_call(run, line, meant):
    assert run(line).refused(2, f"`binci {meant}`")
    assert run(meant).code == 0


def test_a_traceback_is_shown_on_request_with_the_cause(run, tmp_path, monkeypatch):
    (tmp_path / "a.parquet").write_bytes(b"PAR1" + bytes(40) + b"PAR1")
    assert run("batch a.parquet").refused(1, "damaged")
    monkeypatch.setenv("BINCI_TRACEBACK", "1")
    assert "was the direct cause" in run("batch a.parquet").err
