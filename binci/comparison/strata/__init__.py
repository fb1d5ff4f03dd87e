"""One effect, common to several strata, from a table for each."""

from typing import NamedTuple

import numpy as np

from binci.comparison.bounds import FourCounts, estimate, scatter, take
from binci.comparison.request import ComparisonRequest, compare_summaries
from binci.comparison.strata.diagnostics import MOST_BIAS, MOST_SPARSENESS, diagnose
from binci.comparison.strata.stratum_tables import Strata
from binci.numerics.arrays import Floats, Index, Mask, floats

# An effect this close to no difference has no sign.
_ROUNDING = 1e-12
_BY_SCORE = ("miettinen-nurminen", "scas")


class StratifiedComparison(NamedTuple):
    """The answer for each result row. If no stratum has both arms, the first four are NaN."""

    estimate: Floats
    lower: Floats
    upper: Floats
    p_value: Floats
    strata: Floats
    """How many strata have trials in both arms."""
    p_homogeneity: Floats
    """The p-value of the test that the strata share one effect.

    It is NaN if fewer than two strata are informative, the estimate is at an edge, or the row is
    `sparse`.
    """
    sparse: Mask
    """So many strata are tiny that they spoil the chi-squared of `p_homogeneity`."""
    biased: Mask
    """Many tiny strata push this method's odds ratio away from 1."""
    crude: Floats
    """The estimate from the totals, as if there were no strata."""
    reversed: Mask
    """The estimate and the crude one are on opposite sides of no difference."""


def _sign(values: Floats, request: ComparisonRequest) -> Floats:
    distance = values - request.no_difference
    return np.where(np.abs(distance) > _ROUNDING, np.sign(distance), 0)


def compare_strata(
    request: ComparisonRequest, counts: FourCounts, row: Index, rows: int
) -> StratifiedComparison:
    """Compares the arms within strata, from the valid x1, n1, x2 and n2 of each stratum.

    `row` says which of the `rows` result rows each stratum is in.
    """

    def total(values: Floats | Mask) -> Floats:
        return floats(np.bincount(row, values, rows))

    x1, n1, x2, n2 = counts
    totals = total(x1), total(n1), total(x2), total(n2)
    request.check_size(totals)
    both_arms = (n1 > 0) & (n2 > 0)
    usable = np.flatnonzero(total(both_arms))
    strata = Strata.of(take(counts, both_arms), row[both_arms], rows).informative(request.measure)
    chosen = strata.take_rows(usable)
    found = compare_summaries(request, chosen, chosen.swapped())
    adjusted, lower, upper, p_value, crude = (
        scatter(values, usable, rows)
        for values in (*found, estimate(take(totals, usable), request.measure))
    )
    checks = diagnose(strata, request.measure)
    sparse = checks.sparseness > MOST_SPARSENESS
    return StratifiedComparison(
        adjusted,
        lower,
        upper,
        p_value,
        strata=total(both_arms),
        p_homogeneity=np.where(sparse, np.nan, checks.p_homogeneity),
        sparse=sparse,
        biased=(checks.bias > MOST_BIAS) & (request.method.name in _BY_SCORE),
        crude=crude,
        reversed=_sign(adjusted, request) * _sign(crude, request) < 0,
    )
