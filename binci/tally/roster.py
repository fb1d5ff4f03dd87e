"""The list of every id that belongs in n, and the match of the input's rows to it."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import accumulate

import numpy as np
import pyarrow as pa

from binci.counts import SizeLimit
from binci.errors import DataError, InputError, counted, flag, quoted
from binci.input.numbers import describe_cell
from binci.input.opening import open_input
from binci.input.source import Chunk, Source
from binci.ledger import Key, Ledger, Reason
from binci.numerics.arrays import Index
from binci.tally.accumulator import ByRole
from binci.tally.clauses import Clause
from binci.tally.groups import Factor, Groups
from binci.tally.judges import Cells
from binci.tally.observing import RowObserver
from binci.tally.options import BatchOptions
from binci.tally.roster_columns import Division
from binci.tally.validator import MISSING_VALUE
from binci.tally.where import Filters, rows_at

NAME = "the roster"
UNLISTED = Reason(
    "left out {rows} of {detail} that the roster lacks, such as {first}.", False, True
)
DROPPED = Reason("left out {rows} of ids that were left out of the roster.")
_UNLISTED, _DROPPED, _BLANK = -1, -2, -3
_MOST_NAMED = 8


@contextmanager
def _blamed_on_roster() -> Iterator[None]:
    try:
        yield
    except (DataError, InputError) as error:
        raise type(error)(f"in {NAME}, {error}") from error


@contextmanager
def open_roster(options: BatchOptions, ledger: Ledger) -> Iterator[Source | None]:
    """Reads the whole roster, if there is one. The columns that no flag names become nulls."""
    if not options.roster:
        yield None
        return
    reading, chunks = options.roster_options(ledger, NAME), []
    with _blamed_on_roster(), open_input(options.roster_data, reading) as source:
        for rows, locate in source.chunks:
            for index, name in enumerate(source.names):
                if not reading.needs(name):
                    rows = rows.set_column(index, name, pa.nulls(len(rows)))
            chunks.append(Chunk(rows, locate))
    yield source._replace(chunks=iter([_joined(chunks)]))


def _joined(chunks: list[Chunk]) -> Chunk:
    table = pa.Table.from_batches([chunk.rows for chunk in chunks])
    starts = [0, *accumulate(len(chunk.rows) for chunk in chunks)]

    def locate(row: int) -> str:
        index = bisect_right(starts, row) - 1
        return chunks[index].locate(row - starts[index])

    columns = [column.combine_chunks() for column in table.columns]
    return Chunk(pa.record_batch(columns, schema=table.schema), locate)


class Roster:
    """Holds one row for each id that counts. An id's place is the number of its row."""

    def __init__(self, division: Division, observer: RowObserver, ledger: Ledger) -> None:
        """`observer` is that of the input."""
        self.division, self._ledger, self._input = division, ledger, observer
        columns, tests = division.columns_of_roster(), division.tests(in_roster=True)
        self.observer = RowObserver(division.listing, division.options, columns, tests)
        self.ids = self.observer.labels.trial
        pairs = zip(self.observer.labels, observer.labels, strict=True)
        self.labels = ByRole(*(ours if ours.factors else theirs for ours, theirs in pairs))
        self.filters = Filters([*observer.filters.tests, *self.observer.filters.tests])
        """All the call's filters. They are only asked which labels they name."""
        own = Ledger()
        with _blamed_on_roster():
            self._load(own)
        for key, entry in own.entries.items():
            ledger.record(key._replace(file=NAME), entry.rows, entry.first)

    def _one_row_for_each_id(self, chunk: Chunk, ledger: Ledger) -> Chunk:
        codes = self.ids.codes(chunk)
        is_blank = self.ids.unlabelled()
        ledger.record(Key(MISSING_VALUE, "id"), int(is_blank.sum()))
        first = np.unique(codes, return_index=True)[1]
        for column in self.division.used_in_roster() if len(first) < len(codes) else ():
            values = Factor(column, self.observer.conventions).codes(chunk)
            if (differs := (values != values[first[codes]]) & ~is_blank).any():
                row, name = int(differs.argmax()), chunk.rows.schema.names[column].strip()
                both = ",".join([*self.division.options.ids, name])
                raise DataError(
                    f"the id {quoted(self.ids.names(codes[row : row + 1])[0])} has two values of "
                    f"{quoted(name)}. See {describe_cell(chunk, column, int(first[codes[row]]))} "
                    f"and {describe_cell(chunk, column, row)}. If those are two trials, use "
                    f"{flag(self.division.options.id_flag, both)}."
                )
        return rows_at(chunk, first[~is_blank[first]])

    def _load(self, ledger: Ledger) -> None:
        observer = self.observer
        listed = self._one_row_for_each_id(next(observer.source.chunks), ledger)
        if not len(listed.rows):
            raise DataError("there is no id.")
        (self.chunk,) = observer.filters.apply([listed], ledger)
        series, codes = observer.series_of_counts(SizeLimit()), observer.codes(self.chunk)
        self.rows = observer.observe(Cells(self.chunk), codes, series, codes.group)
        """The labels and weight of each id. One that lacks any of them has no trial."""
        series.report()
        ledger.extend(series.validator.ledger)
        places = np.full(len(self.ids), _DROPPED)
        places[codes.trial] = np.where(
            self.rows.counts.has_trials, np.arange(len(codes.trial)), _DROPPED
        )
        self._places = dict(
            zip(self.ids.tuples(np.arange(len(places))), places.tolist(), strict=True)
        )
        self._by_key: dict[tuple[str, ...], int] = {}

    def _look_up(self, ids: Groups, new: Index) -> list[int]:
        """An id that is not in the roster as it is written may be there as 7 for 7.0."""
        labels = ids.tuples(new)
        found = [self._places.get(label, _UNLISTED) for label in labels]
        if _UNLISTED not in found:
            return found
        ours, theirs = ([f.matcher.key for f in groups.factors] for groups in (self.ids, ids))
        self._by_key = self._by_key or {
            tuple(key(text) for key, text in zip(ours, label, strict=True)): place
            for label, place in self._places.items()
        }
        keys = (tuple(k(text) for k, text in zip(theirs, label, strict=True)) for label in labels)
        pairs = zip(found, keys, strict=True)
        return [
            self._by_key.get(key, place) if place == _UNLISTED else place for place, key in pairs
        ]

    def _report_unlisted(self, ids: Groups, unlisted: Index, rows: int) -> None:
        hint = f"Add them to the roster, or leave them out with {flag('where')}."
        names = ids.names(unlisted[: _MOST_NAMED + 1])
        if len(ids.factors) == 1 and len(names) <= _MOST_NAMED:
            test = Clause.among(ids.factors[0].field.name.strip(), names).negated()
            hint = f"If that is right, add {flag('where', test)}."
        key = Key(UNLISTED, counted(len(unlisted), "id"))
        self._ledger.record(key, rows, quoted(names[0]), hint=hint)

    def match(self, chunks: Iterable[Chunk]) -> Iterator[tuple[Chunk, Index]]:
        """Keeps the rows of the ids that count, and gives the place of each."""
        ids = Groups(self.division.columns.ids, self._input.conventions)
        # A filter on the id also removes the rows of ids that the roster does not have.
        tests = (self._input.conditions.of_test(t, "where") for t in self.division.tests_of_ids())
        filters, known = Filters(list(tests)), np.zeros(0, dtype=np.intp)
        unlisted: set[int] = set()
        unlisted_rows = 0
        for chunk in chunks:
            codes = ids.codes(chunk)
            new = self._look_up(ids, np.arange(len(known), len(ids)))
            known = np.append(known, np.array(new, dtype=np.intp))
            places = np.where(ids.unlabelled(), _BLANK, known[codes])
            self._ledger.record(Key(MISSING_VALUE, "id"), int((places == _BLANK).sum()))
            dropped = int((places == _DROPPED).sum())
            if len(strays := np.flatnonzero(places == _UNLISTED)):
                left = ids.codes(filters.passing(rows_at(chunk, strays)))
                unlisted.update(left.tolist())
                unlisted_rows, dropped = (
                    unlisted_rows + len(left),
                    dropped + len(strays) - len(left),
                )
            self._ledger.record(Key(DROPPED), dropped)
            kept = np.flatnonzero(places >= 0)
            yield chunk if len(kept) == len(places) else rows_at(chunk, kept), places[kept]
        if unlisted and (known == _UNLISTED).all():
            theirs, ours = (quoted(g.names(np.zeros(1, np.intp))[0]) for g in (ids, self.ids))
            raise DataError(
                f"no id of the input is in the roster. The input has {theirs}, where the roster "
                f"has {ours}. Write the ids alike, or name a column that both share."
            )
        if unlisted:
            self._report_unlisted(ids, np.array(sorted(unlisted)), unlisted_rows)
