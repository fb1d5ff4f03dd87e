"""What a check of the rows that are added up is given, and the check of how labels are spelt."""

from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple, Protocol

from binci.errors import quoted, warn
from binci.input.labels import CellConventions
from binci.input.source import Chunk
from binci.ledger import Ledger
from binci.tally.accumulator import ByRole, Observations
from binci.tally.columns import Columns
from binci.tally.groups import Factor, Groups
from binci.tally.options import BatchOptions
from binci.tally.where import Filters, naming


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
        self._labels, self._ledger, self._filters = setup.labels, setup.ledger, setup.filters
        self._grouped_by, self._has_roster = setup.grouped_by, bool(setup.options.roster)

    def scan(self, chunk: Chunk, rows: Observations) -> None:
        """The groups keep every label already."""

    def _check_numbers(self, ids: Groups, kind: str, say: Callable[[str], None]) -> None:
        for factor in ids.factors:
            name, label = factor.field.name, factor.written_two_ways()
            if label is not None and not self._filters.names(name, label):
                say(
                    f"{quoted(label)} and {quoted(label + '.0')} count as two {kind}, which makes "
                    "the interval too narrow if they are one. Write the ids alike. If they are "
                    f"two, {naming(name, [label])} says so."
                )

    def report(self) -> None:
        self._check_numbers(self._labels.cluster, "clusters", self._ledger.doubts.append)
        if not self._has_roster:
            self._check_numbers(self._labels.trial, "ids", warn)
        for factor in self._grouped_by:
            factor.note_lookalikes("groups")
        for role, groups in self._labels._asdict().items():
            for factor in groups.factors:
                factor.note_lookalikes({"stratum": "strata", "trial": "ids"}.get(role, f"{role}s"))
        for factor in self._grouped_by:
            factor.note_blanks()
