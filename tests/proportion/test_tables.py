"""The shipped tables, tables that users build, and files that have gone wrong."""

import subprocess
import sys
import warnings
from pathlib import Path

import build_tables
import numpy as np
import pyarrow.parquet as pq
import pytest
import verify_tables

import binci
from binci.proportion import catalogue
from binci.proportion import limits as query
from binci.proportion import tables as store
from binci.proportion.tables import parquet

LEVELS = [0.8, 0.9, 0.95, 0.975, 0.98, 0.99, 0.995, 0.999]
SAMPLE = [
    (level, n) for i, level in enumerate(LEVELS) for n in (1, 2, 21, *range(3 + i, 200, 24), 200)
]
ROOT = Path(__file__).parent.parent.parent


@pytest.fixture(scope="module")
def shipped():
    return {
        name: verify_tables.read(ROOT / "tables" / f"{name}.parquet")
        for name in catalogue.TABULATED
    }


@pytest.fixture
def no_solving(monkeypatch):
    monkeypatch.setattr(query, "solve", lambda *args: pytest.fail("solved instead of looked up"))


@pytest.fixture
def own_table(tmp_path, monkeypatch):
    path = tmp_path / "olc.parquet"
    parquet.write(path, "olc", [build_tables.solve(("olc", parquet.Block(0.93, 1, 12)))])
    monkeypatch.setenv("BINCI_TABLES", str(tmp_path))
    return path


def test_the_grid_is_complete(shipped):
    for tables in shipped.values():
        assert list(tables) == [(level, n) for level in LEVELS for n in range(1, 201)]


def test_a_sample_passes_the_audit(shipped):
    assert not [fault for case in SAMPLE for fault in verify_tables.faults(shipped, *case)]


def test_the_audit_catches_a_one_bit_hole_and_a_moved_limit(shipped):
    lower, upper = (end.copy() for end in shipped["lco"][0.9, 20])
    shared = np.flatnonzero(np.isin(lower, upper))[0]
    lower[shared] = np.nextafter(lower[shared], 1)
    assert list(verify_tables.strict_faults(lower, upper, 0.1))
    assert list(verify_tables.olc_faults(shipped["olc"][0.9, 20][0] * (1 + 1e-9), 0.1))


@pytest.mark.parametrize("method", catalogue.TABULATED)
def test_stored_tables_are_what_the_solvers_give(shipped, method):
    for level, n in SAMPLE:
        solved = binci.table(n, method, level, tables=False)
        np.testing.assert_allclose(solved, shipped[method][level, n], rtol=1e-12)


@pytest.mark.usefixtures("no_solving")
def test_hits_come_from_the_table_and_a_bound_uses_the_matching_level(shipped):
    np.testing.assert_array_equal(binci.table(200, "bsc", 0.999), shipped["bsc"][0.999, 200])
    bounds = binci.interval(range(6, 15), 20, side="lower").lower
    np.testing.assert_array_equal(bounds, shipped["olc"][0.9, 20][0][6:15])


def test_a_level_beside_the_grid_is_solved_not_borrowed():
    assert binci.interval(8, 20, level=0.9500001).lower < binci.interval(8, 20).lower


@pytest.mark.usefixtures("no_solving")
@pytest.mark.parametrize(
    "sizes", [(1, 12), pytest.param((1, 222, 223, 230), marks=pytest.mark.slow)]
)
def test_the_script_builds_tables_that_are_searched_first(tmp_path, monkeypatch, sizes):
    flags = f"--methods wang --levels 93 --max-n {sizes[-1]} --out {tmp_path}".split()
    subprocess.run([sys.executable, build_tables.__file__, *flags], check=True, capture_output=True)
    monkeypatch.setenv("BINCI_TABLES", str(tmp_path))
    built = verify_tables.read(tmp_path / "wang.parquet")
    for n in sizes:
        np.testing.assert_array_equal(binci.table(n, "wang", 0.93), built[0.93, n])
    assert binci.interval(8, 20, "wang").lower == pytest.approx(0.2089, abs=1e-4)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["wang.index", "wang.parquet"]


def rewrite(path, metadata=None, lower=None):
    table = pq.read_table(path)
    kept = {**pq.read_metadata(path).metadata, **(metadata or {})}
    if lower:
        table = table.set_column(3, "lower", table[lower])
    pq.write_table(table.replace_schema_metadata(kept), path)


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda path: path.write_bytes(path.read_bytes()[:-50]), "damaged"),
        (lambda path: path.write_bytes(b""), "damaged"),
        (lambda path: rewrite(path, {b"binci.format_version": b"2"}), "format version 2"),
        (lambda path: rewrite(path, {b"binci.method": b"lco"}), "holds lco"),
        (lambda path: rewrite(path, lower="upper"), "damaged"),
    ],
)
def test_a_bad_file_gives_one_warning_and_the_solved_answer(run, own_table, spoil, words):
    spoil(own_table)
    ran = run("table --n 8,9 -l 0.93,0.95")
    assert len(ran.err.splitlines()) == 1
    assert words in ran.err
    assert ran.column("lower") == pytest.approx(
        run("table --n 8,9 -l 0.93,0.95 --no-tables").column("lower"), rel=1e-12
    )


def everything_in(path):
    file = store.TableFile(str(path), "olc")
    return [file.limits(0.93, n) for n in range(1, 13)]


@pytest.mark.parametrize(
    ("suffix", "indexed"), [(".parquet", True), (".parquet", False), (".index", True)]
)
def test_no_flipped_bit_gives_a_wrong_number(own_table, suffix, indexed):
    right, spoiled = everything_in(own_table), own_table.with_suffix(suffix)
    if not indexed:
        own_table.with_suffix(".index").unlink()
    whole = spoiled.read_bytes()
    for position in range(0, len(whole), 3):
        data = bytearray(whole)
        data[position] ^= 1 << position % 8
        spoiled.write_bytes(data)
        with warnings.catch_warnings(record=True) as said:
            warnings.simplefilter("always")
            found = everything_in(own_table)
        assert len(said) <= 1
        assert all(limits in (None, true) for limits, true in zip(found, right, strict=True))
        assert suffix == ".parquet" or found == right


def test_damaged_limits_are_caught_through_the_index(run, tmp_path, monkeypatch):
    data = bytearray((ROOT / "tables" / "olc.parquet").read_bytes())
    data[data.index(binci.table(20).lower.tobytes()) + 70] ^= 1
    (tmp_path / "olc.parquet").write_bytes(data)
    (tmp_path / "olc.index").write_bytes((ROOT / "tables" / "olc.index").read_bytes())
    right = run("interval 8 20").out
    monkeypatch.setenv("BINCI_TABLES", str(tmp_path))
    ran = run("interval 8 20")
    assert (ran.out, ran.err.count("is damaged")) == (right, 1)


@pytest.mark.parametrize("method", catalogue.TABULATED)
def test_the_shipped_index_gives_the_bytes_that_pyarrow_does(shipped, method):
    found = store.index.load(str(ROOT / "tables" / f"{method}.parquet"), method)
    for (level, n), (lower, upper) in shipped[method].items():
        assert found.read(level, n) == (lower.tobytes(), upper.tobytes())


def test_a_missing_file_or_folder_gives_one_warning(run, tmp_path, monkeypatch):
    monkeypatch.setenv("BINCI_TABLES", "nowhere")
    assert run("interval 8 20 -m olc,lco").err.count("not a folder") == 1
    monkeypatch.delenv("BINCI_TABLES")
    monkeypatch.setattr(store, "SHIPPED", tmp_path)
    ran = run("interval 8 20")
    assert ran.err.count("is missing") == 1
    assert ran.column("lower") == pytest.approx([0.2091], abs=1e-4)
