"""The number of trials that meets a target."""

from typing import Any, NamedTuple

from binci.answers.plans import ROLES, Measure, Side, each_contrast
from binci.answers.selection import Level, Selection, settings
from binci.comparison.contrast import Contrast
from binci.confidence import Confidence
from binci.evaluate.planning import Plan, SizeOptions, advice, plan
from binci.evaluate.planning.comparisons import plan_comparison
from binci.evaluate.planning.designs import Design, design_of
from binci.proportion import catalogue
from binci.proportion.request import Request
from binci.tabular import rows

__all__ = ["Plan", "size", "size_rows"]


class _MethodPlan(NamedTuple):
    """A plan, with the method and level that it is for."""

    method: str
    confidence: Confidence
    plan: Plan


def _for_one_group(selection: Selection, asked: SizeOptions) -> list[_MethodPlan]:
    risky = []

    def planned(request: Request) -> _MethodPlan:
        target = asked.target(request)
        found = plan(request, target)
        advice.note_lot_at_bound(request, asked, found)
        if not selection.everything:
            advice.advise(request, asked, target, found)
        elif advice.risk_of(request, target, found):
            risky.append(request.method.name)
        return _MethodPlan(request.method.name, request.confidence, found)

    # A test rests on one value of p, where a guarantee on average is no help.
    is_strict = asked.null is not None or asked.population is not None
    default = catalogue.find(advice.STRICT_NAME if is_strict else catalogue.DEFAULT)
    plans = selection.each(planned, default=[default])
    advice.warn_of_many(risky)
    return plans


def _plans(selection: Selection, asked: SizeOptions) -> tuple[list[_MethodPlan], Design | None]:
    if asked.p2 is None:
        return _for_one_group(selection, asked), None
    p, power = asked.p_and_power()
    design = design_of(p, asked.p2, asked.measure, asked.null, asked.allocation, asked.discordant)

    def planned(contrast: Contrast) -> _MethodPlan:
        found = plan_comparison(contrast, design, power)
        if not selection.everything:
            advice.advise_comparison(contrast, design, power, found)
        return _MethodPlan(contrast.method.name, contrast.confidence, found)

    any_measure = asked.measure is None and not asked.null
    return each_contrast(selection, design, any_measure, planned), design


def _record(method: str, confidence: Confidence, found: Plan) -> dict[str, Any]:
    record = {"method": method} | settings(method, confidence)
    record |= {"n": found.n, found.criterion: found.reached}
    return record | {"holds_from": found.holds_from, "checked_to": found.checked_to} | vars(found)


def size_rows(selection: Selection, **asked: Any) -> tuple[rows.Rows, Design | None]:
    """With the design, if the plans are for a comparison."""
    plans, design = _plans(selection, SizeOptions(**asked))
    records = [_record(*planned) for planned in plans]
    return rows.from_records(records, ROLES | rows.limit_roles(selection.side)), design


def size(
    method: str | None = None,
    level: Level = 0.95,
    side: Side = "two-sided",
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
) -> Plan:
    """The number of trials that meets one target: `width`, `lower`, `upper`, `null` or `p2`.

    Parameters
    ----------
    method : str, optional
        By default "olc"; with `null` or `population`, "clopper-pearson". With `p2` it is one of
        `diff`'s, by default "miettinen-nurminen", or for pairs "tango".
    level : float or str, default 0.95
        The confidence level.
    side : {"two-sided", "lower", "upper"}, default "two-sided"
        "lower" is a lower bound, which shows that the truth is above a value.
    width : float, optional
        The widest interval is at most this wide. With `p`, the expected width is.
    p : float, optional
        The true proportion. In a comparison, that of the first group.
    assurance : float, optional
        With `width` and `p`: the chance that the interval is that narrow.
    lower : float, optional
        The lower limit reaches this.
    failures : int, optional
        With `lower`: despite up to this many failures. By default none.
    upper : float, optional
        The upper limit is at most this.
    successes : int, optional
        With `upper`: despite up to this many successes. By default none.
    null : float, optional
        The proportion that a test is to reject. With `p2`, the value of `measure`, such as a
        margin of -0.1; by default no difference.
    power : float, optional
        With `null` or `p2`: the chance of rejecting the null value.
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
        1 - `level`, in its place.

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

    Non-inferiority, with a margin of ten points:

    >>> plan = binci.size(level=0.975, side="lower", p=0.85, p2=0.85, null=-0.1, power=0.9)
    >>> plan.n, plan.n2, round(plan.reached, 4)
    (276, 276, 0.9036)

    Pairs, of which 30% disagree:

    >>> binci.size(p=0.6, p2=0.5, discordant=0.3, power=0.8).n
    234
    """
    asked = SizeOptions(
        width=width,
        p=p,
        assurance=assurance,
        lower=lower,
        failures=failures,
        upper=upper,
        successes=successes,
        null=null,
        power=power,
        p2=p2,
        population=population,
        measure=measure,
        allocation=allocation,
        discordant=discordant,
    )
    (planned,), _ = _plans(Selection.of(method, level, side, alpha).single(), asked)
    return planned.plan
