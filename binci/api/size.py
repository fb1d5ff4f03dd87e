"""The smallest number of trials that meets a target."""

from typing import Any, NamedTuple

from binci.answers.selection import Level, Selection, settings
from binci.confidence import Confidence
from binci.evaluate.planning import Plan, SizeOptions, advice, plan
from binci.proportion import catalogue
from binci.proportion.request import Request
from binci.tabular import rows

_CHANCES = ("width", "expected_width", "assurance", "power", "false_pass")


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


def _for_two_groups(selection: Selection, p2: float, p: float, power: float) -> list[_MethodPlan]:
    from binci.comparison import catalogue as comparisons
    from binci.comparison.contrast import Contrast
    from binci.evaluate.two_groups import size_for_two_groups

    def planned(method: comparisons.Method, confidence: Confidence) -> _MethodPlan:
        # Some methods compare odds only, and no difference is no difference in any measure.
        contrast = Contrast(method, confidence, method.measures[0])
        n, exact_power = size_for_two_groups(contrast, p, p2, power)
        found = Plan(n, "power", exact_power, None, None)
        advice.advise_two_groups(method.name, power, found, not selection.everything)
        return _MethodPlan(method.name, confidence, found)

    default = comparisons.find(comparisons.DEFAULT)
    return selection.among(comparisons.find, comparisons.METHODS, [default], planned)


def _plans(selection: Selection, asked: SizeOptions) -> list[_MethodPlan]:
    if asked.p2 is None:
        return _for_one_group(selection, asked)
    return _for_two_groups(selection, asked.p2, *asked.p_and_power())


def _record(method: str, confidence: Confidence, found: Plan) -> dict[str, Any]:
    record = {"method": method} | settings(method, confidence)
    record |= {"n": found.n, found.criterion: found.reached}
    if found.holds_from is not None:
        record |= {"holds_from": found.holds_from, "checked_to": found.checked_to}
    return record | vars(found)


def size_rows(selection: Selection, **asked: Any) -> rows.Rows:
    records = [_record(*planned) for planned in _plans(selection, SizeOptions(**asked))]
    roles = dict.fromkeys(_CHANCES, rows.CHANCE)
    return rows.from_records(records, roles | rows.limit_roles(selection.side))


def size(
    method: str | None = None,
    level: Level = 0.95,
    side: str = "two-sided",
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
    population: int | None = None,
    alpha: float | None = None,
) -> Plan:
    """The smallest n that meets one target: `width`, `lower`, `upper`, `null` or `p2`.

    The result is the tuple (n, criterion, reached, holds_from, checked_to). Further columns of
    `binci size` are its attributes: `.false_pass`, `.power`, `.successes_needed`,
    `.successes_allowed` and `.population`. The default method is "olc"; with `null` or
    `population` it is "clopper-pearson". With `p2`, n is for each of two groups, and the method
    is one of `binci.diff`'s.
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
    )
    (planned,) = _plans(Selection.of(method, level, side, alpha).single(), asked)
    return planned.plan
