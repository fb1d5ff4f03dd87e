"""The odds ratio given both margins: x1 is then noncentral hypergeometric (Cornfield 1956)."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from binci.comparison.bounds import FourCounts, LowerBound, take
from binci.comparison.inversion import invert_p_value
from binci.comparison.statistics import fitted_cells
from binci.comparison.truncation import bernstein_reach, log_cutoff
from binci.numerics.arrays import Floats, Index, floats

_MOST_TERMS = 2**18


def _relative_masses(a: Floats, b: Floats, c: Floats, d: Floats, t: Floats, reach: int) -> Floats:
    """The probabilities of a + 1 to a + reach in the first cell, over that of a."""
    a, b, c, d, t = (column[:, None] for column in (a, b, c, d, t))
    k = np.arange(reach)
    ratios = np.maximum(b - k, 0) / (a + k + 1) * np.maximum(c - k, 0) / (d + k + 1)
    return floats(np.cumprod(ratios * np.exp(t), axis=1))


def _masses_around(counts: FourCounts, t: Floats, centre: Floats, reach: int) -> Floats:
    x1, n1, x2, n2 = counts
    a, b, c, d = centre, n1 - centre, x1 + x2 - centre, n2 - x2 - x1 + centre
    below, above = _relative_masses(b, a, d, c, -t, reach), _relative_masses(a, b, c, d, t, reach)
    return np.hstack([below[:, ::-1], np.ones((len(t), 1)), above])


def distributions(
    counts: FourCounts, t: Floats, level: float
) -> Iterator[tuple[Index, Floats, Floats]]:
    """Yields tables in batches: their places, the values of X - x1, and unscaled masses.

    X is a sum of independent trials, so Bernstein's inequality says how far its terms reach
    before they cannot change a sum near `level`.
    """
    cells = fitted_cells(counts, t)[:4]
    x1, n1, x2, n2 = counts
    fewest, most = np.maximum(x1 + x2 - n2, 0), np.minimum(x1 + x2, n1)
    variance = 1 / np.sum(1 / np.maximum(cells, 1e-300), axis=0)
    reach = np.minimum(bernstein_reach(variance + 1, log_cutoff(level)) + 2, most - fewest)
    # Rounded up to a few lengths, so that tables can be summed together.
    reach = np.ceil(2 ** (np.ceil(2 * np.log2(reach + 1)) / 2))
    centre = np.clip(np.round(cells[0]), fewest, most)
    for length in np.unique(reach).astype(int).tolist():
        alike = np.flatnonzero(reach == length)
        pieces = min(len(alike), len(alike) * length // _MOST_TERMS + 1)
        for rows in np.array_split(alike, pieces):
            beyond = np.arange(-length, length + 1) - (x1 - centre)[rows, None]
            yield rows, beyond, _masses_around(take(counts, rows), t[rows], centre[rows], length)


def upper_tail(counts: FourCounts, t: Floats, level: float, observed: float = 1.0) -> Floats:
    """P(X > x1) and the share `observed` of P(X = x1), with all digits unless far below `level`."""
    tail = np.empty(len(t))
    for rows, beyond, masses in distributions(counts, t, level):
        share = np.where(beyond == 0, observed, beyond > 0)
        tail[rows] = (masses * share).sum(axis=1) / masses.sum(axis=1)
    return tail


def exact(counts: FourCounts, measure: str, tail: float) -> LowerBound:
    return invert_p_value(upper_tail, counts, measure, tail)


def mid_p(counts: FourCounts, measure: str, tail: float) -> LowerBound:
    return invert_p_value(partial(upper_tail, observed=0.5), counts, measure, tail)
