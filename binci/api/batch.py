"""Intervals and comparisons for the rows of a file or a data frame."""

import os
from collections.abc import Iterator, Sequence
from typing import Any

import pyarrow as pa

from binci.answers.designs import choose_design
from binci.answers.joining import ResultJoiner
from binci.answers.selection import Level, Selection, several
from binci.answers.verdict import check_no_doubts
from binci.errors import InputError, NotApplicableError, quoted, warn
from binci.input.opening import open_input
from binci.ledger import Ledger
from binci.output.destination import Output
from binci.output.rounding import checked_style
from binci.output.writers.arrow import typed
from binci.tabular.rows import Rows
from binci.tally.columns import Constant, find_columns
from binci.tally.counting import RowCounter
from binci.tally.options import BatchOptions

Names = str | Sequence[str] | None


def _one(name: str, value: Any) -> str | None:
    """A Python argument as its flag would have it."""
    if len(texts := several(value)) > 1:
        raise InputError(f"{name} = {quoted(value)} must be one column's name, or one value.")
    return texts[0] if texts else None


def _inputs(data: Any) -> Any:
    paths = [data] if isinstance(data, str | os.PathLike) else data
    if isinstance(paths, list | tuple) and all(isinstance(p, str | os.PathLike) for p in paths):
        return [None if path == "-" else path for path in paths]
    return data


def _check_not_overwritten(inputs: Any, output: Output) -> None:
    """A workbook holds more than the cells that were read from it."""
    if output.format != "xlsx" or not output.path or not os.path.isfile(output.path):
        return
    for path in inputs if isinstance(inputs, list) else ():
        is_file = isinstance(path, str | os.PathLike) and os.path.isfile(path)
        if is_file and os.path.samefile(path, output.path):
            raise InputError(
                f"-o {output.path} would replace the workbook, and lose its other sheets, "
                "formulas and formatting. Choose another name."
            )


def batch_rows(
    data: Any, options: BatchOptions, selection: Selection, output: Output
) -> Iterator[Rows]:
    """The rows as they are ready."""
    inputs, design, ledger = _inputs(data), choose_design(options), Ledger()
    _check_not_overwritten(inputs, output)
    if options.label is not None and output.plot is None:
        warn("--label names the rows of a figure, and there is no --plot.")
    analysis = design.analysis(selection, options)
    analysis.check_style(output.style)
    limit = analysis.size_limit()
    with open_input(inputs, options.read_options(ledger)) as source:
        columns = find_columns(options, source)
        for n in (sample.n for sample in columns.samples):
            if isinstance(n, Constant) and n.value > limit.max_n:
                raise NotApplicableError(limit.problem(n.value))
        counter = RowCounter(source, options, columns, limit, ledger)
        joiner = ResultJoiner(analysis, ledger, options.prefix, source.delimiter is not None)
        blocks = [counter.by_group(design.accumulator)] if options.pools_rows else counter.by_row()
        for block in blocks:
            yield from joiner.join(block)
    if selection.gate:
        check_no_doubts(ledger)
    # Under --at-most the failures are the good ones, so --missing failure would flatter.
    ledger.report(with_hints=not options.given("missing", "each") and selection.at_most is None)
    analysis.advise()


def batch(
    data: Any,
    *,
    x: str | None = None,
    n: str | float | None = None,
    failures: str | None = None,
    rate: str | None = None,
    rate_percent: str | None = None,
    outcome: Names = None,
    success: Any = None,
    each: bool = False,
    missing: str | None = None,
    weight: str | None = None,
    na: Any = None,
    where: Names = None,
    by: Names = None,
    total: bool = False,
    arm: str | None = None,
    baseline: Any = None,
    pair: str | None = None,
    x2: str | None = None,
    n2: str | float | None = None,
    measure: str | None = None,
    cluster: Names = None,
    survey_weight: str | None = None,
    population: str | int | None = None,
    fractional: bool = False,
    method: Names = None,
    level: Level | Sequence[Level] = 0.95,
    alpha: float | Sequence[float] | None = None,
    side: str = "two-sided",
    tables: bool = True,
    no_tables: bool = False,
    null: float | None = None,
    at_least: float | None = None,
    at_most: float | None = None,
    on_error: str = "stop",
    prefix: str | None = None,
    sheet: str | None = None,
    records: str | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    no_header: bool = False,
    digits: int | None = None,
    round: str | None = None,
    percent: bool = False,
    per: float | None = None,
    output: str | os.PathLike[str] | None = None,
    format: str = "auto",
    plot: str | os.PathLike[str] | None = None,
    label: str | None = None,
) -> pa.Table:
    """What `binci batch` gives, as an Arrow table. Each keyword is the flag of that name.

    `data` is a path, a list of paths, a dict of columns, or a pandas, Polars, Arrow or DuckDB
    table. A flag that may be repeated takes one value or a list. `output` also writes a file.
    Bad data raises `DataError`, and notes come as `BinciWarning`.
    """
    options = BatchOptions(
        x=_one("x", x),
        n=_one("n", n),
        failures=_one("failures", failures),
        rate=_one("rate", rate),
        rate_percent=_one("rate_percent", rate_percent),
        outcome=several(outcome),
        success=several(success),
        each=bool(each),
        missing=missing,
        weight=_one("weight", weight),
        na=several(na),
        where=several(where),
        by=several(by),
        total=bool(total),
        arm=_one("arm", arm),
        baseline=_one("baseline", baseline),
        pair=_one("pair", pair),
        x2=_one("x2", x2),
        n2=_one("n2", n2),
        cluster=several(cluster),
        survey_weight=_one("survey_weight", survey_weight),
        population=_one("population", population),
        fractional=bool(fractional),
        on_error=on_error,
        label=_one("label", label),
        measure=measure,
        prefix=prefix,
        delimiter=delimiter,
        encoding=encoding,
        decimal=decimal,
        no_header=bool(no_header),
        sheet=sheet,
        records=records,
    )
    decision = {"null": null, "at_least": at_least, "at_most": at_most}
    selection = Selection.of(method, level, side, alpha, tables and not no_tables, **decision)
    style = checked_style(digits, round, percent, per)
    if output is None and format != "auto":
        raise InputError(f"format {quoted(format)} is for a file. Add output=PATH.")
    destination = Output.to(output, format if output else "csv", style, plot)
    found = list(batch_rows(data, options, selection, destination))
    destination.drawn(found)
    if output is not None:
        destination.write(found)
    return pa.Table.from_batches([typed(rows, style) for rows in found])
