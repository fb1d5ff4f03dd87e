"""The ways of adding up clustered or weighted trials, for one proportion or for arms."""

from collections.abc import Iterable, Sequence

import numpy as np

from binci.comparison.clusters.arms import ArmSums
from binci.errors import flag, note
from binci.numerics.arrays import Floats, Index, floats
from binci.proportion.gaffke import split_by_row
from binci.proportion.survey import ClusterSums, SurveySums
from binci.samples import ClusteredArms, ClusteredSample, Sample
from binci.tally.accumulator import AccumulatorSetup, GroupCounts, Observations
from binci.tally.groups import Combinations, Totals
from binci.tally.two_arms import ArmTotals


def _cluster_terms(rows: Observations, sample: Sample) -> list[Floats]:
    """x and n, and then the fields of `ClusterSums`."""
    x, n, weight = sample.x, sample.n, rows.survey_weight
    return [x, n, n * (weight > 0), weight * x, weight * n]


def _trial_terms(rows: Observations, sample: Sample) -> list[Floats]:
    """With weights alone each trial is its own cluster, so two sums of squares stand for all."""
    squares = rows.survey_weight**2
    return [*_cluster_terms(rows, sample), squares * sample.x, squares * (sample.n - sample.x)]


def _weighted_sums(totals: Iterable[Floats]) -> SurveySums:
    """Turns the totals of `_trial_terms` into the sums of a survey."""
    _, _, trials, successes, total, of_successes, of_failures = totals
    p = successes / np.where(total > 0, total, 1)
    residual = (1 - p) ** 2 * of_successes + p**2 * of_failures
    return SurveySums(trials, trials, successes, total, residual, of_successes + of_failures)


class WeightedTotals:
    """Weighted trials in each group."""

    def __init__(self, setup: AccumulatorSetup) -> None:
        self._groups, self._totals = setup.groups, Totals(7)

    def add(self, rows: Observations) -> None:
        self._totals.add(rows.codes.group, _trial_terms(rows, *rows.counts.arms))

    def result(self) -> GroupCounts:
        x, n, *_ = totals = self._totals.of(len(self._groups))
        sample = ClusteredSample(x, n, _weighted_sums(totals), np.full(len(x), None))
        return GroupCounts(np.arange(len(x)), {}, sample)


class ClusterTotals:
    """The weighted successes and trials of each cluster in each group."""

    def __init__(self, setup: AccumulatorSetup) -> None:
        self._groups, self._clusters, self._totals = setup.groups, Combinations(), Totals(5)

    def add(self, rows: Observations) -> None:
        clusters = self._clusters.codes(rows.codes.group, rows.codes.cluster)
        self._totals.add(clusters, _cluster_terms(rows, *rows.counts.arms))

    def result(self) -> GroupCounts:
        (group, _), groups = self._clusters.split(), len(self._groups)
        totals = self._totals.of(len(group))
        x, n = (floats(np.bincount(group, values, groups)) for values in totals[:2])
        sums = SurveySums.of(ClusterSums(*totals[2:]), group, groups)
        clusters = split_by_row(totals[3], totals[4], group, groups)
        return GroupCounts(np.arange(groups), {}, ClusteredSample(x, n, sums, clusters))


class WeightedArmTotals(ArmTotals):
    """Weighted trials in each arm."""

    SUMS = 7

    def sums_of(self, rows: Observations, sample: Sample) -> Sequence[Floats]:
        return _trial_terms(rows, sample)

    def result(self) -> GroupCounts:
        matched = self.match()
        arms = (_weighted_sums(map(matched.add_up, arm)) for arm in (matched.first, matched.second))
        sums, none = ArmSums.from_disjoint(*arms), np.full(len(matched.group), None)
        return matched.pooled(ClusteredArms(*matched.totals(), sums, none, none))


class ClusteredArmTotals(ArmTotals):
    """The weighted successes and trials of each cluster in each arm."""

    SUMS = 5

    def unit_of(self, rows: Observations) -> Index:
        return rows.codes.cluster

    def sums_of(self, rows: Observations, sample: Sample) -> Sequence[Floats]:
        return _cluster_terms(rows, sample)

    def result(self) -> GroupCounts:
        matched, options = self.match(), self.options
        first, second = ClusterSums(*matched.first[2:]), ClusterSums(*matched.second[2:])
        row, rows = matched.comparison, len(matched.group)
        sums = ArmSums.of(first, second, row, rows)
        clusters = (split_by_row(arm.successes, arm.total, row, rows) for arm in (first, second))
        is_shared = sums.shared_clusters.sum() > sums.clusters.sum() / 2
        if is_shared and options.arm is not None and options.survey_weight is None:
            note(
                "most clusters have trials in both arms. If each arm numbers its own, add the "
                f"arm's column to {flag('cluster')}. If they are the same subjects, "
                f"{flag('pair', ','.join(options.cluster))} compares each with itself, which is "
                "sharper, and weighs them equally."
            )
        return matched.pooled(ClusteredArms(*matched.totals(), sums, *clusters))
