"""The power of a test of one proportion with a given number of trials."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from binci.confidence import Confidence
from binci.counts import enforce, within_population
from binci.numerics.arrays import Floats, floats
from binci.planning.one_sample.power import OneSampleTest, VerdictRuns
from binci.planning.one_sample.sampling import Binomial, LotSampling
from binci.planning.study import Study


@dataclass
class OneSampleStudy(Study):
    """One proportion, or a lot, tested against a null value."""

    sampling: Binomial
    null: float
    n: int
    threshold: float
    """The value that the user gave.

    A lot may be exactly at a verdict's threshold, so its null lies just beyond.
    """

    def __post_init__(self) -> None:
        if isinstance(self.sampling, LotSampling):
            self.population = self.sampling.population
            enforce(within_population(self.n, self.population), self.n, "n")
        self.test = OneSampleTest(self.sampling, self.null, 0.0, 1.0)

    @property
    def method(self) -> str:
        return self.sampling.request.method.name

    @property
    def confidence(self) -> Confidence:
        return self.sampling.request.confidence

    @property
    def null_p(self) -> float:
        return self.null

    @cached_property
    def _runs(self) -> VerdictRuns:
        return self.test.runs(floats([self.n]))

    def power(self, p: Floats) -> tuple[Floats, float]:
        runs = self._runs
        counted = (runs.above | runs.below) & ~runs.zero_width
        power = floats([self.test.chance(runs, counted, truth)[0] for truth in p])
        return np.clip(power, 0, 1), self.test.false_pass(runs)

    def chance_of_no_width(self, p: Floats) -> float:
        """The chance of an interval that rejects but has no width, at the p where it is highest."""
        runs = self._runs
        left_out = (runs.above | runs.below) & runs.zero_width
        ends = (float(p.min(initial=self.null)), float(p.max(initial=self.null)))
        return max(float(self.test.chance(runs, left_out, end)[0]) for end in ends)

    def counts(self) -> dict[str, int | None]:
        """The critical count of each side that is tested, or None if no count rejects."""
        needed, allowed = self._runs.critical_counts()
        counts = {}
        if self.confidence.side != "upper":
            counts["successes_needed"] = needed if needed <= self.n else None
        if self.confidence.side != "lower":
            counts["successes_allowed"] = allowed if allowed >= 0 else None
        return counts | ({"population": self.population} if self.population else {})

    def standard_error(self, p: float) -> float:
        return math.sqrt(p * (1 - p) / self.n * float(self.sampling.fpc(floats(self.n))))
