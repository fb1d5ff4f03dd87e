"""What a user should know before acting on a plan."""

from dataclasses import replace

from binci.comparison.request import ComparisonRequest
from binci.confidence import Confidence
from binci.errors import InputError, NotApplicableError, command, counted, flag, note, warn
from binci.numerics.arrays import floats
from binci.planning.comparison.models import ComparisonModel, no_difference
from binci.planning.comparison.rejection import sizes_text
from binci.planning.comparison.study import ComparisonStudy
from binci.planning.one_sample.sampling import Binomial, LotSampling, sampling_of
from binci.planning.one_sample.search import plan
from binci.planning.one_sample.study import OneSampleStudy
from binci.planning.options import SizeOptions
from binci.planning.study import PowerCurve
from binci.planning.target import Plan, Target, as_percent
from binci.proportion import catalogue
from binci.proportion.request import Request

STRICT_NAME = "clopper-pearson"
STRICT_COMPARISON = "melded"
NOTICEABLE_CHANCE = 1e-4
# Cochran's rule of thumb for an approximate test: up to 6% where 5% is claimed.
_TOLERATED_EXCESS = 1.2


def describe_risk(request: Request, target: Target, found: Plan) -> str | None:
    """Describes the risk, if a method with no strict guarantee errs too often under its plan."""
    return None if request.method.guarantee == catalogue.STRICT else target.risk(found.n)


def _strict_plan(request: Request, asked: SizeOptions) -> str:
    strict = replace(request, method=catalogue.find(STRICT_NAME))
    try:
        needs = f"needs {plan(strict, asked.target(strict)).n:,}"
    except NotApplicableError:
        needs = "is out of reach"
    return f"The strict plan, {flag('method', STRICT_NAME)}, {needs}"


def advise(request: Request, asked: SizeOptions, target: Target, found: Plan) -> None:
    name = request.method.name
    if risk := describe_risk(request, target, found):
        text = f"under {name}'s plan, n = {found.n:,}, {risk}. {_strict_plan(request, asked)}."
        if asked.limit and not asked.gate:
            text += f" To plan for a verdict, use {flag('at_least')} or {flag('at_most')}."
        warn(text)
    if found.holds_from and found.n < found.holds_from:
        note(
            f"{name} first meets the target at n = {found.n} but misses it again as late as "
            f"{found.holds_from - 1}. Plan for {found.holds_from} if n may vary."
        )
    if asked.null is not None:
        note_lot_at_null(sampling_of(request, asked.population), asked.null)
    zero_width = 0.0
    if asked.p is not None and asked.population is None:
        zero_width = Binomial(request).chance_of_no_width(found.n, asked.p)
    if zero_width > NOTICEABLE_CHANCE:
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


def note_lot_at_bound(request: Request, asked: SizeOptions, found: Plan) -> None:
    """Notes if a lot that is exactly at the bound passes too often.

    Such a lot meets the bound, so the plan need not catch it.
    """
    lot = sampling_of(request, asked.population)
    if not isinstance(lot, LotSampling) or not (asked.limit or asked.gate):
        return
    end, bound = asked.limit or (request.confidence.side, asked.threshold or 0)
    name = asked.gate or end
    if (count := lot.count_at(bound)) is None or count in (0, lot.population):
        return
    allowed, n = floats([asked.successes or asked.failures or 0]), floats([found.n])
    if not asked.limit:
        allowed += found.successes_allowed or found.n - (found.successes_needed or found.n)
    passes = (
        lot.at_most(allowed, n, bound) if end == "upper" else lot.at_least(n - allowed, n, bound)
    )
    if (chance := float(passes[0])) <= (tail := request.confidence.tail) * (1 + 1e-9):
        return
    stricter = lot.halfway(count, -1 if end == "upper" else 1)
    try:
        target = replace(asked, **{name: float(stricter)}).target(request)  # type: ignore[arg-type]
        stricter_plan = f"{flag(name, stricter)}: n = {plan(request, target).n:,}"
        hint = f"If that lot should be rejected too, plan for {stricter_plan}"
    except InputError:
        hint = f"No plan that allows {allowed[0]:,.0f} can reject that lot"
        hint = hint if asked.limit else f"No plan can tell that lot from one at {flag('p')}"
    note(
        f"a lot with exactly {count:,} of {lot.population:,} meets {flag(name, bound)}, and passes "
        f"this plan {as_percent(chance, tail)} of the time. {hint}."
    )


def note_lot_at_null(sampling: Binomial, null: float) -> None:
    """Notes which gate matches a one-sided test of a lot.

    A test must leave the null out, where a gate need only reach it. Whole counts often tie.
    """
    side = sampling.request.confidence.side
    if side == "two-sided" or not isinstance(sampling, LotSampling):
        return
    if count := sampling.count_at(null):
        gate, step = ("at_least", 1) if side == "lower" else ("at_most", -1)
        note(
            f"a bound of exactly {null:.15g} fails this test, but passes {flag(gate, null)}. The "
            f"gate that matches is {flag(gate, sampling.halfway(count, step))}."
        )


def warn_of_false_pass(name: str, confidence: Confidence, false_pass: float, strict: str) -> None:
    alpha = float(confidence.alpha)
    if false_pass > _TOLERATED_EXCESS * alpha:
        warn(
            f"at this size the type I error of {name} is {as_percent(false_pass, alpha)}, not "
            f"{100 * alpha:.10g}%. {flag('method', strict)} keeps it within that."
        )


def _note_gaps(request: ComparisonRequest) -> None:
    if request.method.has_gaps:
        note(
            f"this is the power of {request.method.name}'s test. Its limits can leave out the null "
            "less often, as they span any gap in the values that the test accepts."
        )


def _note_two_sided_margin(design: ComparisonModel, side: str) -> None:
    """Notes that a test with a margin is two-sided.

    A margin is nearly always meant for a gate, which is one-sided.
    """
    if side == "two-sided" and design.null != no_difference(design.measure):
        note(
            f"this test is two-sided: it passes on showing the {design.measure.replace('-', ' ')} "
            f"to be above {design.null:.15g}, or below. For non-inferiority, or a gate, give "
            f"{flag('side', 'lower')} or {flag('side', 'upper')}."
        )


def advise_comparison(
    request: ComparisonRequest, design: ComparisonModel, power: float, found: Plan
) -> None:
    name, start = request.method.name, found.holds_from
    assert found.false_pass is not None
    warn_of_false_pass(name, request.confidence, found.false_pass, STRICT_COMPARISON)
    _note_gaps(request)
    _note_two_sided_margin(design, request.confidence.side)
    larger = start and start > found.n and sizes_text(start, design.n2(start))
    if found.reached < power * (1 - 1e-14):
        warn(
            f"at the formula's n = {found.n:,} the exact power of {name} is "
            f"{as_percent(found.reached, power)}, short of {100 * power:.10g}%."
            + (f" Plan for {larger}." if larger else "")
        )
    elif start and larger:
        note(
            f"{name} has the power at n = {found.n:,} but loses it again as late as {start - 1:,}. "
            f"Plan for {larger} if n may vary."
        )


def advise_power(curve: PowerCurve) -> None:
    study, side = curve.study, curve.study.confidence.side
    strict = STRICT_NAME if isinstance(study, OneSampleStudy) else STRICT_COMPARISON
    warn_of_false_pass(study.method, study.confidence, curve.false_pass, strict)
    if isinstance(study, ComparisonStudy):
        _note_gaps(study.request)
        _note_two_sided_margin(study.design, side)
    lead = (curve.p - study.null_p) * (1 if side == "lower" else -1)
    if side != "two-sided" and len(lead) and (lead < -1e-15).all():
        note(
            f"{flag('side', side)} shows that the truth is "
            f"{'above' if side == 'lower' else 'below'} the null value, and at this {flag('p')} it "
            "is not. The power shown is the chance of a false pass."
        )
    if not isinstance(study, OneSampleStudy):
        return
    critical = map(study.counts().get, ("successes_needed", "successes_allowed"))
    if all(count is None for count in critical) and not curve.power.any():
        note(
            f"with n = {study.n:,} no count rejects the null value, so the power of {study.method} "
            f"is 0. {command('size')} gives the n that it takes."
        )
    note_lot_at_null(study.sampling, study.null)
    if study.chance_of_no_width(curve.p) > NOTICEABLE_CHANCE:
        note(f"{study.method} can give an interval of no width here, which power counts as a miss.")
