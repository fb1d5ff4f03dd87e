"""Counts a roster's ids in each group and arm, whether or not they have rows there.

Ids that no design tells apart form a class. Those without rows are only counted by class, and for
some groups at a time, so memory does not grow with ids times groups.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from binci.numerics.arrays import Floats, Index, Mask, floats
from binci.samples import Lot
from binci.tally.accumulator import Observations
from binci.tally.groups import check_group_count
from binci.tally.roster import Roster

_SLOTS_AT_ONCE = 500_000


def traits_of(rows: Observations) -> list[Floats | Index]:
    """Gives each row's value for each of `options.TRAITS`."""
    codes, counts = rows.codes, rows.counts
    population = counts.population if isinstance(counts, Lot) else rows.survey_weight
    return [codes.id, codes.stratum, codes.cluster, rows.survey_weight, population]


class IdCells(NamedTuple):
    """A cell is an id in a group and an arm where it has rows."""

    group: Index
    arm: Index
    id: Index


class Slots(NamedTuple):
    """Each class in each arm of some groups."""

    groups: range
    shape: tuple[int, int, int]
    """The groups of the input's own columns, the arms that repeat the roster, and the classes."""
    group: Index
    """Counts from the first of `groups`."""
    arm: Index
    member: Index
    """One id of the class, by its place in the roster."""
    size: Floats
    of_cell: Index
    """The slot of each cell. It is out of range for a cell of another group."""

    def marked(self, is_marked: Mask) -> Floats:
        """Counts the marked cells in each slot."""
        slots = self.of_cell[is_marked & (self.of_cell >= 0) & (self.of_cell < len(self.size))]
        return floats(np.bincount(slots, minlength=len(self.size)))

    def least_of_arms(self, values: Floats) -> Floats:
        least = values.reshape(self.shape).min(axis=1, keepdims=True, initial=np.inf)
        return floats(np.broadcast_to(least, self.shape).ravel())


class Members:
    """The ids of a roster, as one grouping divides them."""

    def __init__(self, roster: Roster, group: Index) -> None:
        """`group` is each id's group among those that the roster's own columns make."""
        rows, labels = roster.rows, roster.observer.labels
        self.rows = rows._replace(codes=rows.codes._replace(group=group))
        self.has_arms, self._ids = bool(labels.arm.factors), roster.ids
        self._class = np.arange(len(group))
        if not labels.id.factors:  # a pair is of single ids
            self._class = np.zeros_like(self._class)
            for values in group, rows.codes.arm, rows.counts.has_trials, *traits_of(rows):
                codes = np.unique(values, return_inverse=True)[1]
                self._class = np.unique(self._class << 32 | codes, return_inverse=True)[1]
        self._first = np.unique(self._class, return_index=True)[1]
        self.sizes = floats(np.bincount(self._class, rows.counts.has_trials, len(self._first)))
        self.width = int(group.max(initial=-1)) + 1
        """How many groups the roster's own columns make."""

    def name(self, places: Index) -> str:
        """Names the first of these ids."""
        return self._ids.names(self.rows.codes.trial[places[:1]])[0]

    def lacking(self, member: int, present: Index) -> Index:
        """Lists the ids in the class of `member` that are not among those present."""
        return np.setdiff1d(np.flatnonzero(self._class == self._class[member]), present)

    def slots(self, cells: IdCells, groups: int, arms: Index) -> Iterator[Slots]:
        """`arms` are those that repeat the roster, or just 0. It gives at least one part."""
        width, listed = max(self.width, 1), self.rows.codes
        check_group_count(each := len(arms) * len(self.sizes))
        place = cells.group // width * len(arms) + np.searchsorted(arms, cells.arm)
        of_cell = place * len(self.sizes) + self._class[cells.id]
        step = max(_SLOTS_AT_ONCE // max(each, 1), 1)
        for start in range(0, max(groups // width, 1), step):
            shape = min(step, groups // width - start), len(arms), len(self.sizes)
            outer, arm, class_ = (axis.ravel() for axis in np.indices(shape))
            member = self._first[class_]
            yield Slots(
                range(start * width, (start + shape[0]) * width),
                shape,
                outer * width + listed.group[member],
                arms[arm] + listed.arm[member],
                member,
                self.sizes[class_],
                of_cell - start * each,
            )
