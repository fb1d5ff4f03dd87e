"""What a check of the rows that are added up is given, and the check of how labels are spelt."""

from collections.abc import Collection, Sequence
from typing import NamedTuple, Protocol

from binci.errors import quoted, warn
from binci.input.labels import CellConventions
from binci.input.source import Chunk
from binci.ledger import Ledger
from binci.tally.accumulator import ByRole, Observations
from binci.tally.columns import Columns
from binci.tally.groups import Factor, Groups
from binci.tally.options import BatchOptions
from binci.tally.where import Filters


class CheckSetup(NamedTuple):
    """What a check is made from."""

    options: BatchOptions
    names: Sequence[str]
    conventions: CellConventions
    columns: Columns
    judged: Collection[int]
    """The columns that the outcomes test."""
    labels: ByRole[Groups]
    grouped_by: Sequence[Factor]
    filters: Filters
    ledger: Ledger


class Check(Protocol):
    """Watches the rows for a sign that the counts are not the ones meant. It changes none."""

    def __init__(self, setup: CheckSetup) -> None: ...

    def scan(self, chunk: Chunk, rows: Observations) -> None: ...

    def report(self) -> None: ...


class Spellings:
    """Points out labels that were kept apart though they look alike, and groups with no label."""

    def __init__(self, setup: CheckSetup) -> None:
        self._labels, self._ledger = setup.labels, setup.ledger
        self._grouped_by, self._has_roster = setup.grouped_by, bool(setup.options.roster)

    def scan(self, chunk: Chunk, rows: Observations) -> None:
        """The groups keep every label already."""

    def report(self) -> None:
        for factor in self._labels.cluster.factors:
            if (label := factor.written_two_ways()) is not None:
                self._ledger.doubts.append(
                    f"{quoted(label)} and {quoted(label + '.0')} count as two clusters, which "
                    "makes the interval too narrow if they are one. Write the ids alike."
                )
        for factor in () if self._has_roster else self._labels.trial.factors:
            if (label := factor.written_two_ways()) is not None:
                warn(
                    f"{quoted(label)} and {quoted(label + '.0')} count as two ids. If they are "
                    "one, write them alike."
                )
        for factor in self._grouped_by:
            factor.note_lookalikes("groups")
        for role, groups in self._labels._asdict().items():
            for factor in groups.factors:
                factor.note_lookalikes({"stratum": "strata", "trial": "ids"}.get(role, f"{role}s"))
        for factor in self._grouped_by:
            factor.note_blanks()
