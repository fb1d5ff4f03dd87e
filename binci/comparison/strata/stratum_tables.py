"""The strata of many result rows, as one list of tables."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from binci.comparison.bounds import FourCounts, search_edge, swapped, take
from binci.comparison.inversion import at_lower_edge
from binci.comparison.normal import add_pseudocounts, wald_terms
from binci.numerics.arrays import Floats, Index, Mask, floats
from binci.numerics.bracketing import falling_root


class Strata(NamedTuple):
    """Tables with trials in both arms, sorted by result row and then by their counts.

    The sorting makes every sum independent of the order in which the strata came.
    """

    counts: FourCounts
    repeats: Floats
    """How many strata of its row have this table."""
    row: Index
    rows: int

    @classmethod
    def of(cls, counts: FourCounts, row: Index, rows: int) -> "Strata":
        order = np.lexsort((*counts, row))
        counts, row = take(counts, order), row[order]
        new = np.ones(len(row), dtype=bool)
        new[1:] = np.any([column[1:] != column[:-1] for column in (*counts, row)], axis=0)
        repeats = floats(np.diff(np.flatnonzero(new), append=len(row)))
        return cls(take(counts, new), repeats, row[new], rows)

    def total(self, values: Floats | Mask | float) -> Floats:
        """Sums the values over the strata of each row."""
        return floats(np.bincount(self.row, self.repeats * values, self.rows))

    def where(self, tables: Mask | slice) -> "Strata":
        return Strata(take(self.counts, tables), self.repeats[tables], self.row[tables], self.rows)

    def take_rows(self, rows: Index) -> "Strata":
        """Keeps the given rows, which must be in rising order, and renumbers them from 0."""
        place = np.full(self.rows, -1)
        place[rows] = np.arange(len(rows))
        kept = self.where(place[self.row] >= 0)
        return kept._replace(row=place[kept.row], rows=len(rows))

    def swapped(self) -> "Strata":
        return self._replace(counts=swapped(self.counts))

    def informative(self, measure: str) -> "Strata":
        """Keeps the strata that say something of the measure.

        A stratum with no events says nothing of a ratio or an odds ratio, and one with no failures
        nothing of an odds ratio.
        """
        x1, n1, x2, n2 = self.counts
        if measure == "difference":
            return self
        return self.where((x1 + x2 > 0) & ((x1 + x2 < n1 + n2) | (measure == "ratio")))

    @property
    def weights(self) -> Floats:
        """The Mantel-Haenszel weight of each stratum."""
        _, n1, _, n2 = self.counts
        return floats(n1 * n2 / (n1 + n2))

    def above_lower_edge(self, measure: str) -> Index:
        """The rows in which some stratum speaks against the lowest value of the measure."""
        return np.flatnonzero(self.total(~at_lower_edge(self.counts, measure)))

    def rough_estimate(self, measure: str) -> tuple[Floats, Floats]:
        """A start for a search, and its standard error, which empty cells cannot upset."""
        centre, variance = wald_terms(add_pseudocounts(self.counts, 0.5), measure)
        precision = self.total(1 / variance)
        return self.total(centre / variance) / precision, 1 / np.sqrt(precision)


# A test as the normal deviate of each row's p-value at its own t, which falls as t rises.
Test = Callable[[Strata, Floats], Floats]


def crossing(test: Test, strata: Strata, measure: str, z: float) -> Floats:
    """The value at which each row's test falls through z, or -inf for a row at the lower edge."""
    found, possible = np.full(strata.rows, -np.inf), strata.above_lower_edge(measure)
    strata = strata.take_rows(possible)
    centre, scale = strata.rough_estimate(measure)

    def excess(t: Floats, rows: Index) -> Floats:
        return test(strata.take_rows(rows), t) - z

    found[possible] = falling_root(excess, centre - z * scale, scale, search_edge(measure))
    return found


def odds_ratio_estimate(score: Test, strata: Strata) -> Floats:
    """The odds ratio at which a score is 0.

    As for one table, it may be 0, infinite or undefined.
    """
    below_upper_edge = strata.total(~at_lower_edge(swapped(strata.counts), "odds-ratio")) > 0
    estimate = np.where(strata.total(1.0) > 0, np.inf, np.nan)
    rows = np.flatnonzero(below_upper_edge)
    estimate[rows] = np.exp(crossing(score, strata.take_rows(rows), "odds-ratio", 0.0))
    return estimate
