"""The comparisons that rest on Gaffke's bound, and so allow for a kind of cluster not drawn.

For pairs, an id with the rates a and b scores (1 + a - b)/2 of a success in one trial, and the
difference is twice the mean score, less 1.

For two arms, the first arm's resampled rate is melded with the mirror image of that of the second
arm's failures, as Fay, Proschan and Brittain (2015) meld two beta variables. The two are taken to
be independent, also where a cluster lies in both arms.
"""

import math
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from binci.comparison.bounds import LowerBound, search_edge
from binci.comparison.contours import CONTOURS
from binci.numerics import chebyshev, stieltjes
from binci.numerics.arrays import Floats, Index, chunks, floats
from binci.numerics.bracketing import deviate, deviate_of_log, falling_root, normal_tail
from binci.proportion import gaffke
from binci.proportion.gaffke import LOG_ODDS_EDGE, Clusters, ResampledRate

_ROWS_AT_ONCE = 64
_POINTS, _MOST_HALVINGS = 17, 30
# A table's first pieces end this many spreads from the centre.
_ENDS = np.array([-np.inf, -2000, -250, -60, -24, -10, 10, 80, 640, np.inf])
# Under the first deviate a chance underflows, and over the last it rounds to 1. No level reaches
# the one between them, so only p-values lie under that.
_NONE, _DEEP, _ALL = -39.0, -9.0, 9.0
_TOLERANCE, _DEEP_TOLERANCE = 1e-8, 1e-4
_NOISE = 1e-9


class ArmClusters(NamedTuple):
    """The clusters of two arms."""

    first: Clusters
    second: Clusters

    def mirrored(self) -> "ArmClusters":
        return ArmClusters(self.second, self.first)


def paired_gaffke(scores: Clusters, measure: str, tail: float) -> LowerBound:
    return LowerBound(
        lambda: np.tanh(gaffke.lower_log_odds(scores, tail) / 2),
        lambda null: gaffke.chance_below(scores, 2 * math.atanh(null)),
    )


class _Table:
    """The deviate of a resampled rate in pieces of Chebyshev series: a limit asks for it often."""

    def __init__(self, clusters: Clusters) -> None:
        self.rate = rate = ResampledRate(clusters)
        rows = np.flatnonzero(rate.has_success)
        ends = rate.centre[rows, None] + rate.spread[rows, None] * _ENDS
        ends = np.clip(ends, -LOG_ODDS_EDGE, LOG_ODDS_EDGE)
        z = rate.deviate(ends.ravel(), rows.repeat(len(_ENDS))).reshape(ends.shape)
        i, k = np.nonzero((z[:, 1:] > _NONE) & (z[:, :-1] < _ALL) & (np.diff(ends) > 0))
        row, start, width = rows[i], ends[i, k], np.diff(ends)[i, k]
        pieces = [np.zeros((3 + _POINTS, 0))]
        for halvings in range(_MOST_HALVINGS + 1):
            if not len(row):
                break
            series, allowed = self._fit(row, start, width)
            done = (np.abs(series[-2:]).sum(axis=0) <= allowed) | (halvings == _MOST_HALVINGS)
            pieces.append(np.vstack([row, start, width, series])[:, done])
            row, start, width = row[~done].repeat(2), start[~done].repeat(2), width[~done].repeat(2)
            width /= 2
            start[1::2] += width[1::2]
        table = np.hstack(pieces)
        self._pieces = table[:, np.lexsort(table[1::-1])]
        self._keys = self._pieces[0] + 1j * self._pieces[1]  # complex numbers sort in that order

    def _fit(self, row: Index, start: Floats, width: Floats) -> tuple[Floats, Floats]:
        """The series of each piece, and the error that would not show in a chance."""
        positions = start[:, None] + width[:, None] * chebyshev.extrema(_POINTS)
        z = self.rate.deviate(positions.ravel(), row.repeat(_POINTS)).reshape(positions.shape)
        nearest = np.clip(0, z[:, 0], z[:, -1])
        allowed = np.where(nearest < _DEEP, _DEEP_TOLERANCE, _TOLERANCE)
        allowed *= np.exp(np.clip(nearest, 0, _ALL) ** 2 / 2) ** 0.5
        is_beyond = (nearest <= _NONE) | (nearest >= _ALL)
        z[is_beyond] = nearest[is_beyond, None]
        return np.einsum("kj,ij->ki", chebyshev.interpolation(_POINTS), z), allowed

    def chance_below(self, log_odds: Floats, rows: Index) -> Floats:
        chance, known = np.ones(len(rows)), self.rate.has_success[rows]
        rows = rows[known]
        position = np.clip(self.rate.position(log_odds[known], rows), -LOG_ODDS_EDGE, LOG_ODDS_EDGE)
        piece = np.searchsorted(self._keys, rows + 1j * position, "right") - 1
        found = self._pieces[:, np.maximum(piece, np.searchsorted(self._pieces[0], rows))]
        along = np.clip((position - found[1]) / found[2], 0, 1)
        chance[known] = normal_tail(-chebyshev.evaluate(found[3:], along))
        return chance


class _Melding:
    """The two resampled rates of each comparison, from which its test and its limit follow."""

    def __init__(self, arms: ArmClusters, measure: str) -> None:
        self._first, self._second = _Table(arms.first), _Table(arms.second.mirrored())
        self._measure, self.rows = measure, np.arange(arms.first.rows)

    def chance(self, t: Floats, rows: Index) -> Floats:
        """The chance that the measure between the two resampled rates is at most t."""

        def pair(s: Floats, chosen: Index) -> tuple[Floats, Floats]:
            with np.errstate(all="ignore"):
                x, y = CONTOURS[self._measure](t[chosen], s)
            first = self._first.chance_below(x.at, rows[chosen])
            return first, self._second.chance_below(-y.at, rows[chosen])

        return np.clip(stieltjes.integrate(pair, len(rows), 2 * LOG_ODDS_EDGE, _TOLERANCE), 0, 1)

    def _guess(self, z: Floats) -> Floats:
        """The measure with each rate so many spreads below its centre."""
        a, b = (
            np.where(
                rate.has_success,
                rate.log_odds(rate.centre - z * rate.spread, self.rows),
                -LOG_ODDS_EDGE,
            )
            for rate in (self._first.rate, self._second.rate)
        )
        if self._measure == "odds-ratio":
            return floats(a + b)
        logs = -np.logaddexp(0, -a), -np.logaddexp(0, b)
        return floats(np.subtract(*(logs if self._measure == "ratio" else np.exp(logs))))

    def limit(self, tail: float) -> Floats:
        none, every = ~self._first.rate.has_success, ~self._second.rate.has_success
        at_edge = {"difference": none & every, "ratio": none}.get(self._measure, none | every)
        rows, z = np.flatnonzero(~at_edge), deviate(tail)

        def excess(t: Floats, chosen: Index) -> Floats:
            chance = self.chance(t, rows[chosen])
            smaller = np.maximum(np.minimum(chance, 1 - chance), 1e-300)
            gap = np.sign(0.5 - chance) * deviate_of_log(np.log(smaller)) - z
            return np.where(np.abs(gap) < _NOISE, 0, gap)

        start, below = (self._guess((z + step) / math.sqrt(2))[rows] for step in (0, 1))
        found, scale = np.full(len(self.rows), -np.inf), np.maximum(start - below, 1e-15)
        found[rows] = falling_root(excess, start, scale, search_edge(self._measure))
        return found


def melded(arms: ArmClusters, measure: str, tail: float) -> LowerBound:
    @cache
    def melding(start: int) -> _Melding:
        rows = slice(start, start + _ROWS_AT_ONCE)
        return _Melding(ArmClusters(arms.first.part(rows), arms.second.part(rows)), measure)

    def parts(label: str) -> Iterator[_Melding]:
        return (melding(rows.start) for rows in chunks(label, arms.first.rows, _ROWS_AT_ONCE))

    def p_value(null: float) -> Floats:
        found = (part.chance(np.full(len(part.rows), null), part.rows) for part in parts("Testing"))
        return np.concatenate([[], *found])

    return LowerBound(
        lambda: np.concatenate([[], *(part.limit(tail) for part in parts("Comparing"))]), p_value
    )
