"""What a user's type checker makes of binci."""

import os
import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

import binci

SCRIPT = Path(__file__).with_name("typed_script.py")
ROOT = Path(binci.__file__).parent.parent


def test_the_right_lines_run():
    assert runpy.run_path(str(SCRIPT))["right"]() is None


def test_mypy_rejects_the_wrong_lines_and_no_other(tmp_path):
    pytest.importorskip("mypy")  # in the dev extra only
    lines = enumerate(SCRIPT.read_text().splitlines(), start=1)
    expected = {(i, line.split("# error: ")[1]) for i, line in lines if "# error: " in line}
    # As for an installed package: none of the project's settings, and no report on its insides.
    flags = ["--strict", "--config-file=", "--follow-imports=silent"]
    cache = f"--cache-dir={ROOT / '.mypy_cache' / 'user'}"
    report = subprocess.run(
        [sys.executable, "-m", "mypy", *flags, cache, SCRIPT],
        cwd=tmp_path,
        env=os.environ | {"MYPYPATH": str(ROOT)},
        capture_output=True,
        text=True,
    )
    errors = re.findall(r":(\d+): error: .*\[([a-z-]+)\]$", report.stdout, re.MULTILINE)
    assert {(int(line), code) for line, code in errors} == expected, report.stdout + report.stderr
