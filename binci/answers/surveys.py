"""The columns that answer a question about clustered or weighted trials."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from binci.answers.analysis import Analysis, T, Values
from binci.answers.one_sample import as_columns
from binci.answers.selection import Selection, listed, settings
from binci.confidence import Confidence
from binci.counts import SizeLimit
from binci.errors import InputError
from binci.proportion.catalogue import spelling
from binci.proportion.survey import korn_graubard
from binci.samples import ClusteredSample
from binci.tabular.rows import Column

METHOD = "korn-graubard"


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
        for name in listed(selection.names):
            if spelling(name) not in (spelling(METHOD), "all"):
                raise InputError(
                    f"--method {name} is for independent trials. With --cluster or --survey-weight "
                    f"the method is {METHOD}: leave out --method."
                )
        if selection.null is not None:
            raise InputError(
                f"{METHOD} has no test of its own, so --null does not go with --cluster or "
                "--survey-weight. Use --at-least or --at-most."
            )

    def each(self, task: Callable[[SurveyRequest], T]) -> list[T]:
        return [task(SurveyRequest(METHOD, asked)) for asked in self.selection.confidences()]

    def size_limit(self) -> SizeLimit:
        return SizeLimit()

    def as_columns(self, values: Mapping[str, Any]) -> list[Column]:
        return as_columns(values)

    def estimate(self, request: SurveyRequest, counts: ClusteredSample) -> Values:
        estimate, lower, upper, effective_n = korn_graubard(counts.sums, request.confidence)
        values = {"estimate": estimate, "lower": lower, "upper": upper}
        values |= settings(request.method, request.confidence)
        return values | {"clusters": counts.sums.clusters, "effective_n": effective_n}
