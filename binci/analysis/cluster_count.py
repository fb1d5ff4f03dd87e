"""Explains why a strict verdict on clusters failed, and whether even a flawless run would."""

from typing import Any

from binci.analysis.base import Analysis, Values
from binci.errors import counted
from binci.output.views.verdict import INCONCLUSIVE
from binci.proportion.gaffke import Clusters, ClustersByRow, clusters_needed


def explain_failure(
    analysis: Analysis[Any],
    values: Values,
    clusters: ClustersByRow,
    tail: float,
    rate: float,
    best_run: str,
) -> None:
    """`best_run` passes exactly when these clusters, with no failure, would show `rate`."""
    failed, unit = values["reason"] == INCONCLUSIVE, analysis.sampling_unit
    why = (
        f"a strict verdict allows for one more {unit}, of the worst kind, that your sample may "
        "have missed. So its bound can lie outside the approximate interval that you get "
        "without a verdict."
    )
    analysis.remarks.add("strict", failed, lambda row: why)
    if not 0 < rate < 1:
        return
    number, needed = clusters_needed(Clusters.of(clusters[failed]), rate, tail)
    analysis.remarks.add(
        "too few to pass",
        needed > number,
        lambda row: (
            f"with {counted(int(number[row]), unit)}, even a run with {best_run} fails. "
            f"For such a run to pass takes {counted(int(needed[row]), unit)}."
        ),
    )
