"""The interval for x successes in n trials."""

from typing import Any

from binci import counts
from binci.answers.analysis import Values
from binci.answers.one_sample import analysis_for, sample_of
from binci.answers.results import Interval, result
from binci.answers.selection import Level, Selection
from binci.errors import InputError
from binci.proportion.request import Request
from binci.tabular.rows import Rows


def _coverages(request: Request, n: float) -> Values:
    from binci.evaluate import summary
    from binci.evaluate.curve import IntervalTable

    table = IntervalTable.of(request, counts.one_size(n)).limits
    return {
        "min_coverage": summary.min_coverage(table),
        "mean_coverage": summary.mean_coverage(table),
    }


def _answers(
    x: Any, n: Any, selection: Selection, fractional: bool, details: bool, population: Any
) -> list[tuple[Request, Values, Rows]]:
    """For one sample, a row for each method and level."""
    x, n = counts.one_sample(x, n, fractional)
    if population is not None:
        population = counts.one_size(population, "population")
        counts.enforce(counts.within_population(n, population), n, "n")
        if details:
            raise InputError("--details gives binomial coverage, so not with --population.")
    analysis = analysis_for(selection, population, fractional)
    sample = sample_of([x], [n], population and [population])

    def answer(request: Request) -> tuple[Request, Values, Rows]:
        request.check_size(n)
        values = analysis.answer_lists(request, sample)
        if details:  # these columns are older than those that follow `method`
            first = list(values.items())[: list(values).index("method") + 1]
            values = dict(first) | _coverages(request, n) | values
        return request, values, analysis.as_rows(values, sample)

    found = analysis.each(answer)
    analysis.advise()
    return found


def interval_rows(
    x: Any, n: Any, selection: Selection, fractional: bool, details: bool, population: Any
) -> tuple[list[Request], list[Rows]]:
    found = _answers(x, n, selection, fractional, details, population)
    return [request for request, _, _ in found], [rows for _, _, rows in found]


def _for_arrays(x: Any, n: Any, selection: Selection, fractional: bool, sizes: Any) -> Interval:
    given = dict(zip("xn", counts.samples(x, n, fractional), strict=True))
    if sizes is not None:
        counts.check_aligned({"x": x, "n": n, "population": sizes})
        given["population"] = counts.counts(sizes, "population", trials=True)
    arrays = counts.broadcast(given)
    if sizes is not None:
        counts.enforce(counts.within_population(*arrays[1:]), arrays[1], "n")
    analysis = analysis_for(selection, sizes, fractional)
    values = analysis.answer(analysis.requests[0], sample_of(*(array.ravel() for array in arrays)))
    analysis.advise()
    return result(Interval, values, arrays[0].shape)


def interval(
    x: Any,
    n: Any,
    method: str | None = None,
    level: Level = 0.95,
    side: str = "two-sided",
    *,
    alpha: float | None = None,
    fractional: bool = False,
    tables: bool = True,
    details: bool = False,
    population: Any = None,
    null: float | None = None,
    at_least: float | None = None,
    at_most: float | None = None,
) -> Interval:
    """The confidence interval for x successes in n trials, as (lower, upper).

    `x` and `n` are scalars or arrays that broadcast together. `side` is "two-sided", "lower" (a
    lower bound) or "upper". `alpha` replaces `level` and keeps its digits down to 1e-15.
    `fractional` allows weighted counts; `tables=False` solves even where a table has the answer.
    Any impossible or missing count raises `InputError`, a `ValueError`.

    The other arguments add attributes. `details`: `.min_coverage` and `.mean_coverage`.
    `population`: `.lower_count` and `.upper_count`. `null`: `.p_value`. `at_least` or `at_most`:
    `.verdict`, which is "pass" or "fail". With the last four the default method is
    "clopper-pearson", and otherwise "olc".
    """
    decision = {"null": null, "at_least": at_least, "at_most": at_most}
    selection = Selection.of(method, level, side, alpha, tables, **decision).single()
    if details or counts.is_plain(x, n, 1 if population is None else population):
        ((_, values, _),) = _answers(x, n, selection, fractional, details, population)
        return result(Interval, values, ())
    return _for_arrays(x, n, selection, fractional, population)


def p_value(
    x: Any,
    n: Any,
    null: float,
    method: str = "clopper-pearson",
    side: str = "two-sided",
    *,
    fractional: bool = False,
    population: Any = None,
) -> Any:
    """The p-value of the test that `method`'s interval inverts: a float, or an array.

    With `side="lower"` the alternative is "above `null`", as that is what a lower bound shows.
    """
    null = counts.number(null, "null")
    selection = Selection.of(method, side=side, null=null).single()
    if population is not None:
        asked = {"fractional": fractional, "population": population}
        return interval(x, n, method, side=side, null=null, **asked).p_value
    from binci.proportion.p_values import p_values

    x, n = counts.samples(x, n, fractional)
    (request,) = analysis_for(selection, None, fractional).requests
    request.check_size(n.max(initial=0))
    found = p_values(request.method, side, x.ravel(), n.ravel(), null).reshape(x.shape)
    return found if x.ndim else float(found)
