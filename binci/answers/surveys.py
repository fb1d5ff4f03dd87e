"""The columns that answer a question about clustered or weighted trials."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from binci.answers.analysis import Analysis, T, Values
from binci.answers.one_sample import as_columns
from binci.answers.selection import Selection, method_columns
from binci.confidence import Confidence
from binci.counts import SizeLimit
from binci.errors import InputError, warn
from binci.output.rounding import READABLE, format_number
from binci.proportion import catalogue
from binci.proportion.survey import cautious_interval, coverage_risks, korn_graubard
from binci.samples import ClusteredSample
from binci.tabular.rows import Column, limit_roles

DEFAULT, CAUTIOUS = "korn-graubard", "clopper-pearson"
_METHODS = {DEFAULT: korn_graubard, CAUTIOUS: cautious_interval}


def _find(name: str) -> str:
    cautious = catalogue.find(CAUTIOUS)
    for method, aliases in (DEFAULT, ()), (CAUTIOUS, cautious.aliases):
        if catalogue.normalise_name(name) in map(catalogue.normalise_name, (method, *aliases)):
            return method
    raise InputError(
        f"--method {name} is for independent trials. With --cluster or --survey-weight use "
        f"{DEFAULT}, the default, or the more cautious {CAUTIOUS}."
    )


@dataclass(frozen=True)
class SurveyRequest:
    """A method for clustered trials, at one level."""

    method: str
    confidence: Confidence


class SurveyAnalysis(Analysis[ClusteredSample]):
    """The interval for one proportion, from clustered or weighted trials."""

    def __init__(self, selection: Selection) -> None:
        super().__init__(selection)
        selection.check_range(0, 1, "a proportion from 0 to 1")
        if selection.null is not None:
            raise InputError(
                f"{DEFAULT} has no test of its own, so --null does not go with --cluster or "
                "--survey-weight. Use --at-least or --at-most."
            )

    def map_requests(self, task: Callable[[SurveyRequest], T]) -> list[T]:
        return self.selection.map_methods(
            _find, list(_METHODS), [DEFAULT], lambda *asked: task(SurveyRequest(*asked))
        )

    def size_limit(self) -> SizeLimit:
        return SizeLimit()

    def as_columns(self, values: Mapping[str, Any]) -> list[Column]:
        return as_columns(values)

    def estimate(self, request: SurveyRequest, counts: ClusteredSample) -> Values:
        estimate, lower, upper, effective_n = _METHODS[request.method](
            counts.sums, request.confidence
        )
        values = {"estimate": estimate, "lower": lower, "upper": upper}
        values |= method_columns(request.method, request.confidence)
        return values | {"clusters": counts.sums.clusters, "effective_n": effective_n}

    def collect_advice(
        self, request: SurveyRequest, counts: ClusteredSample, values: Values
    ) -> None:
        risks, side = coverage_risks(counts.sums, values["effective_n"]), request.confidence.side

        def describe(row: int) -> str:
            sums = counts.take([row]).sums
            cause = "few clusters hold the rarer outcome"
            if risks.few_clusters[row] or risks.uneven_clusters[row]:
                number, effective = sums.clusters[0], sums.effective_clusters[0]
                cause = f"its {number:,.0f} clusters weigh as {effective:.3g} of equal size"
            found, roles = cautious_interval(sums, request.confidence), limit_roles(side)
            ends = ("lower", "upper") if side == "two-sided" else (side,)
            limits = " to ".join(
                format_number(getattr(found, end)[0], roles[end], READABLE) for end in ends
            )
            return (
                f"the {DEFAULT} interval for {counts.describe(row)} may be too narrow: {cause}. "
                f"The cautious --method {CAUTIOUS} gives "
                f"{limits if side == 'two-sided' else f'the {side} bound {limits}'}."
            )

        self.remarks.add("at risk", risks.any, describe, warn)
