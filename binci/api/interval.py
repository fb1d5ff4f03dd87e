"""The interval for x successes in n trials."""

from __future__ import annotations

from typing import Any, overload

from binci import counts
from binci.analysis.base import Values
from binci.analysis.method_options import MethodOptions
from binci.analysis.one_sample import analysis_for, sample_of
from binci.analysis.results import Interval, make_result
from binci.api.arguments import LEVEL, SIDE, Array, Level, Method, Numbers, Scalar, Side
from binci.api.public import public
from binci.errors import InputError, flag
from binci.output.rounding import READABLE, Style
from binci.proportion.request import Request
from binci.tabular.rows import Rows


def _coverages(request: Request, n: float) -> Values:
    from binci.evaluate import summary
    from binci.evaluate.coverage_curve import IntervalTable

    table = IntervalTable.of(request, counts.checked_n(n)).limits
    return {
        "min_coverage": summary.min_coverage(table),
        "mean_coverage": summary.mean_coverage(table),
    }


def interval_rows(
    x: Any,
    n: Any,
    method_options: MethodOptions,
    fractional: bool,
    details: bool,
    population: Any,
    style: Style = READABLE,
) -> list[tuple[Request, Values, Rows]]:
    """Answers one sample with a row for each method and level."""
    x, n = counts.one_sample(x, n, fractional)
    if population is not None:
        population = counts.checked_n(population, "population")
        counts.enforce(counts.within_population(n, population), n, "n")
        if details:
            raise InputError(
                f"{flag('details', True)} gives binomial coverage, so not with "
                f"{flag('population')}."
            )
    analysis = analysis_for(method_options, population, fractional)
    analysis.set_style(style)
    sample = sample_of([x], [n], population and [population])

    def answer(request: Request) -> tuple[Request, Values, Rows]:
        request.check_size(n)
        values = analysis.answer_at_one_n(request, sample)
        if details:  # these columns are older than those that follow `method`
            first = list(values.items())[: list(values).index("method") + 1]
            values = dict(first) | _coverages(request, n) | values
        return request, values, analysis.as_rows(values, sample)

    found = analysis.map_requests(answer)
    analysis.finish()
    return found


def _for_arrays(
    x: Any, n: Any, method_options: MethodOptions, fractional: bool, sizes: Any
) -> Interval:
    given = dict(zip("xn", counts.samples(x, n, fractional), strict=True))
    if sizes is not None:
        counts.check_aligned({"x": x, "n": n, "population": sizes})
        given["population"] = counts.counts(sizes, "population", trials=True)
    arrays = counts.broadcast(given)
    if sizes is not None:
        counts.enforce(counts.within_population(*arrays[1:]), arrays[1], "n")
    analysis = analysis_for(method_options, sizes, fractional)
    values = analysis.answer(analysis.requests[0], sample_of(*(array.ravel() for array in arrays)))
    analysis.finish()
    return make_result(Interval, values, arrays[0].shape, (x, n, sizes))


# fmt: off
@overload
def interval(  # type: ignore[overload-overlap]
    x: Scalar, n: Scalar, method: Method | None = None, level: Level = LEVEL, side: Side = SIDE, *,
    alpha: float | None = None, fractional: bool = False, tables: bool = True,
    details: bool = False, population: Scalar | None = None, null: float | None = None,
    at_least: float | None = None, at_most: float | None = None,
    min_trials: int | None = None, fail_on_warning: bool = False,
) -> Interval[float]: ...
@overload
def interval(
    x: Numbers, n: Numbers, method: Method | None = None, level: Level = LEVEL, side: Side = SIDE,
    *, alpha: float | None = None, fractional: bool = False, tables: bool = True,
    details: bool = False, population: Numbers | None = None, null: float | None = None,
    at_least: float | None = None, at_most: float | None = None,
    min_trials: int | None = None, fail_on_warning: bool = False,
) -> Interval[Array]: ...
# fmt: on
@public
def interval(
    x: Numbers,
    n: Numbers,
    method: Method | None = None,
    level: Level = LEVEL,
    side: Side = SIDE,
    *,
    alpha: float | None = None,
    fractional: bool = False,
    tables: bool = True,
    details: bool = False,
    population: Numbers | None = None,
    null: float | None = None,
    at_least: float | None = None,
    at_most: float | None = None,
    min_trials: int | None = None,
    fail_on_warning: bool = False,
) -> Interval[Any]:
    """The confidence interval for x successes in n trials, or a verdict.

    Parameters
    ----------
    x, n : number or array_like
        Successes and trials. Arrays broadcast together.
    method : str, optional
        One of `binci.methods()`. The default is "olc"; with `population`, `null`, `at_least` or
        `at_most` it is "clopper-pearson". For the shortest that never undercovers, use "lco".
    level : float or str, default 0.95
        The confidence: 0.95, 95 or "95%".
    side : {"two-sided", "lower", "upper"}
        "lower" is a lower bound, with all of alpha below it.
    alpha : float, optional
        Replaces `level`, and keeps its digits down to 1e-15.
    fractional : bool, default False
        Allow weighted counts, for methods whose formula takes them.
    tables : bool, default True
        False solves even where a stored table has the answer.
    details : bool, default False
        Add the method's minimum and mean coverage at this n. For scalar counts.
    population : int or array_like, optional
        The trials were drawn, without replacement, from a lot of this size.
    null : float, optional
        Add the p-value of the test against this proportion.
    at_least, at_most : float, optional
        Pass if the one-sided lower bound reaches this, or if the upper bound is within it.
    min_trials : int, optional
        A verdict is incomplete with fewer trials than this. Without a verdict, it warns.
    fail_on_warning : bool, default False
        Raise `DataError` if there is a warning. A note does not count.

    Returns
    -------
    Interval
        The tuple (lower, upper), of floats or arrays. Further results are attributes: `estimate`,
        `p_value`, `passed`, `reason` and more.

    Raises
    ------
    InputError
        For a missing or impossible count, or a wrong argument.

    Examples
    --------
    >>> import binci
    >>> lower, upper = binci.interval(8, 20)
    >>> round(lower, 4), round(upper, 4)
    (0.2091, 0.6179)
    >>> binci.interval([0, 8], 20, "wilson").upper.round(3).tolist()
    [0.161, 0.613]
    >>> found = binci.interval(3, 3, at_least=0.9)
    >>> found.passed, found.reason
    (False, 'inconclusive')
    """
    decision = {"null": null, "at_least": at_least, "at_most": at_most}
    method_options = MethodOptions.single(method, level, side, alpha, tables, **decision)
    method_options = method_options.expecting(min_trials, fail_on_warning)
    if details or counts.are_scalars(x, n, 1 if population is None else population):
        ((_, values, _),) = interval_rows(x, n, method_options, fractional, details, population)
        return make_result(Interval, values, ())
    return _for_arrays(x, n, method_options, fractional, population)


# fmt: off
@overload
def p_value(  # type: ignore[overload-overlap]
    x: Scalar, n: Scalar, null: float, method: Method = "clopper-pearson", side: Side = SIDE, *,
    fractional: bool = False, population: Scalar | None = None,
) -> float: ...
@overload
def p_value(
    x: Numbers, n: Numbers, null: float, method: Method = "clopper-pearson", side: Side = SIDE, *,
    fractional: bool = False, population: Numbers | None = None,
) -> Array: ...
# fmt: on
@public
def p_value(
    x: Numbers,
    n: Numbers,
    null: float,
    method: Method = "clopper-pearson",
    side: Side = SIDE,
    *,
    fractional: bool = False,
    population: Numbers | None = None,
) -> float | Array:
    """The p-value of the test that a method's interval inverts.

    Parameters
    ----------
    x, n : number or array_like
        Successes and trials.
    null : float
        The proportion to test against.
    method : str, default "clopper-pearson"
        It doubles the smaller tail. "sterne" is R's `binom.test` and SciPy's `binomtest`.
    side : {"two-sided", "lower", "upper"}
        With "lower" the alternative is "above `null`", as that is what a lower bound shows.
    fractional : bool, default False
        Allow weighted counts, for methods whose formula takes them.
    population : int or array_like, optional
        The size of the lot that was sampled without replacement.

    Returns
    -------
    float or ndarray

    Examples
    --------
    >>> import binci
    >>> round(binci.p_value(10, 100, 0.05, "sterne"), 4)
    0.0341
    """
    null = counts.number(null, "null")
    method_options = MethodOptions.single(method, side=side, null=null)
    if population is not None:
        return interval(
            x, n, method, side=side, null=null, fractional=fractional, population=population
        ).p_value
    from binci.proportion.p_values import p_values

    successes, trials = counts.samples(x, n, fractional)
    (request,) = analysis_for(method_options, None, fractional).requests
    request.check_size(trials.max(initial=0))
    found: Any = p_values(request.method, side, successes.ravel(), trials.ravel(), null)
    return found.reshape(trials.shape) if trials.ndim else float(found[0])
