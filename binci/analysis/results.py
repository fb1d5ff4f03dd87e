"""What the public functions return. A tuple never grows: further results are its attributes."""

import warnings
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, TypeVar, overload

from binci.errors import BinciWarning, InputError
from binci.extras import import_extra

if TYPE_CHECKING:
    import numpy as np
    import typing_extensions
    from numpy.typing import NDArray

    T = typing_extensions.TypeVar("T", covariant=True, default=Any)
    One = TypeVar("One")
    Many = TypeVar("Many")

    class _Shaped(Generic[One, Many]):
        """To a type checker: one value in a result of floats, and an array in one of arrays."""

        @overload
        def __get__(self, found: "_Result[float]", owner: Any) -> One: ...
        @overload
        def __get__(self, found: "_Result[NDArray[Any]]", owner: Any) -> Many: ...
        def __get__(self, found: Any, owner: Any) -> Any: ...

else:
    T = TypeVar("T", covariant=True)


class _Result(Generic[T]):
    """What all results have beside their tuple."""

    method: str
    level: float
    side: str
    passed: "_Shaped[bool, NDArray[np.bool_]]"
    verdict: "_Shaped[str, NDArray[Any]]"
    reason: "_Shaped[str | None, NDArray[Any]]"

    def __bool__(self) -> bool:
        if "verdict" in vars(self):
            message = "a result is true even if its verdict is a fail. Test its .passed instead."
            warnings.warn(message, BinciWarning, stacklevel=2)
        return True

    def __repr__(self: Any) -> str:
        shown = (f"{name}={getattr(self, name)!r}" for name in _names(self))
        return f"{type(self).__name__}({', '.join(shown)})"

    def to_pandas(self) -> Any:
        """Gives a pandas frame with a row for each result, and the index of the series given."""
        import numpy as np

        pandas = import_extra("pandas", "pandas", None, "to_pandas()", InputError)
        columns = {name: getattr(self, name) for name in _names(self)}
        shape, index = np.shape(columns["lower"]), vars(self).get("_index")
        if len(shape) > 1:
            index = pandas.MultiIndex.from_product(map(range, shape))
        elif index is None or (len(index),) != shape:
            index = range(np.size(columns["lower"]))
        names = sorted(columns, key=lambda name: name != "estimate")
        flat = {n: np.ravel(columns[n]) if np.ndim(columns[n]) else columns[n] for n in names}
        return pandas.DataFrame(flat, index)

    if not TYPE_CHECKING:

        def __getattr__(self, name):
            """An attribute that no argument asked for is None."""
            if name not in _further_names(type(self)):
                raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")


def _names(result: Any) -> list[str]:
    return [name for name in (*result._fields, *vars(result)) if name != "_index"]


def _further_names(kind: type) -> list[str]:
    return [*kind.__annotations__, *_Result.__annotations__]


class _Limits(NamedTuple, Generic[T]):
    """The tuple of an `Interval`."""

    lower: T
    upper: T


class Interval(_Result[T], _Limits[T]):
    """The tuple (lower, upper): floats for scalar counts, otherwise arrays of their shape.

    An attribute that no argument asked for is None.

    Attributes
    ----------
    lower, upper, estimate
        The limits, and x/n.
    method, level, side
        How they were computed.
    p_value
        With `null`.
    passed, verdict, reason
        With `at_least` or `at_most`: a bool; "pass" or "fail"; and why it failed, which is
        "inconclusive" (more trials may settle it), "contradicted" or "incomplete".
    lower_count, upper_count
        With `population`: the limits as counts of it.
    min_coverage, mean_coverage
        With `details`.
    """

    estimate: T
    p_value: T
    lower_count: "_Shaped[int, NDArray[np.int64]]"
    upper_count: "_Shaped[int, NDArray[np.int64]]"
    min_coverage: float
    mean_coverage: float


class _Comparison(NamedTuple, Generic[T]):
    """The tuple of a `Difference`."""

    estimate: T
    lower: T
    upper: T
    p_value: T


class Difference(_Result[T], _Comparison[T]):
    """The tuple (estimate, lower, upper, p_value): floats for scalar counts, otherwise arrays.

    Attributes
    ----------
    estimate, lower, upper
        The first minus, or over, the second, and its limits. An undefined estimate is NaN.
    p_value
        Of the test of `null`; NaN for a method that has no test.
    measure, method, level, side
        How they were computed.
    passed, verdict, reason
        As for `Interval`. None without `at_least` or `at_most`.
    """

    measure: str


R = TypeVar("R", Interval[Any], Difference[Any])


def make_result(
    kind: type[R], values: Mapping[str, Any], shape: tuple[int, ...], given: Iterable[Any] = ()
) -> R:
    """Makes a result from flat columns. It keeps the index of any series in `given`."""
    if "verdict" in values:
        values = {**values, "passed": values["verdict"] == "pass"}

    def shaped(name: str) -> Any:
        column = values[name]
        if isinstance(column, float | str):
            return column
        if name.endswith("_count"):
            column = column.astype("int64")
        if shape:
            return column.reshape(shape)
        return column[0] if isinstance(column, list) else column.tolist()[0]

    found = kind(*map(shaped, kind._fields))
    vars(found).update({name: shaped(name) for name in _further_names(kind) if name in values})
    for counts in given:
        if hasattr(index := getattr(counts, "index", None), "equals"):
            vars(found)["_index"] = index
    return found
