"""The ways of adding up rows that set each arm against a baseline."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from binci.errors import DataError, InputError, counted, note, quoted, warn
from binci.input.numbers import as_labelled, describe_cell, keys_of, label_key
from binci.input.source import Chunk, quote_all
from binci.numerics.arrays import Floats, Index
from binci.tally.groups import Combinations, Groups, Totals, unlabelled
from binci.tally.pools import Pooled, texts_at
from binci.tally.shape import Shape

TWO_GROUPS = ("x1", "n1", "x2", "n2")
PAIRS = ("both", "first_only", "second_only", "neither")
_MOST_PAIRED_ARMS = 1000
# What is known of one id in one arm. 0 is that it has no row.
_NO_OUTCOME, _FAILURE, _SUCCESS = 1, 2, 3


class _Arms:
    def __init__(self, column: int, shape: Shape) -> None:
        self._column, self._shape = column, shape
        self._arms, self._field = Groups([column]), pa.field("", pa.string())

    def _arm_of(self, chunk: Chunk) -> Index:
        self._field = chunk.rows.schema.field(self._column)
        return self._arms.places(chunk)

    def _contrasts(self, groups: int) -> tuple[int, list[int], Pooled]:
        """The baseline, the other arms, and a row for each of those in each group."""
        names = [name for (name,) in self._arms.keys]
        gaps = keys_of(["", *self._shape.na], self._field)
        arms = [arm for arm, name in enumerate(names) if label_key(name) not in gaps]
        found = f"The arms found: {quote_all([names[arm] for arm in arms]) or 'none'}."
        if self._shape.baseline is None:
            raise InputError(f"name the arm to compare the others with: --baseline ARM. {found}")
        wanted = as_labelled(self._shape.baseline.strip(), self._field)
        matches = [arm for arm in arms if names[arm] == wanted]
        matches = matches or [arm for arm in arms if label_key(names[arm]) == label_key(wanted)]
        if len(matches) != 1:
            raise InputError(f"--baseline {quoted(wanted)} is not one of the arms. {found}")
        if not (others := [arm for arm in arms if arm != matches[0]]):
            raise DataError(f"there is no arm to compare with the baseline. {found}")
        self._arms.note_lookalikes("arms")
        group, other = (axis.ravel() for axis in np.indices((groups, len(others))))
        labels = {
            "arm": texts_at(names, np.array(others)[other]),
            "baseline": texts_at(names, np.full(len(group), matches[0])),
        }
        return matches[0], others, Pooled(group, labels, {}, {})


class Independent(_Arms):
    def __init__(self, column: int, shape: Shape) -> None:
        super().__init__(column, shape)
        self._cells, self._totals = Combinations(), Totals(2)

    def add(self, chunk: Chunk, groups: Index, counts: Sequence[Floats], amount: Floats) -> None:
        self._totals.add(self._cells.places(groups, self._arm_of(chunk)), counts)

    def result(self, groups: int) -> Pooled:
        baseline, others, rows = self._contrasts(groups)
        grid = np.zeros((2, groups, len(self._arms)))
        grid[:, *self._cells.parts()] = self._totals.of(len(self._cells))
        first, second = grid[:, :, others].reshape(2, -1), grid[:, rows.group, baseline]
        return rows._replace(counts=dict(zip(TWO_GROUPS, [*first, *second], strict=True)))


class Paired(_Arms):
    def __init__(self, column: int, id_column: int, shape: Shape) -> None:
        super().__init__(column, shape)
        self._id_column = id_column
        self._ids, self._units = Groups([id_column]), Combinations()
        self._known = np.zeros((0, 0), dtype=np.int8)

    def _make_room(self) -> None:
        (units, arms), wanted = self._known.shape, len(self._units)
        if len(self._arms) > _MOST_PAIRED_ARMS:
            raise DataError(
                f"--arm {self._shape.arm} has over {_MOST_PAIRED_ARMS:,} values. "
                "Are --arm and --pair swapped?"
            )
        more = (0, wanted if wanted > units else 0), (0, len(self._arms) - arms)
        self._known = np.pad(self._known, more)

    def add(self, chunk: Chunk, groups: Index, counts: Sequence[Floats], amount: Floats) -> None:
        na = self._shape.na
        no_arm = unlabelled(chunk, self._column, na, frozenset([""]))
        rows = np.flatnonzero(~no_arm & ~unlabelled(chunk, self._id_column, na))
        arm = self._arm_of(chunk)[rows]
        unit = self._units.places(groups[rows], self._ids.places(chunk)[rows])
        self._make_room()
        repeated = np.ones(len(rows), dtype=bool)
        repeated[np.unique(unit * len(self._arms) + arm, return_index=True)[1]] = False
        if (repeated := repeated | (self._known[unit, arm] > 0)).any():
            at = int(repeated.argmax())
            name = list(self._arms.keys)[arm[at]][0]
            raise DataError(
                f"{describe_cell(chunk, self._id_column, int(rows[at]))} comes twice in arm "
                f"{quoted(name)}, so it has no single pair. Keep one row for each id and arm, "
                "or tell them apart with --by."
            )
        self._known[unit, arm] = _NO_OUTCOME + counts[0][rows] + counts[1][rows]

    def _note_unmatched(self, count: int, example: int, *arms: int) -> None:
        names = " and ".join(quoted(list(self._arms.keys)[arm][0]) for arm in arms)
        which = (
            f"{counted(count, 'unmatched id')}, such as {quoted(list(self._ids.keys)[example][0])}"
        )
        if self._shape.missing == "failure":
            note(f"counted {which}, as a failure in whichever of {names} has no row for it.")
        elif self._shape.gate:
            warn(f"the verdict leaves out {which}, without an outcome in both {names}.")
        else:
            note(f"left out {which}, without an outcome in both {names}.")

    def result(self, groups: int) -> Pooled:
        baseline, others, rows = self._contrasts(groups)
        group, ids = self._units.parts()
        known = self._known[: len(group)]
        counts = np.zeros((4, groups, len(others)))
        for index, arm in enumerate(others):
            sides = known[:, [arm, baseline]]
            alone = (sides.max(axis=1) > 0) & (sides.min(axis=1) < _FAILURE)
            matched = sides.max(axis=1) > 0
            if self._shape.missing != "failure":
                matched &= ~alone
            cell = (sides[matched] != _SUCCESS) @ np.array([2, 1])
            np.add.at(counts[:, :, index], (cell, group[matched]), 1)
            if alone.any():
                self._note_unmatched(int(alone.sum()), ids[alone.argmax()], arm, baseline)
        return rows._replace(counts=dict(zip(PAIRS, counts.reshape(4, -1), strict=True)))
