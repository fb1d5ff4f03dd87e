"""A user's script, for a type checker. Each wrong line names the error that it must get."""

from pathlib import Path
from typing import Any, assert_type

import numpy as np
from numpy.typing import NDArray

import binci

Array = NDArray[np.float64]


def right() -> None:
    lower, upper = one = binci.interval(8, 20, "wilson", "95%", side="lower", null=0.1)
    assert_type(one, binci.Interval[float])
    assert_type((lower, upper, one.estimate, one.p_value), tuple[float, float, float, float])
    assert_type(binci.interval(np.int64(8), 20).lower, float)
    assert_type(binci.interval(1, 20, at_least=0.9).passed, bool)
    assert_type(binci.interval(2, 80, population=500).upper_count, int)
    assert_type(binci.interval([0, 8], 20).lower, Array)
    assert_type(binci.interval(8, np.array([20, 30])).upper, Array)
    assert_type(binci.interval(range(5), 20, at_most=0.5).passed, NDArray[np.bool_])
    assert_type(binci.p_value(8, 20, 0.5), float)
    assert_type(binci.p_value([8], 20, 0.5), Array)
    assert_type(binci.poisson(2, 1500).upper, float)
    assert_type(binci.poisson([2, 3], 1500).upper, Array)
    assert_type(binci.table(20).lower, Array)

    assert_type(binci.diff(38, 55, 17, 52, measure="ratio"), binci.Difference[float])
    assert_type(binci.diff([38], 55, 17, 52).p_value, Array)
    assert_type(binci.paired_diff(48, 10, 17, 36, at_least=-0.1).reason, str | None)
    assert_type(binci.paired_diff(48, [10], 17, 36).estimate, Array)
    binci.batch({"ok": [1, 0], "model": ["a", "b"]}, outcome="ok", by=["model"], level=[0.9, 0.95])

    plan = binci.size(p=0.6, p2=0.4, power=0.8)
    assert_type(plan, binci.Plan)
    assert_type((plan.n, plan.holds_from, plan.power), tuple[int, int | None, float | None])
    assert_type(binci.power(plan.n, p=0.6, p2=0.4).power, float)
    assert_type(binci.power(35, null=0.2, p=[0.3, 0.4]).power, Array)
    assert_type(binci.power(35, null=0.2).p, Array)

    refined = binci.refine(8, "trivial", order=[2, 0, 1, 3, 4])
    assert_type(refined, binci.Limits)
    assert_type(binci.coverage(8, refined, p=0.5), binci.Coverage)
    assert_type(binci.coverage(8, binci.table(8)).coverage, NDArray[np.floating[Any]])
    assert_type(binci.compare(8, ["lco", refined], level=[0.9, 0.95]), list[dict[str, Any]])
    assert_type(binci.validity(512, 0.075), int | None)
    assert_type(binci.methods(diff=True), list[dict[str, Any]])


def wrong() -> None:
    binci.intervall(8, 20)  # error: attr-defined
    binci.interval(8, 20, side="left")  # error: call-overload
    binci.interval(8, 20, levle=0.9)  # error: call-overload
    binci.interval(None, 20)  # error: call-overload
    binci.interval(8, 20).lower.upper()  # error: attr-defined
    binci.interval(8, 20).lower.mean()  # error: attr-defined
    print(binci.interval(8, 20).pased)  # error: attr-defined
    _, _, _ = binci.interval(8, 20)  # error: misc
    _limit: float = binci.interval([8], 20).lower  # error: assignment
    binci.table([10, 20])  # error: arg-type
    binci.poisson(2, method="wilson")  # error: call-overload
    binci.diff(38, 55, 17, 52, measure="risk")  # error: call-overload
    binci.paired_diff(48, 10, 17)  # error: call-overload
    binci.batch("runs.csv", outcomes="ok")  # error: call-arg
    binci.batch("runs.csv", on_error="skip")  # error: arg-type
    binci.size(width="0.1")  # error: arg-type
    print(binci.size(width=0.1).holds_from + 1)  # error: operator
    binci.power(35, null=0.2, p=0.4).power.max()  # error: attr-defined
    binci.coverage(20, Path("limits.csv"), side="both")  # error: arg-type
    print(binci.validity(512, 0.075) > 5)  # error: operator
