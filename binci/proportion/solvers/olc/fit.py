"""Chebyshev series that give the log odds of L(x) at one level, for every x and n.

Three regions cover the counts. In each the series interpolate the recursion, which is as well
defined between whole n as at them.

- Start: x is small enough for the limits to alternate. Each x has a series in n.
- End: n - x is within the margin. Each n - x has a series in n.
- Interior: one surface in s = sqrt(1/x + 1/(n - x)) and x/n.

A fit whose last coefficients are not negligible is all NaN, and so are the limits read from it.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from binci.numerics import chebyshev
from binci.numerics.arrays import Floats, floats
from binci.proportion.solvers.olc import recursion
from binci.proportion.solvers.olc.step import ARRAYS, State, origin, step

# Stored coefficients depend on these. After a change, run `make tables`.
_STAGE = 16  # steps between restarts of the start's recursions
_UNFITTED = 32  # the n nearest to a stage's first x, whose limits are kept as they are
_TERMS = 30
_SURFACE_TERMS = 12
_NEGLIGIBLE = 1e-13


@lru_cache
def start_length(alpha: float) -> int:
    """The last x of the start. Past it, even a run to the end begins beyond the transient."""
    length = recursion.transient_length(alpha) + recursion.end_margin(alpha)
    return length + -length % _STAGE


def _on_grid(counts: Floats) -> Floats:
    """Rounds counts to multiples of 1/1024, so that their sums and differences are exact."""
    return floats(np.round(counts * 1024) / 1024)


def _checked(fit: Floats, last_coefficients: Floats) -> Floats:
    return fit if np.abs(last_coefficients).max() < _NEGLIGIBLE else np.full_like(fit, np.nan)


def _start_variable(remaining: Floats, length: int) -> Floats:
    return floats(np.log1p(length / (remaining - _STAGE)) / np.log1p(length / (_UNFITTED - _STAGE)))


def fit_start(alpha: float) -> Floats:
    """A column for each x from 1: the log odds at the nearest n, then a series for all others.

    The recursions run side by side, in stages. A recursion ends at x = n, and no series converges
    near there. So each stage counts n from its own first x, runs the nearest n one by one, and
    reads the starting limits of its new n from the stage before.
    """
    length, tail = start_length(alpha), alpha / 2
    widest = np.log1p(length / (_UNFITTED - _STAGE))
    nodes = _on_grid(_STAGE + length / np.expm1(chebyshev.nodes(_TERMS) * widest))
    basis = chebyshev.basis(_start_variable(nodes, length), _TERMS)
    remaining = np.concatenate([np.arange(1, _UNFITTED + 1), nodes])
    fit = np.zeros((len(remaining), length))
    state = origin(remaining, tail)
    running = _UNFITTED - _STAGE  # of the nearest n, those that outlast a stage
    for first in range(0, length, _STAGE):
        if first:
            n = first + remaining[running:]
            x = np.full(len(n), float(first))
            fresh = recursion.state_at(x, n, at_start(fit, x, n, alpha), tail)
            state = State(*np.hstack([np.array(state)[:, :running], fresh]))
        stage = fit[:, first : first + _STAGE]
        for done in range(_STAGE):
            state, _ = step(state, ARRAYS)
            stage[done:, done] = state.log_odds()
            state = State(*(column[1:] for column in state))  # the first has reached x = n
        stage[_UNFITTED:] = np.linalg.solve(basis, stage[_UNFITTED:] + np.log(nodes)[:, None])
    return _checked(fit, fit[-2:])


def at_start(fit: Floats, x: Floats, n: Floats, alpha: float) -> Floats:
    column = x.astype(np.intp) - 1
    remaining = n - (column - column % _STAGE)
    variable = _start_variable(np.maximum(remaining, _UNFITTED), start_length(alpha))
    fitted = chebyshev.evaluate(fit[_UNFITTED:].take(column, axis=1), variable) - np.log(remaining)
    row = np.minimum(remaining, _UNFITTED).astype(np.intp) - 1
    return np.where(remaining <= _UNFITTED, fit[row, column], fitted)


def fit_end(alpha: float) -> Floats:
    """A column for each n - x from 0: a series in 1/n."""
    length, margin = start_length(alpha), recursion.end_margin(alpha)
    n = _on_grid(length / chebyshev.nodes(_TERMS))
    state = recursion.smooth_start(n - margin, n, alpha / 2)
    values = np.empty((_TERMS, margin))
    for failures in reversed(range(margin)):
        state, _ = step(state, ARRAYS)
        values[:, failures] = np.log(state.p / (state.q * state.x))
    fit = floats(np.linalg.solve(chebyshev.basis(length / n, _TERMS), values))
    return _checked(fit, fit[-2:])


def at_end(fit: Floats, x: Floats, n: Floats, alpha: float) -> Floats:
    series = fit.take((n - x).astype(np.intp), axis=1)
    return floats(chebyshev.evaluate(series, start_length(alpha) / n) + np.log(x))


def _largest_variance(alpha: float) -> float:
    return 1 / start_length(alpha) + 1 / recursion.end_margin(alpha)


def _interior_variables(x: Floats, n: Floats, alpha: float) -> tuple[Floats, Floats]:
    return np.sqrt((1 / x + 1 / (n - x)) / _largest_variance(alpha)), x / n


def fit_interior(alpha: float) -> Floats:
    """The log odds of L(x) less those of x/n: a row for each degree in s, a column in x/n."""
    nodes = chebyshev.nodes(_SURFACE_TERMS)
    variance = np.repeat(nodes, _SURFACE_TERMS) ** 2 * _largest_variance(alpha)
    share = np.tile(nodes, _SURFACE_TERMS)
    x, failures = _on_grid(1 / (variance * (1 - share))), _on_grid(1 / (variance * share))
    state = recursion.smooth_start(x, x + failures, alpha / 2)
    variables = _interior_variables(x, x + failures, alpha)
    in_s, in_share = (chebyshev.basis(variable, _SURFACE_TERMS) for variable in variables)
    basis = (in_s[:, :, None] * in_share[:, None, :]).reshape(len(x), -1)
    values = np.log(state.p * failures / (state.q * x))
    fit = floats(np.linalg.solve(basis, values)).reshape(_SURFACE_TERMS, -1)
    return _checked(fit, np.concatenate([fit[-1], fit[:, -1]]))


def at_interior(fit: Floats, x: Floats, n: Floats, alpha: float) -> Floats:
    s, share = _interior_variables(x, n, alpha)
    in_share = chebyshev.evaluate(fit[:, :, None], s)
    return floats(chebyshev.evaluate(in_share, share) + np.log(x / (n - x)))


class Region(NamedTuple):
    """How to fit one region at a level, and how to read the log odds of L(x) from that fit."""

    fit: Callable[[float], Floats]
    evaluate: Callable[[Floats, Floats, Floats, float], Floats]


REGIONS = {
    "start": Region(fit_start, at_start),
    "end": Region(fit_end, at_end),
    "interior": Region(fit_interior, at_interior),
}
