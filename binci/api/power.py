"""The power of a test with a given number of trials."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, Generic, NamedTuple, TypeVar, overload

import numpy as np
from numpy.typing import NDArray

from binci import counts
from binci.analysis.method_options import MethodOptions, method_columns
from binci.analysis.plans import ROLES, each_comparison, flags_of_test, task_models
from binci.api.arguments import (
    LEVEL,
    SIDE,
    Array,
    DiffMethod,
    FilePath,
    Level,
    Measure,
    Method,
    Numbers,
    Scalar,
    Side,
    checked_plot,
    fields_of,
)
from binci.api.public import public
from binci.comparison.request import ComparisonRequest
from binci.errors import InputError, command, flag, note, warn
from binci.evaluate.interval_table import checked_proportions
from binci.numerics.arrays import Floats
from binci.planning import advice
from binci.planning.comparison.models import design_of
from binci.planning.comparison.study import ComparisonStudy
from binci.planning.one_sample.inspection import SamplingPlan
from binci.planning.one_sample.power import null_of
from binci.planning.one_sample.sampling import sampling_of
from binci.planning.one_sample.study import OneSampleStudy
from binci.planning.options import check_for_tasks
from binci.planning.study import PowerCurve
from binci.proportion import catalogue
from binci.proportion.request import Request
from binci.tabular import rows

Values = TypeVar("Values", float, NDArray[np.float64])


@dataclass(frozen=True, repr=False)
class Power(Generic[Values]):
    """What `binci.power` returns. An attribute that does not apply is None.

    Attributes
    ----------
    p : float or ndarray
        The true proportion. For a lot, the nearest whole count's.
    power : float or ndarray
        The exact chance of rejecting the null value, at each `p`.
    false_pass : float
        That chance when the truth is at the null value: the type I error.
    n : int
        The trials, those of the first group, or the pairs.
    n2 : int or None
        The size of the second group.
    successes_needed, successes_allowed : int or None
        For one proportion, the null is rejected with at least the one, or at most the other.
    population : int or None
        The size of the lot.
    producer_risk, consumer_risk : float or None
        With `aql` and `rql`.
    method, level, side
        The test. A plan that was given as counts has none: its `method` is "", and its `level` and
        `false_pass` are NaN. With `sd`, `false_pass` is NaN too.
    """

    p: Values
    power: Values
    false_pass: float
    n: int
    method: str
    level: float
    side: str
    n2: int | None = None
    successes_needed: int | None = None
    successes_allowed: int | None = None
    population: int | None = None
    producer_risk: float | None = None
    consumer_risk: float | None = None

    def __repr__(self) -> str:
        held = ((field.name, getattr(self, field.name)) for field in fields(self))
        return f"Power({', '.join(f'{k}={v!r}' for k, v in held if v is not None)})"


class _PowerOptions(NamedTuple):
    """The arguments of `power` that describe the study."""

    n: Any
    n2: Any
    p2: Any
    measure: str | None
    allocation: Any
    discordant: Any
    population: Any
    sd: Any
    successes: Any
    failures: Any
    aql: Any
    rql: Any

    @property
    def given(self) -> list[str]:
        return [name for name, value in self._asdict().items() if value is not None and name != "n"]

    @property
    def is_sampling_plan(self) -> bool:
        return bool({"successes", "failures", "aql", "rql"} & {*self.given})

    def number(self, name: str) -> float | None:
        value = getattr(self, name)
        return None if value is None else counts.number(value, name)


def _tested_value(method_options: MethodOptions) -> float | None:
    if (gate := method_options.gate) and method_options.null is not None:
        raise InputError(f"{gate.flag} and {flag('null')} both give the value to test. Use one.")
    return method_options.threshold if gate else method_options.null


def _one_sample_curves(
    method_options: MethodOptions, asked: _PowerOptions, p: Floats | None, for_figure: bool
) -> list[PowerCurve]:
    for name in "n2", "measure", "allocation", "discordant":
        if getattr(asked, name) is not None:
            raise InputError(f"{flag(name)} is for a comparison of two groups. Add {flag('p2')}.")
    if (value := _tested_value(method_options)) is None:
        tests = ", ".join(map(flag, method_options.decision))
        raise InputError(
            f"give one of {tests}, a second proportion with {flag('p2')}, or a sampling plan's "
            f"acceptance number with {flag('successes')}."
        )
    n = counts.checked_n(asked.n)

    def curve(request: Request) -> PowerCurve:
        sampling = sampling_of(request, asked.population)
        null = null_of(sampling, value, bool(method_options.gate))
        study = OneSampleStudy(sampling, null, n, value)
        return study.curve(p if p is None else study.sampling.nearest_attainable(p), for_figure)

    return method_options.map_requests(curve, default=[catalogue.find(advice.STRICT_NAME)])


def _comparison_curves(
    method_options: MethodOptions, asked: _PowerOptions, p: Floats | None, for_figure: bool
) -> list[PowerCurve]:
    if asked.population is not None:
        raise InputError(f"{flag('population')} is for one proportion, so not with {flag('p2')}.")
    n, allocation = counts.checked_n(asked.n), asked.number("allocation")
    if asked.n2 is not None:
        if asked.discordant is not None:
            raise InputError(
                f"{flag('discordant')} is for pairs, which {flag('n')} counts. Leave out "
                f"{flag('n2')}."
            )
        if allocation is not None:
            raise InputError(f"{flag('n2')} and {flag('allocation')} say the same thing. Use one.")
        allocation = counts.checked_n(asked.n2, "n2") / n
    p2, null = counts.number(asked.p2, "p2"), _tested_value(method_options)
    design = design_of(p2, p2, asked.measure, null, allocation, asked.number("discordant"))

    def curve(request: ComparisonRequest) -> PowerCurve:
        return ComparisonStudy(request, design, n).curve(p, for_figure)

    return each_comparison(method_options, design, asked.measure is None and not null, curve)


def _task_curves(
    method_options: MethodOptions, asked: _PowerOptions, p: Floats | None, for_figure: bool
) -> list[PowerCurve]:
    from binci.planning.comparison.repeats import TaskStudy

    check_for_tasks([*asked.given, *method_options.decision_flags], ["p2"])
    models = task_models(
        method_options, counts.number(asked.p2, "p2"), counts.number(asked.sd, "sd")
    )
    return [TaskStudy(model, counts.checked_n(asked.n)).curve(p, for_figure) for model in models]


def _sampling_plan(method_options: MethodOptions, asked: _PowerOptions) -> SamplingPlan:
    allowed = [name for name in ("successes", "failures") if name in asked.given]
    if len(allowed) != 1:
        raise InputError(
            f"a sampling plan has one acceptance number. Give {flag('successes', 2)} to accept at "
            f"most 2 defectives, or have {command('size')} find a plan."
        )
    given = [*flags_of_test(method_options), *asked.given]
    if others := [name for name in given if name not in (*allowed, "aql", "rql", "population")]:
        raise InputError(
            f"{flag('n')} and {flag(allowed[0])} are the whole plan. Leave out "
            f"{' and '.join(map(flag, others))}."
        )
    return SamplingPlan(
        counts.checked_n(asked.n),
        int(counts.count(getattr(asked, allowed[0]), allowed[0])),
        None if asked.population is None else counts.checked_n(asked.population, "population"),
        asked.number("aql"),
        asked.number("rql"),
        allowed == ["failures"],
    )


def _of_sampling_plan(plan: SamplingPlan, p: Any, plot: str | None) -> dict[str, Any]:
    if p is None:  # from the best lot to the worst
        points = plan.round_proportions()[:: -1 if plan.counts_failures else 1]
    else:
        points = plan.sampling.nearest_attainable(checked_proportions(p))
    if plan.counts_failures and len(points) and points.max() < min(0.5, 1 - plan.quality_at(0.001)):
        note(
            f"{flag('p')} is the share of good items here. If it is the share of defectives, use "
            f"{flag('successes', plan.allowed)} in place of {flag('failures')}."
        )
    if plan.aql is not None and plan.risks[0] > 0.5:
        warn(
            f"this plan rejects most lots at {flag('aql', plan.aql)}, which is {100 * plan.aql:g}% "
            f"defective. If you mean {plan.aql:g}%, give {flag('aql', plan.aql / 100)}."
        )
    if plot is not None:
        from binci.output.plots.inspection import draw

        draw(plot, plan)
    values = {"method": "", "level": math.nan, "side": "lower" if plan.counts_failures else "upper"}
    values |= {"n": plan.n, "p": points, "power": plan.power(points), "false_pass": math.nan}
    return values | plan.counts() | plan.risk_columns()


def _curves(
    method_options: MethodOptions, asked: _PowerOptions, p: Any, plot: str | None
) -> list[PowerCurve]:
    points = None if p is None else checked_proportions(p)
    curves_of = _one_sample_curves if asked.p2 is None else _comparison_curves
    curves_of = curves_of if asked.sd is None else _task_curves
    curves = curves_of(method_options, asked, points, plot is not None)
    if not method_options.wants_all_methods:
        for curve in curves:
            advice.advise_power(curve)
    if plot is not None:
        from binci.output.plots.power import draw

        draw(plot, curves)
    return curves


def _answers(
    method_options: MethodOptions, asked: _PowerOptions, p: Any, plot: str | None
) -> tuple[Any, list[dict[str, Any]]]:
    """Gives the first study or the sampling plan, and the columns for each method and level."""
    if asked.is_sampling_plan:
        plan = _sampling_plan(method_options, asked)
        return plan, [_of_sampling_plan(plan, p, plot)]
    curves, found = _curves(method_options, asked, p, plot), []
    for curve in curves:
        study = curve.study
        values = {"method": study.method} | method_columns(study.method, study.confidence)
        values |= {"n": study.n, "p": curve.p, "power": curve.power, "false_pass": curve.false_pass}
        found.append(values | study.counts())
    return curves[0].study, found


def power_rows(
    method_options: MethodOptions, p: Sequence[float] | None, plot: str | None, **asked: Any
) -> tuple[Any, list[rows.Rows]]:
    study, found = _answers(method_options, _PowerOptions(**asked), p, plot)
    return study, [rows.Rows(rows.columns_of(values, ROLES), len(values["p"])) for values in found]


# fmt: off
@overload
def power(  # type: ignore[overload-overlap]
    n: Scalar, method: Method | DiffMethod | None = None, level: Level = LEVEL, side: Side = SIDE,
    *, p: Scalar, null: float | None = None, p2: float | None = None, n2: Scalar | None = None,
    measure: Measure | None = None, allocation: float | None = None,
    discordant: float | None = None, population: int | None = None, alpha: float | None = None,
    plot: FilePath | None = None, at_least: float | None = None, at_most: float | None = None,
    successes: int | None = None, failures: int | None = None, aql: float | None = None,
    rql: float | None = None, sd: float | None = None,
) -> Power[float]: ...
@overload
def power(
    n: Scalar, method: Method | DiffMethod | None = None, level: Level = LEVEL, side: Side = SIDE,
    *, p: Numbers | None = None, null: float | None = None, p2: float | None = None,
    n2: Scalar | None = None, measure: Measure | None = None, allocation: float | None = None,
    discordant: float | None = None, population: int | None = None, alpha: float | None = None,
    plot: FilePath | None = None, at_least: float | None = None, at_most: float | None = None,
    successes: int | None = None, failures: int | None = None, aql: float | None = None,
    rql: float | None = None, sd: float | None = None,
) -> Power[Array]: ...
# fmt: on
@public
def power(
    n: Scalar,
    method: Method | DiffMethod | None = None,
    level: Level = LEVEL,
    side: Side = SIDE,
    *,
    p: Numbers | None = None,
    null: float | None = None,
    p2: float | None = None,
    n2: Scalar | None = None,
    measure: Measure | None = None,
    allocation: float | None = None,
    discordant: float | None = None,
    population: int | None = None,
    alpha: float | None = None,
    plot: FilePath | None = None,
    at_least: float | None = None,
    at_most: float | None = None,
    successes: int | None = None,
    failures: int | None = None,
    aql: float | None = None,
    rql: float | None = None,
    sd: float | None = None,
) -> Power[Any]:
    """The exact power of a test with n trials: of one proportion, a lot, two groups or pairs.

    Parameters
    ----------
    n : int
        The number of trials. In a comparison, those of the first group, or the pairs.
    method : str, optional
        By default "clopper-pearson". With `p2` it is one of `diff`'s, by default
        "miettinen-nurminen", or for pairs "tango".
    level : float or str, default 0.95
        The confidence: 0.95, 95 or "95%".
    side : {"two-sided", "lower", "upper"}
        "lower" is a lower bound, which shows that the truth is above `null`.
    p : float or array_like, optional
        The true proportion; in a comparison, the first. By default about a dozen round values
        over which the power rises.
    null : float, optional
        The proportion to reject. With `p2`, the value of `measure`; by default no difference.
    at_least, at_most : float, optional
        In place of `null` and `side`: the power is the chance that this verdict is a pass.
    p2 : float, optional
        The true proportion of the second group. It makes the test a comparison.
    n2 : int, optional
        With `p2`: the size of the second group. By default `n`.
    measure : {"difference", "ratio", "odds-ratio"}, optional
        With `p2`: the first minus, or over, the second. By default the difference.
    allocation : float, optional
        `n2` over `n`, in place of `n2`.
    discordant : float, optional
        With `p2`: the trials are pairs, of which this share disagree.
    population : int, optional
        The trials are drawn, without replacement, from a lot of this size.
    alpha : float, optional
        Replaces `level`, and keeps its digits down to 1e-15.
    plot : path, optional
        Also draw power against `p`, as PNG, SVG or PDF.
    successes, failures : int, optional
        A sampling plan that is already given. The power is the chance of at most this many.
    aql, rql : float, optional
        With such a plan: the shares of defectives at which to give its two risks.
    sd : float, optional
        With `p2` and a verdict: the trials are tasks that are run several times in both arms. It is
        the "difference_sd" of a pilot. The power is then approximate.

    Returns
    -------
    Power
        Its `p` and `power` are floats for a scalar `p`, and otherwise arrays of that shape.
        `false_pass` is the type I error.

    Raises
    ------
    InputError
        If the arguments do not go together, or describe an impossible study.

    See Also
    --------
    size : The n for a given power.

    Examples
    --------
    >>> import binci
    >>> round(binci.power(154, n2=308, p=0.1, p2=0.2).power, 4)
    0.8062
    >>> curve = binci.power(35, side="lower", null=0.2, p=[0.2, 0.3, 0.4])
    >>> curve.power.round(4), curve.successes_needed
    (array([0.0344, 0.3484, 0.8048]), 12)
    >>> round(binci.power(80, successes=2, p=0.01).power, 4)
    0.9534
    """
    asked = _PowerOptions(**fields_of(_PowerOptions, locals()))
    decision = {"null": null, "at_least": at_least, "at_most": at_most}
    method_options = MethodOptions.single(method, level, side, alpha, True, **decision)
    _, (values,) = _answers(method_options, asked, p, checked_plot(plot))
    shape = values["p"].shape if p is None else np.asarray(p).shape
    for name in "p", "power":
        values[name] = values[name].reshape(shape) if shape else values[name].item()
    return Power(**values)
