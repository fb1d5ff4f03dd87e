"""Every row that was read and not counted. The notes and the verdict both come from here."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from binci.errors import counted, note, warn


class Reason(NamedTuple):
    """Why rows were left out."""

    message: str
    """A template for the note."""
    fails_verdict: bool = False
    """Such a row may have held a trial, so the counts are incomplete without it."""
    is_warning: bool = False
    unit: str = "row"
    is_layout: bool = False
    """Such a row holds no data, so a report does not mention it."""


TITLE = Reason("skipped {rows} above the header.", unit="line", is_layout=True)
BLANK = Reason("skipped {rows}.", unit="blank row", is_layout=True)
REPEATED_HEADER = Reason("skipped {rows} of the header.", unit="repeat", is_layout=True)
FOOTNOTE = Reason("left out {rows} of footnotes under the table, from {first}.", unit="line")


class Key(NamedTuple):
    """What the rows of one entry have in common. A text is empty where it does not apply."""

    reason: Reason
    detail: str = ""
    file: str = ""
    outcome: str = ""

    def describe(self, rows: int, first: str) -> str:
        how_many = counted(rows, self.reason.unit)
        return self.reason.message.format(
            count=rows, rows=how_many, detail=self.detail, first=first
        )


@dataclass
class Entry:
    """The rows left out under one key."""

    rows: int = 0
    first: str = ""
    """Where the first one is, and what it holds."""
    groups: set[int] = field(default_factory=set)
    """The groups that they belong to. Empty if that is unknown."""
    hint: str = ""
    """What another call would count. It follows the message."""


class Ledger:
    """The rows left out so far, and the doubts about those that were counted."""

    def __init__(self) -> None:
        self.entries: dict[Key, Entry] = {}
        self.doubts: list[str] = []
        """Signs that the counts are not the ones meant, such as an empty file among several."""

    def record(
        self, key: Key, rows: int, first: str = "", groups: Iterable[int] = (), hint: str = ""
    ) -> None:
        if rows:
            entry = self.entries.setdefault(key, Entry(first=first, hint=hint))
            entry.rows += rows
            entry.groups.update(groups)

    def extend(self, other: "Ledger") -> None:
        """Adds the entries and doubts of another file, or another outcome."""
        self.entries |= other.entries
        self.doubts += other.doubts

    def report(self) -> None:
        """Gives a line for each entry, and for each doubt."""
        for key, entry in self.entries.items():
            text = f"{key.describe(entry.rows, entry.first)} {entry.hint}".rstrip()
            (warn if key.reason.is_warning else note)(f"{key.file}: {text}" if key.file else text)
        for doubt in self.doubts:
            warn(doubt)
