"""Writes made-up tables and test reports as users' programs do. Every row is a real trial."""

import csv
import json
from pathlib import Path
from typing import Any
from xml.sax.saxutils import quoteattr

import pyarrow as pa
import pyarrow.parquet as pq

FORMATS = "csv", "jsonl", "tsv", "parquet", "csv", "json", "semicolon.csv"
Columns = dict[str, list[Any]]
_RESULTS = {
    "passed": "",
    "failed": '<failure message="expected 1, got 2"/>',
    "error": '<error message="connection refused"/>',
    "skipped": "<skipped/>",
    "flaky": '<flakyFailure message="timed out" type="java.lang.AssertionError"/>',
}


def write_table(path: Path, columns: Columns) -> str:
    """Writes the format that the name ends in, and returns that name. None is a blank."""
    rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    if path.suffix == ".parquet":
        pq.write_table(pa.table(columns), path)
    elif path.suffix == ".json":
        path.write_text(json.dumps(rows, indent=1), encoding="utf-8")
    elif path.suffix == ".jsonl":
        lines = (json.dumps(row, ensure_ascii=False) + "\n" for row in rows)
        path.write_text("".join(lines), encoding="utf-8")
    else:
        is_excel = path.name.endswith("semicolon.csv")
        mark = ";" if is_excel else "\t" if path.suffix == ".tsv" else ","
        with path.open("w", encoding="utf-8-sig" if is_excel else "utf-8", newline="") as file:
            writer = csv.writer(file, delimiter=mark, lineterminator="\r\n" if is_excel else "\n")
            writer.writerows([list(columns), *(row.values() for row in rows)])
    return path.name


def suite(name: str, results: dict[str, str], tests: int | None = None) -> str:
    """A JUnit suite of the named tests. `tests` replaces its count of them."""
    found = list(results.values())
    cases = "".join(
        f'<testcase classname={quoteattr(name)} name={quoteattr(test)} time="0.01">'
        f"{_RESULTS[result]}</testcase>\n"
        for test, result in results.items()
    )
    return (
        f'<testsuite name={quoteattr(name)} tests="{tests or len(found)}" '
        f'failures="{found.count("failed")}" errors="{found.count("error")}" '
        f'skipped="{found.count("skipped")}">\n{cases}</testsuite>\n'
    )


def write_report(path: Path, *suites: str, **summary: int) -> str:
    """Writes a JUnit report, and returns its name. node closes one with a summary in comments."""
    comments = "".join(f"<!-- {name} {count} -->\n" for name, count in summary.items())
    text = f"<testsuites>\n{''.join(suites)}{comments}</testsuites>\n"
    path.write_text(f'<?xml version="1.0" encoding="utf-8"?>\n{text}', encoding="utf-8")
    return path.name
