"""The columns that answer a question about two groups, or about pairs."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, ClassVar

import numpy as np

from binci.analysis.base import Analysis, T, Values
from binci.analysis.method_options import MethodOptions, method_columns, split_commas
from binci.comparison import catalogue, lookup
from binci.comparison.bounds import scatter
from binci.comparison.request import Comparison, ComparisonRequest, compare_counts
from binci.confidence import Confidence
from binci.errors import InputError, flag, note, silenced, warn
from binci.output.rounding import READABLE, Style, format_number
from binci.samples import Counts, Pairs, TwoArms
from binci.tabular import rows
from binci.tabular.rows import Column, Role


def _implied_measure(method_options: MethodOptions, design: str) -> str:
    """A threshold that was meant for a difference must never be applied to an odds ratio."""
    if method_options.wants_all_methods or method_options.has_decision or not method_options.names:
        return "difference"
    named = [lookup.find_for(design, name) for name in split_commas(method_options.names)]
    shared = (m for m in catalogue.MEASURES if all(m in method.measures for method in named))
    return next(shared, "difference")


class ComparisonAnalysis(Analysis[Counts]):
    """The comparison of two independent groups. Other designs override what differs."""

    DESIGN: ClassVar[str] = catalogue.TWO_GROUPS
    SAFER: ClassVar[str] = "scas"
    """The method that checks an approximate one's claims."""
    ROLES: ClassVar[Mapping[str, Role]] = dict.fromkeys(TwoArms.COLUMNS, rows.COUNT)
    DIAGNOSTICS: ClassVar[tuple[str, ...]] = ()
    """The fields of `compare` that lead to advice, and are not written."""

    def __init__(self, method_options: MethodOptions, measure: str | None) -> None:
        super().__init__(method_options)
        self.measure = measure or _implied_measure(method_options, self.DESIGN)
        self.default = catalogue.BY_DESIGN[self.DESIGN][0]
        self.methods = catalogue.BY_DESIGN[self.DESIGN]
        if self.measure == "difference":
            method_options.check_range(-1, 1, "a difference from -1 to 1")
        elif (gate := method_options.gate) and gate.threshold <= 0:
            raise InputError(
                f"{gate.flag} {gate.threshold:g} is out of range. For "
                f"{flag('measure', self.measure)} give a positive number, where 1 is no difference."
            )

    def map_requests(self, task: Callable[[ComparisonRequest], T]) -> list[T]:
        method_options, null = self.method_options, self.method_options.null

        def run(method: catalogue.Method, confidence: Confidence) -> T:
            if null is not None and not method.has_test and not method_options.wants_all_methods:
                warn(
                    f"{method.name} has no test of its own, so its p-value for {flag('null')} is "
                    f"empty. {self.default.name} has one."
                )
            return task(ComparisonRequest(method, confidence, self.measure, null))

        find = partial(lookup.find_for, self.DESIGN)
        return method_options.map_methods(find, self.methods, [self.default], run)

    def set_style(self, style: Style) -> None:
        super().set_style(style)
        if self.measure != "difference" and (style.percent or style.per):
            scale = flag("percent" if style.percent else "per")
            raise InputError(f"{scale} scales a difference, and a ratio has no unit. Leave it out.")

    def collect_advice(self, request: ComparisonRequest, counts: Counts, values: Values) -> None:
        name, side, estimate = request.method.name, request.confidence.side, values["estimate"]
        if side != "two-sided":
            edge = {"lower": (-1, 0), "upper": (1, np.inf)}[side][self.measure != "difference"]
            self.remarks.add(
                f"{name} has no width",
                (values[side] == estimate) & (estimate != edge),
                lambda row: (
                    f"the {name} interval has no width for {counts.describe(row)}, which "
                    f"overstates what the counts show. Use {request.remedy}."
                ),
            )
        if self.method_options.has_decision and not self.method_options.wants_all_methods:
            self._check_claims(request, counts, values)

    def _check_claims(self, request: ComparisonRequest, counts: Counts, values: Values) -> None:
        """Looks for passes, or rejections of --null, that a safer method would reverse."""
        gate, alpha = self.method_options.gate, float(request.confidence.alpha)
        safer = lookup.find_for(self.DESIGN, self.SAFER)
        if request.method.guarantee != catalogue.APPROXIMATE or request.method == safer:
            return
        is_claimed = values["verdict"] == "pass" if gate else values["p_value"] <= alpha
        counts = counts.take(is_claimed & (np.max([a.n for a in counts.arms], 0) <= safer.max_n))
        with silenced():
            other = self.estimate(replace(request, method=safer), counts)

        def describe(row: int) -> str:
            p_value = min(other["p_value"][row] * (self.comparisons or 1), 1)
            found = f"p = {format_number(p_value, rows.P_VALUE, READABLE)}"
            if gate:
                found = f"{self.describe_limits(other, row)}, which fails"
            return (
                f"a {'pass' if gate else 'rejection'} is in doubt: {request.method.name} is "
                f"approximate, and errs too often on some counts. For {counts.describe(row)}, the "
                f"safer {flag('method', safer.name)} gives {found}."
            )

        is_reversed = gate.margin(other[gate.side]) < 0 if gate else other["p_value"] > alpha
        self.remarks.add("in doubt", is_reversed, describe, warn)

    def advise(self) -> None:
        super().advise()
        names = {request.method.name for request in self.requests}
        is_fishers = self.method_options.side == "two-sided" and self.DESIGN == catalogue.TWO_GROUPS
        if is_fishers and "conditional-exact" in names and "baptista-pike" not in names:
            note(
                "conditional-exact doubles the smaller tail of Fisher's test. R, SciPy and SPSS "
                "add up the tables that are no likelier: for their p-value, use "
                f"{flag('method', 'baptista-pike')}."
            )

    def as_columns(self, values: Mapping[str, Any]) -> list[Column]:
        shown = {name: column for name, column in values.items() if name not in self.DIAGNOSTICS}
        scale = "rate" if self.measure == "difference" else ""
        return rows.columns_of(
            shown, {**self.ROLES, **rows.limit_roles(shown.get("side", ""), scale)}
        )

    def compare(self, request: ComparisonRequest, counts: Any) -> Any:
        """Compares rows that have trials. The named tuple of arrays starts as `Comparison` does."""
        return compare_counts(request, tuple(counts.columns.values()))

    def estimate(self, request: ComparisonRequest, counts: Counts) -> Values:
        usable = counts.has_trials
        if self.method_options.wants_all_methods:
            if (past := request.too_large(tuple(counts.columns.values()))).any():
                note(f"{request.method.name} gives no interval past n = {request.method.max_n:,}.")
            usable &= ~past
        usable = np.flatnonzero(usable)
        found = self.compare(request, counts.take(usable))._asdict()
        values = {name: scatter(column, usable, len(counts)) for name, column in found.items()}
        first = {name: values.pop(name) for name in Comparison._fields}
        method = method_columns(request.method.name, request.confidence)
        return {"measure": self.measure} | first | method | values


class PairedAnalysis(ComparisonAnalysis):
    """The comparison of pairs."""

    DESIGN, SAFER = catalogue.PAIRS, "melded"
    ROLES: ClassVar[Mapping[str, Role]] = dict.fromkeys(Pairs.COLUMNS, rows.COUNT)
