"""The columns that answer a question about two arms within strata."""

from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from binci.analysis.base import Values
from binci.analysis.two_samples import ComparisonAnalysis
from binci.comparison import catalogue
from binci.comparison.request import ComparisonRequest
from binci.comparison.strata import StratifiedComparison, compare_strata
from binci.errors import flag, warn
from binci.output.rounding import READABLE, format_number
from binci.samples import Counts, StratifiedArms
from binci.tabular import rows

_STRATA_DISAGREE = 0.05


class StratifiedAnalysis(ComparisonAnalysis):
    """One effect, common to the strata."""

    DESIGN, DIAGNOSTICS = catalogue.STRATA, ("sparse", "biased", "crude", "reversed")
    ROLES: ClassVar[Mapping[str, rows.Role]] = {
        **ComparisonAnalysis.ROLES,
        "p_homogeneity": rows.P_VALUE._replace(part="p_homogeneity"),
    }

    def compare(self, request: ComparisonRequest, counts: StratifiedArms) -> StratifiedComparison:
        x1, n1, x2, n2 = np.hstack([np.empty((4, 0)), *counts.tables])
        row = np.arange(len(counts)).repeat([table.shape[1] for table in counts.tables])
        return compare_strata(request, (x1, n1, x2, n2), row, len(counts))

    def collect_advice(self, request: ComparisonRequest, counts: Counts, values: Values) -> None:
        super().collect_advice(request, counts, values)
        add, what = self.remarks.add, self.measure.replace("-", " ")

        def shown(name: str, row: int) -> str:
            if name == "p_homogeneity":
                return format_number(values[name][row], rows.P_VALUE, READABLE)
            return self.describe(values[name][row], "estimate", "two-sided")

        add(
            "no stratum",
            values["strata"] == 0,
            lambda row: f"no interval for {counts.describe(row)}: no stratum has both arms.",
        )
        add(
            "reversed",
            values["reversed"] == 1,
            lambda row: (
                f"the strata reverse the direction for {counts.describe(row)}: "
                f"the {what} is {shown('estimate', row)} within them, and {shown('crude', row)} "
                "from the totals."
            ),
        )
        add(
            "disagree",
            values["p_homogeneity"] < _STRATA_DISAGREE,
            lambda row: (
                f"the strata disagree about the {what} for {counts.describe(row)} (p_homogeneity "
                f"{shown('p_homogeneity', row)}), so the common one may describe none of them. "
                f"Report each too, by adding them to {flag('by')}."
            ),
        )
        add(
            "sparse",
            values["sparse"] == 1,
            lambda row: (
                f"p_homogeneity is empty for {counts.describe(row)}: too many strata are "
                "too small to test whether they agree."
            ),
        )
        add(
            "biased",
            values["biased"] == 1,
            lambda row: (
                f"many small strata push the odds ratio of {request.method.name} away from 1 for "
                f"{counts.describe(row)}. Use {flag('method', 'mantel-haenszel')} or "
                "conditional-exact."
            ),
            warn,
        )
