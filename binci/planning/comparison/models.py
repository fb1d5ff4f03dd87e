"""A comparison as it is assumed to be: two independent groups, or pairs."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import ClassVar, NamedTuple, Self

import numpy as np
from scipy.special import logit

from binci.comparison.bounds import FourCounts, estimate
from binci.comparison.statistics import SCORES, paired_z
from binci.comparison.truncation import bernstein_reach
from binci.errors import InputError, flag
from binci.numerics.arrays import Floats, Index, concatenated_ranges, floats
from binci.numerics.density import mass

# Counts with less than exp(-_DEPTH) beyond them are left out of every sum.
_DEPTH = 30.0
_ROUNDING = 1e-12
_MOST_UNEQUAL = 1e12


def likely_range(n: Floats, p: float) -> tuple[Index, Index]:
    """The first binomial count that matters for each n, and the one after the last."""
    reach = bernstein_reach(n * p * (1 - p), _DEPTH) if 0 < p < 1 else 0.0
    first, last = np.maximum(np.floor(n * p - reach), 0), np.minimum(np.ceil(n * p + reach), n)
    return first.astype(np.intp), last.astype(np.intp) + 1


def binomial_mass(x: Floats, n: Floats, p: float) -> Floats:
    return mass(x, n, np.full(len(x), logit(p))) if 0 < p < 1 else floats(x == n * p)


def _likely_counts(n: Floats, p: float) -> tuple[Index, Floats, Floats]:
    """Every count that matters: which n it is out of, its value and its probability."""
    owner, x = concatenated_ranges(*likely_range(n, p))
    return owner, floats(x), binomial_mass(floats(x), n[owner], p)


def _how_many_likely(n: float, p: float) -> float:
    first, stop = likely_range(floats([n]), p)
    return float(stop[0] - first[0])


class TableRows(NamedTuple):
    """The likely tables, in rows. Along a row one binomial count k varies, and each step of it
    favours the second sample.
    """

    owner: Index
    """Which of the sample sizes a row belongs to."""
    start: FourCounts
    """Each row's table with k = 0."""
    weight: Floats
    """Each row's probability."""
    trials: Floats
    share: float
    """k is binomial, with these trials and this proportion."""


@dataclass(frozen=True)
class ComparisonModel(ABC):
    """The two true proportions, and the null value of the measure that compares them."""

    p: float
    p2: float
    measure: str
    null: float
    paired: ClassVar[bool] = False

    def check(self) -> None:
        for name, value in ("p2", self.p2), ("p", self.p):
            if not 0 <= value <= 1:
                raise InputError(f"{flag(name, value)} is out of range. Use one from 0 to 1.")

    @property
    def effect(self) -> float:
        """The true value of the measure. 0/0 is NaN."""
        p, p2, one = floats([self.p]), floats([self.p2]), np.ones(1)
        return float(estimate((p, one, p2, one), self.measure)[0])

    def _at_null_with(self, given: float, first: bool) -> float:
        """The first or second proportion that puts the measure at the null, even beyond 0..1."""
        if self.measure == "difference":
            return given + self.null if first else given - self.null
        scaled = given * self.null if first else given / self.null
        return scaled if self.measure == "ratio" else scaled / (scaled + (1 - given))

    @property
    def distance_from_null(self) -> float:
        """How far the first proportion is above where the null value would put it."""
        gap = self.p - self._at_null_with(self.p2, first=True)
        return gap if abs(gap) > 1e-15 * max(self.p, self.p2) else 0.0

    def at_null(self) -> Self:
        """The truth at the null value. The second proportion stays, if the null allows that."""
        p = self._at_null_with(self.p2, first=True)
        if 0 <= p <= 1:
            return replace(self, p=p)
        p = float(p > 1)
        return replace(self, p=p, p2=self._at_null_with(p, first=False))

    def p_range(self) -> tuple[float, float]:
        """What the first proportion can be."""
        return 0.0, 1.0

    @abstractmethod
    def n2(self, n: int) -> int | None:
        """The size of the second group, if there is one."""

    @abstractmethod
    def moments(self) -> tuple[float, float, float]:
        """The score's mean at n = 1, and its standard deviation under the null and the truth."""

    @abstractmethod
    def standard_error(self, n: int, p: float) -> float:
        """The comparison's large-sample standard error, if the first proportion is p.

        It is on the scale of that proportion.
        """

    @abstractmethod
    def trials_per_count(self) -> float:
        """How far n must grow for the expected table to be one more count clear of the null."""

    @abstractmethod
    def row_count(self, n: int, every_cell: bool) -> float:
        """Estimates how many rows `rows` gives for this n."""

    @abstractmethod
    def rows(self, n: Floats, swap: bool, every_cell: bool) -> TableRows:
        """The likely tables for each n.

        `swap` exchanges the samples. `every_cell` tells apart pairs that agree in either way.
        """


@dataclass(frozen=True)
class TwoArmModel(ComparisonModel):
    """Independent groups, of which the second is `allocation` times as large as the first."""

    allocation: float

    def check(self) -> None:
        super().check()
        if not 1 / _MOST_UNEQUAL <= self.allocation <= _MOST_UNEQUAL:
            raise InputError(
                f"{flag('allocation', self.allocation)} is out of range. Give the second group's "
                "size over the first's, such as 2 or 0.5."
            )

    def _second_sizes(self, n: Floats) -> Floats:
        return np.ceil(self.allocation * n * (1 - 1e-15))  # 1.1 * 10 is a little above 11

    def n2(self, n: int) -> int:
        return int(self._second_sizes(floats(n)))

    def moments(self) -> tuple[float, float, float]:
        """Follows Farrington and Manning (1990), and does the same for the odds ratio."""
        p, p2, k, t = self.p, self.p2, self.allocation, self.null
        first, second = p * (1 - p), p2 * (1 - p2)
        x1, n1, x2, n2, at = floats([p, 1, k * p2, k, t])[:, None]
        score = SCORES[self.measure](
            (x1, n1, x2, n2), at if self.measure == "difference" else np.log(at)
        )
        if self.measure != "odds-ratio":
            slope = t if self.measure == "ratio" else 1.0
            return (
                self.distance_from_null,
                self.distance_from_null / float(score.z[0]),
                math.sqrt(first + slope**2 * second / k),
            )
        if not first * second:
            raise InputError(
                f"{flag('p', p)} and {flag('p2', p2)} have no finite log odds ratio to plan for. "
                f"Give proportions between 0 and 1, or use {flag('measure', 'difference')}."
            )
        true_sd = math.sqrt(1 / first + 1 / (k * second))
        return float(score.value[0]), math.sqrt(score.variance[0]), true_sd

    def standard_error(self, n: int, p: float) -> float:
        null = self.at_null()
        first, second = null.p * (1 - null.p), null.p2 * (1 - null.p2)
        slopes = {"difference": 1, "ratio": self.null, "odds-ratio": first / (second or 1)}
        return math.sqrt(p * (1 - p) / n + slopes[self.measure] ** 2 * second / self.n2(n))

    def trials_per_count(self) -> float:
        second_gap = self.p2 - self._at_null_with(self.p, first=False)
        return 1 / min(abs(self.distance_from_null), self.allocation * abs(second_gap))

    def row_count(self, n: int, every_cell: bool) -> float:
        return max(_how_many_likely(n, self.p), _how_many_likely(self.n2(n), self.p2))

    def rows(self, n: Floats, swap: bool, every_cell: bool) -> TableRows:
        """A row for each x1, along which k is x2."""
        groups = [(n, self.p), (self._second_sizes(n), self.p2)]
        (n1, p1), (n2, p2) = groups[::-1] if swap else groups
        owner, x1, weight = _likely_counts(n1, p1)
        start = x1, n1[owner], np.zeros(len(x1)), n2[owner]
        return TableRows(owner, start, weight, n2[owner], p2)


@dataclass(frozen=True)
class PairedModel(ComparisonModel):
    """Pairs, of which a share `discordant` succeed on one side only."""

    discordant: float
    paired: ClassVar[bool] = True

    def check(self) -> None:
        if not 0 <= self.discordant <= 1:
            raise InputError(
                f"{flag('discordant', self.discordant)} is out of range. Give the share of pairs "
                "that disagree, like 0.3 or 30%."
            )
        super().check()
        p, p2 = self.p, self.p2
        least, most = abs(p - p2), min(p + p2, 2 - p - p2)
        if not least - _ROUNDING <= self.discordant <= most + _ROUNDING:
            why = f"they differ by {least:.12g}, so at least that share of pairs must disagree"
            if self.discordant > most:
                outcome = "success" if p + p2 <= 1 else "failure"
                why = f"each pair that disagrees holds a {outcome}, and there are too few"
            raise InputError(
                f"{flag('discordant', self.discordant)} is impossible with {flag('p', p)} and "
                f"{flag('p2', p2)}: {why}. Use one from {least:.12g} to {most:.12g}."
            )

    def _cells(self) -> Floats:
        """The shares of both, first only, second only and neither."""
        total, lead, differ = self.p + self.p2, self.p - self.p2, self.discordant
        cells = floats([total - differ, differ + lead, differ - lead, 2 - total - differ]) / 2
        return np.where(cells > _ROUNDING * differ, cells, 0.0)

    def at_null(self) -> Self:
        """The truth at the null value.

        The share of pairs that disagree stays too, or becomes the nearest that is possible.
        """
        null = super().at_null()
        total = null.p + null.p2
        return replace(null, discordant=min(max(self.discordant, abs(self.null)), total, 2 - total))

    def p_range(self) -> tuple[float, float]:
        return abs(self.p2 - self.discordant), 1 - abs(1 - self.p2 - self.discordant)

    def n2(self, n: int) -> None:
        return None

    def moments(self) -> tuple[float, float, float]:
        """Follows Nam (1997)."""
        both, first, second, neither = self._cells()[:, None]
        z = float(paired_z((both, first, second, neither), floats([self.null]))[0])
        return (
            self.distance_from_null,
            self.distance_from_null / z,
            math.sqrt(max(self.discordant - self.effect**2, 0)),
        )

    def standard_error(self, n: int, p: float) -> float:
        return math.sqrt(max(self.discordant, abs(self.null)) / n)

    def trials_per_count(self) -> float:
        return 2 / abs(
            self.distance_from_null
        )  # a pair that changes sides moves the difference by two

    def row_count(self, n: int, every_cell: bool) -> float:
        splits = _how_many_likely(math.ceil(n * (1 - self.discordant)), 0.5) if every_cell else 1
        return _how_many_likely(n, self.discordant) * splits

    def rows(self, n: Floats, swap: bool, every_cell: bool) -> TableRows:
        """A row for each number of pairs that disagree, of which k favour the second."""
        both, first, second, neither = map(float, self._cells())
        owner, differ, weight = _likely_counts(n, self.discordant)
        agree = succeed = floats(n[owner] - differ)
        if every_cell:
            row, succeed, split = _likely_counts(agree, both / (both + neither or 1))
            owner, differ, agree, weight = owner[row], differ[row], agree[row], weight[row] * split
        start = succeed, differ, np.zeros(len(differ)), agree - succeed
        share = (first if swap else second) / (first + second or 1)
        return TableRows(owner, start, weight, differ, share)


def no_difference(measure: str) -> float:
    return 0.0 if measure == "difference" else 1.0


def design_of(
    p: float,
    p2: float,
    measure: str | None,
    null: float | None,
    allocation: float | None,
    discordant: float | None,
) -> ComparisonModel:
    measure = "difference" if measure is None else measure
    null = no_difference(measure) if null is None else null
    if discordant is None:
        return TwoArmModel(p, p2, measure, null, 1.0 if allocation is None else allocation)
    if allocation is not None:
        raise InputError(
            f"{flag('discordant')} is for pairs, which have no second group to give a size. Leave "
            f"out {flag('allocation')}."
        )
    return PairedModel(p, p2, measure, null, discordant)
