"""Turns a source into counts: a row for each of its rows, or for each group of them."""

from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from binci.counts import SizeLimit
from binci.errors import DataError, counted, note, silenced
from binci.input.source import Chunk, Source
from binci.ledger import Ledger
from binci.numerics.arrays import Index
from binci.samples import Counts, Pairs, Sample
from binci.tally.accumulator import (
    Accumulator,
    AccumulatorSetup,
    GroupCounts,
    Observations,
    merged,
    texts_at,
)
from binci.tally.checks import Check, CheckSetup, Spellings
from binci.tally.columns import find_columns
from binci.tally.groupings import Groupings
from binci.tally.ids import IdTotals
from binci.tally.judges import Cells
from binci.tally.observing import RowObserver, Series
from binci.tally.options import BatchOptions
from binci.tally.repeats import Repeats
from binci.tally.roster import Roster
from binci.tally.roster_columns import Division
from binci.tally.totals_rows import TotalsRows
from binci.tally.validator import RowValidator

CHECKS: tuple[type[Check], ...] = (TotalsRows, Repeats, Spellings)


class CountBlock(NamedTuple):
    """Some result rows, before their answers."""

    kept: pa.RecordBatch | None
    """The user's columns."""
    labels: dict[str, Any]
    counts: Counts
    group: Index
    """The number by which the ledger knows each row's group."""
    names: pa.RecordBatch | None = None
    """The column that names each row, where rows are not pooled."""


class _Tally(NamedTuple):
    """The running totals of one series, in each grouping."""

    series: Series
    setups: Sequence[AccumulatorSetup]
    totals: Sequence[Accumulator]

    def add(self, rows: Observations, groups: Sequence[Index]) -> None:
        for totals, group in zip(self.totals, groups, strict=True):
            totals.add(rows._replace(codes=rows.codes._replace(group=group)))

    def result(self, groupings: Groupings) -> GroupCounts:
        """Every grouping has the same rows, so only the first gives notes."""
        results, validator = [], self.series.validator
        for index, (setup, totals) in enumerate(zip(self.setups, self.totals, strict=True)):
            with silenced() if index else nullcontext():
                result = totals.result()
            results.append(result._replace(group=groupings.number(index, result.group)))
            for key, entry in setup.validator.ledger.entries.items():
                entry.groups = {groupings.number(index, group) for group in entry.groups}
                validator.ledger.entries.setdefault(key, entry).groups |= entry.groups
        validator.ledger.doubts += self.setups[0].validator.ledger.doubts
        self.series.report()
        result = merged(results)
        if not validator.outcome:
            return result
        column = texts_at([validator.outcome], np.zeros_like(result.group))
        return result._replace(labels={"outcome": column} | result.labels)


class RowCounter:
    """Counts one source, and records in the ledger each row that it leaves out."""

    def __init__(
        self, source: Source, listing: Source | None, options: BatchOptions, ledger: Ledger
    ) -> None:
        """`listing` is the source of the roster, if there is one."""
        self._options, self._ledger, self._roster = options, ledger, None
        if listing is None:
            self.columns, self.names = find_columns(options, source), source.names
            self._observer = RowObserver(source, options, self.columns, options.where)
            self._labels, self._filters = self._observer.labels, self._observer.filters
        else:
            division = Division(source, listing, options)
            self.columns, self._observer = division.columns, division.observer_of_input()
            self.names = division.names
            self._roster = roster = Roster(division, self._observer, ledger)
            self._labels, self._filters = roster.labels, roster.filters

    def by_row(self, size_limit: SizeLimit) -> Iterator[CountBlock]:
        """Gives at least one block, which may be empty."""
        observer = self._observer
        series = observer.series_of_counts(size_limit)
        for chunk in observer.chunks(self._ledger):
            codes = observer.codes(chunk)
            rows = observer.observe(Cells(chunk), codes, series, codes.group)
            kept = chunk.rows.select(range(observer.source.input_width))
            names = chunk.rows.select(self.columns.label)
            yield CountBlock(kept, {}, rows.counts, codes.group, names)
        series.report()
        self._ledger.extend(series.validator.ledger)

    def _checks(self, choices: Sequence[Sequence[Series]], groupings: Groupings) -> list[Check]:
        outcomes = (series.outcome for series, *_ in choices if series.outcome)
        setup = CheckSetup(
            self._options,
            self._observer.source.names,
            self._observer.conventions,
            self._observer.columns,
            {column for outcome in outcomes for column in outcome.condition.columns},
            self._labels,
            groupings.factors,
            self._filters,
            self._ledger,
        )
        return [check(setup) for check in CHECKS]

    def _tally(
        self, series: Series, groupings: Groupings, design: type[Accumulator], gate_side: str | None
    ) -> _Tally:
        labels, setups = self._labels._replace(value=series.values), []
        totals: list[Accumulator] = []
        for grouping in groupings.each:
            validator = RowValidator(self._options, series.validator.outcome)
            setup = AccumulatorSetup(
                self.columns, grouping, labels, validator, self._filters, gate_side
            )
            setups.append(setup)
            if self._options.ids:
                totals.append(IdTotals(setup, design, grouping.members))
            else:
                totals.append(design(setup))
        return _Tally(series, setups, totals)

    def _chunks(
        self, groupings: Groupings, gate_side: str | None
    ) -> Iterator[tuple[Chunk, Index | None]]:
        """Gives the rows that count, with the place of each one's id in any roster."""
        if self._roster:
            return self._roster.match(groupings.factors, gate_side)
        return ((chunk, None) for chunk in self._observer.chunks(self._ledger))

    def by_group(
        self, design: type[Accumulator], size_limit: SizeLimit, gate_side: str | None
    ) -> CountBlock:
        observer, groupings = self._observer, Groupings(self.columns, self._observer, self._roster)
        # A row is never left out of a total for its size.
        choices = list(map(observer.readings_of, observer.columns.outcomes))
        choices = choices or [[observer.series_of_counts(SizeLimit())]]
        running = [[self._tally(s, groupings, design, gate_side) for s in c] for c in choices]
        checks = self._checks(choices, groupings)
        for chunk, members in self._chunks(groupings, gate_side):
            cells, codes = Cells(chunk), observer.codes(chunk)
            groups = groupings.codes(cells, members)
            codes = codes._replace(group=groups[groupings.coarsest])
            codes = codes if members is None else codes._replace(trial=members)
            numbers = groupings.numbers(groups)
            for tally in (tally for readings in running for tally in readings):
                tally.add(rows := observer.observe(cells, codes, tally.series, numbers), groups)
            for check in checks:
                check.scan(chunk, rows)
            running = [r[1:] if r[-1].series.is_borne_out and r[1:] else r for r in running]
        results = []
        for tally, *_ in running:
            results.append(tally.result(groupings))
            self._ledger.extend(tally.series.validator.ledger)
        for check in checks:
            check.report()
        kept, pooled = groupings.arrange(merged(results))
        _check_totals(pooled.counts, size_limit)
        return CountBlock(kept, pooled.labels, pooled.counts, pooled.group)


def _check_totals(counts: Counts, size_limit: SizeLimit) -> None:
    is_sample = isinstance(counts, Sample)
    if is_sample and (largest := counts.arms[0].n.max(initial=0)) > size_limit.max_n:
        raise DataError(f"a group's {size_limit.problem(largest)}")
    if empty := int((~counts.has_trials).sum()):
        lacking = "trials" if is_sample else "trials in one arm"
        lacking = "pairs" if isinstance(counts, Pairs) else lacking
        note(f"no interval for {counted(empty, 'group')} with no {lacking}.", in_caption=True)
