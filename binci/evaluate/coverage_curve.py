"""Coverage and expected length as functions of the true proportion."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from binci.confidence import Confidence
from binci.errors import InputError, flag
from binci.evaluate import averaging
from binci.evaluate.expectation import expected_half_widths
from binci.evaluate.interval_table import check_size, checked_proportions, log_sd
from binci.evaluate.misses import misses
from binci.evaluate.pieces import even_knots, knots, monotone_cuts
from binci.numerics.arrays import Floats, Limits
from binci.proportion import catalogue
from binci.proportion.limits import whole_table
from binci.proportion.request import Request

_LARGEST_RANDOM_SIZE = 10_000


class Coverage(NamedTuple):
    """What `binci.coverage` returns: a tuple of arrays over p.

    Attributes
    ----------
    p
        The true proportions.
    coverage
        The chance that the interval holds p.
    error_lower, error_upper
        The chance that it lies wholly above p, and wholly below.
    expected_length
        The mean of upper - lower.
    half_width_lower, half_width_upper
        The mean distance from x/n to each limit; with `relative_to`, its ratio to that method's.
    """

    p: Floats
    coverage: Floats
    error_lower: Floats
    error_upper: Floats
    expected_length: Floats
    half_width_lower: Floats
    half_width_upper: Floats


@dataclass(frozen=True)
class IntervalTable:
    """A table of limits to be judged, with the method behind it if there is one."""

    name: str
    confidence: Confidence
    limits: Limits
    request: Request | None = None

    @classmethod
    def of(cls, request: Request, n: int) -> "IntervalTable":
        check_size(n)
        return cls(request.method.name, request.confidence, whole_table(request, n), request)

    @property
    def n(self) -> int:
        return len(self.limits.lower) - 1


def title_and_labels(
    tables: Sequence[IntervalTable], shows_n: bool = True
) -> tuple[str, list[str]]:
    """What the tables have in common, and a name for each."""
    first = tables[0].confidence
    side = "two-sided" if first.side == "two-sided" else f"one-sided {first.side} bound"
    size = f"n = {tables[0].n:,}, " if shows_n else ""
    if all(table.confidence == first for table in tables):
        return f"{size}{first.percent}, {side}", [table.name for table in tables]
    return f"{size}{side}", [f"{t.name} {t.confidence.percent}" for t in tables]


def _smooth_grid(n: int) -> Floats:
    return np.unique(np.round(np.concatenate([even_knots(n), np.arange(201) / 200]), 12))


def _around_jumps(table: Limits) -> Floats:
    """The doubles on both sides of each endpoint, every turning point, and a grid between."""
    jumps = np.concatenate([table.lower[table.lower > 0], table.upper[table.upper < 1]])
    beside = np.concatenate([np.nextafter(jumps, 0), np.nextafter(jumps, 1)])
    turns = np.setdiff1d(monotone_cuts(table), knots(table))
    points = np.concatenate([beside, turns, _smooth_grid(len(table.lower) - 1)])
    return np.union1d(np.setdiff1d(points, jumps), [0.0, 1.0])


def _tail_errors(table: Limits, p: Floats) -> Floats:
    return np.stack(misses(table, p)[:2], axis=1)


def _fixed_proportion(table: Limits, p: Floats) -> Floats:
    return np.hstack([_tail_errors(table, p), expected_half_widths(table, p)])


def _random_proportion(table: Limits, p: Floats, odds_ratio: float) -> Floats:
    spread = log_sd(odds_ratio, "odds ratio", 10)
    result = _fixed_proportion(table, p)  # a mean of 0 or 1 leaves no room to vary
    if (inner := (p > 0) & (p < 1)).any():
        centres = averaging.centre_of_mean(p[inner], spread)
        smooth = even_knots(len(table.lower) - 1)
        result[inner, :2] = averaging.local_average(
            lambda at: _tail_errors(table, at), knots(table), centres, spread
        )
        result[inner, 2:] = averaging.local_average(
            lambda at: expected_half_widths(table, at), smooth, centres, spread
        )
    return result


def _random_size(table: IntervalTable, p: Floats, size_ratio: float) -> Floats:
    if table.request is None:
        raise InputError(f"{flag('size_ratio')} needs other n. Name a method instead of a table.")
    spread = log_sd(size_ratio, "size ratio", 3)
    sizes, weights = averaging.size_distribution(table.n, spread)
    limit = min(_LARGEST_RANDOM_SIZE, table.request.method.max_n)
    if sizes[-1] > limit:
        raise InputError(
            f"size ratio {size_ratio:g} at n = {table.n} needs tables up to n = {sizes[-1]:.0f}, "
            f"past the limit of {limit:,}. Use a smaller n or ratio."
        )
    return averaging.over_sample_sizes(table.request, sizes, weights, p)


def curve(
    table: IntervalTable,
    p: Any = None,
    odds_ratio: float | None = None,
    size_ratio: float | None = None,
    relative_to: str | None = None,
) -> Coverage:
    if odds_ratio is not None and size_ratio is not None:
        raise InputError(f"{flag('odds_ratio')} and {flag('size_ratio')} are two models. Use one.")
    if p is not None:
        p = checked_proportions(p)
    elif odds_ratio is None and size_ratio is None:
        p = _around_jumps(table.limits)
    else:
        p = _smooth_grid(table.n)

    def columns(table: IntervalTable) -> Floats:
        if size_ratio is not None:
            return _random_size(table, p, size_ratio)
        if odds_ratio is not None:
            return _random_proportion(table.limits, p, odds_ratio)
        return _fixed_proportion(table.limits, p)

    error_lower, error_upper, *halves = columns(table).T
    length = halves[0] + halves[1]
    if relative_to is not None:
        method = catalogue.find(relative_to)
        request = replace(table.request or Request(method, table.confidence), method=method)
        reference = columns(IntervalTable.of(request, table.n))[:, 2:].T
        halves = [
            half / np.where(base != 0, base, np.nan)
            for half, base in zip(halves, reference, strict=True)
        ]
    coverage = np.maximum(1 - (error_lower + error_upper), 0)
    return Coverage(p, coverage, error_lower, error_upper, length, halves[0], halves[1])
