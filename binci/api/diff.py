"""Compares two proportions: of independent groups, or of pairs."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, overload

import numpy as np

from binci import counts
from binci.analysis.method_options import MethodOptions
from binci.analysis.results import Difference, make_result
from binci.analysis.two_samples import ComparisonAnalysis, PairedAnalysis
from binci.api.arguments import (
    LEVEL,
    SIDE,
    Array,
    DiffMethod,
    Level,
    Measure,
    Numbers,
    PairedMethod,
    Scalar,
    Side,
)
from binci.api.public import public
from binci.comparison.request import ComparisonRequest
from binci.errors import NotApplicableError
from binci.output.rounding import Style
from binci.samples import Counts, Pairs, TwoArms
from binci.tabular.rows import Rows


def _check_counts(given: Sequence[Any], paired: bool) -> Counts:
    named = dict(zip(Pairs.COLUMNS if paired else TwoArms.COLUMNS, given, strict=True))
    counts.check_aligned(named)
    if not paired:
        x1, n1, x2, n2 = given
        arrays = counts.samples(x1, n1, group="1") + counts.samples(x2, n2, group="2")
        return TwoArms(*counts.broadcast(dict(zip(named, arrays, strict=True))))
    arrays = counts.broadcast({name: counts.counts(values, name) for name, values in named.items()})
    counts.counts(sum(arrays), "the number of pairs", trials=True)
    return Pairs(*arrays)


def diff_rows(
    given: Sequence[Any],
    method_options: MethodOptions,
    measure: str | None,
    paired: bool,
    style: Style,
) -> tuple[list[ComparisonRequest], list[Rows]]:
    table = _check_counts(given, paired).map(np.ravel)
    analysis = (PairedAnalysis if paired else ComparisonAnalysis)(method_options, measure)
    analysis.set_style(style)

    def answer(request: ComparisonRequest) -> tuple[ComparisonRequest, Rows]:
        if (n := max(arm.n[0] for arm in table.arms)) > request.method.max_n:
            raise NotApplicableError(request.size_problem(n))
        return request, analysis.as_rows(analysis.answer(request, table), table)

    found = analysis.map_requests(answer)
    analysis.finish()
    return [request for request, _ in found], [rows for _, rows in found]


def _one_answer(given: Sequence[Any], analysis: ComparisonAnalysis) -> Difference:
    tables = _check_counts(given, isinstance(analysis, PairedAnalysis))
    values = analysis.answer(analysis.requests[0], tables.map(np.ravel))
    analysis.finish()
    return make_result(Difference, values, np.shape(tables.arms[0].n), given)


# fmt: off
@overload
def diff(  # type: ignore[overload-overlap]
    x1: Scalar, n1: Scalar, x2: Scalar, n2: Scalar, method: DiffMethod | None = None,
    level: Level = LEVEL, side: Side = SIDE, *, measure: Measure | None = None,
    null: float | None = None, alpha: float | None = None, at_least: float | None = None,
    at_most: float | None = None,
    min_trials: int | None = None, fail_on_warning: bool = False,
) -> Difference[float]: ...
@overload
def diff(
    x1: Numbers, n1: Numbers, x2: Numbers, n2: Numbers, method: DiffMethod | None = None,
    level: Level = LEVEL, side: Side = SIDE, *, measure: Measure | None = None,
    null: float | None = None, alpha: float | None = None, at_least: float | None = None,
    at_most: float | None = None,
    min_trials: int | None = None, fail_on_warning: bool = False,
) -> Difference[Array]: ...
# fmt: on
@public
def diff(
    x1: Numbers,
    n1: Numbers,
    x2: Numbers,
    n2: Numbers,
    method: DiffMethod | None = None,
    level: Level = LEVEL,
    side: Side = SIDE,
    *,
    measure: Measure | None = None,
    null: float | None = None,
    alpha: float | None = None,
    at_least: float | None = None,
    at_most: float | None = None,
    min_trials: int | None = None,
    fail_on_warning: bool = False,
) -> Difference[Any]:
    """Compare two independent proportions: the first minus, or over, the second.

    For the same subjects twice, use `paired_diff`. For strata, clusters or repeats, use `batch`.

    Parameters
    ----------
    x1, n1, x2, n2 : number or array_like
        Successes and trials of the first group, and of the second.
    method : str, optional
        One of `binci.methods(diff=True)`. The default is "miettinen-nurminen"; "chan-zhang" is
        exact, and "baptista-pike" gives Fisher's p-value as R and SciPy print it.
    level : float or str, default 0.95
        The confidence: 0.95, 95 or "95%".
    side : {"two-sided", "lower", "upper"}
        "lower" is a lower bound, with all of alpha below it.
    measure : {"difference", "ratio", "odds-ratio"}, optional
        The default is "difference", if the method has it.
    null : float, optional
        The value that the p-value tests. The default is no difference.
    alpha : float, optional
        Replaces `level`, and keeps its digits down to 1e-15.
    at_least, at_most : float, optional
        A margin. `at_least=-0.1` passes if the first is shown to be at most 10 points lower.
    min_trials : int, optional
        A verdict is incomplete with fewer trials than this in a group. Without a verdict, it warns.
    fail_on_warning : bool, default False
        Raise `DataError` if there is a warning. A note does not count.

    Returns
    -------
    Difference
        The tuple (estimate, lower, upper, p_value), of floats or arrays. With a margin, `passed`
        and `reason` are attributes.

    Examples
    --------
    >>> import binci
    >>> [round(value, 4) for value in binci.diff(38, 55, 17, 52)]
    [0.364, 0.1766, 0.526, 0.0002]
    >>> binci.diff(90, 100, 88, 100, at_least=-0.1).passed
    True
    """
    decision = {"null": null, "at_least": at_least, "at_most": at_most}
    method_options = MethodOptions.single(method, level, side, alpha, True, **decision)
    method_options = method_options.expecting(min_trials, fail_on_warning)
    return _one_answer((x1, n1, x2, n2), ComparisonAnalysis(method_options, measure))


# fmt: off
@overload
def paired_diff(  # type: ignore[overload-overlap]
    both: Scalar, first_only: Scalar, second_only: Scalar, neither: Scalar,
    method: PairedMethod | None = None, level: Level = LEVEL, side: Side = SIDE, *,
    null: float | None = None, alpha: float | None = None, at_least: float | None = None,
    at_most: float | None = None,
    min_trials: int | None = None, fail_on_warning: bool = False,
) -> Difference[float]: ...
@overload
def paired_diff(
    both: Numbers, first_only: Numbers, second_only: Numbers, neither: Numbers,
    method: PairedMethod | None = None, level: Level = LEVEL, side: Side = SIDE, *,
    null: float | None = None, alpha: float | None = None, at_least: float | None = None,
    at_most: float | None = None,
    min_trials: int | None = None, fail_on_warning: bool = False,
) -> Difference[Array]: ...
# fmt: on
@public
def paired_diff(
    both: Numbers,
    first_only: Numbers,
    second_only: Numbers,
    neither: Numbers,
    method: PairedMethod | None = None,
    level: Level = LEVEL,
    side: Side = SIDE,
    *,
    null: float | None = None,
    alpha: float | None = None,
    at_least: float | None = None,
    at_most: float | None = None,
    min_trials: int | None = None,
    fail_on_warning: bool = False,
) -> Difference[Any]:
    """Compare two proportions of the same subjects: the first minus the second.

    For a row for each trial, rather than counts of pairs, use `batch` with `arm` and `pair`.

    Parameters
    ----------
    both, first_only, second_only, neither : number or array_like
        The pairs, counted by which of the two trials succeeded.
    method : {"tango", "newcombe", "bonett-price", "melded"}, optional
        The default is "tango", whose test is McNemar's. "melded" agrees with the exact test.
    level, side, null, alpha, at_least, at_most, min_trials, fail_on_warning
        As for `diff`.

    Returns
    -------
    Difference
        The tuple (estimate, lower, upper, p_value), as for `diff`.

    Examples
    --------
    >>> import binci
    >>> [round(value, 3) for value in binci.paired_diff(48, 10, 17, 36)]
    [-0.063, -0.158, 0.03, 0.178]
    """
    decision = {"null": null, "at_least": at_least, "at_most": at_most}
    method_options = MethodOptions.single(method, level, side, alpha, True, **decision)
    method_options = method_options.expecting(min_trials, fail_on_warning)
    cells = both, first_only, second_only, neither
    return _one_answer(cells, PairedAnalysis(method_options, "difference"))
