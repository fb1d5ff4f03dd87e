"""Melded intervals (Fay, Proschan and Brittain 2015; Fay and Lumbard 2021).

The p-value of t is the chance that the measure of two independent beta variables X and Y is at
most t. That is the chance that (X, Y) falls under the measure's contour: one integral along
that curve. The integrand is smooth and dies away at both ends, so the trapezoid rule converges
geometrically.
"""

from functools import partial

import numpy as np
from scipy.special import expit, log_expit

from binci.comparison.bounds import FourCounts, LowerBound, take
from binci.comparison.contours import CONTOURS, Contour, Point, point_at
from binci.comparison.inversion import invert_p_value
from binci.comparison.truncation import ALL_DIGITS
from binci.numerics.arrays import Floats, floats
from binci.numerics.density import log_odds_density
from binci.numerics.tails import beta_tail

_FARTHEST = 200.0
_GRID = np.linspace(0, 1, 33)
_FEWEST_POINTS, _MOST_POINTS = 32, 2**13
# Halving the step squares the error, so the finer of two sums this close is fully accurate.
_CONVERGED = 1e-8


def _paired(t: Floats, s: Floats) -> tuple[Point, Point]:
    """The contour T (2X - 1) = t, where Y is T for t < 0 and 1 - T for t > 0."""
    sign, size = np.sign(t), np.abs(t)
    spare = (1 - size) * expit(-sign * s)
    odds = sign * np.log1p(2 * size / spare)
    slope = 2 * size / (2 * size + spare) * expit(sign * s)
    return Point(odds, slope), point_at(np.maximum(-t, 0), 1 - size, np.maximum(t, 0), s)


def _mirrored(curve: Contour, t: Floats, s: Floats) -> tuple[Point, Point]:
    """The same curve for 1 - Y against 1 - X, which exchanges the parts of the two variables."""
    x, y = curve(t, -s)
    return Point(-y.at, y.slope), Point(-x.at, x.slope)


def _log_kernel(a: Floats, b: Floats, at: Floats) -> Floats:
    """The log density of a beta variable's log odds, less its peak."""
    peak = np.log(a / b)
    return floats(a * (log_expit(at) - log_expit(peak)) + b * (log_expit(-at) - log_expit(-peak)))


def _window(curve: Contour, shapes: FourCounts, t: Floats) -> tuple[Floats, Floats]:
    """Zooms in on the s that matter, with Chernoff's bound standing in for the tail of X."""
    start, width = np.full(len(t), -_FARTHEST), np.full(len(t), 2 * _FARTHEST)
    rows = np.arange(len(t))
    while len(rows):
        a1, b1, a2, b2 = (shape[rows, None] for shape in shapes)
        x, y = curve(t[rows, None], start[rows, None] + width[rows, None] * _GRID)
        height = _log_kernel(a2, b2, y.at) + np.log(y.slope)
        height += np.where(x.at < np.log(a1 / b1), _log_kernel(a1, b1, x.at), 0)
        matters = height >= height.max(axis=1, keepdims=True) - ALL_DIGITS
        first = _GRID[np.maximum(matters.argmax(axis=1) - 1, 0)]
        share = 1 - _GRID[np.maximum(matters[:, ::-1].argmax(axis=1) - 1, 0)] - first
        start[rows] += first * width[rows]
        width[rows] *= share
        rows = rows[share < 0.5]
    return start, width


def _integral(
    curve: Contour, shapes: FourCounts, t: Floats, start: Floats, width: Floats
) -> Floats:
    """The tail of X against the density of Y, over the window."""
    total, rows, points = np.zeros(len(t)), np.arange(len(t)), _FEWEST_POINTS
    nodes = np.arange(1, points) / points
    while len(rows) and points <= _MOST_POINTS:
        x, y = curve(t[rows, None], start[rows, None] + width[rows, None] * nodes)
        a1, b1, a2, b2 = (np.broadcast_to(shape[rows, None], x.at.shape) for shape in shapes)
        density = log_odds_density(a2, b2, expit(y.at), expit(-y.at)) * y.slope
        added = (beta_tail(a1, b1, x.at)[0] * density).sum(axis=1) * width[rows] / points
        before = total[rows]
        total[rows] = before / 2 + added
        rows = rows[np.abs(total[rows] - before) > _CONVERGED * total[rows]]
        nodes, points = (np.arange(points) + 0.5) / points, 2 * points
    return total


def _beyond_end(curve: Contour, shapes: FourCounts, t: Floats) -> Floats:
    """The chance that Y is past the end of the curve, where every X is under it."""
    return beta_tail(shapes[3], shapes[2], -curve(t, np.full(len(t), np.inf))[1].at)[0]


def _mass_under(curve: Contour, shapes: FourCounts, t: Floats) -> Floats:
    """The chance that (X, Y) is under the curve, for X ~ Beta(a1, b1) and Y ~ Beta(a2, b2).

    X is 0 if a1 is, and Y is 1 if b2 is 0.
    """
    a1, b1, a2, b2 = shapes
    mirrored: Contour = partial(_mirrored, curve)
    ways = [(curve, shapes), (mirrored, (b2, a2, b1, a1))]
    chance, proper = np.ones(len(t)), np.flatnonzero((a1 > 0) & (b2 > 0))
    windows = [_window(way, take(shapes, proper), t[proper]) for way, shapes in ways]
    # Against the narrower density, the other variable's tail has no sharp step.
    first_is_better = windows[0][1] <= windows[1][1]
    for (way, shapes), (start, width), chosen in zip(
        ways, windows, (first_is_better, ~first_is_better), strict=True
    ):
        rows = proper[chosen]
        chance[rows] = _integral(way, take(shapes, rows), t[rows], start[chosen], width[chosen])
        chance[rows] += _beyond_end(way, take(shapes, rows), t[rows])
        rows = np.flatnonzero((shapes[0] > 0) & (shapes[3] == 0))
        end = way(t[rows], np.full(len(rows), np.inf))[0].at
        chance[rows] = beta_tail(shapes[0][rows], shapes[1][rows], end)[0]
    return np.minimum(chance, 1)


def melded(counts: FourCounts, measure: str, tail: float) -> LowerBound:
    """Melds X and Y, the beta variables behind Clopper-Pearson's lower and upper limits."""

    def chance(counts: FourCounts, t: Floats, level: float) -> Floats:
        x1, n1, x2, n2 = counts
        inside = np.abs(t) < (1 if measure == "difference" else np.inf)
        result = floats(t > 0)
        shapes = take((x1, n1 - x1 + 1, x2 + 1, n2 - x2), inside)
        with np.errstate(all="ignore"):
            result[inside] = _mass_under(CONTOURS[measure], shapes, t[inside])
        return result

    return invert_p_value(chance, counts, measure, tail)


def paired_melded(counts: FourCounts, measure: str, tail: float) -> LowerBound:
    """The difference is T (2X - 1), where T is the share of pairs that disagree and X the share
    of those that favour the first. T takes whichever of its two variables gives the larger chance.
    """

    def chance(counts: FourCounts, t: Floats, level: float) -> Floats:
        both, first, second, neither = counts
        differing, agreeing = first + second, both + neither
        a2 = np.where(t < 0, differing, agreeing) + 1
        b2 = np.where(t < 0, agreeing, differing)
        result, shapes = floats(t >= 0), (first, second + 1, a2, b2)
        inside, even = (t != 0) & (np.abs(t) < 1), (t == 0) & (first > 0)
        result[even] = beta_tail(first[even], second[even] + 1, t[even])[0]
        with np.errstate(all="ignore"):
            result[inside] = _mass_under(_paired, take(shapes, inside), t[inside])
        return result

    return invert_p_value(chance, counts, measure, tail, paired=True)
