"""Limits for valid counts, from a table or from the method."""

import numpy as np

from binci.numerics.arrays import Floats, Limits, unknown_limits
from binci.proportion import tables
from binci.proportion.request import Request
from binci.proportion.solving import solve


def _look_up(request: Request, x: Floats, n: Floats, limits: Limits) -> None:
    """Fills in the rows that a table has."""
    for file, level in tables.files(request.method.name, request.confidence.both_tails):
        largest = max(file.sizes(level), default=0)
        rows = np.flatnonzero((n <= largest) & np.isnan(limits.lower))
        sizes = n[rows].astype(np.min_scalar_type(largest))  # small integers sort fastest
        order = np.argsort(sizes, kind="stable")
        for same_n in np.split(rows[order], np.flatnonzero(np.diff(sizes[order])) + 1):
            if len(same_n) and (stored := file.limits(level, int(n[same_n[0]]))):
                at = x[same_n].astype(np.intp)
                limits.lower[same_n], limits.upper[same_n] = (np.asarray(e)[at] for e in stored)
        if not np.isnan(limits.lower).any():
            return


def limits_for(request: Request, x: Floats, n: Floats) -> Limits:
    """Limits for flat arrays of valid counts."""
    method, confidence = request.method, request.confidence
    if not len(x):
        return Limits(np.empty(0), np.empty(0))
    request.check_size(float(n.max()))
    lower, upper = unknown_limits(len(x))
    if method.tabulated and request.use_tables:
        _look_up(request, x, n, Limits(lower, upper))
    if (rest := np.isnan(lower)).any():
        alpha = confidence.both_tails if method.splits_alpha else confidence.alpha
        lower[rest], upper[rest] = solve(method, x[rest], n[rest], float(alpha), request.use_tables)
    return Limits(
        np.zeros(len(x)) if confidence.side == "upper" else lower,
        np.ones(len(x)) if confidence.side == "lower" else upper,
    )


def whole_table(request: Request, n: int) -> Limits:
    request.check_table_size(n)
    return limits_for(request, np.arange(n + 1.0), np.full(n + 1, float(n)))
