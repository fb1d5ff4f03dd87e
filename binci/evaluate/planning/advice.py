"""What a user should know before acting on a plan."""

from dataclasses import replace

from binci.errors import NotApplicableError, counted, note, warn
from binci.evaluate.planning.options import SizeOptions
from binci.evaluate.planning.sampling import Binomial
from binci.evaluate.planning.search import plan
from binci.evaluate.planning.target import Plan, Target, as_percent
from binci.proportion import catalogue
from binci.proportion.request import Request

STRICT_NAME = "clopper-pearson"
_NOTICEABLE = 1e-4


def risk_of(request: Request, target: Target, found: Plan) -> str | None:
    """In words, if a method with no strict guarantee errs too often under its plan."""
    return None if request.method.guarantee == catalogue.STRICT else target.risk(found.n)


def _strict_plan(request: Request, asked: SizeOptions) -> str:
    strict = replace(request, method=catalogue.find(STRICT_NAME))
    try:
        return f"The strict plan, -m {STRICT_NAME}, needs {plan(strict, asked.target(strict)).n:,}"
    except NotApplicableError:
        return f"The strict plan, -m {STRICT_NAME}, is out of reach"


def advise(request: Request, asked: SizeOptions, target: Target, found: Plan) -> None:
    name = request.method.name
    if risk := risk_of(request, target, found):
        warn(f"under {name}'s plan, n = {found.n:,}, {risk}. {_strict_plan(request, asked)}.")
    if found.holds_from and found.n < found.holds_from:
        note(
            f"{name} first meets the target at n = {found.n} but misses it again as late as "
            f"{found.holds_from - 1}. Plan for {found.holds_from} if n may vary."
        )
    zero_width = 0.0
    if asked.p is not None and asked.population is None:
        zero_width = Binomial(request).chance_of_no_width(found.n, asked.p)
    if zero_width > _NOTICEABLE:
        note(
            f"at n = {found.n:,} {name} gives an interval of no width {100 * zero_width:.3g}% of "
            f"the time, which the {found.criterion} column leaves out. Prefer olc or wilson."
        )
    elif name == "wald" and not risk:
        note("wald is unreliable with few successes or failures. Prefer olc or wilson.")


def warn_of_many(risky: list[str]) -> None:
    if risky:
        warn(
            f"the plans of {counted(len(set(risky)), 'method')} with no strict guarantee err more "
            f"often than the level suggests. Ask for one by name to see how often, or use "
            f"{STRICT_NAME}."
        )


def advise_two_groups(name: str, power: float, found: Plan, by_name: bool) -> None:
    note(
        f"n = {found.n:,} is for each group, by the usual normal formula, as in R's "
        "power.prop.test. The power shown is the method's exact power at that n."
    )
    if by_name and found.reached < power:
        warn(
            f"at n = {found.n:,} the exact power of {name} is {as_percent(found.reached, power)}, "
            f"short of {100 * power:.10g}%. Raise --power until the power shown is enough."
        )
