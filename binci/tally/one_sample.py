"""The ways of adding up rows that give one proportion of independent trials for each row."""

import numpy as np

from binci.counts import within_population
from binci.errors import DataError, flag, note
from binci.numerics.arrays import Floats, Index
from binci.samples import Lot, Sample
from binci.tally.accumulator import AccumulatorSetup, GroupCounts, Observations, texts_at
from binci.tally.columns import Constant
from binci.tally.groups import Combinations, Groups, Totals, check_group_count


def merged_values(values: Groups, codes: Index, trials: Floats) -> tuple[list[str], Index]:
    """Names the outcomes that have trials, whatever their letter case, and renumbers `codes`."""
    (factor,) = values.factors
    keys = list(map(factor.matcher.loose_key, factor.labels))
    names: dict[str, str] = {}
    for index in np.unique(codes[trials > 0]).tolist():
        names.setdefault(keys[index], factor.labels[index])
    place = {key: index for index, key in enumerate(names)}
    merged = np.array([place.get(key, 0) for key in keys], dtype=np.intp)
    return list(names.values()) or [""], merged[codes]


class SampleTotals:
    """Successes and trials. Under --each, for every value in turn, even one that a group lacks."""

    def __init__(self, setup: AccumulatorSetup) -> None:
        self._setup, self._cells, self._totals = setup, Combinations(), Totals(2)

    def add(self, rows: Observations) -> None:
        (sample,), cells = rows.counts.arms, rows.codes.group
        if self._setup.labels.value.factors:
            cells = self._cells.codes(cells, rows.codes.value)
        self._totals.add(cells, [sample.x, sample.n])

    def result(self) -> GroupCounts:
        groups = len(self._setup.groups)
        if not self._setup.labels.value.factors:
            return GroupCounts(np.arange(groups), {}, Sample(*self._totals.of(groups)))
        (group, value), (_, trials) = self._cells.split(), self._totals.of(len(self._cells))
        names, value = merged_values(self._setup.labels.value, value, trials)
        check_group_count(groups * len(names))
        x = np.zeros((groups, len(names)))
        np.add.at(x, (group, value), trials)
        row, column = (axis.ravel() for axis in np.indices(x.shape))
        labels = {"value": texts_at(names, column)}
        return GroupCounts(row, labels, Sample(x.ravel(), x.sum(axis=1)[row]))


class LotTotals(SampleTotals):
    """Each group is a sample from one population, whose size all of its rows repeat."""

    def __init__(self, setup: AccumulatorSetup) -> None:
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
                f"{rows.describe(self._column, int(differs.argmax()))} is not the "
                f"population of its group's other rows. Group {flag('by')} what tells the "
                "populations apart."
            )

    def result(self) -> GroupCounts:
        pooled = super().result()
        (sample,), (sizes,) = pooled.counts.arms, self._sizes.of(len(self._setup.groups))
        sizes = sizes + self._column.value if isinstance(self._column, Constant) else sizes
        rule = within_population(sample.n, sizes[pooled.group])
        if rule.broken.any():
            raise DataError(f"a group's n = {sample.n[rule.broken][0]:.15g} {rule.problem}.")
        if self._setup.columns.samples:
            note(
                f"{flag('population')} was taken as the size of each whole group, and not added up."
            )
        return pooled._replace(counts=Lot(sample.x, sample.n, sizes[pooled.group]))
