"""The list of every id that belongs in n, and the match of the input's rows to it."""

import re
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from binci.counts import SizeLimit
from binci.errors import DataError, counted, flag, quoted
from binci.input.numbers import describe_cell
from binci.input.source import Chunk
from binci.ledger import Key, Ledger, Reason
from binci.numerics.arrays import Index
from binci.tally.accumulator import ByRole
from binci.tally.clauses import Clause, written
from binci.tally.groups import Factor, Groups
from binci.tally.judges import Cells
from binci.tally.observing import RowObserver
from binci.tally.roster_checks import ColumnsOfIds, EmptiedGroups
from binci.tally.roster_columns import Division
from binci.tally.roster_opening import NAME, blamed_on_roster
from binci.tally.totals_rows import SURELY_TOTAL
from binci.tally.unmatched import skeleton
from binci.tally.validator import MISSING_VALUE
from binci.tally.where import FILTERED, Filters, naming, rows_at

UNLISTED = Reason(
    "left out {rows} of {detail} that the roster lacks, such as {first}.", False, True
)
DROPPED = Reason("left out {rows} of ids that were left out of the roster.")
_UNLISTED, _DROPPED, _BLANK = -1, -2, -3
_MOST_NAMED = 8
_IDLE_IN_TIME = re.compile(
    r"(?<=\d{4}-\d\d-\d\d)[ T](00:00:00(\.0+)?$|(?=\d\d:))|(?<=\d\d:\d\d:\d\d)\.0+$"
)


def _key_of(ids: Groups) -> Callable[[tuple[str, ...]], tuple[str, ...]]:
    """Formats write the same number, or the same date, each in their own way."""
    keys = [factor.matcher.key for factor in ids.factors]
    return lambda id_: tuple(
        _IDLE_IN_TIME.sub("", k(text)) for k, text in zip(keys, id_, strict=True)
    )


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
        with blamed_on_roster():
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
                options, hint = self.division.options, "Keep one row for each id."
                if self._input.source.has(name):
                    both = flag(options.id_flag, ",".join([*options.ids, name]))
                    hint = f"If those are two trials, use {both}."
                raise DataError(
                    f"the id {quoted(self.ids.names(codes[row : row + 1])[0])} has two values of "
                    f"{quoted(name)}. See {describe_cell(chunk, column, int(first[codes[row]]))} "
                    f"and {describe_cell(chunk, column, row)}. {hint}"
                )
        return rows_at(chunk, first[~is_blank[first]])

    def _load(self, ledger: Ledger) -> None:
        observer = self.observer
        listed = self._one_row_for_each_id(next(observer.source.chunks), ledger)
        if not len(listed.rows):
            raise DataError("there is no id.")
        self.chunk, total = observer.filters.passing(listed), len(listed.rows)
        removed = total - len(self.chunk.rows)
        ledger.record(Key(FILTERED, counted(total, "row")), removed, flag("where"))
        series, codes = observer.series_of_counts(SizeLimit()), observer.codes(self.chunk)
        self.rows = observer.observe(Cells(self.chunk), codes, series, codes.group)
        """The labels and weight of each id. One that lacks any of them has no trial."""
        series.report()
        self._check_for_totals(codes.trial)
        ledger.extend(series.validator.ledger)
        places = np.full(len(self.ids), _DROPPED)
        places[codes.trial] = np.where(
            self.rows.counts.has_trials, np.arange(len(codes.trial)), _DROPPED
        )
        self._places = dict(
            zip(self.ids.tuples(np.arange(len(places))), places.tolist(), strict=True)
        )
        self._by_key: dict[tuple[str, ...], int] = {}

    def _check_for_totals(self, ids: Index) -> None:
        for factor, codes in zip(self.ids.factors, self.ids.label_codes(ids), strict=True):
            name = factor.field.name.strip()
            for label in filter(
                SURELY_TOTAL.match, map(factor.labels.__getitem__, np.unique(codes))
            ):
                if not self.filters.names(name, label):
                    self._ledger.doubts.append(
                        f"the roster's id {quoted(label)} looks like a row of totals. Leave it out "
                        f"with {flag('where', Clause(name, '!=', label))}. If it is an id, "
                        f"{naming(name, [label])} says so."
                    )

    def _look_up(self, ids: Groups, new: Index) -> list[int]:
        """An id that is not in the roster as it is written may be there as 7 for 7.0."""
        labels = ids.tuples(new)
        found = [self._places.get(label, _UNLISTED) for label in labels]
        if _UNLISTED not in found:
            return found
        ours, theirs = _key_of(self.ids), _key_of(ids)
        self._by_key = self._by_key or {ours(label): place for label, place in self._places.items()}
        pairs = zip(found, labels, strict=True)
        return [self._by_key.get(theirs(id_), at) if at == _UNLISTED else at for at, id_ in pairs]

    def _report_unlisted(self, ids: Groups, unlisted: Index, rows: int) -> None:
        names, leaving = ids.names(unlisted), flag("where")
        listed = {skeleton(name): name for name in map(", ".join, self._places)}
        twins = {name: listed[skeleton(name)] for name in names if skeleton(name) in listed}
        if len(ids.factors) == 1 and len(names) <= _MOST_NAMED:
            column = ids.factors[0].field.name.strip()
            # The filter names the roster's own spellings too, so that it does not seem a slip.
            kept = [[Clause.among(column, list(twins.values()))]] if twins else []
            leaving = flag("where", written([[Clause.among(column, names).negated()], *kept]))
        hint = f"Add them to the roster, or leave them out with {leaving}."
        if respelt := next(iter(twins), None):
            hint = ""
            self._ledger.doubts.append(
                f"the input's id {quoted(respelt)} looks like the roster's "
                f"{quoted(twins[respelt])}, but did not match it. If they are one, "
                f"write them alike. If not, leave out the ids that the roster lacks with {leaving}."
            )
        key = Key(UNLISTED, counted(len(unlisted), "id"))
        self._ledger.record(key, rows, quoted(names[0]), hint=hint)

    def _unfiltered(self, grouped_by: Sequence[Factor], gate_side: str | None) -> Iterator[Chunk]:
        """Gives all the input's chunks, and learns from them what the filters would hide."""
        observer, division, columns = self._input, self.division, self.division.columns
        arms, filters = observer.labels.arm, observer.filters
        named = division.repeating(
            [*columns.arm, *columns.by, *columns.subgroups, *division.options.where]
        )
        of_ids = ColumnsOfIds(observer, columns.ids, named)
        groups = [key for key in (*columns.by, *columns.subgroups) if isinstance(key, int)]
        # Only where no event is a failure, and events are chosen by filters, can a fail be hidden.
        can_hide = gate_side == "lower" and not (columns.samples or columns.outcomes)
        emptied = EmptiedGroups(observer, division.repeating(groups) if can_hide else [])
        for chunk in observer.source.chunks:
            if arms.factors and filters.tests:  # An arm is compared even if no event is left.
                arms.codes(filters.about(observer.columns.arm).passing(chunk))
            of_ids.scan(chunk)
            emptied.scan(chunk)
            yield chunk
        of_ids.report()
        emptied.report(grouped_by)

    def match(
        self, grouped_by: Sequence[Factor], gate_side: str | None
    ) -> Iterator[tuple[Chunk, Index]]:
        """Keeps the rows of the ids that count, and gives the place of each."""
        ids = Groups(self.division.columns.ids, self._input.conventions)
        # A filter on the id also removes the rows of ids that the roster does not have.
        tests = (self._input.conditions.of_test(t, "where") for t in self.division.tests_of_ids())
        filters, known = Filters(list(tests)), np.zeros(0, dtype=np.intp)
        unlisted: set[int] = set()
        unlisted_rows = 0
        for chunk in self._input.filters.apply(
            self._unfiltered(grouped_by, gate_side), self._ledger
        ):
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
        for ours, theirs in zip(self.ids.factors, ids.factors, strict=True):
            self.observer.filters.see(ours.column, theirs.labels)
        self.observer.filters.report(self._ledger, len(self.chunk.rows) > 0)
        if unlisted and (known == _UNLISTED).all():
            first, listed = (quoted(g.names(np.zeros(1, np.intp))[0]) for g in (ids, self.ids))
            raise DataError(
                f"no id of the input is in the roster. The input has {first}, where the roster "
                f"has {listed}. Write the ids alike, or name a column that both share."
            )
        if unlisted:
            self._report_unlisted(ids, np.array(sorted(unlisted)), unlisted_rows)
