"""Checks each claim of an approximate comparison against a safer method."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from binci.answers.analysis import Values
from binci.answers.selection import Selection
from binci.comparison import catalogue
from binci.comparison.contrast import Contrast
from binci.errors import silenced, warn
from binci.output.rounding import READABLE, format_number
from binci.samples import Counts
from binci.tabular import rows


class SecondOpinion:
    """Counts the passes, or the rejections of --null, that a safer method would reverse."""

    def __init__(self, selection: Selection, safer: catalogue.Method) -> None:
        self._selection, self._safer = selection, safer
        self._doubtful, self._first_doubt = 0, ""

    def collect_advice(
        self,
        contrast: Contrast,
        counts: Counts,
        values: Values,
        estimate: Callable[[Contrast, Any], Values],
        comparisons: int,
    ) -> None:
        gate, alpha, safer = self._selection.gate, float(contrast.confidence.alpha), self._safer
        if contrast.method.guarantee != catalogue.APPROXIMATE or contrast.method == safer:
            return
        is_claimed = values["verdict"] == "pass" if gate else values["p_value"] <= alpha
        is_claimed &= np.maximum(*(arm.n for arm in counts.arms)) <= safer.max_n
        with silenced():
            counts = counts.take(is_claimed)
            other = estimate(replace(contrast, method=safer), counts)
        reversed_ = gate.margin(other[gate.side]) < 0 if gate else other["p_value"] > alpha
        self._doubtful += int(reversed_.sum())
        if reversed_.any() and not self._first_doubt:
            row = int(reversed_.argmax())
            p_value = min(other["p_value"][row] * comparisons, 1)
            found = f"p = {format_number(p_value, rows.P_VALUE, READABLE)}"
            if gate:
                bound = format_number(
                    other[gate.side][row], rows.limit_roles(gate.side)[gate.side], READABLE
                )
                found = f"the {gate.side} bound {bound}, which fails"
            self._first_doubt = (
                f"{contrast.method.name} is approximate, and errs too often on some counts. For "
                f"{counts.describe(row)}, the safer --method {safer.name} gives {found}."
            )

    def report(self) -> None:
        if self._doubtful:
            one, many = ("pass", "passes") if self._selection.gate else ("rejection", "rejections")
            which = f"a {one} is" if self._doubtful == 1 else f"{self._doubtful:,} {many} are"
            warn(f"{which} in doubt: {self._first_doubt}")
