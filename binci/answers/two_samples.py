"""The columns that answer a question about two groups, or about pairs."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from binci.answers.analysis import Analysis, T, Values
from binci.answers.comparison_advice import ComparisonAdvice
from binci.answers.selection import Selection, listed, settings
from binci.comparison import catalogue
from binci.comparison.contrast import Contrast, compare_counts
from binci.confidence import Confidence
from binci.errors import InputError, note, warn
from binci.output.rounding import Style
from binci.samples import Counts, Pairs, TwoArms
from binci.tabular import rows
from binci.tabular.rows import Column


def _implied_measure(selection: Selection, paired: bool) -> str:
    """A threshold that was meant for a difference must never be applied to an odds ratio."""
    if selection.everything or selection.decides or not selection.names:
        return "difference"
    named = [catalogue.find(name, paired) for name in listed(selection.names)]
    shared = (m for m in catalogue.MEASURES if all(m in method.measures for method in named))
    return next(shared, "difference")


class ComparisonAnalysis(Analysis[Counts]):
    """The comparison of two independent groups, or of pairs."""

    def __init__(self, selection: Selection, measure: str | None, paired: bool = False) -> None:
        super().__init__(selection)
        self.measure, self.paired, gate = (
            measure or _implied_measure(selection, paired),
            paired,
            selection.gate,
        )
        self._advice = ComparisonAdvice(selection)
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

    def check_style(self, style: Style) -> None:
        if self.measure != "difference" and (style.percent or style.per):
            flag = "--percent" if style.percent else "--per"
            raise InputError(f"{flag} scales a difference, and a ratio has no unit. Leave it out.")

    def consider(self, request: Contrast, counts: Counts, values: Values) -> None:
        default = catalogue.PAIRED_DEFAULT if self.paired else catalogue.DEFAULT
        self._advice.consider(request, values, default)
        if self.selection.decides and not self.selection.everything:
            safer = catalogue.find("melded" if self.paired else "scas", self.paired)
            self._advice.second_opinion(request, safer, counts, values, self.estimate)

    def advise(self) -> None:
        self._advice.give()
        names = {request.method.name for request in self.requests}
        is_two_sided = self.selection.side == "two-sided"
        if is_two_sided and "conditional-exact" in names and "baptista-pike" not in names:
            note(
                "conditional-exact doubles the smaller tail of Fisher's test. R, SciPy and SPSS "
                "add up the tables that are no likelier: for their p-value, use -m baptista-pike."
            )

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
