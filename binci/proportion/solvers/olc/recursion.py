"""The recursion of Garthwaite, Moustafa and Elfadaly, section 3, from L(0) = 0 or from near x.

A disturbance in it alternates in sign and shrinks like exp(-2 z sqrt(x) / 3), so far from the
start only a smooth solution is left. That one is found from a short run near x, started so that
nothing alternates.
"""

import math

import numpy as np

from binci.numerics import special
from binci.numerics.arrays import Floats, chunks
from binci.numerics.tails import at_least, beta_quantile, normal_quantile
from binci.proportion.solvers.olc.step import ARRAYS, FLOATS, State, origin, step

# Proposition 1: up to this tail probability every root exists.
PROVED_TAIL = 0.27
_DIFFERENCE_ORDER = 8


def end_margin(alpha: float) -> int:
    """Within this distance of 0 or n the limits bend too sharply for a smooth start."""
    return round(64 + 6 * normal_quantile(alpha) ** 2)


def transient_length(alpha: float) -> int:
    """The x past which the start of the recursion moves no limit by 1e-14 of itself."""
    return max(end_margin(alpha), math.ceil((38 / max(normal_quantile(alpha), 1e-9)) ** 2))


def from_origin(n: int, tail: float, last: int) -> Floats:
    """The definition: the log odds of L(0), ..., L(last), one after another as in the paper."""
    log_odds = np.full(last + 1, -np.inf)
    state = origin(float(n), tail)
    for chunk in chunks("Solving", last):
        for x in range(1, last + 1)[chunk]:
            state, _ = step(state, FLOATS)
            log_odds[x] = math.log(state.p / state.q)
    return log_odds


def state_at(x: Floats, n: Floats, t: Floats, tail: float) -> State:
    """The state in which L(x) has log odds t."""
    p, q = special.expit(t), special.expit(-t)
    value, slope = at_least(x + 1, n, t)
    return State(x, n, p, q, (tail - value) * p * q / slope)


def smooth_start(x: Floats, n: Floats, tail: float) -> State:
    """The state at x from which the next few limits do not alternate."""
    t = beta_quantile(x + 0.5, n - x + 0.5, tail)
    for _ in range(2):
        # A high-order difference cancels the smooth solution and doubles the alternating part.
        first = state = state_at(x, n, t, tail)
        difference, response, sensitivity = np.zeros_like(t), np.ones_like(t), np.ones_like(t)
        for index in range(1, _DIFFERENCE_ORDER + 1):
            state, derivative = step(state, ARRAYS)
            sensitivity = sensitivity * derivative
            weight = (-1) ** index * math.comb(_DIFFERENCE_ORDER, index)
            difference += weight * np.where(t < 0, state.p - first.p, first.q - state.q)
            response += weight * sensitivity
        shift = -difference / response
        t = t + np.log1p(shift / first.p) - np.log1p(-shift / first.q)
    return state_at(x, n, t, tail)


def from_smooth_start(x: Floats, n: Floats, alpha: float) -> Floats:
    """The log odds of each L(x) past the transient, by work that does not grow with n."""
    state = smooth_start(np.minimum(x, n - end_margin(alpha)), n, alpha / 2)
    log_odds, rows = state.log_odds(), np.arange(len(x))
    while (going := state.x < x[rows]).any():
        state, _ = step(State(*(column[going] for column in state)), ARRAYS)
        rows = rows[going]
        log_odds[rows] = state.log_odds()
    return log_odds
