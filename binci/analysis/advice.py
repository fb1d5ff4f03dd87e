"""What a user should know before acting on an interval. Imports nothing heavy."""

from typing import Any

from binci.analysis.base import Analysis, Values
from binci.errors import command, flag, warn
from binci.output.rounding import decimals_for_width
from binci.proportion import catalogue
from binci.proportion.request import Request
from binci.samples import Sample

# Gillibert's appendix, equation 108.
_TOO_FEW_FOR_WALD = 40
# Further in, the true error at a bound soon nears alpha, and a warning would fire on every call.
_NEAR_AN_END = 5
_NOTABLE_EXCESS = 1.1


def is_near_an_end(x: Any, n: Any) -> Any:
    """Takes numbers or arrays. The middle of a small n is near neither end."""
    return ((x <= _NEAR_AN_END) & (4 * x <= n)) | ((n - x <= _NEAR_AN_END) & (4 * (n - x) <= n))


def _note_problems(
    analysis: Analysis[Any], request: Request, counts: Sample, values: Values
) -> None:
    name, side, x, n = request.method.name, request.confidence.side, counts.x, counts.n
    lower, upper, estimate = values["lower"], values["upper"], values["estimate"]
    if name == "wald" and not analysis.method_options.wants_all_methods:
        analysis.remarks.add(
            "wald",
            (lower == lower) & ((x <= _TOO_FEW_FOR_WALD) | (n - x <= _TOO_FEW_FOR_WALD)),
            lambda row: (
                f"wald is unreliable with {_TOO_FEW_FOR_WALD} or fewer successes or failures, as "
                f"in {counts.describe(row)}. Prefer olc or wilson; {command('validity')} gives the "
                "count it needs."
            ),
        )
    # A bound on x/n has no width either, unless there is nothing beyond it.
    is_point = {"lower": (lower == estimate) & (x > 0), "upper": (upper == estimate) & (x < n)}
    no_width = is_point.get(side, lower == upper)
    analysis.remarks.add(
        "odd",
        no_width | (lower > estimate * (1 + 1e-12)) | (upper < estimate * (1 - 1e-12)),
        lambda row: (
            f"the {name} interval for {x[row]:.15g} of {n[row]:.15g} "
            f"{'has no width' if no_width[row] else 'leaves out x/n'}, so do not rely on it. "
            "Use clopper-pearson."
        ),
    )
    if (null := analysis.method_options.null) is not None:
        rejects = values["p_value"] < float(request.confidence.alpha) * (1 - 1e-9)
        analysis.remarks.add(
            "gap",
            rejects & (lower < null) & (null < upper),
            lambda _: (
                f"the {name} test rejects the null value although the interval holds it: the "
                "values that the test accepts have a gap there, and the interval spans the gap."
            ),
        )


def _warn_of_risk(analysis: Analysis[Any], request: Request, counts: Sample, bound: Any) -> None:
    """Just beyond a bound, every count as extreme as this one gives a bound that is wrong."""
    from scipy.special import logit

    from binci.numerics.tails import at_least, at_most

    x, n, side, alpha = counts.x, counts.n, request.confidence.side, float(request.confidence.alpha)
    error = at_least(x, n, logit(bound))[0] if side == "lower" else at_most(x, n, logit(bound))
    notable = 1 + 1e-9 if analysis.method_options.has_decision else _NOTABLE_EXCESS

    def describe(row: int) -> str:
        exact = Request(catalogue.find("clopper-pearson"), request.confidence)
        strict = analysis.estimate(exact, counts.take([row]))[side][0]
        least = decimals_for_width(0, 10 * abs(bound[row] - strict))
        ours, theirs = (
            analysis.describe(value, side, side, least) for value in (bound[row], strict)
        )
        return (
            f"{request.method.name} is not strict. Its {side} bound for {x[row]:.15g} of "
            f"{n[row]:.15g} is {ours}; if the true proportion is just "
            f"{'below' if side == 'lower' else 'above'} that, the bound is wrong "
            f"{100 * error[row]:.3g}% of the time, not {100 * alpha:.3g}%. The strict bound is "
            f"{theirs}: use {flag('method', 'clopper-pearson')}."
        )

    analysis.remarks.add("risk", error / alpha * (error / alpha > notable), describe, warn)


def collect_advice(
    analysis: Analysis[Any], request: Request, counts: Sample, values: Values
) -> None:
    _note_problems(analysis, request, counts, values)
    x, n, side = counts.x, counts.n, request.confidence.side
    if side != "two-sided" and request.method.guarantee != catalogue.STRICT:
        bound = values[side]
        rows = (is_near_an_end(x, n) | analysis.method_options.has_decision) & (bound == bound)
        # Weighted counts have no sampling distribution to take an error from.
        if (rows := rows & (bound != (side == "upper")) & (x % 1 + n % 1 == 0)).any():
            _warn_of_risk(analysis, request, counts.take(rows), bound[rows])
