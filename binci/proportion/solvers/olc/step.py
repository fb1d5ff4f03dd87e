"""One step of the OLC recursion: Garthwaite, Moustafa and Elfadaly, equation 7.

Given the limit p = L(k - 1), the next is p + h such that T = P(X >= k) averages the tail
probability over [p, p + h]. Write w(d) = T'(p + d) / T'(p) and shortfall = (tail - T(p)) / T'(p).
Then the equation is

    integral from 0 to h of (1 - d/h) w(d) dd = shortfall,

which has no cancellation at any n, and the next shortfall follows from this one in closed form.
The same code runs on floats for one recursion, and on arrays for many side by side.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from binci.numerics.arrays import Floats, floats

Number = Any  # a float, or an array of them

# Nine Gauss-Legendre nodes and weights on [0, 1], written out as numpy.polynomial is slow to load.
GAUSS = (
    (0.015919880246186957, 0.04063719418078708),
    (0.08198444633668212, 0.09032408034742868),
    (0.19331428364970482, 0.1303053482014678),
    (0.33787328829809554, 0.15617353852000146),
    (0.5, 0.16511967750062992),
    (0.6621267117019045, 0.15617353852000146),
    (0.8066857163502952, 0.1303053482014678),
    (0.9180155536633179, 0.09032408034742868),
    (0.984080119753813, 0.04063719418078708),
)
_NODES, _WEIGHTS = np.array(GAUSS).T[:, :, None]
_SETTLED = 1e-8
_MOST_STEPS = 60


class NoRootError(ArithmeticError):
    """The recursion has no next limit."""


def _moments_of_floats(x: float, rest: float, up: float, down: float) -> tuple[float, float]:
    """The integrals over 0 < u < 1 of w and of u w, where w = (1 + u up)^x (1 + u down)^rest."""
    area = moment = 0.0
    exp, log1p = math.exp, math.log1p
    for node, weight in GAUSS:
        w = weight * exp(x * log1p(node * up) + rest * log1p(node * down))
        area += w
        moment += node * w
    return area, moment


def _moments_of_arrays(x: Floats, rest: Floats, up: Floats, down: Floats) -> tuple[Floats, Floats]:
    """The integrals of `_moments_of_floats` for arrays, with every node in one operation."""
    w = _WEIGHTS * np.exp(x * np.log1p(_NODES * up) + rest * np.log1p(_NODES * down))
    # Unlike sum, cumsum adds in the same order however many columns there are.
    return w.cumsum(axis=0)[-1], (_NODES * w).cumsum(axis=0)[-1]


class Arithmetic(NamedTuple):
    """The operations that a step needs, on floats or on arrays."""

    moments: Callable[..., tuple[Number, Number]]
    exp: Callable[..., Number]
    log: Callable[..., Number]
    log1p: Callable[..., Number]
    minimum: Callable[..., Number]
    where: Callable[..., Number]
    all: Callable[..., Any]


FLOATS = Arithmetic(
    _moments_of_floats, math.exp, math.log, math.log1p, min, lambda c, a, b: a if c else b, bool
)
ARRAYS = Arithmetic(
    _moments_of_arrays, np.exp, np.log, np.log1p, np.minimum, np.where, np.ndarray.all
)


class State(NamedTuple):
    """The recursion at L(x) = p. Its complement q is carried too, for limits near 1."""

    x: Number
    n: Number
    p: Number
    q: Number
    shortfall: Number

    def log_odds(self) -> Floats:
        """The log odds of L(x), for a state that holds arrays."""
        return floats(np.log(self.p / self.q))


def origin(n: Number, tail: float) -> State:
    """L(0) = 0, held as a tiny number so that d / p stays finite."""
    return State(0 * n, n, 0 * n + 1e-300, 0 * n + 1.0, tail / n)


def step(state: State, using: Arithmetic) -> tuple[State, Number]:
    """The state at x + 1, and the derivative of L(x + 1) with respect to L(x)."""
    moments, exp, log, log1p, minimum, where, every = using
    x, n, p, q, shortfall = state
    if not every(shortfall > 0):
        raise NoRootError
    rest = n - x - 1
    room = q * (1 - 1e-15)
    bend = shortfall * (x / p - rest / q) * (2 / 3)
    h = minimum(2 * shortfall / (1 + where(bend > -0.5, minimum(bend, 3.0), -0.5)), room)
    for _ in range(_MOST_STEPS):
        area, moment = moments(x, rest, h / p, -h / q)
        # Newton on a log-log scale, where the left side is close to a straight line.
        change = log(shortfall / (h * (area - moment))) * (area - moment) / moment
        tried, h = h, minimum(h * exp(change), room)
        settled = abs(change) < _SETTLED
        if every(settled):
            break
        # A settled element repeats its last step, so that its result does not depend on the others.
        h = where(settled, tried, h)
    else:
        raise NoRootError

    # Continue from the limit as it was rounded, or the roundings would add up along the table.
    left = p + h <= 0.5
    next_p = where(left, p + h, 1 - (q - h))
    next_q = where(left, 1 - next_p, q - h)
    h = where(left, next_p - p, q - next_q)
    w = exp(x * log1p(h / p) + rest * log1p(-minimum(h, room) / q))
    excess = tried * area + (h - tried) * w - shortfall
    next_shortfall = next_q * (1 - (x + 1) * excess / (w * next_p)) / where(rest > 0, rest, 1.0)
    return State(x + 1, n, next_p, next_q, next_shortfall), -shortfall / excess
