"""Plans for one limit to reach a bound despite a given number of failures, or of successes."""

from typing import Literal

import numpy as np
from scipy.special import gammainccinv

from binci.errors import InputError, flag
from binci.numerics.arrays import Floats, floats
from binci.planning.one_sample.sampling import Binomial
from binci.planning.target import EDGE_X, CriterionValues, Target, as_percent


def limit_target(
    sampling: Binomial, end: Literal["lower", "upper"], bound: float, allowed: int
) -> Target:
    """The lower limit with at most `allowed` failures, or the upper with as many successes."""
    method, confidence = sampling.request.method, sampling.request.confidence
    sampling.check_bound(bound, end, f"{end} limit")
    if confidence.side not in ("two-sided", end):
        given, needed = flag("side", confidence.side), flag("side", end)
        raise InputError(f"{given} has no {end} limit to plan for. Use {needed}.")
    is_lower = end == "lower"
    distance = 1 - bound if is_lower else bound
    distance = distance or abs(sampling.nearest_failing(bound, end) - bound)
    guess = sampling.with_fpc(float(gammainccinv(allowed + 1, confidence.tail)) / distance)
    if not allowed and sampling.lacks_width_at(0, guess, from_top=is_lower):
        raise sampling.refuse_no_width("with no failures" if is_lower else "with no successes")
    counts = np.unique(np.minimum(np.append(EDGE_X, allowed), allowed))

    def reached(sizes: Floats) -> CriterionValues:
        count, n = (grid.ravel() for grid in np.meshgrid(counts, sizes))
        limits = sampling.limits(n - count if is_lower else count, n)
        ends = getattr(limits, end).reshape(-1, len(counts))
        zero_width = sampling.lacks_width(limits).reshape(-1, len(counts))[:, -1]
        return CriterionValues(
            np.where(zero_width, np.nan, ends.min(1) if is_lower else ends.max(1))
        )

    def false_pass(n: int) -> float:
        tail, x = (sampling.at_least, n - allowed) if is_lower else (sampling.at_most, allowed)
        return float(tail(floats([x]), floats([n]), sampling.nearest_failing(bound, end))[0])

    def risk(n: int) -> str | None:
        chance, tail = false_pass(n), confidence.tail
        if chance <= tail * (1 + 1e-9):
            return None
        return (
            f"a product exactly at the bound passes {as_percent(chance, tail)} of the time, "
            f"not {100 * tail:.10g}%"
        )

    return Target(
        column=end,
        bound=bound,
        at_least=is_lower,
        reached=reached,
        guess=guess,
        period=0 if method.smooth else 2 / distance,
        largest=sampling.max_plannable_n(10**9, 10**9),
        smallest=allowed + 1,
        extra_columns=lambda n: {"false_pass": false_pass(n)},
        risk=risk,
    )
