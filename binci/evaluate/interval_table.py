"""Checks a table of limits that came from outside, and the options that evaluations share."""

from typing import Any

import numpy as np

from binci.counts import number, numbers
from binci.errors import InputError, quoted
from binci.numerics.arrays import Floats, Limits

MAX_N = 100_000
# Work grows with n times the distance that the limits travel, which is about 2 for a real method.
_MAX_VARIATION = 1_000_000


def check_size(n: int, limit: int = MAX_N, task: str = "judging a method") -> None:
    if n > limit:
        raise InputError(f"n = {n} is past the limit for {task}, {limit:,}. Use a smaller n.")


def checked_table(intervals: Any, n: int | None) -> Limits:
    """A (lower, upper) pair of arrays over x = 0..n."""
    try:
        lower, upper = intervals
    except (TypeError, ValueError) as error:
        raise InputError(
            f"{quoted(intervals)} is not a method's name, a path, or a pair (lower, upper) of "
            "arrays over x = 0..n."
        ) from error
    lower, upper = numbers(lower, "lower"), numbers(upper, "upper")
    if lower.ndim != 1 or lower.shape != upper.shape or len(lower) < 2:
        raise InputError("lower and upper must each hold one limit for every x = 0..n.")
    if n is not None and len(lower) != n + 1:
        raise InputError(f"the intervals are for n = {len(lower) - 1}, not n = {n}.")
    check_size(len(lower) - 1)
    if (bad := (lower > upper) | (lower < 0) | (upper > 1)).any():
        x = int(bad.argmax())
        raise InputError(
            f"the interval for x = {x} is [{lower[x]:g}, {upper[x]:g}]. "
            "Limits must be ordered proportions within [0, 1], not percentages."
        )
    if (np.abs(np.diff(lower)).sum() + np.abs(np.diff(upper)).sum()) * len(lower) > _MAX_VARIATION:
        raise InputError("the limits go up and down at random with x. Are the rows mislabelled?")
    return Limits(lower, upper)


def checked_proportions(values: Any) -> Floats:
    p = numbers(values, "p").ravel()
    if (bad := (p < 0) | (p > 1)).any():
        raise InputError(f"p = {p[bad][0]:g} is out of range. Give a proportion from 0 to 1.")
    return p


def checked_prior(prior: Any) -> tuple[float, float]:
    shapes = numbers(prior, "prior")
    if shapes.shape != (2,) or not ((shapes >= 1e-3) & (shapes <= 1e6)).all():
        raise InputError(
            f"prior {','.join(f'{shape:g}' for shape in shapes.flat)} is not a beta distribution. "
            "Give two shapes from 0.001 to 1e6, such as 2,2."
        )
    return float(shapes[0]), float(shapes[1])


def log_sd(ratio: float, name: str, largest: float) -> float:
    """The standard deviation on the log scale that a typical ratio stands for."""
    ratio = number(ratio, name)
    if not 1.000001 <= ratio <= largest:
        raise InputError(
            f"{name} {ratio:g} is out of range. Use one above 1 and up to {largest:g}, such as 1.2."
        )
    return float(np.log(ratio))
