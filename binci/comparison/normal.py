"""Limits in closed form, from the normal approximation."""

import numpy as np

from binci.comparison.bounds import FourCounts, LowerBound, difference, estimate
from binci.comparison.statistics import standardised
from binci.numerics import special
from binci.numerics.arrays import Floats, floats
from binci.numerics.bracketing import deviate, normal_tail


def wald_terms(counts: FourCounts, measure: str) -> tuple[Floats, Floats]:
    """The estimate and its variance, on the log scale for ratios."""
    x1, n1, x2, n2 = counts
    y1, y2 = n1 - x1, n2 - x2
    if measure == "difference":
        return difference(counts), x1 * y1 / n1**3 + x2 * y2 / n2**3
    with np.errstate(divide="ignore"):
        centre = np.log(estimate(counts, measure))
        if measure == "ratio":
            return centre, y1 / (x1 * n1) + y2 / (x2 * n2)
        return centre, n1 / (x1 * y1) + n2 / (x2 * y2)


def add_pseudocounts(counts: FourCounts, added: float) -> FourCounts:
    """Adds `added` successes, and as many failures, to each group."""
    x1, n1, x2, n2 = counts
    return x1 + added, n1 + 2 * added, x2 + added, n2 + 2 * added


def normal_bound(
    centre: Floats, variance: Floats, tail: float, freedom: Floats | None = None
) -> LowerBound:
    """A bound from the normal distribution, or from Student's t if `freedom` is given.

    A variance that is not finite, which an empty cell gives to a log ratio, rules nothing out.
    """
    known = np.isfinite(variance)
    centre, variance = np.where(known, centre, -np.inf), np.where(known, variance, 1.0)

    def p_value(null: float) -> Floats:
        exactly_there = (variance == 0) & (centre == null)
        z = standardised(centre - null, variance)
        above = normal_tail(z) if freedom is None else special.stdtr(freedom, -z)
        return np.where(exactly_there, 1.0, above)

    quantile = deviate(tail) if freedom is None else -special.stdtrit(freedom, tail)
    return LowerBound(lambda: centre - quantile * np.sqrt(variance), p_value)


def wald(counts: FourCounts, measure: str, tail: float) -> LowerBound:
    return normal_bound(*wald_terms(counts, measure), tail)


def agresti_caffo(counts: FourCounts, measure: str, tail: float) -> LowerBound:
    return wald(add_pseudocounts(counts, 1), measure, tail)


def bonett_price_terms(counts: FourCounts) -> tuple[Floats, Floats]:
    both, first, second, neither = counts
    first, second, agreeing = first + 1, second + 1, both + neither
    n = first + second + agreeing
    return (first - second) / n, (4 * first * second + agreeing * (first + second)) / n**3


def bonett_price(counts: FourCounts, measure: str, tail: float) -> LowerBound:
    return normal_bound(*bonett_price_terms(counts), tail)


def _wilson_margin(x: Floats, n: Floats, tail: float) -> Floats:
    """How far Wilson's lower limit lies below x/n, without subtracting the two."""
    z, lean = deviate(tail), (x - (n - x)) / n
    variance = x * (n - x) / n
    far = np.sqrt(z * z + 4 * variance) + z * np.abs(lean)
    near = 4 * variance * (1 + z * z / n) / np.maximum(far, 1e-300)
    return floats(z * np.where(lean < 0, near, far) / (2 * (n + z * z)))


def newcombe(counts: FourCounts, measure: str, tail: float) -> LowerBound:
    x1, n1, x2, n2 = counts
    margin = np.hypot(_wilson_margin(x1, n1, tail), _wilson_margin(n2 - x2, n2, tail))
    return LowerBound(lambda: difference(counts) - margin)


def paired_newcombe(counts: FourCounts, measure: str, tail: float) -> LowerBound:
    """Newcombe's bound for pairs, from Wilson's limits and the correlation.

    A positive correlation is corrected for continuity, and an empty margin makes it 0.
    """
    both, first, second, neither = counts
    n = floats(sum(counts))
    cross = both * neither - first * second
    cross = np.where(cross > 0, np.maximum(cross - n / 2, 0), cross)
    margins = (both + first) * (second + neither) * ((both + second) * (first + neither))
    # 1 - correlation^2 is expanded by hand, since pairs that nearly all agree would cancel it.
    agreeing, differing = both * neither, first * second
    unexplained = (
        agreeing * ((both + neither) * (first + second) + first**2 + second**2)
        + differing * ((both + neither) * (first + second) + both**2 + neither**2)
        + 4 * agreeing * differing
        + n * (cross + n / 4)
    )
    correlation = standardised(cross, margins)
    apart = np.where(
        cross > 0, unexplained / np.maximum(margins, 1) / (1 + np.abs(correlation)), 1 - correlation
    )
    down, up = _wilson_margin(both + first, n, tail), _wilson_margin(first + neither, n, tail)
    margin = np.sqrt((down - up) ** 2 + 2 * apart * down * up)
    return LowerBound(lambda: (first - second) / n - margin)
