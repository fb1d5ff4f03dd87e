"""The chance that a sum of independent unit exponentials, each times a number c, is not negative.

It is the integral of M(s)/s upward through the complex plane, over 2 pi i, where M(s) is the
product of 1/(1 - s c). Let s0 be the saddle point of M(s)/s, and s = s0 (1 + z). The integrand is
then M(s0) exp(phi(z)), where phi(z) is the sum of -log(1 - z d), with d = s0 c/(1 - s0 c) for each
term and d = -1 for the pole.

On the path of steepest descent phi(z) = -w^2/2 for real w, and the chance is M(s0)/pi times the
integral of w exp(-w^2/2) Im z over w > 0. Nothing there oscillates or cancels, so a tiny tail keeps
its digits. phi is one to one above the real axis, so Newton's method cannot find a false path.

A row of `weights` holds the numbers c of one sum, and `repeats` says how many terms have each.
"""

import numpy as np

from binci.numerics import chebyshev
from binci.numerics.arrays import Floats, Index, floats
from binci.numerics.bracketing import deviate_of_log
from binci.numerics.roots import rising_root

# The path's singularities are at least pi from it in phi, so the trapezoid rule is good to 1e-11.
_STEP, _FARTHEST = 0.25, 12.0
_NEGLIGIBLE = 1e-13
_MOST_CORRECTIONS = 40
# All but the largest terms of a long sum are merged into a few.
_KEPT, _MERGED = 64, 20


def _total(repeats: Floats, values: Floats) -> Floats:
    return floats(np.einsum("ij,ij->i", repeats, values))


def _at_saddle(c: Floats, repeats: Floats) -> tuple[Floats, Floats]:
    """log M(s0), and each d. The largest c is 1, and the search runs on the log odds of s."""

    def scaled(t: Floats, rows: Index | slice) -> tuple[Floats, Floats]:
        odds = np.exp(t)[:, None]
        return odds * c[rows] / (1 + odds * (1 - c[rows])), 1 / (1 + odds[:, 0])

    rising, falling = repeats * (c > 0), repeats * (c < 0)

    def balance(t: Floats, rows: Index) -> tuple[Floats, Floats]:
        """The saddle is where the d add up to 0. The log of a ratio is nearly straight."""
        (d, rest), up, down = scaled(t, rows), rising[rows], falling[rows]
        gain, loss, slopes = _total(up, d), 1 - _total(down, d), d * (1 + d)
        return np.log(gain / loss), rest * (_total(up, slopes) / gain + _total(down, slopes) / loss)

    mean, variance = _total(repeats, c), _total(repeats, c * c)
    s = np.fmin((np.sqrt(mean * mean + 4 * variance) - mean) / (2 * variance), 0.5)
    low, high = -np.log(rising.sum(axis=1)) - 1, np.log1p(falling.sum(axis=1)) + 1
    # The chance depends on the square of the saddle's error, so it need not be found closely.
    t = rising_root(balance, np.log(s / (1 - s)), low, high, np.full(len(c), 1e3))
    d, rest = scaled(t, slice(None))
    # Near -1, d has lost the digits of 1 + d.
    logs = np.where(c < 0, -np.log1p((rest[:, None] - 1) * c), np.log1p(np.maximum(d, 0)))
    return _total(repeats, logs), d


def _merged(d: Floats, repeats: Floats) -> tuple[Floats, Floats]:
    """Replaces the small d by Chebyshev nodes, whose repeats match the sums of their first powers.

    The kept terms make the integrand die away before z d is large for any of the others.
    """
    rows, order = np.arange(len(d))[:, None], np.argpartition(-np.abs(d), _KEPT, axis=1)
    kept, reach = (rows, order[:, :_KEPT]), np.abs(d[rows, order[:, _KEPT, None]]) + 1e-300
    small, moments = d.copy(), np.empty((_MERGED, len(d), 1))
    small[kept] = 0
    twice, current = small * (2 / reach), repeats.copy()
    current[kept] = 0
    previous: Floats = current * twice / 2
    for k in range(_MERGED):
        moments[k, :, 0] = current.sum(axis=1) * (2 if k else 1) / _MERGED
        previous, current = current, twice * current - previous
    nodes = chebyshev.nodes(_MERGED)
    shares = chebyshev.evaluate(moments, nodes)
    return np.c_[d[kept], reach * (2 * nodes - 1)], np.c_[repeats[kept], shares]


def _phi(z: np.ndarray, d: Floats, repeats: Floats) -> np.ndarray:
    """phi and its first two derivatives. numpy's complex log is slow, and loses a small z d."""
    x, y = z.real[:, None] * d, z.imag[:, None] * d
    growth, x = x * (x - 2) + y * y, 1 - x
    value = 1j * _total(repeats, np.arctan2(y, x)) - _total(repeats, np.log1p(growth)) / 2
    scale = d / (1 + growth)
    x, y = x * scale, y * scale
    real, imaginary = repeats * x, repeats * y
    slope = _total(repeats, x) + 1j * _total(repeats, y)
    return np.array([value, slope, _total(real, x) - _total(imaginary, y) + 2j * _total(real, y)])


def _path_integral(d: Floats, repeats: Floats) -> Floats:
    """Steps along the path by Taylor's series in w, and corrects each step by Halley's method."""
    variance, total, rows = _total(repeats, d * d), np.zeros(len(d)), np.arange(len(d))
    z, jerk = np.zeros((2, len(d)), dtype=complex)
    speed, bend = 1j / np.sqrt(variance), 2 * _total(repeats, d * d * d) / (3 * variance**2) + 0j
    for w in np.arange(_STEP, _FARTHEST, _STEP):
        least, height = z.imag / 8, w * np.exp(-w * w / 2)
        z = z + _STEP * (speed + _STEP / 2 * (bend + _STEP / 3 * jerk))
        slope, curvature = np.empty((2, len(z)), dtype=complex)
        going: Index | slice = slice(None)
        for _ in range(_MOST_CORRECTIONS):
            z.imag[going] = np.maximum(z.imag[going], least[going])
            value, first, second = _phi(z[going], d[going], repeats[going])
            step = (value + w * w / 2) / first
            step /= step * second / (2 * first) - 1
            least[going] = z.imag[going] / 8
            z[going] += step
            slope[going], curvature[going] = first + second * step, second
            # Halley's error cubes, and matters by this point's share of the integral.
            size = np.abs(z[going])
            left = height * size * (np.abs(step) / size) ** 3
            is_rough = left > _NEGLIGIBLE * (total[rows][going] + height * size)
            is_rough |= np.abs(step) > 0.01 * size
            if not len(going := np.arange(len(z))[going][is_rough]):
                break
        else:
            raise ArithmeticError("the path of an integral was lost")
        total[rows] += height * z.imag
        speed, before = -w / slope, bend
        bend = -(1 + curvature * speed * speed) / slope
        jerk = (bend - before) / _STEP
        if not (matters := height * z.imag > _NEGLIGIBLE * total[rows]).all():
            rows, d, repeats = rows[matters], d[matters], repeats[matters]
            z, speed, bend, jerk = z[matters], speed[matters], bend[matters], jerk[matters]
        if not len(rows):
            break
    return total * _STEP / np.pi


def deviate_of_sum(weights: Floats, repeats: Floats) -> Floats:
    """The normal deviate that has above it the chance that the sum is negative.

    So it rises with every weight, and the digits of both tails are kept. A weight of 0 is no term.
    """
    deviate = np.where((weights < 0).any(axis=1), -np.inf, np.inf)
    rows = np.flatnonzero((weights > 0).any(axis=1) & (deviate < 0))
    if not len(rows):
        return deviate
    weights, repeats = weights[rows], repeats[rows]
    sign = np.where(_total(repeats, weights) > 0, -1.0, 1.0)  # to take the smaller tail
    weights = weights * sign[:, None]
    with np.errstate(over="ignore", invalid="ignore"):
        c = np.maximum(weights / weights.max(axis=1, keepdims=True), -1e290)
        log_scale, d = _at_saddle(c, repeats)
    if d.shape[1] > 2 * _KEPT:
        d, repeats = _merged(d, repeats)
    pole = np.ones((len(d), 1))
    integral = _path_integral(np.c_[d, -pole], np.c_[repeats, pole])
    deviate[rows] = -sign * deviate_of_log(log_scale + np.log(integral))
    return deviate
