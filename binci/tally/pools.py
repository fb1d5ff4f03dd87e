"""The ways of adding up rows that give one proportion for each result row."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from binci.errors import DataError
from binci.input.numbers import describe_cell, label_key
from binci.input.source import Chunk
from binci.numerics.arrays import Floats, Index, floats
from binci.proportion.survey import Design
from binci.tally.groups import Combinations, Groups, Totals


class Pooled(NamedTuple):
    """Result rows."""

    group: Index
    labels: dict[str, Any]
    """Text columns that go before the counts."""
    counts: dict[str, Floats]
    facts: dict[str, Floats]
    """What else the method needs: a population, or the fields of a `Design`."""


class Pool(Protocol):
    def add(self, chunk: Chunk, groups: Index, counts: Sequence[Floats], amount: Floats) -> None:
        """`amount` is each row's survey weight, or 1."""

    def result(self, groups: int) -> Pooled: ...


def texts_at(texts: Sequence[str], picks: Index) -> Any:
    return np.array(texts, dtype=object)[picks]


class Sums:
    def __init__(self, names: Sequence[str]) -> None:
        self._names, self._totals = names, Totals(len(names))

    def add(self, chunk: Chunk, groups: Index, counts: Sequence[Floats], amount: Floats) -> None:
        self._totals.add(groups, counts)

    def result(self, groups: int) -> Pooled:
        counts = dict(zip(self._names, self._totals.of(groups), strict=True))
        return Pooled(np.arange(groups), {}, counts, {})


class EachValue:
    """Every value of the outcome in turn, also for a group in which it never occurs."""

    def __init__(self, column: int) -> None:
        self._values, self._cells, self._totals = Groups([column]), Combinations(), Totals(1)

    def add(self, chunk: Chunk, groups: Index, counts: Sequence[Floats], amount: Floats) -> None:
        self._totals.add(self._cells.places(groups, self._values.places(chunk)), counts[1:])

    def result(self, groups: int) -> Pooled:
        (group, value), (trials,) = self._cells.parts(), self._totals.of(len(self._cells))
        texts = [text for (text,) in self._values.keys]
        spelling: dict[str, str] = {}
        for index in np.unique(value[trials > 0]).tolist():
            spelling.setdefault(label_key(texts[index]), texts[index])
        place = {key: index for index, key in enumerate(spelling)}
        merged = np.array([place.get(label_key(text), 0) for text in texts], dtype=np.intp)
        names = list(spelling.values()) or [""]
        x = np.zeros((groups, len(names)))
        np.add.at(x, (group, merged[value]), trials)
        row, column = (axis.ravel() for axis in np.indices(x.shape))
        counts = {"x": x.ravel(), "n": x.sum(axis=1)[row]}
        return Pooled(row, {"value": texts_at(names, column)}, counts, {})


class Weighted:
    """Survey weights alone: each trial is its own cluster, so sums of squares are enough."""

    def __init__(self) -> None:
        self._totals = Totals(7)

    def add(self, chunk: Chunk, groups: Index, counts: Sequence[Floats], amount: Floats) -> None:
        x, n = counts
        squares = amount**2 * x, amount**2 * (n - x)
        self._totals.add(groups, [x, n, n * (amount > 0), amount * x, amount * n, *squares])

    def result(self, groups: int) -> Pooled:
        x, n, trials, successes, total, of_successes, of_failures = self._totals.of(groups)
        p = successes / np.where(total > 0, total, 1)
        residual = (1 - p) ** 2 * of_successes + p**2 * of_failures
        design = Design(trials, trials, successes, total, residual, of_successes + of_failures)
        return Pooled(np.arange(groups), {}, {"x": x, "n": n}, design._asdict())


class Clustered:
    def __init__(self, columns: Sequence[int]) -> None:
        self._ids, self._clusters, self._totals = Groups(columns), Combinations(), Totals(5)

    def add(self, chunk: Chunk, groups: Index, counts: Sequence[Floats], amount: Floats) -> None:
        x, n = counts
        places = self._clusters.places(groups, self._ids.places(chunk))
        self._totals.add(places, [x, n, n * (amount > 0), amount * x, amount * n])

    def result(self, groups: int) -> Pooled:
        self._ids.note_lookalikes("clusters")
        group = self._clusters.parts()[0]

        def summed(values: Any) -> Floats:
            return floats(np.bincount(group, values, groups))

        by_cluster = self._totals.of(len(self._clusters))
        x, n, trials, successes, total = map(summed, by_cluster)
        hits, sizes = by_cluster[3:]
        p = successes / np.where(total > 0, total, 1)
        residual = summed((hits - p[group] * sizes) ** 2)
        design = Design(trials, summed(sizes > 0), successes, total, residual, summed(sizes**2))
        return Pooled(np.arange(groups), {}, {"x": x, "n": n}, design._asdict())


class Lots:
    """Each group is a sample from one population, whose size all of its rows repeat."""

    def __init__(self, column: int) -> None:
        self._column, self._sizes = column, Totals(1)

    def add(self, chunk: Chunk, groups: Index, given: Floats) -> None:
        """`given` is 0 for a row that is left out."""
        (sizes,) = self._sizes.of(int(groups.max(initial=0)) + 1)
        new = (given > 0) & (sizes[groups] == 0)
        sizes[groups[new][::-1]] = given[new][::-1]  # backwards, so that the first row wins
        if (differs := (given > 0) & (sizes[groups] != given)).any():
            raise DataError(
                f"{describe_cell(chunk, self._column, int(differs.argmax()))} is not the "
                "population of its group's other rows. Group --by what tells the populations apart."
            )

    def sizes(self, groups: int) -> Floats:
        (sizes,) = self._sizes.of(groups)
        return np.where(sizes > 0, sizes, np.nan)
