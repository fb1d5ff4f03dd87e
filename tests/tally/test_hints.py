"""Follows each hint as a hurried user would. None may lead to a wrong number."""

import json
import re
import shlex
from pathlib import Path

import pytest

VALUE = r"(?:'[^']*'|[^\s,:]*[^\s,.:])"
FLAG = rf"--(?!where left)[a-z][a-z-]+ (?!COL|VALUE|FILE){VALUE}"
OFFER = rf"(?:[Aa]dd|[Uu]se|[Gg]ive|with|write|Try|or|no,) ({FLAG}(?: {FLAG})*)"
# What an offered flag takes the place of.
REPLACES = {"--rate": "--x", "--rate-percent": "--x --rate", "--outcome": "--outcome --success"}


def readings(run, flags, text):
    """The counts after each offer in the messages, taken up by itself. None if it is refused."""
    args, found = shlex.split(flags), []
    for offer in map(
        shlex.split, dict.fromkeys(re.findall(OFFER, run("batch", *args, stdin=text).err))
    ):
        kept = list(args)
        for flag in REPLACES.get(offer[0], "").split():
            if flag in kept:
                del kept[kept.index(flag) : kept.index(flag) + 2]
        ran = run("batch", *kept, *offer, stdin=text)
        found.append(None if ran.code else " ".join(map(fraction, ran.rows)))
    return found


def fraction(row):
    if "clusters" in row:
        return f"{row['x']}/{row['n']} in {row['clusters']}"
    if not row["estimate"]:
        return "none"
    return f"{float(row['estimate']) * float(row['n']):.4g}/{row['n']}"


def example(name):
    return (Path(__file__).parents[2] / "docs/examples/programs" / name).read_text(encoding="utf-8")


STATUSES = "s\npassed\npassed\nfailed\nskipped\npending\n"
FLAGS = "id,F\n" + "".join(f"{i},{'Y' * (i < 12)}\n" for i in range(20))
SECOND_HEADER = "V1,age,Q1\nId,Your age,Return?\nr1,31,Yes\nr2,45,No\nr3,28,Yes\n"
TASKS = {f"T/{i}": [{"ok": i == 0}] for i in range(2)}
HINTS = [
    ("--x pct --n n", "pct,n\n0.4,1000\n", ["400/1000", "4/1000"]),
    ("--x pct --n n", "pct,n\n1,200\n0.4,200\n", ["200/200 80/200", None]),
    ("--x pct --n n", "pct,n\n40,200\n0.5,200\n", ["80/200 1/200"]),
    ("--x pct --n n", "pct,n\n40%,200\n", ["80/200"]),
    ("--x 'pass rate' --n n", "pass rate,n\n12.5,8\n", ["1/8"]),
    ("--rate pct --n n", "pct,n\n40,200\n", ["80/200"]),
    ("", "x,n\ns,21\n8,20\n", ["none 8/20"]),
    ("", "x,n\n<5,30\n8,20\n", ["none 8/20"]),
    ("", "x,n\n30,21\n8,20\n", ["none 8/20"]),
    ("--by yr", "yr,site,x,n\n1,A,1,10\n1,B,2,30\n1,Total,3,40\n2,A,1,2\n", ["3/40 1/2"]),
    ("--outcome r", "r\npassed\nfailed: boom\n", ["1/2"]),
    ("--outcome r", "r\npassed\nTrue\ntimeout\nfail\n", ["2/4"]),
    ("--outcome s", STATUSES, ["2/3", "2/5"]),
    ("--outcome s", STATUSES + "error\n", ["2/4", "2/6"]),
    ("--outcome s", "s\nPassed\nPassed\nSkipped\n", ["2/2", "2/3"]),
    ("--outcome s", 's\nyes\nno\n"not sure, really"\n', ["1/2", "1/3"]),
    ("--outcome a,b", "a,b\nyes,no\nmaybe,yes\nno,no\n", ["1/2 1/3", "1/3 1/3"]),
    ("--outcome F", FLAGS, ["12/20", "12/12"]),
    ("--outcome F=Y", FLAGS, ["12/20", "12/12"]),
    ("--outcome F --success N", FLAGS, ["8/20", "0/12"]),
    ("--outcome Q1 --success Yes", SECOND_HEADER, ["2/4", "2/3"]),
    ("--outcome g --success '>=3'", "g\n1\n3\n2\n4\n3\n", ["3/5"]),
    ("--outcome g --success 'g > 2'", "g\n1\n3\n2\n4\n3\n", ["3/5"]),
    ("--outcome g --success '!=ok'", "g\nok\nbad\nworse\n", ["2/3"]),
    ("--outcome g --success 'in a,b'", "g\na\nb\nc\n", ["2/3"]),
    ("--outcome exact_match", example("samples_sums.jsonl"), ["2/10 8/10", "10/20 in 10", "8/10"]),
    ("--outcome base_status", example("evalplus.json"), ["8/10"]),
    ("--outcome success", example("promptfoo.json"), ["12/16"]),
    ("--outcome ok", json.dumps({"eval": TASKS}), ["1/2"]),
    ("--outcome ok", json.dumps(TASKS), ["1/2"]),
    ("--outcome ok", json.dumps({"e": {k: {"runs": v} for k, v in TASKS.items()}}), ["1/2"]),
    ("--outcome ok", json.dumps({"a": TASKS["T/0"], "b": TASKS["T/1"]}), ["1/2", "1/1", "0/1"]),
    (
        "",
        '<testsuite><testcase name="a"/><testcase name="b"><error/></testcase></testsuite>',
        ["1/2"],
    ),
]


@pytest.mark.parametrize(("flags", "text", "counts"), HINTS, ids=lambda value: str(value)[:30])
def test_each_reading_that_a_hint_offers_counts_what_it_says(run, flags, text, counts):
    assert readings(run, flags, text) == counts


@pytest.mark.parametrize(
    ("flags", "text"),
    [
        ("--outcome F --at-least 0.7", FLAGS),
        ("--outcome F --success X --at-least 0.7", FLAGS.replace("Y", "X")),
        ("--outcome F!=Y --at-most 0.3", FLAGS),
        ("--outcome g --success >=3 --at-most 0.5", "g\n1\n3\n2\n4\n3\n"),
        ("--outcome g --success 3+ --at-most 0.5", "g\n1\n3\n2\n4\n3\n"),
    ],
    ids=lambda value: value[:30],
)
def test_a_count_in_doubt_gets_no_verdict(run, flags, text):
    ran = run(f"batch {flags}", stdin=text)
    assert (ran.code, ran.out) == (1, "")


@pytest.mark.parametrize(
    ("flags", "text"),
    [
        ("--outcome F --missing skip", FLAGS),
        ("--outcome F", FLAGS.replace("Y", "passed")),
        ("--outcome F", FLAGS.replace("Y", "1")),
        ("--outcome F --success resolved", FLAGS.replace("Y", "resolved")),
        ("--outcome F", "F\n" + "Y\n" * 12),
    ],
    ids=range(5),
)
def test_a_run_with_no_failures_still_passes(run, flags, text):
    assert run(f"batch {flags} --at-least 0.7", stdin=text).counts() == [(12, 12)]


@pytest.mark.parametrize(
    ("flags", "text", "not_offered"),
    [
        ("--x pct --n n", "pct,n\n0.4,200\n", "--fractional|--on-error"),
        ("--outcome r", "r\npassed\nfailed: boom\n", "--on-error"),
        ("--outcome r", "r\n1\n2\n", "--on-error|--success 1"),
        ("--by g", "g,x,n\na,30,20\na,1,20\n", "--on-error"),
        ("--outcome o --weight w", "o,w\n1,8152.77\n", "--fractional|--on-error"),
        ("--outcome o --success 1", "o\n1\n#DIV/0!\n", "--on-error"),
    ],
)
def test_a_flag_that_would_mislead_is_not_offered(run, flags, text, not_offered):
    ran = run(f"batch {flags}", stdin=text)
    assert ran.code == 1
    assert not re.search(not_offered, ran.err)


def test_a_typed_proportion_is_offered_as_a_percentage(run):
    ran = run("interval 0.4 200")
    assert ran.refused(2, "40% 200")
    assert "--fractional" not in ran.err
    assert run("interval 40% 200").counts() == [(80, 200)]


@pytest.mark.parametrize("label", ["Total", "Grand total", "ALL", "Aggregated", "All ages", "Sum:"])
def test_a_row_of_totals_that_is_added_in_is_named(run, label):
    text = f"yr,site,x,n\n2020,A,1,10\n2020,B,2,10\n2020,{label},3,20\n"
    ran = run("batch --by yr", stdin=text)
    assert "line 4" in ran.err
    assert readings(run, "--by yr", text) == ["3/20"]
    assert run("batch", stdin=text).err == run("batch --by site", stdin=text).err == ""


def test_labels_that_only_resemble_totals_are_left_in_peace(run):
    text = "sex,op,x,n\nAll,Total knee replacement,1,10\nAll,Allergy,2,10\n"
    assert run("batch --total", stdin=text).err == ""


def test_the_hint_for_a_success_covers_every_file(run, tmp_path):
    (tmp_path / "a.csv").write_text("ok\n1\n0\npass\n")
    (tmp_path / "b.csv").write_text("ok\ntrue\nerror\n")
    assert readings(run, "a.csv b.csv --outcome ok --by file", "") == ["2/3 1/2"]


def test_one_warning_names_every_kind_of_total(run):
    text = "site,x,n\nA,1,10\nNorth total,1,10\nSubtotal,1,10\nAll sites,1,10\n"
    assert readings(run, "--total", text) == ["1/10"]


def test_a_count_in_disguise_is_not_offered_as_missing(run):
    assert "--na" not in run("batch", stdin="x,n\nabout 8,20\n").err
    assert run("batch --total", stdin="x,n\n\uff18,20\n").counts() == [(8, 20)]


def test_the_decimal_mark_is_only_for_text(run):
    text = '{"x": 1.000, "n": "2.000"}'
    assert run("batch --decimal ,", stdin=text).column("estimate") == [1 / 2000]


def test_labels_left_blank_get_a_note(run):
    assert "fill the column down" in run("batch --by g", stdin="g,x,n\na,1,2\n,1,2\n").err
