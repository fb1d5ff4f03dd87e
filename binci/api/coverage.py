"""What an interval really covers, at each true proportion."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from binci.answers.interval_tables import interval_table, interval_tables
from binci.answers.selection import Level, Selection
from binci.evaluate.curve import Coverage, IntervalTable, curve
from binci.evaluate.table import checked_proportions
from binci.proportion import catalogue
from binci.tabular import rows


class CoverageCurves(NamedTuple):
    """What `binci coverage` found, for its rows, its view and its figure."""

    tables: list[IntervalTable]
    curves: list[Coverage]
    whole_curves: list[Coverage]
    """Over every p, if a figure needs them."""
    averaged: str
    reference: str | None
    blocks: list[rows.Rows]


def coverage_rows(
    n: Any,
    selection: Selection,
    intervals: Sequence[Path],
    for_figure: bool,
    *,
    p: Sequence[float] | None,
    odds_ratio: float | None,
    size_ratio: float | None,
    relative_to: str | None,
    **dialect: Any,
) -> CoverageCurves:
    points = None if p is None else checked_proportions(p)
    reference = None if relative_to is None else catalogue.find(relative_to).name
    tables = interval_tables(n, selection, intervals, **dialect)
    whole = curves = [curve(t, points, odds_ratio, size_ratio, reference) for t in tables]
    if for_figure and p is not None:
        whole = [curve(table, None, odds_ratio, size_ratio) for table in tables]
    ratios = {"odds_ratio": odds_ratio, "size_ratio": size_ratio}
    averaged = "".join(f"{k.replace('_', ' ')} {v:g}" for k, v in ratios.items() if v is not None)
    side = None if selection.side == "two-sided" else selection.side
    given = {"side": side, **ratios, "relative_to": reference}
    roles = dict.fromkeys(Coverage._fields, rows.CHANCE)
    if reference:
        roles |= {"half_width_lower": rows.NUMBER, "half_width_upper": rows.NUMBER}
    blocks = []
    for table, found in zip(tables, curves, strict=True):
        values = {"method": table.name, "n": table.n, "level": table.confidence.level}
        values |= found._asdict() | {k: v for k, v in given.items() if v is not None}
        blocks.append(rows.Rows(rows.columns_of(values, roles), len(found.p)))
    return CoverageCurves(tables, curves, whole, averaged, reference, blocks)


def coverage(
    n: int,
    method: Any = catalogue.DEFAULT,
    level: Level = 0.95,
    side: str = "two-sided",
    *,
    p: Any = None,
    odds_ratio: float | None = None,
    size_ratio: float | None = None,
    relative_to: str | None = None,
    alpha: float | None = None,
) -> Coverage:
    """The columns of `binci coverage` as a named tuple of arrays.

    `method` is a name, a pair (lower, upper) of arrays over x = 0..n, or the `Path` of a file of
    intervals. Without `p` the curve includes both sides of every jump.
    """
    table = interval_table(n, method, Selection.of(None, level, side, alpha))
    return curve(table, p, odds_ratio, size_ratio, relative_to)
