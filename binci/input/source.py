"""What every reader gives: named columns, in chunks that know where their rows came from."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import Any, NamedTuple, TypeGuard
from unicodedata import normalize

import pyarrow as pa

from binci.errors import DataError, InputError, flag, note, quoted, warn
from binci.ledger import Key, Ledger, Reason

CELLS_PER_CHUNK = 400_000
PREVIEW_ROWS = 100_000
_CHARACTERS_PER_CHUNK = 2**23
RULE = Reason("skipped {rows}.", unit="ruled line", is_layout=True)
_USUAL_NAMES = ("x", "n", "successes", "trials")


@dataclass(frozen=True)
class ReadOptions:
    """What the user said about a file, and what the caller hopes to find in it."""

    delimiter: str | None = None
    encoding: str | None = None
    no_header: bool = False
    count_matching_names: Callable[[Sequence[str]], int] = lambda cells: 0
    """How many names a row matches if it has all the wanted ones; otherwise 0."""
    default_names: tuple[str, ...] = ()
    """The names of the columns, if the file holds just that many numbers and no header."""
    _: KW_ONLY
    sheet: str | None = None
    records: str | None = None
    header_rows: int | None = None
    na: Sequence[str] = ()
    """The marks that the user gave for a missing value."""
    named: Sequence[str] = ()
    """Every name that the user's flags might mean as a column. Some will not exist."""
    skip_unused: bool = False
    """Whether a reader may give nulls for the columns that are not `used_names`."""
    previewed: Callable[[Sequence[str]], Sequence[str]] = lambda names: ()
    """Which of these columns it should then still give for the first `PREVIEW_ROWS`."""
    rows_are_trials: bool = False
    """Whether, in a table of one column, a blank row is one whose cell is empty."""
    ledger: Ledger = field(default_factory=Ledger)
    file: str = ""
    """The name that starts each message, when there are several inputs."""
    is_roster: bool = False
    passed_on: set[str] | None = None
    """If another file may need them, it collects the flags that do not apply to this one."""

    def leave_out(self, reason: Reason, rows: int, first: str = "", detail: str = "") -> None:
        """Records rows that a reader does not pass on."""
        self.ledger.record(Key(reason, detail, self.file), rows, first)

    def record_doubt(self, message: str) -> None:
        """Records a fact of the file's structure that shows lost or doubled trials."""
        self.ledger.doubts.append(f"{self.file}: {message}" if self.file else message)

    def note(self, message: str) -> None:
        note(f"{self.file}: {message}" if self.file else message)

    def warn(self, message: str) -> None:
        warn(f"{self.file}: {message}" if self.file else message)

    @cached_property
    def used_names(self) -> frozenset[str]:
        return frozenset(map(fold_case, (*self.named, *_USUAL_NAMES)))

    def is_na(self, cell: str) -> bool:
        """Says whether the user named this text as a mark for a missing value."""
        return bool(self.na) and fold_case(cell) in map(fold_case, self.na)

    def needs(self, name: str) -> bool:
        return not self.skip_unused or fold_case(name) in self.used_names

    @property
    def header_sample(self) -> int:
        """Says how many rows under the names show where the header ends."""
        return (self.header_rows or 0) + 30

    def is_count_column(self, name: str, names: Sequence[str]) -> bool:
        """Says whether the counts cannot be found among `names` without this one."""
        if fold_case(name) not in self.used_names or not self.count_matching_names(names):
            return False
        return not self.count_matching_names([other for other in names if other != name])

    def check_flags(self, what: str, *applicable: str) -> None:
        """Speaks up about each flag that was given, but means nothing for `what`."""
        for name in "sheet", "records", "header_rows", "delimiter", "encoding", "no_header":
            if name in applicable or (value := getattr(self, name)) in (None, False):
                continue
            if self.passed_on is not None:
                self.passed_on.add(name)
                continue
            if name in ("sheet", "records", "header_rows"):
                raise InputError(f"{flag(name, value)} does not apply to {what}. Leave it out.")
            ignored = f"{flag(name)} does not apply to {what}, and was ignored."
            if self.file:  # Another of the files may need it.
                self.note(ignored)
            else:
                self.warn(f"{ignored} Leave it out.")


class Chunk(NamedTuple):
    """Consecutive rows of the input."""

    rows: pa.RecordBatch
    locate: Callable[[int], str]
    """For a row of the chunk, its place in the file, such as "line 12"."""


class Source(NamedTuple):
    """An open input: its columns, and its rows a chunk at a time."""

    names: list[str]
    chunks: Iterator[Chunk]
    """At least one, which may be empty. All have one schema."""
    input_width: int
    """The columns after this many are dotted names, which reach into the input's own."""
    delimiter: str | None = None
    advice: str = ""
    """What to try if the columns are not the expected ones."""
    nested: Sequence[str] = ()
    """Some of the dotted names that could be asked for."""
    slow_to_open: bool = False
    """Whether opening it has read all of it."""
    is_typed: bool = False
    """Whether the format has a null of its own, so that a text such as NA is a label."""

    def column(self, name: str, option: str) -> int:
        found = positions_of(self.names, name)
        if len(found) > 1:
            raise DataError(f"{len(found)} columns are named {quoted(name)}. Rename one.")
        if not found:
            raise InputError(
                f"{flag(option)}: there is no column {quoted(name)}. {self.describe()}"
            )
        return found[0]

    def has(self, name: str) -> bool:
        return fold_case(name) in map(fold_case, self.names)

    def describe(self) -> str:
        inside = f"Dots reach inside them: {quote_all(self.nested)}. " if self.nested else ""
        names = quote_all(self.names[: self.input_width])
        return f"The columns are {names}. {inside}{self.advice}".rstrip()


def is_path(value: object) -> TypeGuard[str | os.PathLike[str]]:
    return isinstance(value, str | os.PathLike)


def are_files(inputs: Iterable[object]) -> bool:
    """Says whether each input is a path or None for stdin, and so none is a frame."""
    return all(each is None or is_path(each) for each in inputs)


def quote_all(names: Sequence[str], most: int = 30) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(quoted(name, 80) for name in names[:most]) + more


def rows_per_chunk(width: int) -> int:
    return max(1, CELLS_PER_CHUNK // max(width, 1))


def row_locator(unit: str, numbers: Sequence[int]) -> Callable[[int], str]:
    """Makes a `locate` for rows that each have a number in the file."""
    return lambda row: f"{unit} {numbers[row]}"


def chunks_of_lines(
    rows: Iterable[tuple[int, Sequence[Any]]], schema: pa.Schema
) -> Iterator[Chunk]:
    """Gathers rows, each its line's number and its cells, into chunks."""
    rest, size, is_full = iter(rows), rows_per_chunk(4 * len(schema)), True
    while is_full:
        lines, table, characters = [], [], 0
        for line, cells in rest:
            lines.append(line)
            table.append(cells)
            characters += sum(len(cell) for cell in cells if isinstance(cell, str))
            if len(lines) == size or characters > _CHARACTERS_PER_CHUNK:
                break
        else:
            is_full = False
        columns = [[cells[i] for cells in table] for i in range(len(schema))]
        yield Chunk(pa.record_batch(columns, schema=schema), row_locator("line", lines))


def unused_name(name: str, taken: Iterable[str]) -> str:
    """Names a column that binci adds, so that it differs from the input's."""
    folded = set(map(fold_case, taken))
    while name in folded:
        name = f"input_{name}"
    return name


def fold_case(name: str) -> str:
    """Drops a name's letter case, and puts one space for any gap or line break."""
    return normalize("NFC", " ".join(name.split()).casefold())


def positions_of(names: Sequence[str], name: str) -> list[int]:
    """Finds a name among them. Letter case and outer spaces matter only to break a tie."""
    exact = [i for i, known in enumerate(names) if known == name]
    return exact or [i for i, known in enumerate(names) if fold_case(known) == fold_case(name)]
