"""What a study can be planned for, and the plan that comes back."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from binci.errors import InputError, note
from binci.numerics.arrays import Floats

# Up to this n, where methods can be erratic, every n and every x is tried.
EXHAUSTIVE_N = 200
# Where a stand-in or a special case can break the pattern of a method's limits.
EDGE_X = np.arange(9.0)
# With this many successes and failures expected, those counts have no probability.
FAR_FROM_EDGE = 70
# Limits that move in jumps stay within this many steps of 1/n of a smooth curve.
MAX_JUMP = 3
# At least this many n after `holds_from` are checked.
SHORTEST_RUN = 25
_NOTICEABLE_SECONDS = 8

Criterion = Literal["width", "expected_width", "assurance", "lower", "upper", "power"]


class _PlanTuple(NamedTuple):
    """The fields of a `Plan` that unpack."""

    n: int
    criterion: Criterion
    reached: float
    holds_from: int | None
    checked_to: int | None


class Plan(_PlanTuple):
    """What `binci.size` returns. The first five attributes unpack as a tuple.

    Attributes
    ----------
    n : int
        The first sample size to meet the target. For a comparison, the normal formula's size of
        the first group, or its number of pairs.
    criterion : str
        What was planned for, such as "width" or "power".
    reached : float
        Its exact value at `n`.
    power : float or None
        `reached`, if the plan is for a test.
    holds_from, checked_to : int or None
        Every n from the one to the other meets the target. None if that could not be settled.
    n2 : int or None
        The size of the second group.
    false_pass : float or None
        The exact chance of a pass at `n` when the truth is at the bound or the null value.
    successes_needed, successes_allowed : int or None
        The critical count of a test of one proportion.
    population : int or None
        The size of the lot.
    producer_risk, consumer_risk : float or None
        For `aql` and `rql`: the chance of rejecting a lot at the one, and of accepting one at the
        other.
    method, level, side
        What the plan is for.
    """

    method: str
    level: float
    side: str
    n2: int | None = None
    false_pass: float | None = None
    successes_needed: int | None = None
    successes_allowed: int | None = None
    population: int | None = None
    producer_risk: float | None = None
    consumer_risk: float | None = None

    @property
    def power(self) -> float | None:
        return self.reached if self.criterion == "power" else None

    def __repr__(self) -> str:
        shown = (f"{name}={value!r}" for name, value in (self._asdict() | vars(self)).items())
        return f"Plan({', '.join(shown)})"


class CriterionValues(NamedTuple):
    """A target's criterion at each n."""

    value: Floats
    """The criterion, which is NaN where only intervals of no width could meet the target."""
    below: Floats | float = np.nan
    at_least: Floats | float = np.nan
    """The critical counts, if the value is a chance.

    It is then the chance of fewer of the rarer outcome than `below`, or of `at_least` this many.
    """


@dataclass(frozen=True)
class SkipRule:
    """Lets a search skip some n, for a chance whose critical counts never fall as n grows.

    Their values at two n then bound the chance at every n between, which need not be tried.
    """

    fewer: Callable[[Floats, Floats], Floats]
    """The chance of fewer than k of the rarer outcome in n trials."""
    stride: int
    """About how many n may be skipped at once."""


@dataclass(frozen=True)
class Target:
    """A criterion as a function of n, the bound that it must meet, and how to search for it."""

    column: Criterion
    bound: float
    at_least: bool
    reached: Callable[[Floats], CriterionValues]
    """Gives the criterion at each n. Where n fails the target, any value that shows it will do."""
    guess: float
    period: float
    """How many n one period of the criterion's sawtooth can span."""
    largest: int
    smallest: int = 1
    skip_rule: SkipRule | None = None
    population: int | None = None
    extra_columns: Callable[[int], dict[str, float]] = lambda _n: {}
    """The attributes of the plan for an n."""
    risk: Callable[[int], str | None] = lambda _n: None
    """Describes the risk, if the plan for an n errs more often than the level suggests."""


def check_share(value: float, name: str) -> float:
    if not 0 < value < 1:
        raise InputError(
            f"{name} {value:g} cannot be planned for. Give a value between 0 and 1, "
            "like 0.9 or 90%."
        )
    return value


def as_percent(chance: float, beside: float) -> str:
    """Formats a chance as a percentage, with enough digits to tell it from `beside`."""
    digits = next((d for d in range(3, 10) if f"{chance:.{d}g}" != f"{beside:.{d}g}"), 10)
    return f"{100 * chance:.{digits}g}%"


def note_if_slow(name: str, seconds: float) -> bool:
    """Says so if the work ahead is worth a warning, and returns whether it did."""
    if is_slow := seconds > _NOTICEABLE_SECONDS:
        wait = "up to a minute" if seconds < 45 else "minutes"
        note(f"{name} is slow at this size, and may take {wait}.")
    return is_slow
