"""What each design's way of adding up rows is given, and what it gives back."""

from collections.abc import Callable, Sequence, Sized
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

import numpy as np

from binci.numerics.arrays import Floats, Index, Mask
from binci.samples import Counts
from binci.tally.columns import Columns
from binci.tally.groups import Groups
from binci.tally.validator import RowValidator
from binci.tally.where import Filters

T = TypeVar("T")


class ByRole(NamedTuple, Generic[T]):
    """Something for each role that columns of labels can have."""

    group: T
    arm: T
    id: T
    stratum: T
    cluster: T
    value: T
    """The outcome itself, under --each."""
    trial: T
    """The id of --any or --all. With a roster, a row's code is the id's place in it."""


class AccumulatorSetup(NamedTuple):
    """What an accumulator is made from. The validator has the options and the ledger."""

    columns: Columns
    groups: Sized
    labels: ByRole[Groups]
    validator: RowValidator
    filters: Filters
    gate_side: str | None
    """The bound that a verdict takes, "lower" or "upper". It is None without a verdict."""


class Observations(NamedTuple):
    """The rows of one chunk. A row that was left out has no trials, and no weight."""

    codes: ByRole[Index]
    is_labelled: Mask
    """Whether it has every label that the design needs."""
    is_unknown: Mask
    """Whether it was left out, and may have held a success or a failure."""
    counts: Counts
    survey_weight: Floats
    describe: Callable[[int, int], str]
    """Names a cell for a message, from its column and its row."""


class GroupCounts(NamedTuple):
    """Result rows."""

    group: Index
    labels: dict[str, Any]
    """The columns that binci adds to name a row."""
    counts: Counts

    def take(self, rows: Index) -> "GroupCounts":
        labels = {name: values[rows] for name, values in self.labels.items()}
        return GroupCounts(self.group[rows], labels, self.counts.take(rows))


class Accumulator(Protocol):
    """Adds up the chunks of an input as one design needs."""

    def __init__(self, setup: AccumulatorSetup) -> None: ...

    def add(self, rows: Observations) -> None: ...

    def result(self) -> GroupCounts: ...


def merged(results: Sequence[GroupCounts]) -> GroupCounts:
    """Joins several results, with each group's rows together."""
    first, *others = results
    if not others:
        return first
    joined = GroupCounts(
        np.concatenate([result.group for result in results]),
        {
            name: np.concatenate([result.labels[name] for result in results])
            for name in first.labels
        },
        first.counts.followed_by([result.counts for result in others]),
    )
    return joined.take(np.argsort(joined.group, kind="stable"))


def texts_at(texts: Sequence[str], picks: Index) -> Any:
    return np.array(texts, dtype=object)[picks]
