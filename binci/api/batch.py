"""Intervals and comparisons for the rows of a file or a data frame."""

import os
from collections.abc import Iterator, Sequence
from typing import Any

import pyarrow as pa

from binci.answers.beside import Answers, Beside
from binci.answers.selection import Level, Selection, several
from binci.answers.two_samples import check_scale
from binci.errors import DataError, InputError, NotApplicableError, quoted, warn
from binci.input.delimiters import checked_delimiter
from binci.input.opening import open_input
from binci.input.source import ReadOptions
from binci.output.destination import Output
from binci.output.rounding import checked_style
from binci.output.writers.arrow import typed
from binci.tabular.rows import Rows
from binci.tally.columns import Constant, locate
from binci.tally.parts import Tally
from binci.tally.shape import Shape

Names = str | Sequence[str] | None
_NOT_OF_THE_DATA = (
    *("data", "method", "level", "alpha", "side", "tables", "no_tables"),
    *("null", "at_least", "at_most"),
    *("digits", "round", "percent", "per", "output", "format", "plot"),
)
_REPEATABLE = ("outcome", "success", "na", "where", "by", "cluster")


def _as_typed(name: str, value: Any) -> Any:
    """A Python argument as its flag would have it."""
    if name in _REPEATABLE:
        return several(value)
    if name in ("each", "total", "fractional"):
        return bool(value)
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
    data: Any,
    selection: Selection,
    output: Output,
    *,
    measure: str | None,
    prefix: str | None,
    delimiter: str | None,
    encoding: str | None,
    decimal: str | None,
    no_header: bool,
    sheet: str | None,
    records: str | None,
    **columns: Any,
) -> Iterator[Rows]:
    """The rows as they are ready. `columns` are the fields of a `Shape`."""
    columns["gate"] = None if selection.threshold is None else selection.gate
    shape = Shape(**{name: _as_typed(name, value) for name, value in columns.items()})
    inputs = _inputs(data)
    _check_not_overwritten(inputs, output)
    if decimal not in (None, ".", ","):
        raise InputError(f"--decimal {quoted(decimal)} is not a decimal mark. Use . or ,")
    if shape.label is not None and output.plot is None:
        warn("--label names the rows of a figure, and there is no --plot.")
    check_scale(measure, output.style)
    answers = Answers(shape, selection, measure)
    read_options = ReadOptions(
        checked_delimiter(delimiter),
        encoding,
        no_header,
        shape.count_wanted,
        shape.default_names,
        sheet=sheet,
        records=records,
        named=shape.named,
        only_named=bool(shape.outcome) and shape.weight is None,
        blank_is_a_row=bool(shape.outcome),
    )
    with open_input(inputs, read_options) as source:
        located = locate(shape, source)
        for n in (sample.n for sample in located.samples):
            if isinstance(n, Constant) and n.value > answers.reach.max_n:
                raise NotApplicableError(answers.reach.problem(n.value))
        beside = Beside(answers, shape.pools_rows, prefix, untyped=source.delimiter is not None)
        for part in Tally(source, shape, located, decimal, answers.reach).parts():
            if shape.gate and (doubts := read_options.ledger.doubts):
                raise DataError(f"{doubts[0]} A verdict cannot rest on that.")
            yield from beside.blocks(part)
    read_options.ledger.report()
    answers.finish()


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
    options = {name: value for name, value in locals().items() if name not in _NOT_OF_THE_DATA}
    decision = {"null": null, "at_least": at_least, "at_most": at_most}
    selection = Selection.of(method, level, side, alpha, tables and not no_tables, **decision)
    style = checked_style(digits, round, percent, per)
    if output is None and format != "auto":
        raise InputError(f"format {quoted(format)} is for a file. Add output=PATH.")
    destination = Output.to(output, format if output else "csv", style, plot)
    found = list(batch_rows(data, selection, destination, **options))
    destination.drawn(found)
    if output is not None:
        destination.write(found)
    return pa.Table.from_batches([typed(rows, style) for rows in found])
