"""The recursion of Garthwaite, Moustafa and Elfadaly, section 3, from L(0) = 0 or from near x.

A disturbance in it alternates in sign and shrinks like exp(-2 z sqrt(x) / 3), so far from the
start only a smooth solution is left. That one is found from a short run near x, started so that
nothing alternates.
"""

import math

import numpy as np

from binci.numerics.arrays import Floats, chunks
from binci.numerics.density import log_odds_density
from binci.numerics.tails import log_odds_sd, normal_quantile
from binci.proportion.solvers.olc.step import ARRAYS, FLOATS, GAUSS, State, origin, step

# Proposition 1: up to this tail probability every root exists.
PROVED_TAIL = 0.27
_DIFFERENCE_ORDER = 8
# A tail is integrated until its log density, taken as a parabola, has dropped by this much.
_LOG_DROP = 90
# The Gauss rule on twelve panels of [0, 1], narrowest where the density is highest.
_EDGES = np.linspace(0, 1, 13) ** 2
_NODES = np.ravel(_EDGES[:-1] + np.outer([node for node, _ in GAUSS], np.diff(_EDGES)))
_WEIGHTS = np.ravel(np.outer([weight for _, weight in GAUSS], np.diff(_EDGES)))


def end_margin(alpha: float) -> int:
    """The distance from 0 or n within which the limits bend too sharply for a smooth start."""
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


def side_by_side(sizes: Floats, tail: float) -> Floats:
    """Runs `from_origin` for rising sizes at once, with a row for each n and a column for x."""
    log_odds = np.full((len(sizes), int(sizes[-1]) + 1), -np.inf)
    state = origin(sizes, tail)
    for x in range(1, log_odds.shape[1]):
        running = int((sizes >= x).sum())
        state, _ = step(State(*(column[-running:] for column in state)), ARRAYS)
        log_odds[-running:, x] = state.log_odds()
    return log_odds


def _beta_tail(a: Floats, b: Floats, t: Floats) -> tuple[Floats, Floats]:
    """P(Beta(a, b) <= p) at log odds t, and its slope in t, for a lower tail and shapes past 16.

    The density is integrated down from t, because SciPy takes longer to load than a fit takes.
    """
    p, q = 1 / (1 + np.exp(-t)), 1 / (1 + np.exp(t))
    rise, bend = a * q - b * p, (a + b) * p * q
    width = (np.sqrt(rise**2 + 2 * _LOG_DROP * bend) - rise) / bend
    # Mirrored above p = 1/2, where the two terms of the log density would cancel.
    u = np.where(t < 0, -width, width)[:, None] * _NODES
    shape, share = np.where(t < 0, a, b)[:, None], np.minimum(p, q)[:, None]
    density = np.exp(shape * u - (a + b)[:, None] * np.log1p(share * np.expm1(u)))
    slope = log_odds_density(a, b, p, q)
    return slope * width * (density * _WEIGHTS).sum(axis=1), slope


def state_at(x: Floats, n: Floats, t: Floats, tail: float) -> State:
    """The state in which L(x) has log odds t, for x and n - x from 16 up."""
    p, q = 1 / (1 + np.exp(-t)), 1 / (1 + np.exp(t))
    value, slope = _beta_tail(x + 1, n - x, t)
    return State(x, n, p, q, (tail - value) * p * q / slope)


def smooth_start(x: Floats, n: Floats, tail: float) -> State:
    """The state at x from which the next few limits do not alternate."""
    # Jeffreys' limit is the first guess. The log of a tail is concave, so Newton's method is safe.
    a, b = x + 0.5, n - x + 0.5
    t = np.log(a / b) - normal_quantile(2 * tail) * log_odds_sd(a, b)
    for _ in range(5):
        value, slope = _beta_tail(a, b, t)
        t = t - np.log(value / tail) * value / slope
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
