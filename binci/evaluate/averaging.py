"""Averages over a random true proportion or a random sample size (Gillibert, section 1.1)."""

from collections.abc import Callable

import numpy as np
from scipy.special import expit, logit, ndtr

from binci import progress
from binci.evaluate.expectation import half_widths, likely_counts, probabilities
from binci.evaluate.pieces import quadrature
from binci.numerics.arrays import Floats, Index, floats
from binci.numerics.roots import rising_root
from binci.proportion.limits import limits_for
from binci.proportion.request import Request

# Standard deviations of the log odds that a local average takes in.
MAX_Z = 8.5
# Sample sizes beyond this many standard deviations have probability 2e-9.
_SIZE_MAX_Z = 6.0


def centre_of_mean(mean: Floats, spread: float) -> Floats:
    """The centre of the normal log odds under which E[P] is `mean`, for 0 < mean < 1."""
    z, weight = np.polynomial.hermite_e.hermegauss(101)
    weight = weight / weight.sum()
    small = np.minimum(mean, 1 - mean)

    def log_excess(centre: Floats, rows: Index) -> tuple[Floats, Floats]:
        p = expit(centre[:, None] + spread * z)
        return np.log(p @ weight / small[rows]), (p * (1 - p)) @ weight / (p @ weight)

    start = logit(small)
    centre = rising_root(log_excess, start, start - spread**2 - 1, start + 1, np.ones(len(mean)))
    return np.where(mean > 0.5, -centre, centre)


def local_average(
    function: Callable[[Floats], Floats], cuts: Floats, centres: Floats, spread: float
) -> Floats:
    """The mean of `function(p)` (a row for each p; smooth between cuts) under normal log odds."""
    step = min(spread, 1.0)
    reach = int(np.ceil(MAX_Z * spread / step)) + 1
    grid = np.unique(np.round(centres / step)[:, None] + np.arange(-reach, reach + 1)) * step
    inner = logit(cuts[(cuts > expit(grid[0])) & (cuts < expit(grid[-1]))])
    t, weight = quadrature(np.union1d(grid, inner))
    values = function(expit(t))
    result = np.empty((len(centres), values.shape[1]))
    for row, centre in enumerate(centres):
        near = slice(*np.searchsorted(t, [centre - MAX_Z * spread, centre + MAX_Z * spread]))
        density = weight[near] * np.exp(-(((t[near] - centre) / spread) ** 2) / 2)
        result[row] = density @ values[near] / density.sum()
    return result


def size_distribution(mean: int, spread: float) -> tuple[Floats, Floats]:
    """A log-normal rounded to whole numbers from 1 up, with the given mean: sizes and weights."""
    centre = np.log(mean) - spread**2 / 2
    low, high = np.exp(centre + _SIZE_MAX_Z * spread * np.array([-1, 1]))
    sizes = np.arange(max(1, int(low)), int(high) + 3, dtype=float)
    for _ in range(50):  # rounding shifts the mean a little
        edges = ndtr((np.log(np.append(sizes, sizes[-1] + 1) - 0.5) - centre) / spread)
        weight = np.diff(edges) / (edges[-1] - edges[0])
        centre += np.log(mean / (weight @ sizes))
    return sizes[weight > 0], floats(weight[weight > 0])


def over_sample_sizes(request: Request, sizes: Floats, weights: Floats, p: Floats) -> Floats:
    """Averages over the sample sizes, with a row for each p.

    The columns are the lower and upper errors, then the lower and upper expected half-widths.
    """
    result, order = np.zeros((len(p), 4)), np.argsort(p)
    # Neighbouring p share a band of x that is much narrower than that of all p.
    blocks = np.array_split(order, -(-len(p) // 48))
    for index in progress.steps("Averaging over sample sizes", range(len(sizes))):
        n = int(sizes[index])
        x = likely_counts(n, float(p.min()), float(p.max()))
        with progress.listening(None):
            limits = limits_for(request, x, np.full(len(x), float(n)))
        halves = half_widths(limits, x, n)
        for rows in blocks:
            at = p[rows]
            likely = likely_counts(n, at[0], at[-1])
            part = slice(int(likely[0] - x[0]), int(likely[-1] - x[0]) + 1)
            mass = probabilities(n, likely, at)
            above = np.sum(mass, axis=1, where=limits.lower[part] > at[:, None])
            below = np.sum(mass, axis=1, where=limits.upper[part] < at[:, None])
            result[rows] += weights[index] * np.column_stack([above, below, mass @ halves[part]])
    return result
