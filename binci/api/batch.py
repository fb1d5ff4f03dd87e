"""Intervals and comparisons for the rows of a file or a data frame."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, Literal

import pyarrow as pa

from binci.analysis.account import Account
from binci.analysis.designs import choose_design
from binci.analysis.joining import ResultJoiner
from binci.analysis.method_options import MethodOptions
from binci.analysis.verdict import DoubtError, VerdictSummary, check_no_doubts
from binci.api.arguments import (
    LEVEL,
    SIDE,
    DiffMethod,
    Format,
    Level,
    Measure,
    Method,
    Side,
)
from binci.api.overwriting import check_not_overwritten
from binci.api.public import public
from binci.counts import as_texts
from binci.errors import DataError, InputError, NotApplicableError, flag, note, quoted, warn
from binci.ledger import Ledger
from binci.output.destination import Output
from binci.output.rounding import checked_style
from binci.output.writers.arrow import report_as_table, to_record_batch
from binci.tabular.rows import Rows
from binci.tally import repeats
from binci.tally.columns import Constant
from binci.tally.counting import CountBlock, RowCounter
from binci.tally.options import BatchOptions, as_inputs
from binci.tally.roster_opening import open_with_roster

Names = str | Sequence[str] | None


@contextmanager
def _doubts_first(ledger: Ledger) -> Iterator[None]:
    """A doubt about the header may well be the cause of a bad row."""
    try:
        yield
    except DataError as error:
        # Such an error quotes the first doubt itself.
        for doubt in ledger.doubts[1:] if isinstance(error, DoubtError) else ledger.doubts:
            warn(doubt)
        raise


def _answered_rows(
    data: Any, options: BatchOptions, method_options: MethodOptions, output: Output
) -> Iterator[Rows]:
    inputs, design, ledger = as_inputs(data), choose_design(options), Ledger()
    check_not_overwritten(inputs, options, output)
    if options.label is not None and output.plot is None and not output.report:
        warn(
            f"{flag('label')} names the rows of a figure or a report. Add {flag('plot')} or "
            f"{flag('report', True)}, or leave it out."
        )
    if options.simultaneous and (gate := method_options.gate):
        raise InputError(
            f"{gate.flag} passes only if every row does, so it needs no allowance for their "
            f"number. Leave out {flag('simultaneous', True)}."
        )
    if options.missing == "failure" and method_options.at_most is not None:
        note(
            f"{flag('missing', 'failure')} counts a gap in n but not in x, which helps to pass "
            f"{flag('at_most')}."
        )
    analysis = design.analysis(method_options, options)
    analysis.set_style(output.style)
    limit = analysis.size_limit()
    reading = options.read_options(ledger, repeats.previewed)
    with _doubts_first(ledger), open_with_roster(inputs, options, reading) as (source, listing):
        counter = RowCounter(source, listing, options, ledger)
        for n in (sample.n for sample in counter.columns.samples):
            if isinstance(n, Constant) and n.value > limit.max_n and not options.ids:
                raise NotApplicableError(limit.problem(n.value))
        gate = method_options.gate
        account = Account(options, counter.columns, counter.names)
        about, untyped = account.about(source.input_width, method_options.null), source.delimiter
        joiner = ResultJoiner(analysis, ledger, options.prefix, untyped is not None, about)
        blocks: Iterable[CountBlock] = counter.by_row(limit)
        if options.pools_rows:
            blocks = [counter.by_group(design.accumulator, limit, gate.side if gate else None)]
        if options.simultaneous:
            blocks = list(blocks)
            analysis.comparisons = sum(int(block.counts.has_trials.sum()) for block in blocks)
        for block in blocks:
            yield from joiner.join(block)
    if method_options.gate:
        check_no_doubts(ledger)
    ledger.report()
    account.add_left_out(ledger)
    analysis.finish()


def batch_rows(
    data: Any, options: BatchOptions, method_options: MethodOptions, output: Output
) -> Iterator[Rows]:
    """Gives the rows as they are ready. Groups wait for any warning that would stop them."""
    found = _answered_rows(data, options, method_options, output)
    if output.sort:
        from binci.output.sorting import sorted_rows

        found = iter([sorted_rows(found, output.sort)])
    yield from list(found) if options.pools_rows and method_options.fail_on_warning else found


@public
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
    missing: Literal["skip", "failure"] | None = None,
    weight: str | None = None,
    na: Any = None,
    where: Names = None,
    by: Names = None,
    total: bool = False,
    arm: str | None = None,
    baseline: Any = None,
    pair: Names = None,
    strata: Names = None,
    x2: str | None = None,
    n2: str | float | None = None,
    measure: Measure | None = None,
    cluster: Names = None,
    survey_weight: str | None = None,
    population: str | int | None = None,
    fractional: bool = False,
    method: Method | DiffMethod | Sequence[str] | None = None,
    level: Level | Sequence[Level] = LEVEL,
    alpha: float | Sequence[float] | None = None,
    side: Side = SIDE,
    simultaneous: bool = False,
    tables: bool = True,
    no_tables: bool = False,
    null: float | None = None,
    at_least: float | None = None,
    at_most: float | None = None,
    on_error: Literal["stop", "blank"] = "stop",
    prefix: str | None = None,
    sheet: str | None = None,
    records: str | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    decimal: Literal[".", ","] | None = None,
    no_header: bool = False,
    digits: int | None = None,
    round: Literal["nearest", "outward"] | None = None,
    percent: bool = False,
    per: float | None = None,
    output: str | os.PathLike[str] | None = None,
    format: Format = "auto",
    plot: str | os.PathLike[str] | None = None,
    label: str | None = None,
    header_rows: int | None = None,
    min_trials: int | None = None,
    fail_on_warning: bool = False,
    any: Names = None,
    all: Names = None,
    roster: Any = None,
    subgroups: Names = None,
    subtotals: bool = False,
    sort: Names = None,
    report: bool = False,
) -> pa.Table:
    """Intervals, comparisons or verdicts for the rows of a file or a data frame.

    Say what a row holds: counts (`x` and `n`), or one trial (`outcome`). Then say how the study
    was run (`arm`, `pair`, `strata`, `cluster`). A str argument is a column's name unless it says
    otherwise, and where several make sense a list is taken too.

    Parameters
    ----------
    data : path, list of paths, dict of columns, or a pandas, Polars, Arrow or DuckDB table
        Several files are read as one, with a column "file".
    x : str, optional
        Successes: 8, "8/20" or "8 (40%)". The default is "x" or "successes".
    n : str or number, optional
        Trials, or one number for all rows. The default is "n" or "trials".
    failures : str, optional
        In place of `x` or of `n`.
    rate, rate_percent : str, optional
        In place of `x`: 0.4 or "40%"; or 40, meaning 40%.
    outcome : str or list, optional
        One trial's result: 1/0, true/false, yes/no, pass/fail and the like. Or a test, as for
        `where`, that a success passes, such as "grade>=3".
    success : value or list, optional
        The outcomes that are successes. Every other is then a failure.
    each : bool, default False
        A result row for each value of the outcome.
    missing : {"skip", "failure"}, optional
        What becomes of a missing outcome, or of an id that one arm lacks. The default skips it.
    weight : str, optional
        How many trials each row of outcomes stands for.
    na : value or list, optional
        Further marks for "missing".
    where : str or list, optional
        Keep the rows that pass every test, such as "site=North", "status in passed,failed",
        "name contains slow" or "age<18 or age>=65".
    by : str or list, optional
        Add up the rows of each group.
    total : bool, default False
        Add up all rows.
    arm : str, optional
        Compare each of its values with the baseline.
    baseline : value, optional
        The arm to compare the others with.
    pair : str or list, optional
        The id that matches a trial in one arm with one in another. If an id has several trials in
        an arm, give it as `cluster` too.
    strata : str or list, optional
        Compare the arms within each stratum, such as a site, and combine the results.
    x2, n2 : str, optional
        A second group's successes and trials, in the same row. `n2` may be a number.
    measure : {"difference", "ratio", "odds-ratio"}, optional
        Of a comparison: the arm minus, or over, the baseline. The default is "difference".
    cluster : str or list, optional
        Trials with the same id are not independent: a patient's visits, a task's runs.
    survey_weight : str, optional
        Each row's sampling weight.
    population : str or int, optional
        The size of the lot that was sampled without replacement.
    fractional : bool, default False
        Allow weighted counts, for methods whose formula takes them.
    method : str or list, optional
        Each gets its own rows; "all" is every one that applies. See `binci.methods`.
    level, alpha : float or list, default 0.95
        The confidence, or in its place the error.
    side : {"two-sided", "lower", "upper"}
        "lower" is a lower bound, with all of alpha below it.
    simultaneous : bool, default False
        The intervals of all result rows hold together (Bonferroni), and p-values agree with them.
    tables, no_tables : bool
        `tables=False`, or `no_tables=True`, solves even where a stored table has the answer.
    null : float, optional
        The value that the p-value tests.
    at_least, at_most : float, optional
        Add a last column "verdict". A row passes if its lower bound reaches `at_least`, or its
        upper bound is within `at_most`. A warning gives the reasons for any that fail.
    on_error : {"stop", "blank"}
        At a bad cell, raise, or treat it as missing.
    prefix : str, optional
        Starts the name of each added column. The default is "ci_" if a name is taken.
    sheet, records : str, optional
        The sheet of a workbook; the path to the array of rows inside a JSON object.
    delimiter, encoding, decimal : str, optional
        Of a text file, where they are not detected: such as ";", "cp1250" and ",".
    no_header : bool, default False
        The first row is data, and the columns are c1, c2, ...
    digits : int, optional
        Round to this many decimals.
    round : {"nearest", "outward"}, optional
        Only "outward" keeps a strict guarantee.
    percent : bool, default False
        Give proportions as percentages.
    per : number, optional
        Give rates per this many, such as 100_000.
    output : path, optional
        Also write the result to this file.
    format : str, default "auto"
        Of `output`, if its extension does not say: "csv", "jsonl", "markdown" and more.
    plot : path, optional
        Also draw a forest plot, as PNG, SVG or PDF.
    label : str, optional
        Names each row of the plot or the report.
    header_rows : int, optional
        The header has this many rows, and the names are in the first.
    min_trials : int, optional
        A verdict is incomplete with fewer trials than this in an arm. Without a verdict, it warns.
    fail_on_warning : bool, default False
        Raise `DataError` if there is a warning. A note does not count.
    any, all : str or list, optional
        Each id is one trial in its group and arm: a success if any, or all, of its rows are.
    roster : path, list of paths or table, optional
        Lists every id that belongs in n. Its columns divide the ids, and other columns repeat them.
        With `any` and no `outcome`, having a row is the event.
    subgroups : str or list, optional
        Columns or tests. Gives a row for everyone, and then one for each value of each.
    subtotals : bool, default False
        With `by`, adds a row for everything, and one for each outer group.
    sort : str or list, optional
        Columns of the result to order it by. "-estimate" descends.
    report : bool, default False
        Lay the result out for a paper, in `output` too. The cells are then text, and the caption is
        in the schema's metadata, under b"caption".

    Returns
    -------
    pyarrow.Table
        Your rows or groups, followed by estimate, lower, upper and the rest. `.to_pandas()` and
        `.to_pylist()` convert it.

    Raises
    ------
    DataError
        For a file that cannot be read, or a bad row.
    InputError
        For a wrong argument.

    Examples
    --------
    >>> import binci
    >>> runs = {"model": ["a", "a", "b", "b"], "passed": [True, False, True, True]}
    >>> binci.batch(runs, outcome="passed", by="model").select(["model", "x", "n"]).to_pylist()
    [{'model': 'a', 'x': 1, 'n': 2}, {'model': 'b', 'x': 2, 'n': 2}]
    >>> found = binci.batch(runs, outcome="passed", arm="model", baseline="a", digits=2)
    >>> found.select(["estimate", "lower", "upper"]).to_pylist()
    [{'estimate': 0.5, 'lower': -0.47, 'upper': 0.92}]
    """
    options = BatchOptions.of(locals())
    decision = {"null": null, "at_least": at_least, "at_most": at_most}
    uses_tables = tables and not no_tables
    method_options = MethodOptions.of(method, level, side, alpha, uses_tables, **decision)
    method_options = method_options.expecting(min_trials, fail_on_warning)
    style = checked_style(digits, round, percent, per)
    if output is None and format != "auto":
        raise InputError(f"format {quoted(format)} is for a file. Add output=PATH.")
    requested = format if output else "markdown" if report else "csv"
    destination = Output.to(output, requested, style, plot, bool(report))
    destination = destination._replace(check=method_options.check_warnings, sort=as_texts(sort))
    found = list(batch_rows(data, options, method_options, destination))
    if method_options.gate:
        summary = VerdictSummary(method_options.gate)
        if list(summary.count_verdicts(found)) and not summary.passed:
            note(f"fail: {summary.describe(style)}")
    destination.save_plot(found)
    if output is not None:
        destination.write(found)
    if report:
        from binci.output.report import layout

        return report_as_table(layout.build(found, style))
    return pa.Table.from_batches([to_record_batch(rows, style) for rows in found])
