"""A result never replaces the data that it came from, unless it holds all of that data."""

import subprocess
import sys

import pytest

import binci

TRIALS, COUNTS = "g,ok\na,1\nb,0\n", "g,x,n\na,1,2\nb,3,4\n"


@pytest.mark.parametrize(
    ("text", "flags"),
    [(TRIALS, "--outcome ok"), (COUNTS, "--by g"), (COUNTS, "--total"), (COUNTS, "--where g=a")],
)
def test_an_input_is_not_replaced_by_fewer_rows(run, tmp_path, text, flags):
    (path := tmp_path / "r.csv").write_text(text)
    assert run(f"batch r.csv {flags} -o ./r.csv").refused(2, "r.csv")
    assert path.read_text() == text


def test_columns_may_be_added_in_place(run, tmp_path):
    (path := tmp_path / "r.csv").write_text(COUNTS)
    assert run("batch r.csv -o r.csv").code == 0
    assert path.read_text().startswith("g,x,n,estimate")


@pytest.mark.parametrize(
    ("above", "below"), [("", "\n"), ("# Notes\n", ""), ("", "\nSee above.\n")]
)
def test_a_page_is_replaced_only_if_it_is_all_table(run, tmp_path, above, below):
    (tmp_path / "r.md").write_text(f"{above}| x | n |\n|---|---|\n| 1 | 2 |\n{below}")
    assert run("batch r.md -o r.md").code == (2 if (above + below).strip() else 0)


def test_python_refuses_too(tmp_path):
    (path := tmp_path / "r.csv").write_text(TRIALS)
    with pytest.raises(binci.InputError, match=r"r\.csv"):
        binci.batch(path, outcome="ok", output=path)


@pytest.mark.posix
def test_a_file_on_stdin_is_an_input(tmp_path):
    (path := tmp_path / "r.csv").write_text(TRIALS)
    with path.open() as stdin:
        line = [sys.executable, "-m", "binci", "batch", "--outcome", "ok", "-o", path]
        assert subprocess.run(line, stdin=stdin, capture_output=True, check=False).returncode == 2
    assert path.read_text() == TRIALS
