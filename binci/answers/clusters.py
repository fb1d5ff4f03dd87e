"""The columns that answer a question about clustered or weighted arms, or clustered pairs."""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from binci.answers.analysis import Values
from binci.answers.two_samples import ComparisonAnalysis
from binci.comparison import catalogue
from binci.comparison.clusters.arms import compare_arms
from binci.comparison.clusters.methods import ClusteredComparison
from binci.comparison.clusters.pairs import compare_pairs
from binci.comparison.contrast import Contrast
from binci.errors import warn
from binci.samples import Counts, Pairs
from binci.tabular import rows


class ClusteredArmsAnalysis(ComparisonAnalysis):
    """The comparison of arms whose trials are clustered or weighted."""

    DESIGN, SAFER, DIAGNOSTICS = catalogue.CLUSTERS, "rao-scott", ("standard_error", "at_risk")
    TOO_FEW = "two clusters in each arm"
    RISK = "an arm's trials, or its rarer outcome, lie mostly in a few clusters"

    def compare(self, contrast: Contrast, counts: Any) -> ClusteredComparison:
        return compare_arms(contrast, counts.sums)

    def is_uniform(self, counts: Counts, values: Values) -> Any:
        """Where the data say nothing of how alike a cluster's trials are."""
        return np.all([(arm.x == 0) | (arm.x == arm.n) for arm in counts.arms], axis=0)

    def collect_advice(self, request: Contrast, counts: Counts, values: Values) -> None:
        super().collect_advice(request, counts, values)
        name = request.method.name
        advice = "" if name == self.SAFER else f" --method {self.SAFER} covers better."
        self.remarks.add(
            "too few",
            counts.has_trials & np.isnan(values["lower"]),
            lambda row: f"no interval for {counts.describe(row)}: it needs {self.TOO_FEW}.",
            warn,
        )
        self.remarks.add(
            "no variance",
            self.is_uniform(counts, values) & ~np.isnan(values["lower"]) & (name == self.SAFER),
            lambda row: (
                f"nothing varies between the clusters of {counts.describe(row)}, so each "
                "counts as one trial an arm. Data that vary can give a much narrower interval."
            ),
        )
        self.remarks.add(
            f"{name} at risk",
            values["at_risk"] == 1,
            lambda row: (
                f"the {name} interval for {counts.describe(row)} may be too narrow: "
                f"{self.RISK}.{advice}"
            ),
            warn,
        )


class ClusteredPairsAnalysis(ClusteredArmsAnalysis):
    """The comparison of pairs that are repeated, or lie in clusters."""

    DESIGN = catalogue.CLUSTERED_PAIRS
    ROLES: ClassVar[Mapping[str, rows.Role]] = dict.fromkeys(Pairs.COLUMNS, rows.NUMBER)
    TOO_FEW = "two clusters"
    RISK = "it rests on the few clusters in which the arms differ"

    def compare(self, contrast: Contrast, counts: Any) -> ClusteredComparison:
        return compare_pairs(contrast, counts.sums)

    def is_uniform(self, counts: Counts, values: Values) -> Any:
        return values["standard_error"] == 0
