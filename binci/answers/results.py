"""What the public functions return. A tuple never grows: further results are its attributes."""

from collections.abc import Mapping
from typing import Any, NamedTuple, TypeVar

T = TypeVar("T", "Interval", "Difference")


class _Limits(NamedTuple):
    lower: Any
    upper: Any


class Interval(_Limits):
    """Floats for scalar counts, otherwise arrays of the counts' shape.

    Each further attribute is None unless an argument asked for it.
    """

    p_value: Any = None
    verdict: Any = None
    reason: Any = None
    lower_count: Any = None
    upper_count: Any = None
    min_coverage: float | None = None
    mean_coverage: float | None = None


class _Comparison(NamedTuple):
    estimate: Any
    lower: Any
    upper: Any
    p_value: Any


class Difference(_Comparison):
    """Floats for scalar counts, otherwise arrays of the counts' shape."""

    verdict: Any = None
    reason: Any = None


def result(kind: type[T], values: Mapping[str, Any], shape: tuple[int, ...]) -> T:
    """From flat columns."""

    def shaped(name: str) -> Any:
        column = values[name]
        if isinstance(column, float):
            return column
        if name.endswith("_count"):
            column = column.astype("int64")
        if shape:
            return column.reshape(shape)
        return column[0] if isinstance(column, list) else column.tolist()[0]

    found = kind(*map(shaped, kind._fields))
    for name in kind.__annotations__.keys() & values.keys():
        setattr(found, name, shaped(name))
    return found
