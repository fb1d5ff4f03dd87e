"""The interval for a Poisson mean or rate."""

from __future__ import annotations

from typing import Any, overload

from binci.analysis.method_options import MethodOptions, method_columns
from binci.analysis.results import Interval, make_result
from binci.api.arguments import LEVEL, SIDE, Array, Level, Numbers, PoissonMethod, Scalar, Side
from binci.api.public import public
from binci.confidence import Confidence
from binci.errors import note
from binci.numerics.arrays import Floats
from binci.proportion import catalogue
from binci.proportion import poisson as rates
from binci.tabular import rows

_CAUTIONS = {
    "wang-local": "wang-local keeps its guarantee only if this x was chosen before seeing the "
    "data.",
    "wang": "wang favours x = 0: no lower limit passes the upper limit there, "
    "so prefer garwood for larger x.",
}


def _answers(x: Floats, exposure: Floats, method_options: MethodOptions) -> list[dict[str, Any]]:
    def answer(name: str, confidence: Confidence) -> dict[str, Any]:
        limits = rates.answer(name, confidence, x, exposure)
        if name == "wang-local" or (name == "wang" and rates.is_held_down(x, confidence)):
            note(_CAUTIONS[name])
        values = {"x": x, "exposure": exposure, "estimate": x / exposure, **limits._asdict()}
        return values | method_columns(name, confidence)

    every = catalogue.POISSON_METHODS
    return method_options.map_methods(rates.method_name, every, ["garwood"], answer)


def poisson_rows(x: Any, exposure: float, method_options: MethodOptions) -> list[rows.Rows]:
    x, amount = (array.ravel() for array in rates.checked(x, exposure))
    roles = {"x": rows.COUNT} | rows.limit_roles(method_options.side)
    return [rows.Rows(rows.columns_of(v, roles), 1) for v in _answers(x, amount, method_options)]


# fmt: off
@overload
def poisson(  # type: ignore[overload-overlap]
    x: Scalar, exposure: Scalar = 1.0, method: PoissonMethod = "garwood", level: Level = LEVEL,
    side: Side = SIDE, *, alpha: float | None = None,
) -> Interval[float]: ...
@overload
def poisson(
    x: Numbers, exposure: Numbers = 1.0, method: PoissonMethod = "garwood", level: Level = LEVEL,
    side: Side = SIDE, *, alpha: float | None = None,
) -> Interval[Array]: ...
# fmt: on
@public
def poisson(
    x: Numbers,
    exposure: Numbers = 1.0,
    method: PoissonMethod = "garwood",
    level: Level = LEVEL,
    side: Side = SIDE,
    *,
    alpha: float | None = None,
) -> Interval[Any]:
    """The confidence interval for a Poisson mean or rate.

    Parameters
    ----------
    x : int or array_like
        The number of events.
    exposure : float or array_like, default 1
        The time or amount observed.
    method : {"garwood", "wang", "wang-local"}
        "garwood" is the equal-tailed exact interval.
    level : float or str, default 0.95
        The confidence: 0.95, 95 or "95%".
    side : {"two-sided", "lower", "upper"}
        "lower" is a lower bound, with all of alpha below it.
    alpha : float, optional
        Replaces `level`, and keeps its digits down to 1e-15.

    Returns
    -------
    Interval
        The tuple (lower, upper), as rates for each unit of exposure.

    Examples
    --------
    >>> import binci
    >>> [round(limit, 3) for limit in binci.poisson(2)]
    [0.242, 7.225]
    """
    method_options = MethodOptions.single(method, level, side, alpha)
    events, amounts = rates.checked(x, exposure)
    (values,) = _answers(events.ravel(), amounts.ravel(), method_options)
    return make_result(Interval, values, events.shape, (x, exposure))
