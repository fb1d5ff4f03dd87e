"""Turns a test into its lower limit: the value below which it rejects."""

from collections.abc import Callable

import numpy as np

from binci.comparison.bounds import FourCounts, LowerBound, search_edge, take
from binci.comparison.normal import add_pseudocounts, bonett_price_terms, wald_terms
from binci.numerics.arrays import Floats, Index, Mask
from binci.numerics.bracketing import deviate, falling_root, normal_tail

# A test as the normal deviate of its p-value at t, which falls as t rises.
Test = Callable[[FourCounts, Floats], Floats]
# A test as its p-value at t. Values far below its last argument, a level, may be rough.
TailTest = Callable[[FourCounts, Floats, float], Floats]


def invert_test(
    test: Test, counts: FourCounts, measure: str, tail: float, paired: bool = False
) -> LowerBound:
    return LowerBound(
        lambda: _lower_limit(test, counts, measure, tail, paired),
        lambda null: normal_tail(test(counts, np.full(len(counts[0]), null))),
    )


def invert_p_value(
    chance: TailTest, counts: FourCounts, measure: str, tail: float, paired: bool = False
) -> LowerBound:
    def test(counts: FourCounts, t: Floats) -> Floats:
        return deviate(chance(counts, t, tail))

    return LowerBound(
        lambda: _lower_limit(test, counts, measure, tail, paired),
        lambda null: chance(counts, np.full(len(counts[0]), null), 0.0),
    )


def _lower_limit(test: Test, counts: FourCounts, measure: str, tail: float, paired: bool) -> Floats:
    """Finds where the test stops rejecting, from a Wald limit that empty cells cannot upset."""
    z = deviate(tail)
    if paired:
        centre, variance = bonett_price_terms(counts)
        possible = counts[2] < sum(counts)
    else:
        centre, variance = wald_terms(add_pseudocounts(counts, 0.5), measure)
        possible = ~at_lower_edge(counts, measure)
    limit = np.full(len(centre), -np.inf)
    counts, centre, scale = take(counts, possible), centre[possible], np.sqrt(variance[possible])

    def excess(t: Floats, rows: Index) -> Floats:
        return test(take(counts, rows), t) - z

    limit[possible] = falling_root(excess, centre - z * scale, scale, search_edge(measure))
    return limit


def at_lower_edge(counts: FourCounts, measure: str) -> Mask:
    """Tables that fit the lowest value of the measure perfectly."""
    none, every = counts[0] == 0, counts[2] == counts[3]
    if measure == "ratio":
        return np.asarray(none)
    return np.asarray(none & every if measure == "difference" else none | every)
