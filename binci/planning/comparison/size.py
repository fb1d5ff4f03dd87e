"""The size of a comparison: by the normal formula, and by the method's exact power."""

import math

import numpy as np
from scipy.special import ndtri

from binci import progress
from binci.comparison import catalogue
from binci.comparison.request import ComparisonRequest
from binci.errors import InputError, command, flag, note
from binci.numerics.arrays import Floats, Mask, floats
from binci.numerics.roots import first_true
from binci.planning.comparison import rejection
from binci.planning.comparison.models import ComparisonModel
from binci.planning.target import SHORTEST_RUN, Plan, note_if_slow

_LARGEST = 1e12
# What the search for holds_from may cost. A method with a guarantee gets longer, as it is the one
# that falls well short at the formula's n.
_SEARCH_SECONDS, _STRICT_SEARCH_SECONDS = 4, 60


def _check(request: ComparisonRequest, design: ComparisonModel, power: float) -> None:
    tail, side = request.confidence.tail, request.confidence.side
    if not tail < power < 1:
        allowed = f"between {tail:.15g} and 1, such as 0.8"
        raise InputError(f"{flag('power', power)} is out of range. Use one {allowed}.")
    measure, null = design.measure.replace("-", " "), f"{design.null:.15g}"
    given = f"{flag('p', design.p)} and {flag('p2', design.p2)}"
    if math.isnan(design.effect):
        raise InputError(f"{given} have no {measure}. Use {flag('measure', 'difference')}.")
    if not design.distance_from_null and design.p == design.p2:
        raise InputError(
            f"{flag('p')} and {flag('p2')} are both {design.p:.15g}. Give the smallest difference "
            f"worth detecting, or a margin with {flag('null')}."
        )
    if not design.distance_from_null:
        raise InputError(
            f"the true {measure} of {given} is the null value itself, {null}, which no n can tell "
            "apart. Give the proportions that you expect."
        )
    right, gate, where, other = "lower", "at_least", "above", "below"
    if design.distance_from_null < 0:
        right, gate, where, other = "upper", "at_most", "below", "above"
    if side not in ("two-sided", right):
        hint = "Check their order and that value."
        if design.measure == "difference" and abs(design.effect) < abs(design.null):
            hint = f"Write a margin of {abs(design.null):.15g} {where} as {-design.null:.15g}."
        raise InputError(
            f"{given} put the {measure} at {design.effect:.12g}, {where} the null value, {null}, "
            f"so no n can show that it is {other}, and such a study should not pass. "
            f"{hint} Only to show that it is {where}, use {flag(gate)}, or else {flag('null')} "
            f"with {flag('side', right)}."
        )


def formula_size(design: ComparisonModel, tail: float, power: float) -> int:
    """The n at which the score test has this power, by the normal approximation."""
    with np.errstate(all="ignore"):
        mean, null_sd, true_sd = design.moments()
    root = max(ndtri(power) * true_sd - ndtri(tail) * null_sd, 0) / abs(mean)
    if not root <= math.sqrt(_LARGEST):
        raise InputError(
            f"{flag('p', design.p)} and {flag('p2', design.p2)} are so close to the null value "
            "that the study would need more than 1e12 trials. Plan for a larger difference."
        )
    return max(math.ceil(root * root), 1)


def _holding_range(
    request: ComparisonRequest, design: ComparisonModel, power: float, found: Plan, run: int
) -> tuple[int, int] | None:
    """The first and last n of a run that reaches the power, or None if there is none in range.

    Bisection from the formula's n finds a crossing. From there every n is tried, until a whole run
    holds.
    """
    n, limit = found.n, request.method.max_n
    largest = min(10 * n + 40 * run, limit)
    if (n2 := design.n2(largest) or 0) > limit:
        largest = max(n, largest * limit // n2)

    def holds(sizes: Floats, _rows: object = None) -> Mask:
        progress.report("Searching", None)
        return rejection.reaches_power(request, design, sizes, power)

    low, high = (1, n) if found.reached >= power else (n + 1, largest + 1)
    start = checked = int(first_true(holds, floats([n]), floats([low]), floats([high]))[0])
    while checked < min(start + run, largest):
        sizes = np.arange(checked + 1.0, min(start + run, largest) + 1)
        start, checked = int(sizes[~holds(sizes)].max(initial=start - 1)) + 1, int(sizes[-1])
    return (start, checked) if start <= largest else None


def plan_comparison(request: ComparisonRequest, design: ComparisonModel, power: float) -> Plan:
    design.check()
    _check(request, design, power)
    method, n = request.method, formula_size(design, request.confidence.tail, power)
    rejection.check_cost(request, design, n)
    # Whole counts cost the test less than one count, which the truth regains within this run.
    run = max(SHORTEST_RUN, math.ceil(min(3 * design.trials_per_count(), _LARGEST)))
    search = (run + 10) * rejection.seconds_for(request, design, min(n + run // 2, method.max_n))
    is_strict = method.guarantee != catalogue.APPROXIMATE
    searches = search <= (_STRICT_SEARCH_SECONDS if is_strict else _SEARCH_SECONDS)
    seconds = rejection.seconds_for_power(request, design, n) + search * searches
    note_if_slow(method.name, seconds)

    reached, false_pass = rejection.exact_power(request, [design, design.at_null()], n).tolist()
    found = Plan(n, "power", reached, None, None)
    if searches and (holding := _holding_range(request, design, power, found, run)):
        found = Plan(n, "power", reached, *holding)
    else:
        why = "no n within reach holds it" if searches else "it would take too long to settle"
        note(
            f"holds_from is empty for {method.name}: {why}. {command('power')} gives the exact "
            "power of any one n."
        )
    found.n2, found.false_pass = design.n2(n), false_pass
    return found
