"""The columns that answer a question about clustered or weighted arms, or clustered pairs."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from binci.analysis.base import T, Values
from binci.analysis.cluster_count import explain_failure
from binci.analysis.method_options import MethodOptions
from binci.analysis.two_samples import ComparisonAnalysis
from binci.analysis.verdict import Gate
from binci.comparison import catalogue
from binci.comparison.clusters.approximate import ClusteredComparison
from binci.comparison.clusters.arms import compare_arms
from binci.comparison.clusters.pairs import compare_pairs
from binci.comparison.clusters.strict import ArmClusters
from binci.comparison.request import ComparisonRequest, compare_summaries
from binci.errors import flag, silenced, warn
from binci.proportion.gaffke import Clusters, ClustersByRow
from binci.samples import Counts, Pairs
from binci.tabular import rows
from binci.tally.options import BatchOptions


class ClusteredArmsAnalysis(ComparisonAnalysis):
    """The comparison of arms whose trials are clustered or weighted."""

    DESIGN, SAFER, DIAGNOSTICS = catalogue.CLUSTERS, "rao-scott", ("standard_error", "at_risk")
    TOO_FEW = "two clusters in each arm"
    RISK = "an arm's trials, or its rarer outcome, lie mostly in a few clusters"

    def __init__(self, method_options: MethodOptions, options: BatchOptions) -> None:
        super().__init__(method_options, options.measure)
        self._options, (self._usual, *_, self._strict) = options, self.methods
        self.sampling_unit = options.cluster_noun
        if not options.cluster:
            self.methods = self.methods[:-1]
        if method_options.gate and options.has_plain_clusters:
            self.default = self._strict

    def map_requests(self, task: Callable[[ComparisonRequest], T]) -> list[T]:
        def checked(request: ComparisonRequest) -> T:
            if request.method == self._strict:
                self._options.check_has_clusters(self._strict.name, self._usual.name)
            return task(request)

        return super().map_requests(checked)

    def approximate(self, request: ComparisonRequest, counts: Any) -> ClusteredComparison:
        return compare_arms(request, counts.sums)

    def clusters_of(self, counts: Any) -> Any:
        """What the strict method takes."""
        return ArmClusters(Clusters.of(counts.first_clusters), Clusters.of(counts.second_clusters))

    def compare(self, request: ComparisonRequest, counts: Any) -> ClusteredComparison:
        if request.method != self._strict:
            return self.approximate(request, counts)
        with silenced():  # the estimate and effective_n are the same for every method
            found = self.approximate(replace(request, method=self._usual), counts)
        usable = ~np.isnan(counts.rates).any(axis=0)  # survey weights can all be 0
        clusters = self.clusters_of(counts.take(usable))
        _, *strict = compare_summaries(request, clusters, clusters.mirrored())
        found.lower[usable], found.upper[usable], found.p_value[usable] = strict
        return found._replace(at_risk=np.zeros(len(counts), dtype=bool))

    def is_uniform(self, counts: Counts, values: Values) -> Any:
        """Where the data say nothing of how alike a cluster's trials are."""
        return np.all([(arm.x == 0) | (arm.x == arm.n) for arm in counts.arms], axis=0)

    def best_run(self, counts: Any, gate: Gate) -> tuple[ClustersByRow, str]:
        """The clusters whose number decides a run in which the arms agree, and its description."""
        outcome = "failure" if gate.side == "lower" else "success"
        return counts.first_clusters, f"no {outcome} in either arm"

    def collect_advice(self, request: ComparisonRequest, counts: Counts, values: Values) -> None:
        super().collect_advice(request, counts, values)
        name = request.method.name
        self.remarks.add(
            "too few",
            counts.has_trials & np.isnan(values["lower"]),
            lambda row: f"no interval for {counts.describe(row)}: it needs {self.TOO_FEW}.",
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
                f"{self.RISK}.{self._alternative(request, counts.take([row]))}"
            ),
            warn,
        )
        if (gate := self.method_options.gate) and request.method == self._strict:
            rate = 1 + gate.threshold if gate.side == "lower" else 1 - gate.threshold
            if self.measure != "difference":  # with no successes a ratio has no limit
                rate = gate.threshold if (self.measure, gate.side) == ("ratio", "lower") else 0
            clusters, best_run = self.best_run(counts, gate)
            explain_failure(self, values, clusters, request.tail, rate, best_run)

    def _alternative(self, request: ComparisonRequest, counts: Counts) -> str:
        if not self._options.cluster:
            is_usual = request.method == self._usual
            return "" if is_usual else f" {flag('method', self.SAFER)} covers better."
        found = self.estimate(replace(request, method=self._strict), counts)
        strict = flag("method", self._strict.name)
        return f" The strict {strict} gives {self.describe_limits(found)}."


class ClusteredPairsAnalysis(ClusteredArmsAnalysis):
    """The comparison of pairs that are repeated, or lie in clusters."""

    DESIGN = catalogue.CLUSTERED_PAIRS
    ROLES: ClassVar[Mapping[str, rows.Role]] = dict.fromkeys(
        (*Pairs.COLUMNS, "difference_sd"), rows.NUMBER
    )
    TOO_FEW = "two clusters"
    RISK = "it rests on the few clusters in which the arms differ"

    def approximate(self, request: ComparisonRequest, counts: Any) -> ClusteredComparison:
        return compare_pairs(request, counts.sums)

    def estimate(self, request: ComparisonRequest, counts: Any) -> Values:
        """Adds the standard deviation of a cluster's difference, from which `size` plans."""
        spread = np.sqrt(counts.sums.variance * counts.sums.clusters)
        spread = np.where(counts.sums.clusters > 1, spread, np.nan)
        return super().estimate(request, counts) | {"difference_sd": spread}

    def clusters_of(self, counts: Any) -> Any:
        return Clusters.of(counts.clusters)

    def is_uniform(self, counts: Counts, values: Values) -> Any:
        return values["standard_error"] == 0

    def best_run(self, counts: Any, gate: Gate) -> tuple[ClustersByRow, str]:
        return counts.clusters, "no difference"
