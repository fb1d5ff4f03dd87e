"""Makes ordinary calls on sound data whose names and labels resemble mistakes.

Each file and its calls have a seed of their own, so an entry at the end of a list changes no other.
"""

import re
import shlex
from collections.abc import Iterator, Sequence
from itertools import product
from pathlib import Path
from random import Random
from typing import Any, NamedTuple

from ordinary_files import FORMATS, Columns, suite, write_report, write_table

_SEED = 1
# The last label of each column is one that no row has.
_GROUPS = [
    ("site", "SiteA|SiteB|SiteC"),
    ("country", "Nigeria|Austria|Australia|Niger"),
    ("geno", "AA|Aa|aa|AB"),
    ("test", "test[get]|test[GET]|test[put]|test[post]"),
    ("race", "Black or African American|White|Asian|Other"),
    ("department", "Research and Development|Sales|Health and Safety|Sale"),
    ("allergen", "contains nuts|not contains nuts|may contain nuts|none"),
    ("procedure", "Total knee replacement|Partial knee|Subtotal colectomy|Total hip"),
    ("city", "Paris, TX|Paris|Portland, OR|Portland, ME"),
    ("drinks", "Tea;Milk|Coffee;Milk|Water|Tea"),
    ("module", "error_handling|failover|skiplist|errors"),
    ("model", "gpt-4|gpt-4o|gpt-4.1|gpt-5"),
    ("Größe", "groß|mittel|klein|größer"),
    ("地域", "東京|京都|大阪|東京都"),
    ("город", "Омск|Томск|Орск|Курск"),
    ("visit", "Week 1|Week 10|Week 2|Week 12"),
    ("age group", "<18|18-64|65+|85+"),
    ("blood", "A+|A-|AB+|AB-"),
    ("state", "IN|OR|ND|NE"),
    ("stay", "in hospital|not in hospital|at home|in care"),
    ("brand", "Total|Shell|Esso|BP"),
    ("unit", "mW|MW|kW|W"),
    ("dose", "0|5|50|500"),
]
# These need no --success.
_USUAL: list[tuple[str, Sequence[Any]]] = [
    ("ok", (1, 0)),
    ("passed", (True, False)),
    ("correct", ("true", "false")),
    ("responded", ("yes", "no")),
    ("AVALC", ("Y", "N")),
    ("result", ("PASS", "FAIL")),
    ("score", (1.0, 0.0)),
    ("failed", (0, 1, None)),
    ("is_error", (False, True, None)),
    ("solved", ("True", "False", "None")),
    ("Would you come again?", ("Yes", "No", None)),
    ("total_cure", ("TRUE", "FALSE", "NA")),
    ("pass or fail", ("pass", "fail")),
    ("safe and effective", (1, 0)),
    ("age>=65", (1, 0)),
]
# The first label of each column is the success.
_LABELLED = [
    ("disposition", "referred|treated|pending"),
    ("fruit", "cherry|strawberry|apple"),
    ("payment", "transferred|deferred|paid"),
    ("cause", "heart failure|stroke|renal failure"),
    ("meal", "skipped breakfast|ate breakfast"),
    ("response", "total remission|partial remission|progression"),
    ("answer", "Agree|Disagree|Neither agree nor disagree|Strongly agree"),
    ("reply", "Yes, always|Yes, sometimes|No"),
    ("verdict", "guilty or liable|cleared and released|dismissed"),
    ("label", "contains gluten|gluten free"),
    ("status", "failed|passed|error"),
    ("state of run", "ok|timeout|error"),
    ("severity", "None|Mild|Severe"),
    ("genotype", "Aa|AA|aa"),
    ("grade", "A|A-|B+|B"),
    ("BOR", "CR|PR|SD|PD|NE"),
    ("réponse", "oui|non|"),
    ("Ergebnis", "bestanden|nicht bestanden"),
    ("resultado", "sí|no"),
    ("結果", "合格|不合格"),
    ("http", "200|404|500"),
    ("topics", "billing;login|billing;refund|other"),
]
_IDS = "id", "respondent_id", "USUBJID", "task", "Test", "ResponseId", "name"
_ARMS = [
    ("Placebo", "Drug"),
    ("old", "new"),
    ("v1.1", "v1.10"),
    ("Drug A", "Drug A and B"),
    ("control", "failover"),
]
# Each has a column's name, its first cell and its later cells.
_ODD_STARTS: list[tuple[str, str, Sequence[Any]]] = [
    ("age", "unknown", range(18, 90)),
    ("seconds", "-", (1.2, 0.4, 13.5)),
    ("weight_kg", "?", range(50, 99)),
    ("question", "What is the capital of Peru?", [f"Add 2 and {i}" for i in range(300)]),
    ("viral_load", "<20", range(20, 900)),
    ("enrolled", "not recorded", ("2024-03-01", "2024-04-17")),
    ("comment", "Response", ("", "late", "fine")),
    ("kind", "kind", ("rude", "neutral")),
    ("ticket", "#12", range(13, 99)),
]
_NA_MARKS = "not graded", "-", "?", "unknown", "-99", "k. A.", "No answer"
# Users' own tables can have the columns of a program's export. The last is the outcome.
_LOOKALIKES: list[dict[str, Sequence[Any]]] = [
    {"respondent_id": range(1, 999), "collector_id": (7, 8), "ok": (1, 0)},
    {"Respondent ID": range(1, 999), "Collector ID": (7, 8), "Q1": ("Yes", "No")},
    {"StartDate": ("2024-03-01", "2024-03-02"), "Status": (0, 1), "Finished": (True, False)},
    {"Package": ("box1", "box2"), "Test": ("drop", "crush"), "Action": ("pass", "fail")},
    {"suite": ("Deluxe", "Junior"), "name": ("Ann", "Bo"), "status": ("passed", "failed")},
    {"label": ("Total", "Login"), "responseCode": (200, 500), "success": ("true", "false")},
]
_TESTS = "test_verb[get]|test_verb[GET]|test_error|test_skip_list|adds a and b|total|größe <1>"


class Call(NamedTuple):
    args: list[str]
    phrases: Sequence[str] = ()

    def needs(self) -> list[str]:
        """What a release's help must mention if it is to get this call."""
        return [*(arg for arg in self.args if re.fullmatch("--[a-z0-9-]+", arg)), *self.phrases]


def _batch(file: str, *options: str, **flags: Any) -> Call:
    """A call with flags from keywords. Its `test` is an --outcome that is a test."""
    args, phrases = ["batch", file, *shlex.split(" ".join(options))], []
    for name, value in flags.items():
        args += ["--outcome" if name == "test" else f"--{name}", str(value)]
        phrases += ["COL|TEST"] * (name == "test")
        phrases += ["COL in A,B"] * (
            name in ("test", "where") and bool(re.match("[^=]* in ", value))
        )
    return Call(args, phrases)


def _verdict(rng: Random) -> str:
    return rng.choice(["--at-least 0.1", "--at-least 0.6", "--at-most 0.9", "--at-most 0.4"])


def _any_verdict(rng: Random, is_comparison: bool = False) -> str:
    verdict = rng.choice(["--at-least -0.4", "--at-most 0.3"]) if is_comparison else _verdict(rng)
    return rng.choice(["", verdict])


def _cells(rng: Random, values: Sequence[Any], rows: int) -> list[Any]:
    """Random cells, among which each of a few values occurs. Many values do not repeat."""
    return rng.sample([*values, *rng.choices(values, k=max(rows - len(values), 0))], rows)


def _seeded(kind: str, entries: Sequence[Any]) -> Iterator[tuple[Random, str, Any]]:
    """Gives each entry its random numbers and the name of its file."""
    for i, entry in enumerate(entries):
        yield Random(f"{_SEED} {kind} {i}"), f"{kind}{i}.{FORMATS[i % len(FORMATS)]}", entry


def _trials(rng: Random, outcome: str, values: Sequence[Any]) -> Columns:
    rows = rng.choice([8, 40, 300])
    ids = [f"P{i:03}" for i in range(rows)]
    return {rng.choice(_IDS): ids, outcome: _cells(rng, values, rows)}


def _groups(folder: Path) -> Iterator[Call]:
    for rng, name, (group, text) in _seeded("groups", _GROUPS):
        *labels, absent = text.split("|")
        outcome, values = rng.choice(_USUAL[:7])
        columns = _trials(rng, outcome, values)
        columns[group] = _cells(rng, labels, len(columns[outcome]))
        file = write_table(folder / name, columns)
        for where in f"{group}={labels[0]}", f"{group}!={labels[1]}", f"{group}!={absent}":
            yield _batch(file, _verdict(rng), outcome=outcome, where=where)
        yield _batch(file, _any_verdict(rng), outcome=outcome, by=group)
        yield _batch(file, "--at-least -0.4", outcome=outcome, arm=group, baseline=labels[0])
        yield _batch(file, _any_verdict(rng), test=f"{group}={labels[0]}")
        if "," not in text:
            where = f"{group} {rng.choice(['in', 'not in'])} {labels[0]},{absent}"
            yield _batch(file, _any_verdict(rng), outcome=outcome, where=where)
        n = [rng.randint(20, 90) for _ in labels]
        counts: Columns = {group: labels, "events": [rng.randint(0, 20) for _ in n], "total": n}
        file = write_table(folder / f"counts-{name}", counts)
        yield _batch(file, "--x events --n total", _any_verdict(rng))
        yield _batch(file, "--x events --n total --total", _verdict(rng))


def _outcomes(folder: Path) -> Iterator[Call]:
    for rng, name, (outcome, values) in _seeded("usual", _USUAL):
        file = write_table(folder / name, _trials(rng, outcome, values))
        yield _batch(file, outcome=outcome)
        yield _batch(file, _verdict(rng), outcome=outcome)
        yield _batch(file, _verdict(rng), outcome=outcome, missing="failure")
        yield _batch(file, _any_verdict(rng), outcome=outcome, success=values[1])
        if ">" not in outcome:
            yield _batch(file, _any_verdict(rng), test=f"{outcome}!={values[1]}")
    for rng, name, (outcome, text) in _seeded("labelled", _LABELLED):
        labels = [label or None for label in text.split("|")]
        file = write_table(folder / name, _trials(rng, outcome, labels))
        yield _batch(file, outcome=outcome, success=labels[0])
        for label in labels[:2]:
            yield _batch(file, _verdict(rng), outcome=outcome, success=label)
        yield _batch(file, "--each", outcome=outcome)
        yield _batch(file, _verdict(rng), test=f"{outcome}={labels[0]}")
        yield _batch(file, _any_verdict(rng), test=f"{outcome}!={labels[1]}")


def _first_rows(folder: Path) -> Iterator[Call]:
    """These are all CSV, where a row might be taken for a part of the header."""
    for rng, name, (column, first, later) in _seeded("odd", _ODD_STARTS):
        for (failure, success), rows in product([(0, 1), ("timeout", "ok")], [5, 300]):
            # The first row is the only failure, so losing it matters most.
            columns: Columns = {
                "case": ["login", *(f"t{i}" for i in range(rows))],
                "result": [failure, *[success] * rows],
                column: [first, *_cells(rng, later, rows)],
            }
            file = write_table(folder / f"{Path(name).stem}-{success}-{rows}.csv", columns)
            for verdict in "", _verdict(rng):
                yield _batch(file, verdict, outcome="result", success=success)
    for rng, name, mark in _seeded("marked", _NA_MARKS):
        columns = {"id": list("abcdefghi"), "score": [mark, *_cells(rng, (1, 0), 8)]}
        file = write_table(folder / f"{Path(name).stem}.csv", columns)
        for options in "", _verdict(rng), f"--missing failure {_verdict(rng)}":
            yield _batch(file, options, outcome="score", na=mark)


def _lookalikes(folder: Path) -> Iterator[Call]:
    for rng, name, table in _seeded("lookalike", _LOOKALIKES):
        first, second, outcome = table
        for i, blanks in enumerate([(), (second,), (first, second)]):
            columns = {column: _cells(rng, values, 12) for column, values in table.items()}
            for column in blanks:
                columns[column][0] = None
            file = write_table(folder / f"{Path(name).stem}-{i}.csv", columns)
            for verdict in "", _verdict(rng):
                yield _batch(file, verdict, outcome=outcome)


def _designs(folder: Path) -> Iterator[Call]:
    for rng, name, (group, text) in _seeded("design", _GROUPS[:14]):
        labels, arms, unit = text.split("|")[:-1], rng.choice(_ARMS), rng.choice(_IDS)
        outcome, values = rng.choice(_USUAL[:9])
        rows = list(product(labels, range(rng.choice([8, 20])), arms))
        columns: Columns = {
            unit: [f"{label}/{i}" for label, i, _ in rows],
            group: [label for label, _, _ in rows],
            "arm": [arm for _, _, arm in rows],
            "count": _cells(rng, range(1, 9), len(rows)),
            outcome: _cells(rng, values, len(rows)),
        }
        file = write_table(folder / name, columns)
        compared = {"outcome": outcome, "arm": "arm", "baseline": arms[0]}
        for design in {"pair": unit}, {"strata": group}, {"pair": unit, "by": group}:
            yield _batch(file, _any_verdict(rng, True), **compared, **design)
        yield _batch(file, measure=rng.choice(["ratio", "odds-ratio"]), weight="count", **compared)
        yield _batch(file, _any_verdict(rng), outcome=outcome, cluster=unit)
        yield _batch(file, _any_verdict(rng), outcome=outcome, weight="count", by="arm")
        yield _batch(file, _any_verdict(rng), outcome=outcome, by="arm", where="count>=3")
        yield _batch(file, _any_verdict(rng), test="count>=3", by="arm")
        # The second arm gains ids, which differ from each other as the labels do.
        for label in labels:
            for cells, cell in zip(
                columns.values(), (label, label, arms[1], 1, values[0]), strict=True
            ):
                cells.append(cell)
        file = write_table(folder / f"grown-{name}", columns)
        yield _batch(file, "--at-least -0.4", pair=unit, **compared)


def _reports(folder: Path) -> Iterator[Call]:
    rng = Random(_SEED)
    names = _TESTS.split("|")
    passing = dict.fromkeys(names, "passed")

    def mixed(*results: str) -> dict[str, str]:
        return dict(zip(names, _cells(rng, ["passed", *results], len(names)), strict=True))

    reports: dict[str, tuple[list[str], dict[str, int]]] = {
        "green": ([suite("pytest", passing)], {}),
        "pytest": ([suite("pytest", mixed("failed", "error"))], {}),
        "skips": ([suite("pytest", mixed("failed", "skipped"))], {}),
        "gradle": ([suite(name, mixed("failed")) for name in ("ErrorTest", "TotalTest")], {}),
        "flaky": ([suite("FailoverTest", mixed("flaky"))], {}),
        # Surefire can count only the last rerun, and jest leaves out a hook that throws.
        "surefire": ([suite("AppTest", passing | {"retry": "flaky"}, tests=1)], {}),
        "jest": ([suite("cart", passing | {"afterAll": "failed"}, tests=len(names))], {}),
        # node counts a `describe` as a suite, and a failing subtest's parent as a failure.
        "describe": ([suite("cart", passing | {"pays": "failed"})], {"suites": 1, "fail": 1}),
        "subtest": (
            [suite("cart", passing), suite("parent", {"child": "failed"})],
            {"suites": 1, "fail": 2},
        ),
    }
    for name, (suites, summary) in reports.items():
        file = write_report(folder / f"{name}.xml", *suites, **summary)
        for options in "", "--at-least 0.1", "--by classname", "--cluster classname,name":
            yield _batch(file, options, outcome="passed")
        yield _batch(file, "--each", outcome="status")
        yield _batch(file, _verdict(rng), outcome="passed", where="name!=test_errors")
        for status in "passed", "failed":
            yield _batch(file, _any_verdict(rng), outcome="status", success=status)
        yield _batch(file, _any_verdict(rng), test="status in failed,error")
    paired = "--outcome passed --arm file --baseline green.xml --pair name"
    for other, verdict in product(("pytest.xml", "skips.xml"), ("", "--at-least -0.9")):
        yield _batch("green.xml", other, paired, verdict)


def _counts() -> Iterator[Call]:
    rng = Random(_SEED)
    for _ in range(15):
        n = rng.choice([10, 37, 150])
        x, y = rng.randint(0, n), rng.randint(0, n)
        method = rng.choice(["", "--method wilson", "--method clopper-pearson", "--level 0.9"])
        measure = rng.choice(["difference", "ratio", "odds-ratio"])
        yield Call(f"interval {x} {n} {rng.choice([method, _verdict(rng)])}".split())
        yield Call(f"diff {x}/{n} {y}/{n} --measure {measure}".split())
        yield Call(f"diff --paired {x} 4 7 {y} {_any_verdict(rng, True)}".split())


def ordinary_calls(folder: Path) -> list[Call]:
    """Writes the data into the folder, and returns the calls to run there."""
    kinds = _groups, _outcomes, _first_rows, _lookalikes, _designs, _reports
    return [*(call for kind in kinds for call in kind(folder)), *_counts()]
