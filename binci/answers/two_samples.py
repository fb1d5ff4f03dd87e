"""The columns that answer a question about two groups, or about pairs."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from binci.answers.analysis import Analysis, T, Values
from binci.answers.selection import Selection, settings
from binci.comparison import catalogue
from binci.comparison.contrast import Contrast, compare_counts
from binci.confidence import Confidence
from binci.errors import InputError, note, warn
from binci.output.rounding import Style
from binci.samples import Counts, Pairs, TwoArms
from binci.tabular import rows
from binci.tabular.rows import Column


def check_scale(measure: str | None, style: Style) -> None:
    if measure not in (None, "difference") and (style.percent or style.per):
        flag = "--percent" if style.percent else "--per"
        raise InputError(
            f"{flag} scales a difference, and --measure {measure} has no unit. Leave it out."
        )


class ComparisonAnalysis(Analysis[Counts]):
    """The comparison of two independent groups, or of pairs."""

    def __init__(self, selection: Selection, measure: str | None, paired: bool = False) -> None:
        super().__init__(selection)
        self.measure, self.paired, gate = measure or "difference", paired, selection.gate
        if self.measure == "difference":
            selection.check_range(-1, 1, "a difference from -1 to 1")
        elif gate and gate.threshold <= 0:
            raise InputError(
                f"{gate.flag} {gate.threshold:g} is out of range. For --measure "
                f"{self.measure} give a positive number, where 1 is no difference."
            )

    def each(self, task: Callable[[Contrast], T]) -> list[T]:
        selection, null, paired = self.selection, self.selection.null, self.paired

        def run(method: catalogue.Method, confidence: Confidence) -> T:
            if null is not None and not method.has_test and not selection.everything:
                warn(
                    f"{method.name} has no test of its own, so its p-value for --null is empty. "
                    f"{default.name} has one."
                )
            return task(Contrast(method, confidence, self.measure, null))

        find = partial(catalogue.find, paired=paired)
        default = find(catalogue.PAIRED_DEFAULT if paired else catalogue.DEFAULT)
        every = catalogue.PAIRED_METHODS if paired else catalogue.METHODS
        return selection.among(find, every, [default], run)

    def as_columns(self, values: Mapping[str, Any]) -> list[Column]:
        counts = dict.fromkeys([*TwoArms.COLUMNS, *Pairs.COLUMNS], rows.COUNT)
        scale = "rate" if self.measure == "difference" else ""
        return rows.columns_of(values, counts | rows.limit_roles(values.get("side", ""), scale))

    def estimate(self, request: Contrast, counts: Counts) -> Values:
        a, b, c, d = counts.columns.values()
        usable = counts.has_trials
        if self.selection.everything and (past := request.too_large((a, b, c, d))).any():
            note(f"{request.method.name} gives no interval past n = {request.method.max_n:,}.")
            usable &= ~past
        found = np.full((4, len(counts)), np.nan)
        found[:, usable] = compare_counts(request, (a[usable], b[usable], c[usable], d[usable]))
        estimate, lower, upper, p_value = found
        values = {"measure": self.measure, "estimate": estimate, "lower": lower, "upper": upper}
        return values | {"p_value": p_value} | settings(request.method.name, request.confidence)
