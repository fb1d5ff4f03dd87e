"""What each design's way of adding up rows is given, and what it gives back."""

from collections.abc import Sequence
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

import numpy as np

from binci.input.source import Chunk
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


class AccumulatorSetup(NamedTuple):
    """What an accumulator is made from. The validator has the options and the ledger."""

    columns: Columns
    labels: ByRole[Groups]
    validator: RowValidator
    filters: Filters
    gate_side: str | None
    """The bound that a verdict takes, "lower" or "upper". It is None without a verdict."""


class Observations(NamedTuple):
    """The rows of one chunk. A row that was left out has no trials, and no weight."""

    chunk: Chunk
    codes: ByRole[Index]
    is_labelled: Mask
    """Whether it has every label that the design needs."""
    counts: Counts
    survey_weight: Floats


class GroupCounts(NamedTuple):
    """Result rows."""

    group: Index
    labels: dict[str, Any]
    """Text columns that go before the counts."""
    counts: Counts


class Accumulator(Protocol):
    """Adds up the chunks of an input as one design needs."""

    def __init__(self, setup: AccumulatorSetup) -> None: ...

    def add(self, rows: Observations) -> None: ...

    def result(self) -> GroupCounts: ...


def texts_at(texts: Sequence[str], picks: Index) -> Any:
    return np.array(texts, dtype=object)[picks]
