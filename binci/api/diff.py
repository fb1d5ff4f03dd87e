"""Compares two proportions: of independent groups, or of pairs."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from binci import counts
from binci.answers.results import Difference, result
from binci.answers.selection import Level, Selection
from binci.answers.two_samples import ComparisonAnalysis
from binci.comparison.contrast import Contrast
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
    given: Sequence[Any], selection: Selection, measure: str | None, paired: bool, style: Style
) -> tuple[list[Contrast], list[Rows]]:
    table = _check_counts(given, paired).map(np.ravel)
    analysis = ComparisonAnalysis(selection, measure, paired)
    analysis.check_style(style)

    def answer(contrast: Contrast) -> tuple[Contrast, Rows]:
        if (n := max(arm.n[0] for arm in table.arms)) > contrast.method.max_n:
            raise NotApplicableError(contrast.size_problem(n))
        return contrast, analysis.as_rows(analysis.answer(contrast, table), table)

    found = analysis.each(answer)
    analysis.advise()
    return [contrast for contrast, _ in found], [rows for _, rows in found]


def _one_answer(
    given: Sequence[Any], selection: Selection, measure: str | None, paired: bool
) -> Difference:
    analysis, tables = ComparisonAnalysis(selection, measure, paired), _check_counts(given, paired)
    values = analysis.answer(analysis.requests[0], tables.map(np.ravel))
    analysis.advise()
    return result(Difference, values, np.shape(tables.arms[0].n))


def diff(
    x1: Any,
    n1: Any,
    x2: Any,
    n2: Any,
    method: str | None = None,
    level: Level = 0.95,
    side: str = "two-sided",
    *,
    measure: str = "difference",
    null: float | None = None,
    alpha: float | None = None,
    at_least: float | None = None,
    at_most: float | None = None,
) -> Difference:
    """x1 of n1 against x2 of n2, as (estimate, lower, upper, p_value); scalars or arrays.

    `measure` is "difference", "ratio" or "odds-ratio": always the first minus, or over, the
    second. The default method is "miettinen-nurminen". The p-value tests `null`, by default no
    difference, and is NaN for a method with no test. `at_least` or `at_most` adds `.verdict`.
    """
    decision = {"null": null, "at_least": at_least, "at_most": at_most}
    selection = Selection.of(method, level, side, alpha, True, **decision).single()
    return _one_answer((x1, n1, x2, n2), selection, measure, paired=False)


def paired_diff(
    both: Any,
    first_only: Any,
    second_only: Any,
    neither: Any,
    method: str | None = None,
    level: Level = 0.95,
    side: str = "two-sided",
    *,
    null: float | None = None,
    alpha: float | None = None,
    at_least: float | None = None,
    at_most: float | None = None,
) -> Difference:
    """As `diff`, for pairs counted by which of the two succeeded. The default is "tango"."""
    decision = {"null": null, "at_least": at_least, "at_most": at_most}
    selection = Selection.of(method, level, side, alpha, True, **decision).single()
    cells = both, first_only, second_only, neither
    return _one_answer(cells, selection, "difference", paired=True)
