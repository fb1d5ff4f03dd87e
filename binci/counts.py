"""What makes a count valid: for one number, for arrays, and for a file's columns alike.

numpy is imported only for arrays, so that one count costs no start-up time.
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from typing import TYPE_CHECKING, Any, NamedTuple

from binci.confidence import decimal
from binci.errors import InputError, flag, quoted

if TYPE_CHECKING:
    from binci.numerics.arrays import Floats


class Rule(NamedTuple):
    """One condition on counts, and which of them break it. NaN breaks none."""

    broken: Any
    """A bool for one number, or a mask."""
    problem: str
    hint: str


class SizeLimit(NamedTuple):
    """The largest n that the methods in use take, and what to say of a larger one."""

    max_n: float = math.inf
    problem: Callable[[float], str] = str


def _numpy() -> Any:
    import numpy

    return numpy


def are_scalars(*values: Any) -> bool:
    return all(isinstance(value, int | float | Decimal) for value in values)


def not_negative(values: Any) -> Rule:
    return Rule(values < 0, "is negative", "Counts start at 0.")


def whole_number_rule(values: Any, hint: str) -> Rule:
    floor = math.floor(values) if are_scalars(values) else _numpy().floor(values)
    return Rule(values > floor, "is not a whole number", hint)


def within_trials(x: Any, n: Any, name: str = "n") -> Rule:
    above = x > n
    hint = "Are they swapped? Successes come first, then trials."
    return Rule(above, f"is above {name} = {_first(n, above)[0]}", hint)


def within_population(n: Any, population: Any) -> Rule:
    above = n > population
    hint = "A sample cannot be larger than what it was drawn from."
    return Rule(above, f"is above the population, {_first(population, above)[0]}", hint)


def _first(values: Any, broken: Any) -> tuple[str, str]:
    """The first value that breaks a rule, and where it stands."""
    if are_scalars(values):
        return f"{values:.40g}" if isinstance(values, Decimal) else f"{values:.15g}", ""
    if not broken.size:
        return "", ""
    position = int(broken.argmax())
    return f"{values.flat[position]:.15g}", f" at position {position}" if broken.size > 1 else ""


def enforce(rule: Rule, values: Any, name: str) -> None:
    if rule.broken if are_scalars(values) else rule.broken.any():
        value, place = _first(values, rule.broken)
        raise InputError(f"{name} = {value}{place} {rule.problem}. {rule.hint}")


def numbers(values: Any, name: str) -> Floats:
    """Converts anything array-like to finite doubles, or raises an InputError."""
    import numpy as np

    try:
        if hasattr(values, "filled") and np.ma.is_masked(values):
            values = np.ma.filled(values.astype(float), np.nan)
        array = np.asarray(values)
        if array.dtype.kind not in "iufOb":
            raise TypeError
        result = np.asarray(array, dtype=np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} = {quoted(values)} is not numeric. Give numbers.") from error
    gaps = Rule(
        ~np.isfinite(result),
        "is not a number",
        "Drop or fill missing values, or use binci.batch, which leaves their limits empty.",
    )
    enforce(gaps, result, name)
    return result


def number(value: Any, name: str) -> float:
    if are_scalars(value) and value == value and abs(value) < 1e300:
        return float(value)
    if (array := numbers(value, name)).ndim:
        raise InputError(f"{name} = {quoted(value)} is not a single number. Give one.")
    return float(array)


def _check(values: Any, name: str, fractional: bool | None, are_trials: bool) -> None:
    """Refuses invalid counts. `fractional` is None where weighted counts cannot be asked for."""
    enforce(not_negative(values), values, name)
    if not fractional:
        advice = "Give a count."
        if fractional is not None:
            advice = f"Give a count, or use {flag('fractional', True)} for weighted counts."
        enforce(whole_number_rule(values, advice), values, name)
    if are_trials:
        enforce(Rule(values == 0, "has no interval", "Give at least one trial."), values, name)


def count(value: Any, name: str, fractional: bool | None = None, trials: bool = False) -> float:
    """Checks one count, and returns it as a float.

    A Decimal is judged by all its digits, so 8.00000000000000000001 is not whole.
    """
    result = number(value, name)
    _check(value if isinstance(value, Decimal) else result, name, fractional, trials)
    return result + 0.0  # never -0


def counts(values: Any, name: str, fractional: bool | None = None, trials: bool = False) -> Floats:
    if are_scalars(values):
        count(values, name, fractional, trials)
    result = numbers(values, name)
    _check(result, name, fractional, trials)
    return result


def checked_n(value: Any, name: str = "n") -> int:
    return int(count(value, name, trials=True))


def check_aligned(given: Mapping[str, Any]) -> None:
    """Refuses series that are indexed differently, since values are paired by position."""
    indexes = {name: getattr(values, "index", None) for name, values in given.items()}
    labelled = [(name, index) for name, index in indexes.items() if hasattr(index, "equals")]
    for name, index in labelled[1:]:
        if not labelled[0][1].equals(index):  # type: ignore[union-attr]
            raise InputError(
                f"{labelled[0][0]} and {name} have different indexes, so it is unclear which "
                "values belong together. Use .reindex() to pair them by label, or .to_numpy() "
                "to pair them by position."
            )


def broadcast(arrays: Mapping[str, Floats]) -> list[Floats]:
    import numpy as np

    try:
        return list(np.broadcast_arrays(*arrays.values()))
    except ValueError as error:
        shapes = ", ".join(f"{name} has shape {array.shape}" for name, array in arrays.items())
        raise InputError(f"{shapes}. They must match.") from error


def one_sample(x: Any, n: Any, fractional: bool | None = None) -> tuple[float, float]:
    x, n = count(x, "x", fractional), count(n, "n", fractional, trials=True)
    enforce(within_trials(x, n), x, "x")
    return x, n


def samples(x: Any, n: Any, fractional: bool | None = None, group: str = "") -> list[Floats]:
    """Successes and trials, of one shape. `group` completes their names, as in x2 and n2."""
    x_name, n_name = f"x{group}", f"n{group}"
    check_aligned({x_name: x, n_name: n})
    x, n = broadcast(
        {x_name: counts(x, x_name, fractional), n_name: counts(n, n_name, fractional, trials=True)}
    )
    enforce(within_trials(x, n, n_name), x, x_name)
    return [x, n]


def count_of_rate(rate: Any, last_place: Any, n: Any) -> tuple[Any, Any, Any]:
    """The count nearest to a printed rate; whether it fails to round to that rate, so that no
    count does; and whether a neighbour rounds to it too. It takes numbers or arrays.
    """
    x = (rate * n + 0.5) // 1
    distance, reach = abs(x - rate * n), n * last_place / 2
    # A rate that was once a 32-bit float shows more digits than it has.
    impossible = distance > reach + 1.2e-7 * rate * n
    neighbour_fits = (1 - distance <= reach * (1 + 1e-9)) & (n > 0)
    return x, impossible, neighbour_fits


def as_texts(given: Any) -> tuple[str, ...]:
    """Turns a Python argument, which may be one value or many, into a repeated flag's texts."""
    if given is None:
        return ()
    is_many = isinstance(given, Iterable) and not isinstance(given, str)
    is_many &= getattr(given, "shape", None) != ()
    return tuple(map(str, given)) if is_many else (str(given),)


def parse_sizes(item: str) -> range:
    """Reads one n, or a range such as 1-30."""
    found = re.fullmatch(r"(.*[\d.])\s*(?:-|\.\.|:)\s*(\d.*)", item)
    ends = found.groups() if found else (item, item)
    first, last = (checked_n(decimal(end, "n", "8, 8.0 or 1e6")) for end in ends)
    if first > last:
        raise InputError(f"the range {item} runs backwards. Write {last}-{first}.")
    return range(first, last + 1)
