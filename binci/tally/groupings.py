"""Groups the same rows in several ways in one pass, as SQL's GROUPING SETS do.

--by alone is one grouping. --subtotals adds each shorter start of it, and --subgroups adds one
with each further column.
"""

from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np
import pyarrow as pa

from binci.input.source import Chunk
from binci.ledger import Ledger
from binci.numerics.arrays import Index
from binci.tabular.arrow import take, take_rows
from binci.tabular.cells import as_text
from binci.tally.accumulator import GroupCounts
from binci.tally.columns import ColumnOrTest, Columns
from binci.tally.groups import Factor, Groups, check_group_count
from binci.tally.judges import Answer, Cells
from binci.tally.members import Members
from binci.tally.observing import RowObserver
from binci.tally.roster import Roster
from binci.tally.slips import report_slips
from binci.tally.where import answers_of

N = TypeVar("N", int, Index)
_ANSWERS = {Answer.YES: "yes", Answer.NO: "no"}


class _Side:
    """The groups that the columns of one source make. The last may be a test."""

    def __init__(self, keys: Sequence[ColumnOrTest], observer: RowObserver) -> None:
        tests = (observer.conditions.of_test(k, "subgroups") for k in keys if isinstance(k, str))
        self.test = next((test.keeping_case() for test in tests), None)
        width = len(observer.source.names)
        columns = [width if isinstance(key, str) else key for key in keys]
        self.groups = Groups(columns, observer.conventions)

    def codes(self, cells: Cells) -> Index:
        chunk = cells.chunk
        if self.test:
            words = pa.array([_ANSWERS.get(answer) for answer in Answer], pa.string())
            answers = take(words, answers_of(self.test, cells))
            chunk = Chunk(chunk.rows.append_column(self.test.text, answers), chunk.locate)
        return self.groups.codes(chunk)


class Grouping:
    """One way to group the rows. Each group of the input's columns meets each of the roster's."""

    def __init__(
        self, keys: Sequence[ColumnOrTest], observer: RowObserver, roster: Roster | None
    ) -> None:
        listed = [roster and roster.division.in_roster(key) for key in keys]
        self._is_listed = [key is not None for key in listed]
        own = [key for key, found in zip(keys, listed, strict=True) if found is None]
        self.own, self.members = _Side(own, observer), None
        self.listed = _Side([], observer)
        if roster:
            self.listed = _Side([k for k in listed if isinstance(k, int | str)], roster.observer)
            self.members = Members(roster, self.listed.codes(Cells(roster.chunk)))
        self._width = len(self.listed.groups)

    def __len__(self) -> int:
        return len(self.own.groups) * self._width

    def codes(self, cells: Cells, members: Index | None) -> Index:
        own = self.own.codes(cells)
        if self.members is None:
            return own
        check_group_count(len(self))
        return np.asarray(own * self._width + self.members.rows.codes.group[members])

    def _in_order(self, own: Sequence[Any], listed: Sequence[Any]) -> list[Any]:
        sides = iter(own), iter(listed)
        return [next(sides[is_listed]) for is_listed in self._is_listed]

    @property
    def factors(self) -> list[Factor]:
        return self._in_order(self.own.groups.factors, self.listed.groups.factors)

    def _parts(self) -> list[tuple[Groups, Index]]:
        numbers = np.divmod(np.arange(len(self)), max(self._width, 1))
        return list(zip((self.own.groups, self.listed.groups), numbers, strict=True))

    def ranks(self) -> list[Index]:
        """Gives, for each column, the order in which each group's label first came."""
        return self._in_order(*(groups.label_codes(picks) for groups, picks in self._parts()))

    def labels(self) -> pa.RecordBatch | None:
        """Gives a row for each group."""
        if not any(self._is_listed):
            return self.own.groups.labels()
        found = ((groups.labels(), picks) for groups, picks in self._parts())
        sides = [[] if b is None else _columns(take_rows(b, picks)) for b, picks in found]
        fields, columns = zip(*self._in_order(*sides), strict=True)
        return pa.record_batch(list(columns), schema=pa.schema(fields))


def _columns(batch: pa.RecordBatch) -> list[tuple[pa.Field, pa.Array]]:
    return list(zip(batch.schema, batch.columns, strict=True))


def _padded(labels: pa.RecordBatch | None, schema: pa.Schema, length: int) -> pa.RecordBatch:
    """Cuts a grouping's labels to the columns of --by, or fills those up with nulls."""
    columns = [] if labels is None else labels.columns[: len(schema)]
    columns += [pa.nulls(length, field.type) for field in list(schema)[len(columns) :]]
    return pa.record_batch(columns, schema=schema)


class Groupings:
    """All the groupings of one call. The first is that of --by alone."""

    def __init__(self, columns: Columns, observer: RowObserver, roster: Roster | None) -> None:
        self._options, by = observer.options, columns.by
        sets: list[Sequence[ColumnOrTest]] = [by, *([*by, key] for key in columns.subgroups)]
        sets += [by[:depth] for depth in range(len(by)) if self._options.subtotals]
        self.each = [Grouping(keys, observer, roster) for keys in sets]
        self.coarsest = 1 if self._options.subtotals else 0
        self._depth = len(by)

    @property
    def factors(self) -> list[Factor]:
        """The user's columns that make groups."""
        further = (g for g in self.each[1:] if self._options.subgroups)
        plain = (g.factors[-1] for g in further if not (g.own.test or g.listed.test))
        return [*self.each[0].factors, *plain]

    def codes(self, cells: Cells, members: Index | None) -> list[Index]:
        return [grouping.codes(cells, members) for grouping in self.each]

    def number(self, grouping: int, group: N) -> N:
        """Numbers the groups of all groupings together, before their sizes are known."""
        return group * len(self.each) + grouping

    def numbers(self, codes: Sequence[Index]) -> Index:
        if not codes[1:]:
            return codes[0]
        return np.stack([self.number(*pair) for pair in enumerate(codes)], axis=1)

    def _subgroups(self, grouping: Grouping, index: int) -> tuple[dict[str, Any], Index]:
        """Names the groups of one grouping, and ranks them. A blank goes last, and yes first."""
        labels, size = grouping.labels(), len(grouping)
        if not index or labels is None:
            return dict.fromkeys(("factor", "subgroup"), np.full(size, None)), np.zeros(size, int)
        field, column = _columns(labels)[-1]
        names = np.array([text or None for text in as_text(column, field).to_pylist()], object)
        rank = names != "yes" if grouping.own.test or grouping.listed.test else grouping.ranks()[-1]
        rank = np.where([name is None for name in names], 2**32, rank)
        return {"factor": np.full(size, field.name, object), "subgroup": names}, rank

    def _describe(self, index: int) -> tuple[dict[str, Any], Index]:
        """Gives the added columns of one grouping, and the keys that put its groups in order."""
        grouping, size = self.each[index], len(self.each[index])
        ranks = grouping.ranks()[: self._depth]
        added = {"depth": np.full(size, len(ranks))} if self._options.subtotals else {}
        ranks += [np.full(size, -1)] * (self._depth - len(ranks))
        rank = np.zeros(size, int)
        if self._options.subgroups:
            added, rank = self._subgroups(grouping, index)
        return added, np.array([*ranks, np.full(size, index), rank], dtype=np.int64)

    def arrange(self, found: GroupCounts) -> tuple[pa.RecordBatch | None, GroupCounts]:
        """Puts each result row under the one that holds it, and gives the user's columns."""
        for side in (side for g in self.each for side in (g.own, g.listed)):
            if side.test:
                report_slips([side.test], Ledger())
        labels = self.each[0].labels()
        if not self.each[1:] and not self._options.roster:
            return (None if labels is None else take_rows(labels, found.group)), found
        group, index = np.divmod(found.group, len(self.each))
        rows = np.cumsum([0, *map(len, self.each)])[index] + group
        added, keys = zip(*map(self._describe, range(len(self.each))), strict=True)
        order = np.lexsort(np.hstack(keys)[::-1, rows])
        found, rows = found.take(order), rows[order]
        columns = {name: np.concatenate([one[name] for one in added])[rows] for name in added[0]}
        found = found._replace(labels=found.labels | columns)
        if labels is None:
            return None, found
        schema = pa.schema([field.with_nullable(True) for field in labels.schema])
        table = pa.Table.from_batches([_padded(g.labels(), schema, len(g)) for g in self.each])
        arrays = [take(column.combine_chunks(), rows) for column in table.columns]
        return pa.record_batch(arrays, schema=schema), found
