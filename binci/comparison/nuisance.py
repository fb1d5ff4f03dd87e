"""The chance of a set of tables at a difference t, and its supremum over the nuisance proportion.

The proportions with that difference form a segment, traced here by sin^2 of half an angle. Along
it the chance is a polynomial of degree N = n1 + n2, and so a cosine series in the angle, whose
terms fall like exp(-k^2 / 2N). Samples at 8 sqrt(N) even angles therefore fix it to the last bits,
at both edges and between the samples. Its maximum is found on the series, so no peak can fall
through a grid.
"""

import math

import numpy as np
from scipy.special import gammaln

from binci.comparison.truncation import bernstein_reach, log_cutoff
from binci.numerics.arrays import Floats, Index, floats
from binci.numerics.bracketing import deviate, falling_root

# The tables (x1, x2) with x2 < boundary[x1]: a staircase, since more extreme tables are in too.
TailBoundary = Index

_UPSAMPLE = 16
# Smaller probabilities would be subnormal numbers, which are slow.
_LOG_SMALLEST = -705.0
_SAMPLES_AT_ONCE, _TERMS_AT_ONCE = 16, 2**14


def _log_terms(n: int) -> Floats:
    """Rows that give log P(X = x) when weighted by log p, log q and 1."""
    x = np.arange(n + 1.0)
    return np.array([x, n - x, gammaln(n + 1) - (gammaln(x + 1) + gammaln(n - x + 1))])


def _masses(exponents: Floats, p: Floats, q: Floats) -> Floats:
    logs = np.ones((len(p), 3))
    logs[:, 0], logs[:, 1] = np.log(np.maximum(p, 1e-305)), np.log(np.maximum(q, 1e-305))
    masses: Floats = np.maximum(logs @ exponents, _LOG_SMALLEST)
    return np.exp(masses, out=masses)


def _window(n: int, p: Floats, depth: float) -> slice:
    """The counts that matter at any of the rising proportions p."""
    nearest = min(max(0.5, p[0]), p[-1])
    reach = bernstein_reach(n * nearest * abs(1 - nearest), depth)
    return slice(max(int(n * p[0] - reach), 0), int(n * p[-1] + reach) + 2)


class TwoBinomials:
    """Two independent counts out of n1 and n2, at any proportions with a given difference."""

    def __init__(self, n1: int, n2: int) -> None:
        self.n1, self.n2 = n1, n2
        least = min(n1 + n2, 8 * math.sqrt(n1 + n2))
        quick_lengths = (odd << shift for odd in (4, 5, 6, 7) for shift in range(20))
        self._degree = degree = min(length for length in quick_lengths if length >= least)
        self._angles = np.linspace(0, np.pi, degree + 1)
        self._log_terms = _log_terms(n1), _log_terms(n2)

    def _proportions(self, t: float, angles: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        ahead, behind = max(t, 0), max(-t, 0)
        u, v = (1 - abs(t)) * np.sin([angles / 2, (np.pi - angles) / 2]) ** 2
        return ahead + u, behind + v, behind + u, ahead + v

    def masses(self, t: float, angles: Floats | None = None) -> tuple[Floats, Floats]:
        """P(X1 = x) and P(X2 = x), with a row for each angle: by default, for each sample."""
        p1, q1, p2, q2 = self._proportions(t, self._angles if angles is None else angles)
        return _masses(self._log_terms[0], p1, q1), _masses(self._log_terms[1], p2, q2)

    def chance(self, boundary: TailBoundary, t: float, level: float = 0.0) -> Floats:
        """The chance of the set at each sample, with all digits unless it is far below `level`.

        A higher t never lowers any of them.
        """
        p1, q1, p2, q2 = self._proportions(t, self._angles)
        depth, size = log_cutoff(level), max(_SAMPLES_AT_ONCE, _TERMS_AT_ONCE // self.n2)
        chance = np.empty(len(p1))
        for rows in (slice(start, start + size) for start in range(0, len(p1), size)):
            x1, x2 = _window(self.n1, p1[rows], depth), _window(self.n2, p2[rows], depth)
            first = _masses(self._log_terms[0][:, x1], p1[rows], q1[rows])
            second = _masses(self._log_terms[1][:, x2], p2[rows], q2[rows])
            chance[rows] = chance_of(boundary[x1] - x2.start, first, second)
        return chance

    def peaks(self, chances: Floats) -> tuple[Index, Floats, Floats]:
        """The row, angle and height of every peak that is near the top of its row of samples."""
        degree = self._degree
        series = np.fft.rfft(np.hstack([chances, chances[:, -2:0:-1]])).real
        series[:, -1] /= 2
        fine = _UPSAMPLE * np.fft.irfft(series, 2 * _UPSAMPLE * degree)
        fine = np.hstack([fine[:, -1:], fine[:, : _UPSAMPLE * degree + 2]])
        before, here, after = fine[:, :-2], fine[:, 1:-1], fine[:, 2:]
        near_top = here > 0.99 * here.max(axis=1, keepdims=True)
        row, at = np.nonzero(near_top & (here >= before) & (here >= after))
        before, here, after = before[row, at], here[row, at], after[row, at]

        # From the vertex of each peak's parabola, one step of Newton's method on the series.
        spacing, k = np.pi / (_UPSAMPLE * degree), np.arange(degree + 1.0)
        vertex = (after - before) / np.maximum(4 * here - 2 * (before + after), 1e-300)
        angle = (at + np.clip(vertex, -0.5, 0.5)) * spacing
        angles = np.outer(angle, k)
        series[:, 0] /= 2
        terms = series[row] / degree
        cosines = terms * np.cos(angles)
        slope, bend = -(terms * np.sin(angles) * k).sum(axis=1), (cosines * k * k).sum(axis=1)
        step = np.clip(slope / np.maximum(bend, 1e-300), -spacing / 2, spacing / 2)
        return row, angle + step, cosines.sum(axis=1) + step * (slope - step * bend / 2)

    def suprema(self, chances: Floats) -> Floats:
        """The maximum over the nuisance proportion, for each row of samples."""
        best = chances.max(axis=1)
        row, _, heights = self.peaks(chances)
        np.maximum.at(best, row, heights)
        return floats(np.minimum(best, 1))

    def supremum(self, chances: Floats) -> float:
        return float(self.suprema(chances[None])[0])

    def p_value(self, boundary: TailBoundary, t: float, level: float = 0.0) -> float:
        return self.supremum(self.chance(boundary, t, level))

    def limit(self, boundary: TailBoundary, tail: float, start: float) -> float:
        """The t at which the supremum for one fixed set rises through `tail`."""
        if boundary[0] > self.n2:
            return -1.0

        def excess(t: Floats, rows: Index) -> Floats:
            return deviate(floats([self.p_value(boundary, float(t[0]), tail)])) - deviate(tail)

        return float(falling_root(excess, floats([start]), floats([self.largest_sd]), 1.0)[0])

    @property
    def largest_sd(self) -> float:
        """The largest standard deviation of the observed difference."""
        return math.sqrt(1 / self.n1 + 1 / self.n2) / 2


def chance_of(boundary: TailBoundary, first: Floats, second: Floats) -> Floats:
    below = np.zeros((len(second), second.shape[1] + 1))
    np.cumsum(second, axis=1, out=below[:, 1:])
    return floats(np.einsum("ij,ij->i", first, below.take(boundary, axis=1, mode="clip")))


def smaller_group_first(x1: int, n1: int, x2: int, n2: int) -> tuple[int, int, int, int]:
    """Swaps both the groups and the outcomes, if that puts the smaller group first.

    The swap keeps the difference, and shortens the boundary.
    """
    return min((x1, n1, x2, n2), (n2 - x2, n2, n1 - x1, n1), key=lambda table: table[1::-1])
