"""The columns that answer a question about one proportion.

A table hit is answered from plain lists, so numpy is imported only past that point.
"""

from collections.abc import Callable, Mapping
from typing import Any

from binci.analysis.advice import collect_advice, is_near_an_end
from binci.analysis.base import Analysis, T, Values
from binci.analysis.method_options import MethodOptions, method_columns
from binci.errors import NotApplicableError, flag, note
from binci.proportion import catalogue, tables
from binci.proportion.request import Request
from binci.samples import Lot, Sample
from binci.tabular import rows
from binci.tabular.rows import Column

_ROLES = {
    **{n: rows.COUNT._replace(part=n) for n in ("population", "lower_count", "upper_count")},
    **dict.fromkeys(("min_coverage", "mean_coverage"), rows.CHANCE),
}


def as_columns(values: Mapping[str, Any], fractional: bool = False) -> list[Column]:
    counts = dict.fromkeys("xn", rows.EXACT if fractional else rows.COUNT)
    return rows.columns_of(values, _ROLES | counts | rows.limit_roles(values.get("side", "")))


class SampleAnalysis(Analysis[Sample]):
    """The interval for one proportion, from independent trials."""

    def __init__(self, method_options: MethodOptions, fractional: bool = False) -> None:
        super().__init__(method_options)
        method_options.check_range(0, 1, "a proportion from 0 to 1")
        self.fractional = fractional

    def map_requests(self, task: Callable[[Request], T]) -> list[T]:
        default = [catalogue.find("clopper-pearson")] if self.needs_strict_method else []
        return self.method_options.map_requests(
            lambda asked: task(self.check(asked)), self.fractional, default
        )

    @property
    def needs_strict_method(self) -> bool:
        """A decision rests on one value of p, where a guarantee on average is no help."""
        return self.method_options.has_decision

    def check(self, request: Request) -> Request:
        if self.method_options.null is not None:
            catalogue.check_has_test(request.method)
        return request

    def as_columns(self, values: Mapping[str, Any]) -> list[Column]:
        return as_columns(values, self.fractional)

    def _look_up(self, request: Request, x: list[float], n: float) -> Values | None:
        side = request.confidence.side
        needs_more = self.needs_strict_method or self.fractional or self.method_options.min_trials
        if needs_more or (side != "two-sided" and any(is_near_an_end(k, n) for k in x)):
            return None
        if not request.method.tabulated or not request.use_tables:
            return None
        if not (found := tables.stored(request.method.name, request.confidence.both_tails, int(n))):
            return None
        return {
            "estimate": [k / n for k in x],
            "lower": [0.0 if side == "upper" else found[0][int(k)] for k in x],
            "upper": [1.0 if side == "lower" else found[1][int(k)] for k in x],
        }

    def answer_at_one_n(self, request: Request, counts: Sample) -> Values:
        """Answers lists of counts that share one n, from a stored table if there is one."""
        if found := self._look_up(request, counts.x, counts.n[0]):
            return found | method_columns(request.method.name, request.confidence)
        from binci.numerics.arrays import floats

        return self.answer(request, counts.map(floats))

    def estimate(self, request: Request, counts: Sample) -> Values:
        import numpy as np

        usable = counts.has_trials
        # Only under `-m all` can a row be past a method's limit without being refused.
        max_n = request.method.max_n
        if self.method_options.wants_all_methods and (past := counts.n > max_n).any():
            note(f"{request.method.name} gives no interval past n = {max_n:,}.")
            usable &= ~past
        values = {"estimate": counts.x / np.where(usable, counts.n, np.nan)}
        for name, column in self.limits(request, counts.take(usable)).items():
            values[name] = np.full(len(counts), np.nan)
            values[name][usable] = column
        first = {name: values.pop(name) for name in ("estimate", "lower", "upper")}
        return first | method_columns(request.method.name, request.confidence) | values

    def limits(self, request: Request, counts: Any) -> Values:
        from binci.proportion.limits import limits_for

        values: Values = limits_for(request, counts.x, counts.n)._asdict()
        if (null := self.method_options.null) is not None:
            from binci.proportion.p_values import p_values

            side = request.confidence.side
            values["p_value"] = p_values(request.method, side, counts.x, counts.n, null)
        return values

    def collect_advice(self, request: Request, counts: Sample, values: Values) -> None:
        collect_advice(self, request, counts, values)


class LotAnalysis(SampleAnalysis):
    """The interval for the share of a finite population."""

    needs_strict_method = True

    def check(self, request: Request) -> Request:
        from binci.proportion import population

        population.check_method(request.method.name, request.confidence)
        if self.fractional:
            raise NotApplicableError(
                f"{flag('population')} is for whole counts, so not with {flag('fractional', True)}."
            )
        return super().check(request)

    def limits(self, request: Request, counts: Lot) -> Values:
        from binci.proportion import population

        confidence, sizes = request.confidence, counts.population
        drawn = counts.x, counts.n, sizes
        lower, upper = population.count_limits(request.method.name, confidence, *drawn)
        values = {"lower": lower / sizes, "upper": upper / sizes, "population": sizes}
        values |= {"lower_count": lower, "upper_count": upper}
        if (null := self.method_options.null) is not None:
            values["p_value"] = population.p_values(confidence.side, *drawn, null)
        return values

    def collect_advice(self, request: Request, counts: Sample, values: Values) -> None:
        """Both methods are strict, and leave nothing to advise."""


def analysis_for(
    method_options: MethodOptions, population: Any, fractional: bool = False
) -> SampleAnalysis:
    return (SampleAnalysis if population is None else LotAnalysis)(method_options, fractional)


def sample_of(x: Any, n: Any, population: Any = None) -> Sample:
    return Sample(x, n) if population is None else Lot(x, n, population)
