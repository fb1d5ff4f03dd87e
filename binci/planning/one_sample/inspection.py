"""Single sampling plans: inspect n items, and accept the lot with at most c defectives.

The plan for an AQL and an RQL is the plan of Clopper-Pearson's test that the rate is below the RQL.
The test's level is the consumer's risk, and its power at the AQL is 1 minus the producer's.
"""

from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property

import numpy as np
from scipy.special import betainccinv

from binci.confidence import Confidence
from binci.counts import enforce, within_population
from binci.errors import InputError, NotApplicableError, flag, worded
from binci.numerics.arrays import Floats, floats
from binci.numerics.roots import first_true
from binci.planning.one_sample.power import power_target
from binci.planning.one_sample.sampling import Binomial, LotSampling, sampling_of
from binci.planning.one_sample.search import plan
from binci.planning.study import PowerFunction
from binci.planning.target import Plan
from binci.proportion import catalogue
from binci.proportion.request import Request

PRODUCER_RISK, CONSUMER_RISK = 0.05, 0.1
METHOD = "clopper-pearson"
# A risk that is exactly the one allowed meets it, as it often is in a small lot.
_TIE = Decimal("1.000000000001")
_CURVE_ENDS = 0.999, 0.002


def _sampling(risk: float, population: float | None) -> Binomial:
    alpha = min(Decimal(repr(risk)) * _TIE, Decimal("0.5"))
    return sampling_of(Request(catalogue.find(METHOD), Confidence(alpha, "upper")), population)


def check_qualities(aql: float | None, rql: float | None) -> None:
    # Sampling standards give these in percent.
    hint = worded("Write a percentage with its sign, as in 0.65%.", "Write 0.65% as 0.0065.")
    for name, value in ("aql", aql), ("rql", rql):
        if value is not None and not 0 <= value < 1:
            raise InputError(f"{flag(name, value)} is not a share of defectives below 1. {hint}")
    if aql is not None and rql is not None and aql >= rql:
        raise InputError(
            f"the AQL, {100 * aql:.10g}% defective, is the quality to accept, so it must be below "
            f"the RQL, {100 * rql:.10g}%, the quality to reject. {hint}"
        )


@dataclass
class SamplingPlan(PowerFunction):
    """A plan, and any qualities that it is to tell apart. Those are shares of defectives."""

    n: int
    allowed: int
    population: int | None = None
    aql: float | None = None
    rql: float | None = None
    counts_failures: bool = False
    """Whether the defectives are the failures, so that a true proportion is of good items."""

    def __post_init__(self) -> None:
        check_qualities(self.aql, self.rql)
        self.sampling = _sampling(CONSUMER_RISK, self.population)
        if self.population:
            enforce(within_population(self.n, self.population), self.n, "n")
        if self.allowed >= self.n:
            name = "failures" if self.counts_failures else "successes"
            raise InputError(
                f"{flag(name, self.allowed)} of n = {self.n} accepts every lot. Allow fewer."
            )

    def acceptance(self, defective: Floats) -> Floats:
        allowed, n = floats([self.allowed]), floats([self.n])
        return floats(
            np.clip([self.sampling.at_most(allowed, n, share)[0] for share in defective], 0, 1)
        )

    def power(self, p: Floats) -> Floats:
        if not self.counts_failures:
            return self.acceptance(p)
        needed, n = floats([self.n - self.allowed]), floats([self.n])
        return floats(np.clip([self.sampling.at_least(needed, n, share)[0] for share in p], 0, 1))

    def quality_at(self, chance: float) -> float:
        """Finds the best quality that is accepted with at most this chance."""
        if not (size := self.population):
            return float(betainccinv(self.allowed + 1, self.n - self.allowed, chance))
        count = first_true(
            lambda counts, _: self.acceptance(counts / size) <= chance,
            floats([self.allowed * size / self.n]),
            floats([0]),
            floats([size]),
        )
        return float(count[0]) / size

    @cached_property
    def qualities(self) -> tuple[float, float]:
        """The AQL and the RQL as a lot can have them. One not given is where the usual risk is."""
        if self.aql is None:
            step = 1 / self.population if self.population else 0
            aql = self.quality_at(1 - PRODUCER_RISK) - step
        else:
            aql = float(self.sampling.nearest_attainable(floats([self.aql]), "the AQL")[0])
        if self.rql is None:
            return aql, self.quality_at(CONSUMER_RISK)
        return aql, self.sampling.at_null(self.rql)[0]

    @cached_property
    def risks(self) -> tuple[float, float]:
        """The producer's and the consumer's, at the `qualities`."""
        (aql, rql), n = self.qualities, floats([self.n])
        rejected = self.sampling.at_least(floats([self.allowed + 1]), n, aql)[0]
        return float(rejected), float(self.acceptance(floats([rql]))[0])

    def risk_columns(self) -> dict[str, float]:
        names = ("producer_risk", self.aql), ("consumer_risk", self.rql)
        pairs = zip(names, self.risks, strict=True)
        return {name: risk for (name, quality), risk in pairs if quality is not None}

    def defective_span(self) -> tuple[float, float]:
        """Reaches from a lot that nearly always passes to one that hardly ever does."""
        best, worst = map(self.quality_at, _CURVE_ENDS)
        best = min(best, *self.qualities)
        return 0.0 if best < worst / 2 else best, max(worst, *self.qualities)

    def _span(self) -> tuple[float, float]:
        best, worst = self.defective_span()
        return (1 - worst, 1 - best) if self.counts_failures else (best, worst)

    def counts(self) -> dict[str, int | None]:
        found: dict[str, int | None] = {"successes_allowed": self.allowed}
        if self.counts_failures:
            found = {"successes_needed": self.n - self.allowed}
        return found | ({"population": self.population} if self.population else {})


def _checked_risk(name: str, risk: float) -> float:
    # The search holds 1 minus a risk, which must keep the risk's digits.
    if not 1e-9 <= risk < 0.5:
        hint = f"For {risk:g}%, write {risk / 100:g}." if 1 <= risk <= 50 else "0.05 is usual."
        raise InputError(f"{flag(name, risk)} must be at least 1e-9, and below 0.5. {hint}")
    return risk


def smallest_plan(
    aql: float, rql: float, producer_risk: float, consumer_risk: float, population: float | None
) -> tuple[Plan, SamplingPlan]:
    check_qualities(aql, rql)
    power = 1 - _checked_risk("producer_risk", producer_risk)
    sampling = _sampling(_checked_risk("consumer_risk", consumer_risk), population)
    size, null = None, rql
    (accepted,) = sampling.nearest_attainable(floats([aql]), "the AQL")
    if isinstance(sampling, LotSampling):
        size, null = sampling.population, sampling.at_null(rql)[0]
        if round(aql * size) >= round(null * size):
            raise InputError(
                f"in a lot of {size:,}, {flag('aql', aql)} and {flag('rql', rql)} both come to "
                f"{round(null * size):,} defective. Move them apart."
            )
    try:
        found = plan(sampling.request, power_target(sampling, null, accepted, power))
    except NotApplicableError as error:
        raise InputError(
            f"{flag('aql', aql)} and {flag('rql', rql)} are too close for any plan that binci can "
            "find. Move them apart, or allow larger risks."
        ) from error
    assert found.successes_allowed is not None
    if size:
        found.population = size
    return found, SamplingPlan(found.n, found.successes_allowed, size, aql, rql)
