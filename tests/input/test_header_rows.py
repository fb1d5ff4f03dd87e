"""Rows of a header under its names: known marks, --header-rows, and a doubt otherwise."""

import csv
import io
import json
import warnings

import pandas as pd
import pytest
from reading import read

import binci
from binci.input import files
from binci.input.readers.delimited import footer

IDS = [json.dumps({"ImportId": name}) for name in ("_recordId", "QID1")]
ANSWERS = [[f"R_{i}", answer] for i, answer in enumerate(["Yes", "Yes", "No", "Yes"])]
MARKED = {
    "Qualtrics": [["V1", "Q1"], ["Id", "Would you return"], IDS, *ANSWERS],
    "Qualtrics with a gap": [["V1", "Q1"], ["Id", "Would you return"], ["", ""], IDS, *ANSWERS],
    "Qualtrics without texts": [["V1", "Q1"], IDS, *ANSWERS],
    "Qualtrics' workbook": [["ResponseId", "Q1"], ["Response ID", "Yes"], *ANSWERS],
    "SurveyMonkey": [["Respondent ID", "Q1"], ["", "Response"], *ANSWERS],
    "SurveyMonkey's tick boxes": [
        ["Respondent ID", "Collector ID", "Q1", ""],
        ["", "", "Yes", "Maybe"],
        *([name, "7", answer, ""] for name, answer in ANSWERS),
    ],
}
OTHER = [["V1", "age", "Q1"], ["Id", "Your age", "Return?"], ["r1", 31, "Yes"], ["r2", 45, "No"]]


def as_csv(rows):
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue()


def as_workbook(rows):
    data = io.BytesIO()
    pd.DataFrame(rows).to_excel(data, header=False, index=False)
    return data.getvalue()


def as_markdown(rows):
    rows = [rows[0], ["---"] * len(rows[0]), *rows[1:]]
    return "".join(f"| {' | '.join(map(str, row))} |\n" for row in rows)


every_format = pytest.mark.parametrize("write", [as_csv, as_workbook, as_markdown, json.dumps])


@every_format
@pytest.mark.parametrize("program", MARKED)
def test_a_known_programs_header_needs_no_flag(run, write, program):
    ran = run("batch --outcome Q1 --at-least 0.1", stdin=write(MARKED[program]))
    assert ran.counts() == [(3, 4)]
    assert "Note: skipped" in ran.err
    assert program[:9] in ran.err


@every_format
def test_another_header_gets_no_verdict_until_the_flag_says(run, write):
    line, data = "batch --outcome Q1 --success Yes", write(OTHER)
    ran = run(line, stdin=data)
    assert (ran.counts(), "add --header-rows 2" in ran.err) == ([(1, 3)], True)
    assert run(f"{line} --at-most 1", stdin=data).code == 1
    assert run(f"{line} --at-most 1 --header-rows 2", stdin=data).counts() == [(1, 2)]
    assert run(f"{line} --at-most 1 --header-rows 1", stdin=data).counts() == [(1, 3)]
    assert "--header-rows 2" in run("batch --outcome Q1", stdin=data).err.splitlines()[0]


@pytest.mark.parametrize("write", [as_csv, as_workbook, as_markdown])
def test_a_blank_row_of_the_header_counts_as_one(run, write):
    rows = [OTHER[0], [""] * 3, *OTHER[2:]]
    assert run("batch --outcome Q1 --header-rows 2", stdin=write(rows)).counts() == [(1, 2)]


def test_a_data_frame_and_each_of_several_files(saved):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for rows, flags in (MARKED["Qualtrics"], {}), (OTHER, {"header_rows": 2}):
            paths = [saved(as_csv(rows)), saved(as_workbook(rows))]
            once, twice = (
                binci.batch(data, outcome="Q1", **flags)["n"][0].as_py()
                for data in (pd.read_csv(paths[0]), paths)
            )
            assert (once, twice) == ((2, 4) if flags else (4, 8))


def test_counts_under_a_row_of_units_keep_their_lines(run):
    text = "site,x,n\n,cases,people\nA,1,2\nB,3,2\n"
    assert run("batch --header-rows 2", stdin=text).code == 1
    assert "line 4" in run("batch --header-rows 2", stdin=text).err


def test_naming_the_second_rows_columns_does_not_lose_a_row_silently(run):
    text = "Site,Drug,\nname,x,n\nA,1,2\nB,1,2\n"
    ran = run("batch --total --header-rows 2 --at-most 1", stdin=text)
    assert (ran.code, "looks like data" in ran.err, "give --header-rows 1" in ran.err) == (3, 1, 1)
    assert run("batch --total --header-rows 1 --at-most 1", stdin=text).counts() == [(2, 4)]


@pytest.mark.parametrize(
    "text",
    [
        "id,age,Q1\nr0,unknown,Yes\nr1,31,Yes\nr2,45,No\n",
        "id,age,Q1\nr0,unknown,No\nr1,31,Yes\nr2,45,Yes\n",
        "id,ask,Q1\n1,Why?,Maybe\n2,How,Yes\n3,When,No\n",
        "id,Q1\nr0,Maybe\nr1,Yes\nr2,No\n",
        "Respondent ID,Q1\n,Yes\n2,No\n3,Maybe\n",
    ],
)
def test_an_odd_first_row_of_data_is_left_in_peace(run, text):
    ran = run("batch --outcome Q1 --success Yes --at-most 1", stdin=text)
    assert (ran.counts()[0][1], "header" in ran.err) == (3, False)


@pytest.mark.parametrize(
    ("flags", "text"),
    [
        ("--header-rows 2", '{"x":1,"n":2}\n'),
        ("--header-rows 2", "<testsuite/>"),
        ("--header-rows 0", "x,n\n1,2\n"),
        ("--header-rows 2 --no-header", "x,n\n1,2\n"),
    ],
)
def test_the_flag_is_refused_where_it_means_nothing(run, flags, text):
    assert run(f"batch {flags}", stdin=text).refused(2, "--header-rows")


@every_format
@pytest.mark.parametrize(
    ("first", "warns"),
    [
        (["login", "timeout", "-"], False),
        (["login", "timeout", "?"], False),
        (["login", "timeout", "unknown"], True),
        (["Can I log in?", "timeout", ""], True),
    ],
)
def test_one_odd_cell_is_only_a_guess(run, write, first, warns):
    data = write([["case", "status", "secs"], first, *[["t", "ok", "1.2"]] * 300])
    line = "batch --outcome status --success ok --at-least 0.9"
    ran = run(line, stdin=data)
    assert (ran.counts(), "unlike the cells below" in ran.err) == ([(300, 301)], warns)
    assert ran.err.find("--header-rows 1") <= ran.err.find("--header-rows 2")
    ran = run(f"{line} --header-rows 1", stdin=data)
    assert (ran.counts(), "header" in ran.err) == ([(300, 301)], False)


def test_one_mark_in_several_cells_is_one_guess(run):
    text = "age,kg,r\nunknown,Unknown,lost\n31,70,well\n45,80,well\n"
    assert run("batch --outcome r --success well --at-least 0.1", stdin=text).counts() == [(2, 3)]


def test_a_mark_for_a_missing_value_is_not_odd(run, saved, said):
    text = "id,score\na,not graded\nb,1\nc,1\n"
    assert run("batch --outcome score --at-least .1 --na", "not graded", stdin=text).counts() == [
        (2, 2)
    ]
    read(saved(text), named=["score"], na=["Not graded"])
    read(
        saved("age,kg,r\nunknown,refused,lost\n31,70,well\n"),
        named=["r"],
        na=["unknown", "refused"],
    )
    read(saved("a,none\nb,1\n"), no_header=True, na=["none"])
    assert said() == ""


@every_format
@pytest.mark.parametrize(
    "cells", [["1", "0", "1", "1"], ["Response", "No response", "Response", "Response"]]
)
def test_a_row_without_its_ids_is_data(run, write, cells):
    ids = [["", ""], ["2", "7"], ["3", "7"], ["4", "7"]]
    rows = [[*pair, cell] for pair, cell in zip(ids, cells, strict=True)]
    data = write([["respondent_id", "collector_id", "ok"], *rows])
    ran = run("batch --outcome ok --at-least 0.1 --success", cells[0], stdin=data)
    assert (ran.counts(), "header" in ran.err) == ([(3, 4)], False)


JOINED = "batch --outcome Q1 --success Yes --at-least 0.01"


@every_format
@pytest.mark.parametrize("program", MARKED)
def test_joined_exports_repeat_their_whole_header(run, write, program):
    rows = MARKED[program]
    assert run(JOINED, stdin=write(rows * 2)).counts() == [(6, 8)]
    without_names = write(rows + rows[1:])  # `tail -n +2` leaves this.
    assert run("batch --outcome Q1", stdin=without_names).counts() == [(6, 8)]
    assert "only in part" in run(JOINED, stdin=without_names).err


def test_joined_exports_whose_names_differ_get_no_verdict(run):
    rows = MARKED["Qualtrics"]
    ran = run(JOINED, stdin=as_csv([*rows, ["V2", "Q1"], *rows[1:]]))
    assert (ran.code, "only in part" in ran.err) == (1, True)


@every_format
@pytest.mark.parametrize("copies", [1, 2])
@pytest.mark.parametrize("header_rows", [1, 2, 3])
def test_import_ids_are_no_trials_whatever_the_flag_says(run, write, copies, header_rows):
    ran = run(f"{JOINED} --header-rows {header_rows}", stdin=write(MARKED["Qualtrics"] * copies))
    assert ran.counts() == [(3 * copies, 4 * copies)]


@every_format
def test_joined_files_repeat_the_rows_that_the_flag_names(run, write):
    assert run(f"{JOINED} --header-rows 2", stdin=write(OTHER * 2)).counts() == [(2, 4)]


def test_joined_exports_with_byte_order_marks_in_small_blocks(run, monkeypatch):
    monkeypatch.setattr(files, "BLOCK_BYTES", 200)
    monkeypatch.setattr(footer, "MAX_BYTES", 20)
    text = ("\ufeff" + as_csv(MARKED["Qualtrics"])) * 30
    assert run(JOINED, stdin=text.encode()).counts() == [(90, 120)]


@every_format
def test_joined_exports_whose_questions_differ_get_no_verdict(run, saved, write):
    first = MARKED["Qualtrics"]
    second = [first[0], ["Id", "Would you come back"], *first[2:]]
    ran = run(JOINED, stdin=write(first + second))
    assert (ran.code, "name them all instead" in ran.err) == (1, True)
    assert run(JOINED, saved(write(first)), saved(write(second))).counts() == [(6, 8)]


def test_a_row_of_data_that_equals_a_skipped_one_still_counts(run):
    text = "g,Q1\na,Yes\na,Yes\na,No\n"
    assert run(f"{JOINED} --header-rows 2", stdin=text).counts() == [(1, 2)]
