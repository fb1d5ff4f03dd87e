"""Tables that users built with a release still open, whole.

`tables-v1` was written by scripts/build_tables.py of commit ec6b8a7, and `tables-v1-indexed` by
that of f97a2f0. Never rebuild them.
"""

import subprocess
import sys
from pathlib import Path

import pytest
import verify_tables

HERE = Path(__file__).parent
# With SciPy out of reach lco cannot be solved, and olc's solver is taken away too.
READ_EVERY_ROW = """
import sys, warnings
sys.modules["scipy"] = sys.modules["binci.proportion.solvers.olc"] = None
import pyarrow.parquet as pq, binci
warnings.simplefilter("error")
rows = pq.ParquetFile(sys.argv[1]).read().to_pylist()
for row in rows:
    for x in row["x"], [row["x"]]:
        lower, upper = binci.interval(x, row["n"], sys.argv[2], row["level"])
        assert lower == row["lower"] and upper == row["upper"], row
print(len(rows))
"""


@pytest.fixture(params=["tables-v1", "tables-v1-indexed"])
def folder(request, monkeypatch):
    monkeypatch.setenv("BINCI_TABLES", str(HERE / request.param))
    return HERE / request.param


@pytest.mark.parametrize("method", ["olc", "lco"])
def test_every_row_of_a_version_1_table_is_used(method, folder):
    command = [sys.executable, "-c", READ_EVERY_ROW, folder / f"{method}.parquet", method]
    assert subprocess.check_output(command, text=True) == "54\n"


def test_the_commands_and_the_audit_take_a_version_1_table(run, folder):
    stored = {name: verify_tables.read(folder / f"{name}.parquet") for name in ("olc", "lco")}
    ran = run("table --n 6 -m lco -l 93")
    assert (ran.column("upper"), ran.err) == (list(stored["lco"][0.93, 6][1]), "")
    assert not list(verify_tables.faults(stored, 0.93, 6))


def test_a_released_index_spares_pyarrow(monkeypatch):
    folder = HERE / "tables-v1-indexed"
    monkeypatch.setenv("BINCI_TABLES", str(folder))
    code = """
import sys
sys.modules["scipy"] = sys.modules["pyarrow"] = None
import binci
print(binci.interval(2, 6, "lco", 0.93).upper)
"""
    upper = verify_tables.read(folder / "lco.parquet")[0.93, 6][1][2]
    assert float(subprocess.check_output([sys.executable, "-c", code])) == upper
