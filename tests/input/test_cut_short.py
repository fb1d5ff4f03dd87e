"""Files that end inside a row, and the sound files that resemble them."""

import gzip

import pandas as pd
import pyreadstat
import pytest

from binci.input import files
from binci.input.readers.delimited import footer

GATE = "batch --outcome ok --at-least 0.1"


@pytest.fixture(params=[2**20, 64])
def _blocks(request, monkeypatch):
    monkeypatch.setattr(files, "BLOCK_BYTES", request.param)
    monkeypatch.setattr(footer, "MAX_BYTES", request.param // 4)


@pytest.mark.usefixtures("_blocks")
@pytest.mark.parametrize(
    "text",
    [
        "id,ok\n1,1\n2,1\n3,1\n4",
        "id,ok\r\n" + "1,1\r\n" * 99 + "4",
        "id\tok\tsecs\n1\t1\t2\n2\t1\t2\n3\t1",
        "id,ok,note\n1,1\n2,1,x\n3,1\n4",
        'id,ok\n1,1\n2,1\n"two\nlines"',
        "| id | ok |\n|---|---|\n| 1 | 1 |\n| 2 | 1 |\n| 3",
    ],
    ids=range(6),
)
def test_a_short_last_row_with_no_line_break_is_incomplete(run, text):
    for data in text, gzip.compress(text.encode()):
        ran = run(GATE, stdin=data)
        assert (ran.code, "cut short" in ran.err, "incomplete" in ran.err) == (3, True, True)
    whole = run(GATE, stdin=f"{text}\n")
    assert "cut short" not in whole.err
    assert run("batch --outcome ok", stdin=text).counts() == whole.counts()


@pytest.mark.usefixtures("_blocks")
@pytest.mark.parametrize(
    ("text", "passes"),
    [
        ("id,ok\n1,1\n2,1\n3,1", 3),
        ("id,ok,note\n1,1,a\n2,1,", 2),
        ("id,ok,note\n1,1\n" + "2,1,a\n" * 99 + "3,1", 101),
        ("id,ok,note\n1,1,a\n2,1\n3,1,a", 3),
        ("id,ok,note\n1,1", 1),
        ("id,ok,note\r1,1,a\r2,1\r", 2),
        ("id,ok,note\n1,1,a\n2,1\n  ", 2),
        ("id,ok,note\n1,1,a\n2,1\n\x1a", 2),
        ("id,ok,note\n1,1,a\n2,1\n\nSource: us", 2),
        ("id,ok\n1,1\n2,1\n(2 rows)", 2),
        ("ok\n1\n1", 2),
        ("id  ok  note\n1   1   a\n2   1", 2),
        ("| id | ok |\n|---|---|\n| 1 | 1 |\n| 2 | 1 |", 2),
    ],
    ids=range(13),
)
def test_a_sound_ending_passes(run, text, passes):
    ran = run("batch --outcome ok --at-least 0.01", stdin=text)
    assert (ran.counts(), "cut short" in ran.err) == ([(passes, passes)], False)


def test_the_cut_file_among_several_is_named(run, saved):
    ran = run(GATE, saved("id,ok\n1,1\n2,1"), saved("id,ok\n1,1\n2", "cut.csv"))
    assert (ran.code, "cut.csv: the input seems cut short: line 3" in ran.err) == (3, True)


@pytest.mark.parametrize("version", [5, 8])
@pytest.mark.parametrize("width", [3, 29, 200])
def test_a_transport_file_cut_inside_a_row_is_incomplete(run, tmp_path, version, width):
    path = tmp_path / "a.xpt"
    for rows in range(40, 50):
        frame = pd.DataFrame({"ok": [1] * rows, "text": ["a" * width] * rows})
        pyreadstat.write_xport(frame, str(path), file_format_version=version)
        ran = run(GATE, path)
        assert (ran.counts(), "cut short" in ran.err) == ([(rows, rows)], False)
    ran = run(GATE, stdin=path.read_bytes()[:-160])
    assert (ran.code, "cut short inside row" in ran.err) == (3, True)
