"""How many successes and failures Wald's interval needs (Gillibert's appendix, section 3)."""

from collections.abc import Callable

import numpy as np
from scipy.special import logit

from binci import progress
from binci.confidence import Confidence
from binci.counts import number
from binci.errors import InputError
from binci.evaluate.averaging import MAX_Z, local_average
from binci.evaluate.interval_table import check_size, log_sd
from binci.evaluate.misses import misses
from binci.evaluate.pieces import knots
from binci.numerics.arrays import Floats, Index, Limits, Mask, floats
from binci.numerics.roots import first_true
from binci.proportion import catalogue
from binci.proportion.limits import whole_table
from binci.proportion.request import Request


def _local_errors(lower: Floats, centres: Floats, spread: float) -> Floats:
    """The local averages of the lower error. The tables are equivariant, so one tail tells all."""
    if not len(centres):
        return centres
    table = Limits(lower, np.ones_like(lower))
    return local_average(lambda p: misses(table, p).lower[:, None], knots(table), centres, spread)[
        :, 0
    ]


def _hybrid(exact: Limits, wald: Limits, count: int) -> Limits:
    x = np.arange(len(exact.lower))
    return Limits(*np.where(np.minimum(x, x[::-1]) >= count, wald, exact))


def _pointwise_rule(exact: Limits, wald: Limits, tail: float) -> Callable[[int], bool]:
    def is_enough(count: int) -> bool:
        table = _hybrid(exact, wald, count)
        return bool((misses(table, knots(table)[1:], "from below").lower <= tail).all())

    return is_enough


def _average_rule(exact: Limits, wald: Limits, tail: float, spread: float) -> Callable[[int], bool]:
    reach = np.log(len(exact.lower)) + 6
    centres = floats(np.arange(-reach, reach, max(spread, 0.01) / 8))
    # Near 0 and 1 mid-p itself can exceed the bound, and no threshold could escape that.
    allowed = np.maximum(tail, _local_errors(exact.lower, centres, spread) + 1e-9)
    wald_errors = _local_errors(wald.lower, centres, spread)

    def is_enough(count: int) -> bool:
        """Whether the errors are allowed if Wald's interval is used from `count` on.

        Only the averages that reach a replaced limit differ from Wald's own.
        """
        errors, lower = wald_errors.copy(), _hybrid(exact, wald, count).lower
        if count:
            low = logit(max(exact.lower[:count].max(), wald.lower[:count].max())) + MAX_Z * spread
            high = (
                logit(min(exact.lower[-count:].min(), wald.lower[-count:].min())) - MAX_Z * spread
            )
            for near in (centres <= low, (centres >= high) & (centres > low)):
                errors[near] = _local_errors(lower, centres[near], spread)
        return bool((errors <= allowed).all())

    return is_enough


def threshold(
    n: int, confidence: Confidence, max_error: float, odds_ratio: float | None
) -> int | None:
    """The least min(x, n - x) from which Wald may replace the exact interval; None if none will do.

    Equation 105, or with an odds ratio equation 104.
    """
    check_size(n)
    max_error = number(max_error, "max error")
    if not float(confidence.alpha) < max_error < 1:
        raise InputError(
            f"max error {max_error:g} is out of range. It is the total error you would put up "
            f"with: above alpha, {confidence.alpha}, and below 1."
        )
    spread = None if odds_ratio is None else log_sd(odds_ratio, "odds ratio", 10)
    exact, wald = (
        whole_table(Request(catalogue.find(name), confidence), n)
        for name in ("clopper-pearson" if spread is None else "mid-p", "wald")
    )
    if spread is None:
        is_enough = _pointwise_rule(exact, wald, max_error / 2)
    else:
        is_enough = _average_rule(exact, wald, max_error / 2, spread)

    def holds(count: Floats, _rows: Index) -> Mask:
        progress.report("Searching", None)
        return np.array([is_enough(int(count[0]))])

    found = int(first_true(holds, floats([1]), floats([0]), floats([n // 2 + 1]))[0])
    return found if found <= n // 2 else None
