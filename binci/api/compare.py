"""Coverage and length of several methods."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import nullcontext
from numbers import Real
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from binci import progress
from binci.analysis.interval_tables import interval_tables, tables_for_method
from binci.analysis.method_options import MethodOptions, split_commas
from binci.api.arguments import (
    LEVEL,
    SIDE,
    FilePath,
    GivenLimits,
    GivenTable,
    Level,
    Method,
    Scalar,
    Side,
    checked_plot,
)
from binci.api.public import public
from binci.counts import checked_n, count, parse_sizes
from binci.errors import InputError, command, flag
from binci.evaluate.coverage_curve import IntervalTable, title_and_labels
from binci.evaluate.interval_table import check_size, checked_prior
from binci.evaluate.summary import UNIFORM, Summary, table_row
from binci.proportion import catalogue
from binci.tabular import rows

_MOST_TRIALS = 10**7
Figures = list[dict[str, Any]]
_ROLES = dict.fromkeys([*Summary._fields[:-1], "expected_coverage"], rows.CHANCE)


class Comparison(NamedTuple):
    """The figures of several methods, at one n or at several."""

    title: str
    names: list[str]
    """What to call each row's method and level."""
    figures: Figures

    @property
    def has_several_sizes(self) -> bool:
        return len({row["n"] for row in self.figures}) > 1


def _sizes(n: Any) -> list[int | None]:
    """Lists each n once. A text is a list of ranges, as the flag takes it."""
    if n is None or not isinstance(n, Iterable) or getattr(n, "ndim", 1) == 0:
        return [n]
    given = [n] if isinstance(n, str | range) else list(n)
    spans = list(map(parse_sizes, split_commas(item for item in given if isinstance(item, str))))
    for item in (item for item in given if not isinstance(item, str)):
        spans.append(
            item if isinstance(item, range) else range(checked_n(item), checked_n(item) + 1)
        )
    if not any(spans):
        raise InputError("n is empty. Give at least one number of trials.")
    check_size(max(max(span[0], span[-1]) for span in spans if span))
    sizes: list[int | None] = list(dict.fromkeys(checked_n(n) for span in spans for n in span))
    if (total := sum(filter(None, sizes))) > _MOST_TRIALS:
        raise InputError(
            f"these n add up to {total:,}, past the limit of {_MOST_TRIALS:,}. Ask for fewer, such "
            "as 100,200,500,1000."
        )
    return sizes


def _compare(
    n: Any, tables_at: Callable[[Any], list[IntervalTable]], prior: Any, x: Any, plot: str | None
) -> Comparison:
    shapes, observed = checked_prior(prior), None if x is None else count(x, "x")
    sizes, found = _sizes(n), Comparison("", [], [])
    for size in progress.steps("Sizes", sizes) if sizes[1:] else sizes:
        with progress.listening(None) if sizes[1:] else nullcontext():
            tables = tables_at(size)
            each = progress.steps("Comparing", tables)
            found.figures.extend(table_row(table, shapes, observed) for table in each)
        title, names = title_and_labels(tables, shows_n=not sizes[1:])
        found.names.extend(names)
    found = found._replace(title=title)
    if plot is not None:
        from binci.output.plots import across_n, ranking

        (across_n if found.has_several_sizes else ranking).draw(plot, *found)
    return found


def _check_one_size(n: Any, has_table: bool) -> None:
    if has_table and _sizes(n)[1:]:
        raise InputError(
            f"a table of your own limits has one n. Leave out {flag('n')}, or compare only methods."
        )


def compare_rows(
    n: Sequence[str],
    method_options: MethodOptions,
    intervals: Sequence[Path],
    prior: Any,
    plot: str | None,
    x: Any,
    **dialect: Any,
) -> tuple[Comparison, rows.Rows]:
    def tables_at(size: Any) -> list[IntervalTable]:
        return interval_tables(size, method_options, intervals, catalogue.RECOMMENDED, **dialect)

    _check_one_size(n or None, bool(intervals))
    found = _compare(n or None, tables_at, prior or UNIFORM, x, plot)
    side = {} if method_options.side == "two-sided" else {"side": method_options.side}
    return found, rows.from_records([row | side for row in found.figures], _ROLES)


def _is_limits(given: Any) -> bool:
    """Whether it is one column of a table of limits, rather than a method or a whole table."""
    try:
        return np.asarray(given, dtype=float).ndim == 1
    except (TypeError, ValueError):
        return False


def _as_list(methods: Any) -> list[Any]:
    if isinstance(methods, str) or not isinstance(methods, Iterable):
        return [methods]
    if not (given := list(methods)):
        raise InputError("methods is empty. Name one, or leave it out for the recommended ones.")
    return [given] if all(map(_is_limits, given)) else given


@public
def compare(
    n: Scalar | str | Iterable[Scalar],
    methods: Method | FilePath | Sequence[Method | GivenTable | GivenLimits] | None = None,
    level: Level | Sequence[Level] = LEVEL,
    side: Side = SIDE,
    *,
    prior: tuple[float, float] = UNIFORM,
    x: Scalar | None = None,
    alpha: float | Sequence[float] | None = None,
    plot: FilePath | None = None,
) -> list[dict[str, Any]]:
    """The exact coverage and length of several methods, summed up over all true proportions.

    Parameters
    ----------
    n : int, list, range or str
        The number of trials, up to 100,000, or several: [10, 20, 50], range(5, 56) or "5-55".
    methods : str or list, optional
        Each is a name, a pair (lower, upper) of arrays over x = 0..n, or the `pathlib.Path` of a
        file of x,lower,upper. "all" is every method. The default is the recommended ones.
    level : float, str or list, default 0.95
        The confidence: 0.95, 95 or "95%".
    side : {"two-sided", "lower", "upper"}
        "lower" is a lower bound, with all of alpha below it.
    prior : (float, float), default (1, 1)
        Weight avg_length and mean_coverage by a true proportion with this beta distribution.
    x : int, optional
        Add expected_coverage: the coverage to expect after seeing this many successes.
    alpha : float or list, optional
        Replaces `level`, and keeps its digits down to 1e-15.
    plot : path, optional
        Also draw length against coverage, or both against n, as PNG, SVG or PDF.

    Returns
    -------
    list of dict
        One for each n, method and level, with the keys method, n, level and:

        min_coverage, mean_coverage
            The lowest coverage, and its average over the true proportion.
        deficit, mean_abs_error
            The area between coverage and the level: where coverage is lower, and on both sides.
        avg_length, geo_length, sd_length
            The average expected length, the lengths' geometric mean, and the standard deviation
            of expected length.
        truncated_coverage, u0, rmse
            Of the upper limit alone: its mean coverage above u0, which is its smallest value, and
            the root mean square error of that coverage.
        locally_correct
            Whether each tail's error is within its share on average between the jumps.

    See Also
    --------
    coverage : One method, at each true proportion.

    Examples
    --------
    >>> import binci
    >>> for row in binci.compare(20, ["wilson", "lco"]):
    ...     print(row["method"], round(row["min_coverage"], 4), round(row["avg_length"], 4))
    wilson 0.8366 0.3254
    lco 0.95 0.3448
    """
    if isinstance(methods, Real):
        raise InputError(f"this compares methods. For two proportions, use {command('diff')}.")
    method_options, path = MethodOptions.of(None, level, side, alpha), checked_plot(plot)
    if methods is None:
        methods = [m.name for m in catalogue.RECOMMENDED if m.one_sided or side == "two-sided"]
    given = _as_list(methods)
    n = list(n) if isinstance(n, Iterator) else n
    _check_one_size(n, not all(isinstance(method, str) for method in given))

    def tables_at(size: Any) -> list[IntervalTable]:
        return [table for one in given for table in tables_for_method(size, one, method_options)]

    return _compare(n, tables_at, prior, x, path).figures
