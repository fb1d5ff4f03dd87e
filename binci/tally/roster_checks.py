"""Checks a call with a roster against all the input's rows, before any filter takes some away."""

from collections.abc import Collection, Sequence

import numpy as np

from binci.errors import flag, quoted, warn
from binci.input.source import Chunk
from binci.numerics.arrays import Index
from binci.tally.clauses import Clause
from binci.tally.groups import Factor, Groups, Totals
from binci.tally.observing import RowObserver
from binci.tally.where import naming

# Among fewer ids, it may well be chance that none has two values.
_FEWEST_IDS, _FEWEST_OTHERS = 10, 5


class ColumnsOfIds:
    """Warns of a column of the input that describes the ids, and so should have been the roster's.

    Such a column repeats the roster where the user meant to divide it, so every n is too large.
    """

    def __init__(self, observer: RowObserver, ids: Sequence[int], columns: Collection[int]) -> None:
        self._observer, self._ids, self._rows = (
            observer,
            Groups(ids, observer.conventions),
            Totals(1),
        )
        self._watched = {Factor(column, observer.conventions): Totals(1) for column in columns}
        """Each id's value, counting from 1. A column drops out once some id has two."""

    def scan(self, chunk: Chunk) -> None:
        if not self._watched:
            return
        ids = self._ids.codes(chunk)
        self._rows.add(ids, [np.ones(len(ids))])
        for factor, firsts in list(self._watched.items()):
            (known,), given = firsts.of(len(self._ids)), factor.codes(chunk) + 1
            is_new = known[ids] == 0
            known[ids[is_new]] = given[is_new]
            if (known[ids] != given).any():
                del self._watched[factor]

    def _describes_ids(self, factor: Factor, values: Index) -> bool:
        if factor.column in self._observer.columns.arm:  # Every id is meant to be in every arm.
            return bool(factor.labels[1:]) and len(values) >= _FEWEST_IDS
        # An id's one event has one term, of course, and a rare flag is the same in most ids' rows.
        times = np.bincount(values[self._rows.of(len(values))[0] > 1], minlength=1)
        return int(times.sum()) >= max(_FEWEST_IDS, int(times.max()) + _FEWEST_OTHERS)

    def report(self) -> None:
        for factor, firsts in self._watched.items():
            values = firsts.of(len(self._ids))[0].astype(np.intp)
            is_settled = self._observer.filters.vouches_for(factor.column)
            if self._describes_ids(factor, values) and not is_settled:
                name, label = factor.field.name.strip(), next(filter(None, factor.labels))
                warn(
                    f"n is probably too large. Each id has just one value of {quoted(name)}, but "
                    "the roster has no such column, so every value got the whole roster as its n. "
                    "Name the roster's own column in its place. If every id does belong to every "
                    f"value, add {naming(name, [label])} to say so."
                )


class EmptiedGroups:
    """Warns of a group whose every event was filtered out. It has no result, so it cannot fail."""

    def __init__(self, observer: RowObserver, columns: Collection[int]) -> None:
        self._filters = observer.filters
        self._factors = [Factor(column, observer.conventions) for column in columns]

    def scan(self, chunk: Chunk) -> None:
        for factor in self._factors:
            factor.codes(self._filters.about([factor.column]).passing(chunk))

    def report(self, grouped_by: Collection[Factor]) -> None:
        for factor in self._factors:
            left = {label for f in grouped_by if f.column == factor.column for label in f.labels}
            if lost := [label for label in factor.labels if label not in left]:
                name = factor.field.name.strip()
                warn(
                    f"{flag('where')} left no row of {quoted(lost[0])} in {quoted(name)}, so that "
                    "group has no verdict. To count it as having no success, give the test to "
                    f"{flag('outcome')} instead. To leave it out, add "
                    f"{flag('where', Clause.among(name, lost).negated())}."
                )
