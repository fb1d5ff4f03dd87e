"""What a user should know before acting on a comparison. Each kind of advice is given once."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from binci.answers.analysis import Values
from binci.answers.selection import Selection
from binci.comparison import catalogue
from binci.comparison.contrast import Contrast
from binci.errors import counted, note, silenced, warn
from binci.numerics.arrays import Mask
from binci.output.rounding import READABLE, show
from binci.samples import Counts
from binci.tabular import rows


class ComparisonAdvice:
    """Gathers the advice on comparisons over all rows and methods."""

    def __init__(self, selection: Selection) -> None:
        self._selection = selection
        self._notes: Counter[str] = Counter()
        """How many rows each applies to. A note has {where} in it."""
        self._doubtful, self._first_doubt = 0, ""

    def count(self, applies: Mask, template: str) -> None:
        self._notes[template] += int(applies.sum())

    def consider(self, contrast: Contrast, values: Values, default: str) -> None:
        name, side, bound = contrast.method.name, contrast.confidence.side, values["estimate"]
        if side != "two-sided":
            edges = {"lower": (-1, 0), "upper": (1, np.inf)}[side]
            edge = edges[contrast.measure != "difference"]
            self.count(
                (values[side] == bound) & (bound != edge),
                f"the {name} interval has no width{{where}}, which overstates what the counts "
                f"show. Use {'a higher --level' if name == default else f'--method {default}'}.",
            )

    def second_opinion(
        self,
        contrast: Contrast,
        safer: catalogue.Method,
        counts: Counts,
        values: Values,
        estimate: Callable[[Contrast, Any], Values],
    ) -> None:
        """Counts the passes, or the rejections of --null, that the safer method would reverse."""
        gate, alpha = self._selection.gate, float(contrast.confidence.alpha)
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
            table = " against ".join(f"{arm.x[row]:.15g}/{arm.n[row]:.15g}" for arm in counts.arms)
            found = f"p = {show(other['p_value'][row], rows.P_VALUE, READABLE)}"
            if gate:
                bound = show(
                    other[gate.side][row], rows.limit_roles(gate.side)[gate.side], READABLE
                )
                found = f"the {gate.side} bound {bound}, which fails"
            self._first_doubt = (
                f"{contrast.method.name} is approximate, and errs too often on some counts. For "
                f"{table}, the safer --method {safer.name} gives {found}."
            )

    def give(self) -> None:
        for template, count in (+self._notes).items():
            note(template.replace("{where}", f" in {counted(count, 'row')}" if count > 1 else ""))
        if self._doubtful:
            one, many = ("pass", "passes") if self._selection.gate else ("rejection", "rejections")
            which = f"a {one} is" if self._doubtful == 1 else f"{self._doubtful:,} {many} are"
            warn(f"{which} in doubt: {self._first_doubt}")
