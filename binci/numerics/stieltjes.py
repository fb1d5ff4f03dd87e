"""Many integrals of a rising function against the fall of another, by adaptive subdivision.

No derivative is needed, and a kink or a step only costs a few more cells.
"""

from collections.abc import Callable
from functools import cache

import numpy as np

from binci.numerics import chebyshev
from binci.numerics.arrays import Floats, Index, floats

# For points s and the row of each: f, which rises with s, and g, which falls. Neither is negative.
Pair = Callable[[Floats, Index], tuple[Floats, Floats]]

_POINTS, _PARTS = 17, 4
_MOST_ROUNDS = 28


@cache
def _rule(count: int) -> Floats:
    """W such that f W g is the integral of f dg, for the polynomials through `count` extrema."""
    i, j = np.indices((count, count))
    # The integral of T_i against T_j, which is 0 unless one is odd and the other even.
    is_odd = (i + j) % 2 == 1
    products = np.where(is_odd, 2 * j * j / np.where(is_odd, j * j - i * i, 1), 0)
    coefficients = chebyshev.interpolation(count)
    return floats(coefficients.T @ products @ coefficients)


def _integral(f: Floats, g: Floats) -> Floats:
    """Integrates f against the fall of g in each cell.

    Their constant parts are taken out first, since they would only add rounding.
    """
    rest = np.einsum("ij,jk->ik", f - f[:, :1], _rule(f.shape[1]))
    return floats(f[:, 0] * (g[:, 0] - g[:, -1]) - np.einsum("ij,ij->i", rest, g - g[:, :1]))


def integrate(pair: Pair, rows: int, reach: float, tolerance: float) -> Floats:
    """The integral of -f dg from -reach to reach, plus f g at the end, to a relative tolerance."""
    row, start, width = np.arange(rows), np.full(rows, -reach), 2 * reach
    total, least = np.prod(pair(-start, row), axis=0), np.full(rows, 1e-300)
    for rounds in range(1, _MOST_ROUNDS + 1):
        width /= _PARTS
        row, start = row.repeat(_PARTS), (start[:, None] + width * np.arange(_PARTS)).ravel()
        s = start[:, None] + width * chebyshev.extrema(_POINTS)
        f, g = (values.reshape(s.shape) for values in pair(s.ravel(), row.repeat(_POINTS)))
        np.maximum.at(least, row, (f * g).max(axis=1))  # each product is part of the result
        allowed, box = tolerance * least[row], np.abs((f[:, -1] - f[:, 0]) * (g[:, 0] - g[:, -1]))
        fine, coarse = _integral(f, g), _integral(f[:, ::2], g[:, ::2])
        # If both jump between the same two points, the two rules agree and are wrong.
        is_seen = np.abs(np.diff(f) * np.diff(g)).max(axis=1) <= box / 4
        is_small = (box <= allowed) | (rounds == _MOST_ROUNDS)
        done = is_small | (is_seen & (np.abs(fine - coarse) <= allowed))
        found = np.where(is_small, (f[:, 0] + f[:, -1]) / 2 * (g[:, 0] - g[:, -1]), fine)
        total += np.bincount(row[done], found[done], rows)
        if done.all():
            break
        row, start = row[~done], start[~done]
    return floats(total)
