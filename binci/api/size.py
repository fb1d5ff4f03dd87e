"""The number of trials that meets a target."""

from __future__ import annotations

from decimal import Decimal
from typing import Any

from binci.analysis.method_options import MethodOptions, method_columns
from binci.analysis.plans import ROLES, each_comparison, flags_of_test, task_models
from binci.api.arguments import (
    LEVEL,
    SIDE,
    DiffMethod,
    FilePath,
    Level,
    Measure,
    Method,
    Side,
    checked_plot,
    fields_of,
)
from binci.api.public import public
from binci.comparison.request import ComparisonRequest
from binci.confidence import Confidence
from binci.errors import InputError, command, flag
from binci.planning import advice
from binci.planning.comparison.models import design_of
from binci.planning.comparison.size import plan_comparison
from binci.planning.one_sample import inspection
from binci.planning.one_sample.search import plan
from binci.planning.options import SizeOptions, check_for_inspection
from binci.planning.target import Plan
from binci.proportion import catalogue
from binci.proportion.request import Request
from binci.tabular import rows


def _labelled(found: Plan, method: str, confidence: Confidence) -> Plan:
    vars(found).update(method_columns(method, confidence))
    return found


def _for_one_group(method_options: MethodOptions, asked: SizeOptions) -> list[Plan]:
    risky = []

    def planned(request: Request) -> Plan:
        target = asked.target(request)
        found = plan(request, target)
        advice.note_lot_at_bound(request, asked, found)
        if not method_options.wants_all_methods:
            advice.advise(request, asked, target, found)
        elif advice.describe_risk(request, target, found):
            risky.append(request.method.name)
        return _labelled(found, request.method.name, request.confidence)

    # A test rests on one value of p, where a guarantee on average is no help.
    is_strict = asked.threshold is not None or asked.population is not None
    default = catalogue.find(advice.STRICT_NAME if is_strict else catalogue.DEFAULT)
    plans = method_options.map_requests(planned, default=[default])
    advice.warn_of_many(risky)
    return plans


def _for_inspection(
    method_options: MethodOptions, asked: SizeOptions, plot: str | None
) -> tuple[list[Plan], inspection.SamplingPlan]:
    assert asked.aql is not None
    assert asked.rql is not None
    producer, consumer = asked.producer_risk, asked.consumer_risk
    producer = inspection.PRODUCER_RISK if producer is None else producer
    consumer = inspection.CONSUMER_RISK if consumer is None else consumer
    found, rule = inspection.smallest_plan(
        asked.aql, asked.rql, producer, consumer, asked.population
    )
    vars(found).update(rule.risk_columns())
    if plot is not None:
        from binci.output.plots.inspection import draw

        draw(plot, rule)
    return [_labelled(found, inspection.METHOD, Confidence(Decimal(repr(consumer)), "upper"))], rule


def _for_tasks(method_options: MethodOptions, asked: SizeOptions) -> tuple[list[Plan], Any]:
    from binci.planning.comparison.repeats import METHOD, plan_tasks

    assert asked.p2 is not None
    assert asked.sd is not None
    plans, models = [], task_models(method_options, asked.p2, asked.sd)
    for model in models:
        found = plan_tasks(model, *asked.p_and_power())
        found.n2 = found.false_pass = None
        plans.append(_labelled(found, METHOD, model.confidence))
    return plans, models[0]


def _plans(
    method_options: MethodOptions, arguments: dict[str, Any], plot: str | None
) -> tuple[list[Plan], Any]:
    """Gives the plans, and what a terminal needs to explain them."""
    given = [name for name, value in arguments.items() if value is not None]
    check_for_inspection(sorted({*given, *flags_of_test(method_options)}))
    asked = SizeOptions(**arguments)
    if asked.aql is not None:
        return _for_inspection(method_options, asked, plot)
    if plot is not None:
        raise InputError(
            f"{flag('plot')} here draws a sampling plan, from {flag('aql')} and {flag('rql')}. For "
            f"the curve of any other plan, give its n to {command('power')}."
        )
    if asked.sd is not None:
        return _for_tasks(method_options, asked)
    if asked.p2 is None:
        return _for_one_group(method_options, asked), None
    p, power = asked.p_and_power()
    null = asked.threshold
    design = design_of(p, asked.p2, asked.measure, null, asked.allocation, asked.discordant)

    def planned(request: ComparisonRequest) -> Plan:
        found = plan_comparison(request, design, power)
        if not method_options.wants_all_methods:
            advice.advise_comparison(request, design, power, found)
        return _labelled(found, request.method.name, request.confidence)

    any_measure = asked.measure is None and not null
    return each_comparison(method_options, design, any_measure, planned), design


def _record(found: Plan) -> dict[str, Any]:
    record: dict[str, Any] = {"method": found.method, "level": found.level, "side": found.side}
    record |= {"n": found.n, found.criterion: found.reached}
    return record | {"holds_from": found.holds_from, "checked_to": found.checked_to} | vars(found)


def size_rows(
    method_options: MethodOptions, plot: str | None, **asked: Any
) -> tuple[rows.Rows, Any]:
    """Gives the rows, with any design of a comparison, model of tasks or sampling plan."""
    asked |= method_options.decision
    plans, design = _plans(method_options, asked, plot)
    records = list(map(_record, plans))
    return rows.from_records(records, ROLES | rows.limit_roles(method_options.side)), design


@public
def size(
    method: Method | DiffMethod | None = None,
    level: Level = LEVEL,
    side: Side = SIDE,
    *,
    width: float | None = None,
    p: float | None = None,
    assurance: float | None = None,
    lower: float | None = None,
    failures: int | None = None,
    upper: float | None = None,
    successes: int | None = None,
    null: float | None = None,
    power: float | None = None,
    p2: float | None = None,
    measure: Measure | None = None,
    allocation: float | None = None,
    discordant: float | None = None,
    population: int | None = None,
    alpha: float | None = None,
    at_least: float | None = None,
    at_most: float | None = None,
    aql: float | None = None,
    rql: float | None = None,
    producer_risk: float | None = None,
    consumer_risk: float | None = None,
    sd: float | None = None,
    plot: FilePath | None = None,
) -> Plan:
    """The number of trials for one target: a `width`, a verdict, a limit, a test or a comparison.

    Parameters
    ----------
    method : str, optional
        By default "olc"; for a verdict, `null` or `population`, "clopper-pearson". With `p2` it is
        one of `diff`'s, by default "miettinen-nurminen", or for pairs "tango".
    level : float or str, default 0.95
        The confidence: 0.95, 95 or "95%".
    side : {"two-sided", "lower", "upper"}
        "lower" is a lower bound, which shows that the truth is above a value.
    at_least, at_most : float, optional
        Plan for this verdict, with its method and side. Alone, a run with at most `failures`, or
        `successes`, must pass. With `p` and `power`, that is the chance of a pass.
    width : float, optional
        The widest interval is at most this wide. With `p`, the expected width is.
    p : float, optional
        The true proportion. In a comparison, that of the first group.
    assurance : float, optional
        With `width` and `p`: the chance that the interval is that narrow.
    lower : float, optional
        The lower limit reaches this.
    failures : int, optional
        With `lower` or `at_least`: despite up to this many failures. By default none.
    upper : float, optional
        The upper limit is at most this.
    successes : int, optional
        With `upper` or `at_most`: despite up to this many successes. By default none.
    null : float, optional
        The proportion that a test is to reject. With `p2`, the value of `measure`, such as a
        margin of -0.1; by default no difference.
    power : float, optional
        The chance of rejecting the null value, or of a pass.
    p2 : float, optional
        The true proportion of the second group. It makes the plan a comparison.
    measure : {"difference", "ratio", "odds-ratio"}, optional
        With `p2`: the first minus, or over, the second. By default the difference.
    allocation : float, optional
        With `p2`: the size of the second group over that of the first. By default 1.
    discordant : float, optional
        With `p2`: plan for pairs, of which this share disagree.
    population : int, optional
        The trials are drawn, without replacement, from a lot of this size.
    alpha : float, optional
        Replaces `level`, and keeps its digits down to 1e-15.
    aql, rql : float, optional
        Find the smallest sampling plan that accepts a lot with the first share of defectives, and
        rejects one with the second. Inspect `n`, and accept at most `successes_allowed`.
    producer_risk, consumer_risk : float, optional
        The chance of rejecting a lot at `aql`, by default 0.05, and of accepting one at `rql`, by
        default 0.1.
    sd : float, optional
        With `p`, `p2`, `power` and a verdict: plan for tasks that are run several times in both
        arms. It is the "difference_sd" of a pilot. The power is approximate.
    plot : path, optional
        With `aql` and `rql`: also draw the operating characteristic curve.

    Returns
    -------
    Plan
        The tuple (n, criterion, reached, holds_from, checked_to), with the other columns of
        `binci size` as attributes. For a comparison `n` is the normal formula's, and the exact
        power holds from `holds_from`.

    Raises
    ------
    InputError
        If the arguments do not go together, or no n can meet the target.

    See Also
    --------
    power : The power of a given n.

    Examples
    --------
    >>> import binci
    >>> binci.size("clopper-pearson", width=0.1).n
    402
    >>> binci.size(at_least=0.99).n
    299

    Non-inferiority, with a margin of ten points:

    >>> plan = binci.size(level=0.975, p=0.85, p2=0.85, at_least=-0.1, power=0.9)
    >>> plan.n, plan.n2, round(plan.reached, 4)
    (276, 276, 0.9036)

    Pairs, of which 30% disagree:

    >>> binci.size(p=0.6, p2=0.5, discordant=0.3, power=0.8).n
    234

    A sampling plan:

    >>> plan = binci.size(aql=0.015, rql=0.1)
    >>> plan.n, plan.successes_allowed
    (52, 2)
    """
    asked = fields_of(SizeOptions, locals())
    gate = {"at_least": at_least, "at_most": at_most}
    method_options = MethodOptions.single(method, level, side, alpha, **gate)
    return _plans(method_options, asked, checked_plot(plot))[0][0]
