"""Few rows and many rows take different paths to text, and must come out alike."""

import io
import json
import math
import random
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pytest

from binci.output import destination, texts
from binci.output.rounding import Style
from binci.tabular import blocks, rows

EDGES = [0, 1, 0.5, 1e-3, 0.999, 1e-4, 1e-5, 1e-6, 1e-7, 1e10, 1e16, 5e-324, math.nan, math.inf]
PARTS = ["a", "7", " ", ",", ";", "\t", '"', "\n", "=", "-", "_", "|", "é", "≥", "\x1b", "\uff0b"]
STYLES = [
    Style(),
    Style(4),
    Style(0, "outward"),
    Style(2, "nearest", True),
    Style(None, "outward", True),
    Style(1, per=Decimal(100_000)),
    Style(None, per=Decimal(250)),
    Style(17),
]


def awkward_numbers(pick, length):
    def one():
        digits = pick.randint(1, 7)
        value = pick.choice(
            [
                pick.random(),
                10 ** pick.uniform(-14, 3),
                1 - 10 ** pick.uniform(-16, 0),
                pick.randint(0, 2 * 10**digits) / (2 * 10**digits),  # ties, and whole digits
                float(pick.choice(EDGES)),
            ]
        )
        if value and pick.random() < 0.2:
            value = math.nextafter(value, pick.choice([0, math.inf]))
        return -value if value and pick.random() < 0.15 else value

    return np.array([one() for _ in range(length)])


def sample(seed, length=400):
    pick = random.Random(seed)
    lower = awkward_numbers(pick, length)
    values = {
        "x": np.array([pick.choice([0, 8, 10**12, math.nan]) for _ in range(length)]),
        "weight": awkward_numbers(pick, length),
        "estimate": awkward_numbers(pick, length),
        "lower": lower,
        "upper": np.nan_to_num(lower, posinf=1, neginf=0) + abs(awkward_numbers(pick, length)),
        "p_value": abs(awkward_numbers(pick, length)),
        "level": 0.95,
        "method": np.array(pick.choices(["olc", "a,b", "=c"], k=length), dtype=object),
    }
    labels = ["".join(pick.choices(PARTS, k=pick.randint(0, 3))) or None for _ in range(length)]
    users = blocks.input_columns(pa.record_batch({"label": labels, "again": labels}))
    roles = {"x": rows.COUNT} | rows.limit_roles(pick.choice(["two-sided", "lower", "upper"]))
    return rows.Rows(users + rows.columns_of(values, roles), length)


@pytest.mark.parametrize(
    "name", ["csv", "tsv", "excel", "json", "jsonl", "markdown", "latex", "table"]
)
@pytest.mark.parametrize("style", STYLES, ids=range(len(STYLES)))
def test_both_paths_give_identical_bytes(tmp_path, monkeypatch, name, style):
    block = sample(f"{name}{style}")

    def written(few_rows):
        monkeypatch.setattr(texts, "FEW_ROWS", few_rows)
        destination.Output.to(tmp_path / "out", name, style).write([block, block])
        return (tmp_path / "out").read_bytes().splitlines()

    assert written(0) == written(10**6)


def test_a_double_is_spelled_as_arrow_spells_it():
    values = awkward_numbers(random.Random(1), 5000)
    values = [*values, *(values[np.isfinite(values)] % 1e100 * 1e9)]
    assert (
        list(map(texts.csv_number, map(float, values)))
        == pa.array(values).cast("string").to_pylist()
    )


def test_a_table_hit_prints_what_the_long_way_does(run):
    short = run("table --n 30 -m olc,bsc -l 99").out.splitlines()
    long = run("table --n 30,100-200 -m olc,bsc -l 99").out.splitlines()
    assert short[1:] == [line for line in long if line.split(",")[1] == "30"]
    assert run("interval 8 30 -l 99").out.splitlines()[1] == short[9]


@pytest.mark.parametrize("scale", ["--percent", "--per 100000"])
@pytest.mark.parametrize("sizes", ["30", "1-53"])
def test_outward_stays_outward_when_numbers_are_scaled(run, scale, sizes):
    def read(flags):
        out = run(f"table --n {sizes} -f jsonl {flags}").out
        return [json.loads(line, parse_float=Decimal) for line in io.StringIO(out)]

    factor = 100 if scale == "--percent" else 100_000
    for exact, scaled in zip(read(""), read(f"{scale} --round outward"), strict=True):
        assert 0 <= exact["lower"] * factor - scaled["lower"] < factor * Decimal("1e-15")
        assert 0 <= scaled["upper"] - exact["upper"] * factor < factor * Decimal("1e-15")
