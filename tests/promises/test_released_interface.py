"""Everything that releases 7336d33, f97a2f0, 7f9713a and 3cae321 offered still works.

The `released-*` files were recorded from those commits by `scripts/record_release.py`, on the files
in `inputs`. They are added to, never rewritten.
"""

import csv
import importlib
import inspect
import json
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest

import binci
import binci.errors
from binci.cli import main

HERE = Path(__file__).parent
NAMES = json.loads((HERE / "released-names.json").read_text(encoding="utf-8"))
RESULTS = json.loads((HERE / "released-results.json").read_text(encoding="utf-8"))
CALLS = dict(
    call.split("\n", 1)
    for call in (HERE / "released-calls.txt").read_text(encoding="utf-8").split("$ ")[1:]
)


def assert_offers(command, released):
    offered = {flag: param for param in command.params for flag in param.opts}
    for flag, choices in released.items():
        if not flag.startswith("-"):  # a user never types an argument's name; the calls cover it
            continue
        assert flag in offered
        assert set(choices) <= set(getattr(offered[flag].type, "choices", choices))


def value(text):
    try:
        return pytest.approx(float(text), rel=1e-9, abs=1e-13)
    except ValueError:
        return text


def assert_holds(now, then):
    """`now` has every row, key or attribute that was recorded, with its value."""
    if isinstance(then, dict):
        for name, recorded in then.items():
            assert_holds(now[name] if isinstance(now, dict) else getattr(now, name), recorded)
    elif isinstance(then, list):
        rows = now.to_pylist() if hasattr(now, "to_pylist") else now
        for row, recorded in zip(rows, then, strict=True):
            assert_holds(row, recorded)
    elif then is not None:  # an attribute that was empty may be filled in later
        assert now == (value(then) if isinstance(then, float) else then)


@pytest.fixture
def files(run, tmp_path):
    shutil.copytree(HERE / "inputs", tmp_path, copy_function=shutil.copyfile, dirs_exist_ok=True)


@pytest.mark.parametrize("name", NAMES["commands"])
def test_commands_keep_their_flags_and_choices(name):
    assert_offers(main.get_command(None, name), NAMES["commands"][name])


@pytest.mark.parametrize("name", NAMES["scripts"])
def test_scripts_keep_their_flags_and_choices(name):
    assert_offers(importlib.import_module(name).main, NAMES["scripts"][name])


@pytest.mark.usefixtures("files")
@pytest.mark.parametrize("call", CALLS)
def test_calls_keep_their_columns_first_and_their_values(run, call):
    ran = run("", *shlex.split(call))
    then, now = (list(csv.reader(text.splitlines())) for text in (CALLS[call], ran.out))
    verdicts = [row.pop() for row in then] if then[0][-1] == "verdict" else []
    assert ran.code == (3 if "fail" in verdicts else 0), ran.err
    if verdicts:  # the one column that stays last
        assert [row.pop() for row in now] == verdicts
    for old, new in zip(then, now, strict=True):
        kept = [cell if isinstance(value(cell), str) else float(cell) for cell in new[: len(old)]]
        assert kept == list(map(value, old))


@pytest.mark.usefixtures("files")
@pytest.mark.parametrize("call", {call.split()[0]: call for call in reversed(CALLS)}.values())
def test_commands_keep_every_format_and_their_plot(run, tmp_path, call):
    flags = NAMES["commands"][call.split()[0]]
    for name in flags["--format"]:
        assert run(f"{call} --format {name} --output {name}.out").code == 0
        assert (tmp_path / f"{name}.out").stat().st_size
    if "--plot" in flags:
        assert run(f"{call} --plot p.svg" + " --label arm" * ("--label" in flags)).code == 0
        assert "<svg" in (tmp_path / "p.svg").read_text(encoding="utf-8")


def test_method_names_and_aliases_keep_their_meaning(run):
    for name, (method, *limits) in NAMES["methods"].items():
        assert run("methods", name).column("name", str) == [method]
        assert binci.interval(7, 25, name) == pytest.approx(limits, rel=1e-10)


@pytest.mark.parametrize("name", NAMES["functions"])
def test_functions_keep_their_arguments_in_order(name):
    assert name in binci.__all__
    now = inspect.signature(getattr(binci, name)).parameters
    released = NAMES["functions"][name]
    positional = [argument for argument in released if not argument.startswith("*")]
    assert list(now)[: len(positional)] == positional
    assert all(now[argument].kind.name == "POSITIONAL_OR_KEYWORD" for argument in positional)
    assert {argument.lstrip("*") for argument in released} <= set(now)


@pytest.mark.parametrize("name", NAMES["classes"])
def test_classes_stay_exported_with_their_fields(name):
    assert name in binci.__all__
    assert list(getattr(getattr(binci, name), "_fields", ())) == NAMES["classes"][name]


def test_results_keep_their_fields_and_length():
    curve = "p coverage error_lower error_upper expected_length half_width_lower half_width_upper"
    for result, fields in [
        (binci.interval(8, 20), "lower upper"),
        (binci.table(3), "lower upper"),
        (binci.refine(3), "lower upper"),
        (binci.poisson(3), "lower upper"),
        (binci.diff(3, 9, 4, 8), "estimate lower upper p_value"),
        (binci.paired_diff(3, 9, 4, 8), "estimate lower upper p_value"),
        (binci.coverage(3, p=0.5), curve),
        (binci.size("cp", lower=0.9), "n criterion reached holds_from checked_to"),
    ]:
        assert isinstance(result, tuple)
        assert result._fields == tuple(fields.split())
        assert len(result) == len(result._fields)


@pytest.mark.usefixtures("files")
@pytest.mark.parametrize("call", RESULTS)
def test_results_keep_their_attributes_and_values(call):
    assert_holds(eval(f"binci.{call}"), RESULTS[call])


def test_functions_keep_their_answers():
    def released(call, *columns):
        rows = list(csv.DictReader(CALLS[call].splitlines()))
        return pytest.approx(np.array([[float(row[name]) for row in rows] for name in columns]))

    call = "interval 7.5 20 --fractional -m wilson --alpha 0.1 --side upper"
    found = binci.interval([7.5], 20, "wilson", side="upper", alpha=0.1, fractional=True)
    assert np.array(found) == released(call, "lower", "upper")
    call = "refine --n 4 --from trivial --order 2,0,1 -l 90"
    found = binci.refine(4, "trivial", 0.9, order=[2, 0, 1])
    assert np.array(found) == released(call, "lower", "upper")
    call = "coverage --n 9 --p 0.3 --odds-ratio 1.2 --relative-to cp --side lower --alpha 0.1"
    found = binci.coverage(9, side="lower", p=0.3, odds_ratio=1.2, relative_to="cp", alpha=0.1)
    assert np.array(found) == released(call, *found._fields)
    found = binci.compare(9)
    assert list(found[0]) == CALLS["compare --n 9"].split("\n")[0].split(",")
    assert np.array([[row["u0"] for row in found]]) == released("compare --n 9", "u0")
    call = "size --upper 0.1 --successes 2 -m cp --side upper"
    plan = binci.size("cp", 0.95, "upper", upper=0.1, successes=2)
    assert np.array([[plan.n], [plan.reached]]) == released(call, "n", "upper")
    assert binci.validity(512, 0.075, 0.95) == 71


@pytest.mark.parametrize("name", NAMES["errors"])
def test_errors_keep_their_names_and_bases(name):
    found = getattr(binci.errors, name)
    assert set(NAMES["errors"][name]) <= {base.__name__ for base in getattr(found, "__mro__", ())}
    assert getattr(binci, name, found) is found
