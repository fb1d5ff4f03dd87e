"""How the counts of a planned study arise, and the limits that they would get."""

from dataclasses import dataclass

import numpy as np
from scipy.special import logit

from binci.counts import checked_n
from binci.errors import InputError, NotApplicableError, flag, note
from binci.evaluate.expectation import likely_counts, probabilities
from binci.numerics import hypergeometric, tails
from binci.numerics.arrays import Floats, Limits, Mask, floats
from binci.numerics.hypergeometric import Draw
from binci.planning.one_sample.lot_limits import equal_tailed_counts
from binci.planning.target import FAR_FROM_EDGE, MAX_JUMP, SkipRule, check_share
from binci.proportion import population as finite
from binci.proportion.limits import limits_for
from binci.proportion.request import Request


@dataclass(frozen=True)
class Binomial:
    """Independent trials."""

    request: Request

    def limits(self, x: Floats, n: Floats) -> Limits:
        return limits_for(self.request, x, n)

    def widths(self, x: Floats, n: Floats) -> Floats:
        """The width of each interval, or NaN for one that has no width."""
        limits = self.limits(x, n)
        return np.where(self.lacks_width(limits), np.nan, limits.upper - limits.lower)

    def lacks_width(self, limits: Limits) -> Mask:
        """Whether each interval has no width, and so claims a certainty that no count gives."""
        return limits.upper <= limits.lower

    def probabilities(self, n: int, x: Floats, p: float) -> Floats:
        """P(X = x) for each x, which must come from `likely_counts`."""
        return floats(probabilities(n, x, floats([p]))[0])

    def at_least(self, k: Floats, n: Floats, p: float) -> Floats:
        return tails.at_least(k, n, np.full(len(k), logit(p)))[0]

    def at_most(self, k: Floats, n: Floats, p: float) -> Floats:
        return tails.at_most(k, n, np.full(len(k), logit(p)))

    def nearest_attainable(self, p: Floats, name: str = "p =") -> Floats:
        """The nearest proportions that can be the true one."""
        return p

    def at_null(self, null: float) -> list[float]:
        """The true proportions nearest to a null value at which rejecting it is an error."""
        return [null]

    def nearest_failing(self, bound: float, end: str) -> float:
        """The true proportion that comes nearest to a bound without meeting it."""
        return bound

    def check_bound(self, bound: float, end: str, name: str) -> None:
        """Refuses a value that the limit at this end can never reach, or always does."""
        if bound == (1 if end == "lower" else 0):
            raise InputError(
                f"no number of trials shows that a rate is exactly {bound:g}. For one lot, add "
                f"{flag('population')}. Otherwise allow a little, like {abs(bound - 0.01):g}."
            )
        check_share(bound, name)

    def width_noise(self, n: float) -> float:
        """How far a width can be from a curve that is smooth in x and n."""
        return 0 if self.request.method.smooth else MAX_JUMP / n

    def width_period(self, width: float, n: float) -> float:
        return 0 if self.request.method.smooth else 2 / width

    def fpc(self, n: Floats) -> Floats:
        """The finite population correction of a variance."""
        return np.ones_like(n)

    def with_fpc(self, n: float) -> float:
        """The sample that tells as much as n independent trials."""
        return n

    def max_plannable_n(self, smooth: int, jumpy: int) -> int:
        method = self.request.method
        return min(method.max_n, 2000 if method.whole_table else smooth if method.smooth else jumpy)

    def skip_rule(self, p: float, period: float, rarer: float) -> SkipRule | None:
        """The rule by which a search may skip some n, or None if it must try them all.

        `rarer` is the proportion that critical counts follow. It tells which outcome is rare.
        """

        def fewer(k: Floats, n: Floats) -> Floats:
            return self.at_most(k - 1, n, p) if rarer <= 0.5 else self.at_least(n - k + 1, n, p)

        stride = int(min(period, 1 / max(min(rarer, 1 - rarer), 1e-300)) / 8)
        return SkipRule(fewer, stride) if stride > 1 and self.request.method.smooth else None

    def lacks_width_at(self, count: int, n: float, from_top: bool = False) -> bool:
        """Whether the interval with `count` successes, or failures, has no width near this n."""
        n = max(count + 1, round(min(n, self.max_plannable_n(10**9, 10**5))))
        x = n - count if from_top else count
        return bool(self.lacks_width(self.limits(floats([x]), floats([n])))[0])

    def chance_of_no_width(self, n: int, p: float) -> float:
        if n * min(p, 1 - p) > FAR_FROM_EDGE:
            return 0.0
        x = likely_counts(n, p, p)
        zero_width = self.lacks_width(self.limits(x, np.full(len(x), float(n))))
        return float(self.probabilities(n, x, p) @ zero_width)

    def refuse_no_width(self, outcome: str) -> NotApplicableError:
        return NotApplicableError(
            f"{self.request.method.name} gives an interval of no width {outcome}, so it would seem "
            f"to meet the target with any n. Use {flag('method', 'clopper-pearson')}."
        )


@dataclass(frozen=True)
class LotSampling(Binomial):
    """Draws without replacement. Proportions are whole counts of the population."""

    population: int

    @classmethod
    def of(cls, request: Request, population: float) -> "LotSampling":
        size = checked_n(population, "population")
        finite.check_method(request.method.name, request.confidence)
        finite.check_population(request.method.name, size)
        return cls(request, size)

    def _draw(self, n: Floats, p: float) -> Draw:
        count = round(p * self.population)
        return Draw(n, np.full(len(n), float(count)), np.full(len(n), float(self.population)))

    def _counts(self, x: Floats, n: Floats) -> Limits:
        name, confidence = self.request.method.name, self.request.confidence
        return finite.count_limits(name, confidence, x, n, floats(self.population))

    def limits(self, x: Floats, n: Floats) -> Limits:
        lower, upper = self._counts(x, n)
        return Limits(lower / self.population, upper / self.population)

    def widths(self, x: Floats, n: Floats) -> Floats:
        if self.request.method.name == finite.DEFAULT:
            lower, upper = equal_tailed_counts(self.request.confidence, x, n, self.population)
        else:
            lower, upper = self._counts(x, n)
        return (upper - lower) / self.population  # one rounding, as it often equals the target

    def lacks_width(self, limits: Limits) -> Mask:
        return np.zeros(len(limits.lower), dtype=bool)  # near a census, certainty is real

    def probabilities(self, n: int, x: Floats, p: float) -> Floats:
        return hypergeometric.mass(x, self._draw(np.full(len(x), float(n)), p))

    def at_least(self, k: Floats, n: Floats, p: float) -> Floats:
        return hypergeometric.at_least(k, self._draw(n, p))

    def at_most(self, k: Floats, n: Floats, p: float) -> Floats:
        return hypergeometric.at_most(k, self._draw(n, p))

    def nearest_attainable(self, p: Floats, name: str = "p =") -> Floats:
        count = np.round(p * self.population)
        if len(moved := np.flatnonzero(np.abs(count / self.population - p) > 1e-15 * p)):
            others = ", and each other p as its nearest count" if len(moved) > 1 else ""
            note(
                f"{name} {p[moved[0]]:.15g} is taken as {count[moved[0]]:,.0f} of the population "
                f"of {self.population:,}{others}."
            )
        return count / self.population

    def at_null(self, null: float) -> list[float]:
        below, above = finite.counts_around(null, floats(self.population))
        counts = {"lower": [below], "upper": [above], "two-sided": [below, above]}
        return [float(count) / self.population for count in counts[self.request.confidence.side]]

    def count_at(self, share: float) -> int | None:
        """The count that is exactly this share of the lot, if there is one."""
        below, above = finite.counts_around(share, floats(self.population))
        return int(below) if below == above else None

    def halfway(self, count: int, step: int) -> str:
        """A share between that of a count and that of its neighbour, as a user would write it."""
        return f"{(count + step / 2) / self.population:.{len(str(self.population)) + 1}g}"

    def nearest_failing(self, bound: float, end: str) -> float:
        below, above = finite.counts_around(bound, floats(self.population))
        return float(above - 1 if end == "lower" else below + 1) / self.population

    def check_bound(self, bound: float, end: str, name: str) -> None:
        if bound != (1 if end == "lower" else 0):  # a lot can be shown to be flawless
            check_share(bound, name)

    def width_noise(self, n: float) -> float:
        return super().width_noise(n) + 2 / self.population

    def width_period(self, width: float, n: float) -> float:
        sampled = n / self.population
        return super().width_period(width, n) + 8 * sampled * (1 - sampled) / width

    def fpc(self, n: Floats) -> Floats:
        return 1 - n / self.population

    def with_fpc(self, n: float) -> float:
        return n / (1 + n / self.population)

    def max_plannable_n(self, smooth: int, jumpy: int) -> int:
        # A tail is a sum over a few standard deviations of x, so large samples are dearer here.
        return min(self.population, super().max_plannable_n(min(smooth, 10**7), min(jumpy, 10**5)))


def sampling_of(request: Request, population: float | None) -> Binomial:
    return Binomial(request) if population is None else LotSampling.of(request, population)
