"""The ways of adding up rows that give one proportion for each result row."""

from typing import Any

import numpy as np

from binci.counts import within_population
from binci.errors import DataError, note
from binci.input.numbers import describe_cell
from binci.numerics.arrays import Floats, floats
from binci.proportion.survey import Design
from binci.samples import ClusteredSample, Lot, Sample
from binci.tally.accumulator import Observations, Pooled, Setup, texts_at
from binci.tally.columns import Constant
from binci.tally.groups import Combinations, Totals, check_group_count


class SampleTotals:
    """Successes and trials. Under --each, for every value in turn, even one that a group lacks."""

    def __init__(self, setup: Setup) -> None:
        self._setup, self._cells, self._totals = setup, Combinations(), Totals(2)

    def add(self, rows: Observations) -> None:
        (sample,), cells = rows.counts.arms, rows.codes.group
        if self._setup.labels.value.factors:
            cells = self._cells.codes(cells, rows.codes.value)
        self._totals.add(cells, [sample.x, sample.n])

    def result(self) -> Pooled:
        groups = len(self._setup.labels.group)
        if not self._setup.labels.value.factors:
            return Pooled(np.arange(groups), {}, Sample(*self._totals.of(groups)))
        (values,), (group, value) = self._setup.labels.value.factors, self._cells.split()
        _, trials = self._totals.of(len(self._cells))
        keys = list(map(values.matcher.loose_key, values.labels))
        names: dict[str, str] = {}
        for index in np.unique(value[trials > 0]).tolist():
            names.setdefault(keys[index], values.labels[index])
        place = {key: index for index, key in enumerate(names)}
        merged = np.array([place.get(key, 0) for key in keys], dtype=np.intp)
        check_group_count(groups * len(names))
        x = np.zeros((groups, len(names) or 1))
        np.add.at(x, (group, merged[value]), trials)
        row, column = (axis.ravel() for axis in np.indices(x.shape))
        labels = {"value": texts_at(list(names.values()) or [""], column)}
        return Pooled(row, labels, Sample(x.ravel(), x.sum(axis=1)[row]))


class LotTotals(SampleTotals):
    """Each group is a sample from one population, whose size all of its rows repeat."""

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._column, self._sizes = setup.columns.population, Totals(1)

    def add(self, rows: Observations) -> None:
        super().add(rows)
        if not isinstance(self._column, int) or not isinstance(rows.counts, Lot):
            return
        groups, given, is_counted = rows.codes.group, rows.counts.population, rows.counts.n > 0
        (sizes,) = self._sizes.of(int(groups.max(initial=0)) + 1)
        new = is_counted & (sizes[groups] == 0)
        sizes[groups[new][::-1]] = given[new][::-1]  # backwards, so that the first row wins
        if (differs := is_counted & (sizes[groups] != given)).any():
            raise DataError(
                f"{describe_cell(rows.chunk, self._column, int(differs.argmax()))} is not the "
                "population of its group's other rows. Group --by what tells the populations apart."
            )

    def result(self) -> Pooled:
        pooled = super().result()
        (sample,), (sizes,) = pooled.counts.arms, self._sizes.of(len(self._setup.labels.group))
        sizes = sizes + self._column.value if isinstance(self._column, Constant) else sizes
        rule = within_population(sample.n, sizes[pooled.group])
        if rule.broken.any():
            raise DataError(f"a group's n = {sample.n[rule.broken][0]:.15g} {rule.problem}.")
        if not self._setup.columns.outcomes:
            note("--population was taken as the size of each whole group, and not added up.")
        return pooled._replace(counts=Lot(sample.x, sample.n, sizes[pooled.group]))


class WeightedTotals:
    """Survey weights alone: each trial is its own cluster, so sums of squares are enough."""

    def __init__(self, setup: Setup) -> None:
        self._groups, self._totals = setup.labels.group, Totals(7)

    def add(self, rows: Observations) -> None:
        (sample,), weight = rows.counts.arms, rows.survey_weight
        x, n = sample.x, sample.n
        squares = weight**2 * x, weight**2 * (n - x)
        self._totals.add(
            rows.codes.group, [x, n, n * (weight > 0), weight * x, weight * n, *squares]
        )

    def result(self) -> Pooled:
        x, n, trials, successes, total, of_successes, of_failures = self._totals.of(
            len(self._groups)
        )
        p = successes / np.where(total > 0, total, 1)
        residual = (1 - p) ** 2 * of_successes + p**2 * of_failures
        sums = Design(trials, trials, successes, total, residual, of_successes + of_failures)
        return Pooled(np.arange(len(x)), {}, ClusteredSample(x, n, sums))


class ClusterTotals:
    """The weighted successes and trials of each cluster in each group."""

    def __init__(self, setup: Setup) -> None:
        self._groups, self._clusters, self._totals = setup.labels.group, Combinations(), Totals(5)

    def add(self, rows: Observations) -> None:
        (sample,), weight = rows.counts.arms, rows.survey_weight
        x, n = sample.x, sample.n
        clusters = self._clusters.codes(rows.codes.group, rows.codes.cluster)
        self._totals.add(clusters, [x, n, n * (weight > 0), weight * x, weight * n])

    def result(self) -> Pooled:
        group, _ = self._clusters.split()

        def by_group(values: Any) -> Floats:
            return floats(np.bincount(group, values, len(self._groups)))

        *_, hits, sizes = by_cluster = self._totals.of(len(self._clusters))
        x, n, trials, successes, total = map(by_group, by_cluster)
        p = successes / np.where(total > 0, total, 1)
        residual = by_group((hits - p[group] * sizes) ** 2)
        sums = Design(trials, by_group(sizes > 0), successes, total, residual, by_group(sizes**2))
        return Pooled(np.arange(len(x)), {}, ClusteredSample(x, n, sums))
