"""Many root searches at once, for functions that come without a slope."""

import math
from collections.abc import Callable

import numpy as np

from binci.numerics import special
from binci.numerics.arrays import Floats, Index, floats
from binci.numerics.tails import normal_quantile

# The value at t for the rows still being solved, on the scale of a normal deviate.
Excess = Callable[[Floats, Index], Floats]

_EPSILON = float(np.finfo(float).eps)
_TOLERANCE = 1e-14
_MOST_STEPS = 300
_ROOT_TWO_PI = math.sqrt(2 * math.pi)
# From here five terms of the series give a normal tail to 1e-12, and soon after erfc underflows.
_ASYMPTOTIC = 35.0


def deviate(tail: Floats | float) -> Floats:
    """The z with this much above it. A tail probability is nearly straight on that scale."""
    if isinstance(tail, float) and 1e-300 < tail < 1:  # a level, which need not wait for SciPy
        return floats(normal_quantile(2 * tail))
    return floats(-special.ndtri(np.clip(tail, 1e-320, 1 - _EPSILON)))


def normal_tail(z: Floats) -> Floats:
    """The chance above each z of a flat array, without the wait for SciPy."""
    return np.fromiter(map(math.erfc, (z * math.sqrt(0.5)).tolist()), np.float64, len(z)) / 2


def deviate_of_log(log_tail: Floats) -> Floats:
    """Finds `deviate` without SciPy, from the log of any tail of about 1/2 or less."""
    z = np.sqrt(np.maximum(-2 * log_tail - np.log(np.maximum(-4 * np.pi * log_tail, 4)), 0))
    for _ in range(5):  # Newton's steps; the start is within 0.3
        near, far = np.minimum(z, _ASYMPTOTIC), np.maximum(z, _ASYMPTOTIC)
        mills = np.where(
            z < _ASYMPTOTIC,
            normal_tail(near) * np.exp(near * near / 2) * _ROOT_TWO_PI,
            np.polyval([105, -15, 3, -1, 1], far**-2) / far,
        )
        z = z + (np.log(mills / _ROOT_TWO_PI) - z * z / 2 - log_tail) * mills
    return floats(z)


def root_between(
    excess: Excess, rows: Index, a: Floats, b: Floats, at_a: Floats, at_b: Floats
) -> Floats:
    """A root for each of `rows`, given values of opposite sign at a and b (Chandrupatla 1997)."""
    root, place = np.empty(len(rows)), np.arange(len(rows))
    # Only a root at 0 needs a floor; any other is followed to its last bit.
    finest = _EPSILON**2 * np.abs(b - a)
    with np.errstate(all="ignore"):
        share = at_a / (at_a - at_b)
    for _ in range(_MOST_STEPS):
        if not len(place):
            return root
        with np.errstate(all="ignore"):
            least = np.fmin((_EPSILON * np.abs(a) + finest) / np.abs(b - a), 0.5)
        t = a + np.fmin(np.fmax(share, least), 1 - least) * (b - a)
        value = excess(t, rows[place])
        same = (value > 0) == (at_a > 0)
        c, at_c = np.where(same, a, b), np.where(same, at_a, at_b)
        a, at_a, b, at_b = t, value, np.where(same, b, a), np.where(same, at_b, at_a)
        root[place] = np.where(np.abs(at_a) <= np.abs(at_b), a, b)
        with np.errstate(all="ignore"):
            along, risen = (a - b) / (c - b), (at_a - at_b) / (at_c - at_b)
            share = at_a / (at_b - at_a) * at_c / (at_b - at_c)
            share += (c - a) / (b - a) * at_a / (at_c - at_a) * at_b / (at_c - at_b)
            share = np.where((risen**2 < along) & ((1 - risen) ** 2 < 1 - along), share, 0.5)
        going = (np.abs(value) > _TOLERANCE) & (np.abs(b - a) > _EPSILON * np.abs(a) + finest)
        if not going.all():
            place, share, finest = place[going], share[going], finest[going]
            a, b, at_a, at_b = a[going], b[going], at_a[going], at_b[going]
    raise ArithmeticError("a root search did not converge")


def falling_root(excess: Excess, start: Floats, scale: Floats, edge: float) -> Floats:
    """Where `excess` falls through zero, searching outward from `start` as far as -edge or edge.

    `scale` is roughly the distance over which it falls by one. With no root the answer is the edge.
    """
    near = np.clip(start, -edge, edge)
    rows = np.arange(len(near))
    at_near = excess(near, rows)
    far, at_far = near.copy(), at_near.copy()
    stride = np.where(at_near > 0, scale, -scale) * np.clip(1.3 * np.abs(at_near), 1e-3, 1)
    rows = rows[at_near != 0]
    while len(rows):
        near[rows], at_near[rows] = far[rows], at_far[rows]
        far[rows] = np.clip(near[rows] + stride[rows], -edge, edge)
        at_far[rows] = excess(far[rows], rows)
        stride *= 2
        uncrossed = (at_far[rows] > 0) == (at_near[rows] > 0)
        rows = rows[uncrossed & (far[rows] != np.copysign(edge, stride[rows]))]
    rows = np.flatnonzero((at_far > 0) != (at_near > 0))
    far[rows] = root_between(excess, rows, near[rows], far[rows], at_near[rows], at_far[rows])
    return far
