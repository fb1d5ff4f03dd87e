"""The power of a study of a given size, at each true proportion."""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from binci.confidence import Confidence
from binci.numerics.arrays import Floats
from binci.numerics.tails import normal_quantile

_POINTS_IN_FIGURE = 161


class PowerCurve(NamedTuple):
    """A study's power at the proportions that were asked for."""

    study: "Study"
    p: Floats
    power: Floats
    false_pass: float
    dense_p: Floats
    dense_power: Floats
    """The power at enough proportions for a figure, if one was asked for."""


class PowerFunction(ABC):
    """A rule with its sample size fixed, whose chance of a pass depends on a true proportion."""

    n: int
    population: int | None = None

    @abstractmethod
    def counts(self) -> dict[str, int | None]:
        """The whole numbers that describe the test, besides n."""

    @abstractmethod
    def _span(self) -> tuple[float, float]:
        """The proportions between which the chance changes."""

    def p_range(self) -> tuple[float, float]:
        return 0.0, 1.0

    def _possible(self, p: Floats) -> Floats:
        p = np.clip(p, *self.p_range())
        return np.unique(np.round(p * self.population) / self.population if self.population else p)

    def round_proportions(self) -> Floats:
        """About a dozen round values, over which the power rises."""
        unit = self.population or 1  # a lot's are round counts
        low, high = (unit * end for end in self._span())
        rough = max((high - low) / 16, 1 if self.population else 1e-13)
        decimals = -math.floor(math.log10(rough))
        step = next(s * 10.0**-decimals for s in (1, 2, 5, 10) if s * 10.0**-decimals >= rough)
        steps = np.arange(math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9) + 1)
        p = self._possible(steps * step / unit)
        return p if self.population else np.unique([float(f"{value:.14g}") for value in p])


class Study(PowerFunction):
    """A test with its sample size fixed. The true proportion is that of the first sample."""

    @property
    @abstractmethod
    def method(self) -> str:
        """The method's name."""

    @property
    @abstractmethod
    def confidence(self) -> Confidence:
        """The level and side."""

    @property
    @abstractmethod
    def null_p(self) -> float:
        """The true proportion at the null value."""

    @abstractmethod
    def power(self, p: Floats) -> tuple[Floats, float]:
        """The exact chance of rejecting the null at each p, and when the null is true."""

    @abstractmethod
    def standard_error(self, p: float) -> float:
        """The large-sample standard error at a true proportion p. It only sets the span of p."""

    def _span(self) -> tuple[float, float]:
        """The proportions from the null to where the power is near 1, on each tested side."""
        z, null = normal_quantile(2 * self.confidence.tail), self.null_p
        ends = []
        for sign, idle_side in (-1, "lower"), (1, "upper"):
            end, reach = null, z * self.standard_error(null) + (1 + z * z) / (2 * self.n)
            for _ in range(0 if self.confidence.side == idle_side else 5):
                end = min(max(null + sign * (reach + 3 * self.standard_error(end)), 0), 1)
            ends.append(float(np.clip(end, *self.p_range())))
        return ends[0], ends[1]

    def _dense_proportions(self, p: Floats) -> Floats:
        """Enough proportions to draw the power: over its rise, and out to the given ones."""
        low, high = self._span()
        spans = [(low, high), (float(p.min(initial=low)), float(p.max(initial=high)))]
        return self._possible(np.hstack([p, *(np.linspace(*s, _POINTS_IN_FIGURE) for s in spans)]))

    def curve(self, p: Floats | None, for_figure: bool) -> PowerCurve:
        p = self.round_proportions() if p is None else p
        dense = self._dense_proportions(p) if for_figure else p[:0]
        power, false_pass = self.power(np.append(p, dense))
        return PowerCurve(self, p, power[: len(p)], false_pass, dense, power[len(p) :])
