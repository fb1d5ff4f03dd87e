"""The approximate power of `gaffke`'s verdict on n tasks, each run several times in both arms.

A task's difference has the mean d and the standard deviation S. For `--at-least t`, let g = d - t.
The verdict passes when sum(E_i (d_i - t)) - E_0 (1 + t) is negative with a chance of at most alpha,
where the E are unit exponentials. Take the sum as normal, with the variance n (S^2 + g^2). The
verdict then passes when sum(d_i - t) reaches c, the upper alpha-quantile of that centred normal
plus (1 + t) E_0. So the power is Phi((n g - c) / (S sqrt(n))). It ignores skew.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri
from scipy.stats import exponnorm

from binci.confidence import Confidence
from binci.errors import InputError, flag
from binci.numerics.arrays import Floats, floats
from binci.numerics.roots import first_true
from binci.planning.study import Study
from binci.planning.target import Plan

METHOD = "gaffke"
_MOST_TASKS = 10**9


class TaskModel(NamedTuple):
    """The baseline's rate, how much the tasks' differences vary, and the verdict."""

    p2: float
    sd: float
    threshold: float
    confidence: Confidence

    @property
    def sign(self) -> int:
        return 1 if self.confidence.side == "lower" else -1

    def check(self) -> "TaskModel":
        if not 0 <= self.p2 <= 1:
            raise InputError(f"{flag('p2', self.p2)} is not a proportion from 0 to 1.")
        if not 0 <= self.sd <= 1:
            raise InputError(
                f"{flag('sd', self.sd)} is not from 0 to 1. Give the column difference_sd of a "
                "pilot, such as 0.2."
            )
        if not -1 < self.threshold < 1:
            raise InputError(
                f"the margin {self.threshold:g} is not between -1 and 1. For 5 points, give 0.05 "
                "or -0.05."
            )
        return self

    def gap(self, p: float) -> float:
        """How far the true difference is on the passing side."""
        return self.sign * round(p - self.p2 - self.threshold, 15)

    def power(self, p: float, n: float) -> float:
        gap, worst, tail = self.gap(p), 1 + self.sign * self.threshold, self.confidence.tail
        if not self.sd:  # with equal tasks the verdict's own chance is a product
            return float(gap > 0 and -n * math.log1p(gap / worst) <= math.log(tail))
        spread = math.sqrt(n * (self.sd**2 + gap**2))
        # Each part alone passes its own share of the tail less often than that.
        highest = -spread * ndtri(tail / 4) - worst * math.log(tail / 4)
        needed = brentq(
            lambda c: exponnorm.sf(c, worst / spread, scale=spread) - tail, -spread, highest
        )
        return float(ndtr((n * gap - needed) / (self.sd * math.sqrt(n))))


def plan_tasks(model: TaskModel, p: float, power: float) -> Plan:
    if not 0 <= p <= 1:
        raise InputError(f"{flag('p', p)} is not a proportion from 0 to 1.")
    if model.gap(p) <= 0:
        gate = flag("at_least" if model.sign > 0 else "at_most", model.threshold)
        sign = "negative" if model.sign > 0 else "positive"
        raise InputError(
            f"{flag('p', p)} less {flag('p2', model.p2)} does not clear {gate}, so such a model "
            f"should not pass. Give a {sign} margin, or the {flag('p')} of a model that should."
        )
    if power <= model.confidence.tail:
        raise InputError(
            f"{flag('power', power)} is what chance alone gives. Ask for more, like 0.8."
        )
    (n,) = first_true(
        lambda sizes, _: np.array([model.power(p, n) >= power for n in sizes]),
        floats([100]),
        floats([2]),
        floats([_MOST_TASKS + 1]),
    )
    if n > _MOST_TASKS:
        raise InputError(f"that takes over {_MOST_TASKS:,} tasks. Allow a wider margin.")
    return Plan(int(n), "power", model.power(p, n), None, None)


@dataclass
class TaskStudy(Study):
    """A number of tasks under one model."""

    model: TaskModel
    n: int

    @property
    def method(self) -> str:
        return METHOD

    @property
    def confidence(self) -> Confidence:
        return self.model.confidence

    @property
    def null_p(self) -> float:
        return self.model.p2 + self.model.threshold

    def power(self, p: Floats) -> tuple[Floats, float]:
        """The formula says nothing exact of false passes. The verdict keeps those within alpha."""
        return floats([self.model.power(truth, self.n) for truth in p]), math.nan

    def counts(self) -> dict[str, int | None]:
        return {"n2": None}

    def standard_error(self, p: float) -> float:
        return math.hypot(self.model.sd / math.sqrt(self.n), 1 / self.n)
