"""Exact unconditional tests of a difference, and the lowest value that each accepts."""

import numpy as np

from binci.comparison.bounds import FourCounts, LowerBound
from binci.comparison.hull import lowest_accepted
from binci.comparison.nuisance import TailBoundary, TwoBinomials, smaller_group_first
from binci.comparison.ordering import ScoreOrder
from binci.numerics.arrays import floats


def _tables(counts: FourCounts) -> list[tuple[int, int, int, int]]:
    return [smaller_group_first(*map(int, table)) for table in zip(*counts, strict=True)]


def santner_snell(counts: FourCounts, measure: str, tail: float) -> LowerBound:
    """Orders the tables by their observed difference.

    That order does not depend on t, so the p-value rises with t and crosses the level once.
    """
    sets: list[tuple[TwoBinomials, TailBoundary, float]] = []
    for x1, n1, x2, n2 in _tables(counts):
        boundary = np.clip(x2 + (np.arange(n1 + 1) - x1) * n2 // n1 + 1, 0, n2 + 1)
        sets.append((TwoBinomials(n1, n2), boundary, x1 / n1 - x2 / n2))
    return LowerBound(
        lambda: floats([g.limit(edge, tail, seen - 2 * g.largest_sd) for g, edge, seen in sets]),
        lambda null: floats([groups.p_value(boundary, null) for groups, boundary, _ in sets]),
    )


def _by_score(counts: FourCounts, tail: float, two_sided: bool) -> LowerBound:
    orders = [ScoreOrder(*table, two_sided) for table in _tables(counts)]
    return LowerBound(
        lambda: floats([lowest_accepted(order, tail) for order in orders]),
        lambda null: floats([order.p_value(null) for order in orders]),
    )


def chan_zhang(counts: FourCounts, measure: str, tail: float) -> LowerBound:
    return _by_score(counts, tail, two_sided=False)


def agresti_min(counts: FourCounts, measure: str, tail: float) -> LowerBound:
    return _by_score(counts, tail, two_sided=True)
