"""Coverage and length of several methods."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from binci import progress
from binci.answers.interval_tables import interval_table, interval_tables
from binci.answers.selection import Level, Selection
from binci.counts import count
from binci.evaluate.curve import IntervalTable
from binci.evaluate.summary import UNIFORM, Summary, table_row
from binci.evaluate.table import checked_prior
from binci.proportion import catalogue
from binci.tabular import rows

Figures = list[dict[str, Any]]
_ROLES = dict.fromkeys([*Summary._fields[:-1], "expected_coverage"], rows.CHANCE)


def _figures(tables: Sequence[IntervalTable], prior: Any, x: Any) -> Figures:
    shapes, observed = checked_prior(prior), None if x is None else count(x, "x")
    return [table_row(t, shapes, observed) for t in progress.steps("Comparing", tables)]


def compare_rows(
    n: Any, selection: Selection, intervals: Sequence[Path], prior: Any, x: Any, **dialect: Any
) -> tuple[list[IntervalTable], Figures, rows.Rows]:
    tables = interval_tables(n, selection, intervals, catalogue.RECOMMENDED, **dialect)
    figures = _figures(tables, prior or UNIFORM, x)
    side = {} if selection.side == "two-sided" else {"side": selection.side}
    return tables, figures, rows.from_records([row | side for row in figures], _ROLES)


def compare(
    n: int,
    methods: str | Sequence[Any] | None = None,
    level: Level = 0.95,
    side: str = "two-sided",
    *,
    prior: tuple[float, float] = UNIFORM,
    x: int | None = None,
    alpha: float | None = None,
) -> Figures:
    """The rows of `binci compare`, one dict for each method.

    Each of `methods` is what `coverage` takes; the default is the recommended ones.
    """
    selection = Selection.of(None, level, side, alpha)
    if methods is None:
        methods = [m.name for m in catalogue.RECOMMENDED if m.one_sided or side == "two-sided"]
    if isinstance(methods, str):
        return _figures(interval_tables(n, selection._replace(names=[methods])), prior, x)
    return _figures([interval_table(n, method, selection) for method in methods], prior, x)
