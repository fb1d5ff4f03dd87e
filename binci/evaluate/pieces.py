"""Cuts [0, 1] into pieces on which coverage is smooth and monotone, and integrates over them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from binci.evaluate.misses import Misses, misses
from binci.numerics.arrays import Floats, Limits, Mask, floats

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
# A cut misplaced by 2^-30 of a piece changes an extreme or an integral by the square of that.
_HALVINGS = 30


def even_knots(n: int) -> Floats:
    """Points from 0 to 1 about half a standard deviation of x / n apart."""
    return floats(np.sin(np.linspace(0, np.pi / 2, int(7 * np.sqrt(n)) + 8)) ** 2)


def knots(table: Limits) -> Floats:
    return np.unique(np.concatenate([*table, even_knots(len(table.lower) - 1)]))


def quadrature(cuts: Floats) -> tuple[Floats, Floats]:
    """Gauss-Legendre points and weights over the pieces between sorted cuts, in order."""
    half = np.diff(cuts)[:, None] / 2
    return (cuts[:-1, None] + half * (1 + _NODES)).ravel(), (half * _WEIGHTS).ravel()


def piece_sums(values: Floats) -> Floats:
    """Adds up values at `quadrature` points, piece by piece."""
    return floats(values.reshape(-1, len(_NODES)).sum(axis=1))


def cut_where_changes(table: Limits, cuts: Floats, test: Callable[[Misses], Mask]) -> Floats:
    """Adds a cut inside each piece at whose two ends `test` differs."""
    inward = np.diff(cuts) * 1e-9  # at 0 and 1 themselves every slope is 0
    low, high = cuts[:-1] + inward, cuts[1:] - inward
    at_low = test(misses(table, low, "from above"))
    changes = at_low != test(misses(table, high, "from below"))
    low, high, at_low = low[changes], high[changes], at_low[changes]
    for _ in range(_HALVINGS if len(low) else 0):
        middle = (low + high) / 2
        same = test(misses(table, middle)) == at_low
        low, high = np.where(same, middle, low), np.where(same, high, middle)
    return np.union1d(cuts, (low + high) / 2)


def monotone_cuts(table: Limits) -> Floats:
    return cut_where_changes(table, knots(table), lambda missed: missed.slope > 0)


class WorstMiss(NamedTuple):
    """The highest chance of a miss, and the true proportion beside which it occurs."""

    miss: float
    p: float


def worst_miss(table: Limits, cuts: Floats) -> WorstMiss:
    """The least upper bound of the chance of missing p, given `monotone_cuts`."""
    p = np.concatenate([cuts[:-1], cuts[1:]])
    sides = misses(table, cuts[:-1], "from above"), misses(table, cuts[1:], "from below")
    total = np.concatenate([side.total for side in sides])
    return WorstMiss(float(total.max()), float(p[total >= total.max() * (1 - 1e-12)].min()))
