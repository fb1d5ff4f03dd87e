"""Each warning of a reader names what settles it. What sound data cannot avoid is a note."""

import io
import json

import pytest
import xlsxwriter
from reading import read

from binci.errors import Note

TRIALS = "batch --outcome ok --at-least 0.01"
COUNTS = "batch --total --at-least 0.01"
TABLE = "| id | ok |\n|---|---|\n| a | 1 |\n"
DATASET = '{"records": %d, "columns": [{"name": "ok"}], "rows": [[1], [0]]}'
SUITE = '<testsuite tests="%d"><testcase name="a"/>%s</testsuite>'
FAILED = '<testcase name="b"><failure/></testcase>'
NODE = f"<testsuites>{SUITE % (2, FAILED)}<!-- fail %d --></testsuites>"
JUNIT = "batch --outcome passed --at-least 0.01"


@pytest.mark.parametrize(
    ("line", "code", "broken", "remedy", "mended"),
    [
        (COUNTS, 3, "1,1\nx,n\n0,1\n", "Move the header up", "x,n\n1,1\n0,1\n"),
        (TRIALS, 3, f"{TABLE}\nText\n\n| b | 0 |\n", "Join them", f"{TABLE}| b | 0 |\n"),
        (TRIALS, 3, DATASET % 3, "mend its 'records'", DATASET % 2),
        (
            f"{TRIALS} --records t",
            3,
            '{"t": [{"ok": 1}, {"ok": 0}]}\n{"u": 1}\n',
            "write an empty array",
            '{"t": [{"ok": 1}, {"ok": 0}]}\n{"u": 1, "t": []}\n',
        ),
        (TRIALS, 3, "ok,g\n1,a\n0", "end that line with a line break", "ok,g\n1,a\n0\n"),
        (JUNIT, 3, SUITE % (2, ""), "Run the tests again", SUITE % (2, FAILED)),
        (JUNIT, 3, SUITE % (1, "<error/>"), "Mend what failed", SUITE % (2, FAILED)),
        (JUNIT, 3, SUITE % (1, '<testcase time="0"/>'), "to their end", SUITE % (2, FAILED)),
        (JUNIT, 3, NODE % 3, "failed outside its subtests", NODE % 1),
        (TRIALS, 0, "ok,g\n1,a,\n0,b\n", "delete the empty ones", "ok,g\n1,a\n0,b\n"),
        (
            TRIALS,
            0,
            '{"ok": 0, "ok": 1}\n{"ok": 0}\n',
            "Keep only the right one",
            '{"ok": 1}\n{"ok": 0}\n',
        ),
    ],
    ids=range(11),
)
def test_mending_the_file_as_told_settles_it(run, line, code, broken, remedy, mended):
    ran = run(line, stdin=broken)
    assert (ran.code, "Warning" in ran.err, remedy in ran.err) == (code, True, True)
    ran = run(line, stdin=mended)
    assert (ran.counts(), "Warning" in ran.err) == ([(1, 2)], False)


def test_a_cell_like_its_columns_name_is_settled_either_way(run, saved):
    line = "batch --success red --at-least 0.01 --outcome"
    ran = run(line, "colour", stdin="colour\nred\ncolour\nblue\n")
    assert (ran.code, "--header-rows 1" in ran.err, "name them all" in ran.err) == (3, True, True)
    settled = run(line, "colour", "--header-rows", "1", stdin="colour\nred\ncolour\nblue\n")
    assert settled.counts() == [(1, 3)]
    assert run(line, "colour", saved("colour\nred\n"), saved("colour\nblue\n")).counts() == [(1, 2)]


@pytest.mark.parametrize(
    ("name", "text", "code", "remedy"),
    [
        ("r/b.xml", "<testsuite/>", 1, "name only the others"),
        ("r/b.csv", "passed\n0\n", 3, "Name the files to read"),
    ],
)
def test_naming_the_files_settles_a_stray_one(run, saved, name, text, code, remedy):
    path = saved(SUITE % (2, FAILED), "r/a.xml")
    saved(text, name)
    ran = run(JUNIT, "r")
    assert (ran.code, remedy in ran.err) == (code, True)
    assert run(JUNIT, path).counts() == [(1, 2)]


def test_a_flag_that_only_some_of_the_files_need_gets_a_note(run, saved):
    paths = saved('{"ok": 1}\n'), saved("g;ok\na;0\n")
    ran = run(f"{TRIALS} --no-header", paths[0])
    assert "Warning: --no-header does not apply to JSON, and was ignored. Leave it out." in ran.err
    sink = io.BytesIO()
    with xlsxwriter.Workbook(sink, {"in_memory": True}) as book:
        book.add_worksheet().write_column(0, 0, ["ok", 1])
    ran = run(f"{TRIALS} --delimiter ;", saved(sink.getvalue()), paths[1])
    assert (ran.counts(), "was ignored" in ran.err, "Warning" in ran.err) == ([(1, 2)], True, False)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("g,ok\na,1,\nb,0,\n", "past the header"),
        ('g,ok\n"Yes,\nit is",1\nb,0\n', "spans lines"),
        ('{"ok": 1, "g": 1, "g": 2}\n{"ok": 0}\n', "twice"),
        (json.dumps([{"ok": [1]}, {"ok": [0]}]), "one value"),
    ],
    ids=range(4),
)
def test_what_sound_data_cannot_avoid_is_a_note(saved, recwarn, said, text, words):
    read(saved(text), named=["ok"])
    assert ({warning.category for warning in recwarn}, words in said()) == ({Note}, True)


def test_a_repeated_key_that_is_not_used_hides_none_that_is(saved, said):
    read(saved('{"g": 1, "g": 2, "ok": 1, "ok": 0}\n'), named=["ok"])
    assert "'ok' twice; the last was used. Keep only" in said()


@pytest.mark.parametrize(
    ("error", "na", "warns"),
    [("#DIV/0!", [], True), ("#DIV/0!", ["#DIV/0!"], False), ("#N/A", [], False)],
)
def test_a_formula_error_warns_until_it_is_named_as_missing(saved, recwarn, said, error, na, warns):
    sink = io.BytesIO()
    with xlsxwriter.Workbook(sink, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write_column(0, 0, ["ok", 1])
        sheet.write_formula(2, 0, "=1/0", None, error)
    read(saved(sink.getvalue()), named=["ok"], na=na)
    assert [warning.category is not Note for warning in recwarn] == [warns]
    assert ("add --na '#DIV/0!'" in said()) == warns
