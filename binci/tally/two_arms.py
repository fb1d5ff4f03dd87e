"""The ways of adding up rows that set each arm against a baseline."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from binci.errors import DataError, InputError, flag, quoted, warn
from binci.input.labels import lookalike_key
from binci.input.source import quote_all
from binci.numerics.arrays import Floats, Index, floats
from binci.samples import Counts, Sample, TwoArms
from binci.tally.accumulator import AccumulatorSetup, GroupCounts, Observations, texts_at
from binci.tally.groups import Combinations, Factor, Totals, check_group_count
from binci.tally.where import naming


class UnitSums(NamedTuple):
    """Every unit of every comparison, with its sums in the arm and in the baseline."""

    group: Index
    """The group of each comparison."""
    labels: dict[str, Any]
    comparison: Index
    """The comparison of each unit, in rising order."""
    unit: Index
    first: Floats
    second: Floats

    def add_up(self, values: Any) -> Floats:
        """Adds up the units of each comparison."""
        return floats(np.bincount(self.comparison, values, len(self.group)))

    def totals(self) -> tuple[Floats, Floats, Floats, Floats]:
        """Gives x1, n1, x2 and n2. The sums must start with x and n."""
        x1, n1, x2, n2 = map(self.add_up, (*self.first[:2], *self.second[:2]))
        return x1, n1, x2, n2

    def pooled(self, counts: Counts) -> GroupCounts:
        return GroupCounts(self.group, self.labels, counts)


def find_arms(setup: AccumulatorSetup) -> tuple[int, list[int]]:
    """Finds the baseline of --arm, and the arms to compare with it."""
    (factor,) = setup.labels.arm.factors
    names, matcher = factor.labels, factor.matcher
    arms = np.flatnonzero(~factor.is_missing(na_is_a_label=True)).tolist()
    found = f"The arms found: {quote_all([names[arm] for arm in arms]) or 'none'}."
    if (baseline := setup.validator.options.baseline) is None:
        raise InputError(
            f"name the arm to compare the others with: {flag('baseline', 'ARM')}. {found}"
        )
    cells, keys = matcher.cells_for(baseline), matcher.keys_of([baseline])
    matches = [arm for arm in arms if names[arm] in cells]
    matches = matches or [arm for arm in arms if matcher.loose_key(names[arm]) in keys]
    if len(matches) != 1:
        raise InputError(f"{flag('baseline')} {quoted(baseline)} is not one of the arms. {found}")
    if not (others := [arm for arm in arms if arm != matches[0]]):
        raise DataError(f"there is no arm to compare with the baseline. {found}")
    return matches[0], others


class ArmTotals:
    """Sums for each unit in each arm of each group. A unit is an id, a cluster or a stratum.

    Here all rows are one unit, and the sums are x and n. Other designs override the three methods
    that say so.
    """

    SUMS = 2

    def __init__(self, setup: AccumulatorSetup) -> None:
        self.setup, self.options = setup, setup.validator.options
        self.units, self._cells, self.totals = Combinations(), Combinations(), Totals(self.SUMS)

    def unit_of(self, rows: Observations) -> Index:
        return np.zeros_like(rows.codes.group)

    def sums_of(self, rows: Observations, sample: Sample) -> Sequence[Floats]:
        return sample.x, sample.n

    def result(self) -> GroupCounts:
        matched = self.match()
        return matched.pooled(TwoArms(*matched.totals()))

    def cells_of(self, rows: Observations, arm: Index) -> Index:
        return self._cells.codes(self.units.codes(rows.codes.group, self.unit_of(rows)), arm)

    def add(self, rows: Observations) -> None:
        # Under --x2 a row has two samples, which are the arms 0 and 1.
        for index, sample in enumerate(rows.counts.arms):
            self.totals.add(self.cells_of(rows, rows.codes.arm + index), self.sums_of(rows, sample))

    def _arms(self) -> tuple[int, list[int]]:
        if not self.setup.labels.arm.factors:
            return 1, [0]
        baseline, others = find_arms(self.setup)
        (factor,) = self.setup.labels.arm.factors
        self._check_spelling(factor, factor.labels[baseline], [factor.labels[a] for a in others])
        return baseline, others

    def _check_spelling(self, factor: Factor, baseline: str, others: list[str]) -> None:
        alike = [arm for arm in others if lookalike_key(arm) == lookalike_key(baseline)]
        if alike := [arm for arm in alike if not self.setup.filters.names(factor.field.name, arm)]:
            warn(
                f"the arm {quoted(alike[0])} looks like the baseline, {quoted(baseline)}, but was "
                "compared with it. If they are one, write them alike. If not, "
                f"{naming(factor.field.name, [baseline, *alike])} says so."
            )

    def match(self) -> UnitSums:
        """Makes a comparison for each arm but the baseline, in each group."""
        baseline, others = self._arms()
        (unit, arm), (group_of, label_of) = self._cells.split(), self.units.split()
        ours, theirs = np.flatnonzero(np.isin(arm, others)), np.flatnonzero(arm == baseline)
        groups = len(self.setup.groups)
        check_group_count(max(groups, len(theirs)) * len(others))
        # Each cell of the baseline belongs to every comparison of its group.
        cells = np.append(ours, np.tile(theirs, len(others)))
        other = np.append(
            np.searchsorted(others, arm[ours]), np.arange(len(others)).repeat(len(theirs))
        )
        comparison = group_of[unit[cells]] * len(others) + other
        keys, place = np.unique(comparison << 32 | label_of[unit[cells]], return_inverse=True)
        sums = np.zeros((2, self.SUMS, len(keys)))
        sums[(arm[cells] == baseline).astype(int), :, place] = self.totals.of(len(arm))[:, cells].T
        group, other = (axis.ravel() for axis in np.indices((groups, len(others))))
        labels = {}
        for factor in self.setup.labels.arm.factors:
            labels["arm"] = texts_at(factor.labels, np.array(others)[other])
            labels["baseline"] = texts_at(factor.labels, np.full(len(group), baseline))
        return UnitSums(group, labels, keys >> 32, keys & (2**32 - 1), *sums)
