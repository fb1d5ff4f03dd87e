"""Turns a source into counts: a row for each of its rows, or for each group of them."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from binci.counts import SizeLimit, within_population
from binci.errors import DataError, counted, note
from binci.input.labels import CellConventions
from binci.input.numbers import NumberReader
from binci.input.source import Chunk, Source
from binci.ledger import Ledger
from binci.numerics.arrays import Floats, Index, Mask
from binci.samples import Counts, Lot, Pairs, Sample, TwoArms
from binci.tabular.arrow import take_rows
from binci.tally.accumulator import (
    Accumulator,
    AccumulatorSetup,
    ByRole,
    GroupCounts,
    Observations,
    texts_at,
)
from binci.tally.checks import Check, CheckSetup, Spellings
from binci.tally.columns import Columns, Constant
from binci.tally.conditions import Condition, ConditionMaker
from binci.tally.count_columns import CountReader
from binci.tally.groups import Groups
from binci.tally.options import BatchOptions
from binci.tally.outcomes import OutcomeReader
from binci.tally.repeats import Repeats
from binci.tally.totals_rows import TotalsRows
from binci.tally.validator import RowValidator
from binci.tally.where import Filters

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


class _Series(NamedTuple):
    """One pass over every row: for its counts, or for one of its outcomes."""

    readers: Sequence[CountReader | OutcomeReader]
    setup: AccumulatorSetup

    @property
    def outcomes(self) -> list[OutcomeReader]:
        return [reader for reader in self.readers if isinstance(reader, OutcomeReader)]

    @property
    def is_borne_out(self) -> bool:
        return all(reader.condition.is_borne_out for reader in self.outcomes)


@dataclass
class RowCounter:
    """Counts one source, and records in the ledger each row that it leaves out."""

    source: Source
    options: BatchOptions
    columns: Columns
    size_limit: SizeLimit
    ledger: Ledger
    gate_side: str | None

    def __post_init__(self) -> None:
        options, source, columns = self.options, self.source, self.columns
        mark = options.decimal or (None if source.delimiter == ";" else ".")
        self._conventions = conventions = CellConventions(options.na, mark, source.is_typed)
        self._counts, self._amounts = (
            NumberReader(which, source.delimiter, options.decimal, is_whole, conventions)
            for which, is_whole in (
                (columns.count_positions, not options.fractional),
                (columns.numeric_positions, False),
            )
        )
        self._conditions = ConditionMaker(source, options, conventions)
        self._filters = Filters([self._conditions.of_test(text, "where") for text in options.where])
        self._chunks = self._filters.apply(source.chunks, self.ledger)
        roles = columns.by, columns.arm, columns.pair, columns.strata, columns.cluster, ()
        self._labels = ByRole(*(Groups(role, conventions) for role in roles))

    def _setup(self, labels: ByRole[Groups], validator: RowValidator) -> AccumulatorSetup:
        return AccumulatorSetup(self.columns, labels, validator, self._filters, self.gate_side)

    def _series_of_counts(self) -> _Series:
        validator, flags = RowValidator(self.options), [("x", "n"), ("x2", "n2")]
        # A row is never left out of a total for its size.
        limit = SizeLimit() if self.options.pools_rows else self.size_limit
        readers = [
            CountReader(sample, validator, self._counts, self._amounts, limit, names)
            for sample, names in zip(self.columns.samples, flags, strict=False)
        ]
        return _Series(readers, self._setup(self._labels, validator))

    def _readings_of(self, outcome: int | str) -> list[_Series]:
        name = outcome if isinstance(outcome, str) else self.source.names[outcome]
        name = name.strip() if self.columns.outcomes[1:] else ""
        readings = self._conditions.of_outcome(outcome, bool(name))
        return [self._series_of_outcome(condition, name) for condition in readings]

    def _series_of_outcome(self, condition: Condition, name: str) -> _Series:
        validator = RowValidator(self.options, name)
        reader = OutcomeReader(condition, self.columns.weight, validator, self._counts)
        values = Groups(condition.columns if self.options.each else [], self._conventions)
        return _Series([reader], self._setup(self._labels._replace(value=values), validator))

    def _lot(self, chunk: Chunk, sample: Sample, validator: RowValidator) -> Lot:
        if isinstance(column := self.columns.population, int):
            numbers = self._counts.read(chunk, column)
            sizes = validator.check_counts(chunk, column, numbers, "Fix it.", "population")
        else:
            sizes = np.full(len(sample), column.value if isinstance(column, Constant) else np.nan)
        if not self.options.pools_rows:
            rule, blamed = within_population(sample.n, sizes), self.columns.count_positions[-1:]
            problem = "makes the sample larger than its population"
            validator.reject(rule.broken, (blamed or self.columns.numeric_positions)[-1], problem)
        return Lot(sample.x, sample.n, sizes)

    def _survey_weights(self, chunk: Chunk, validator: RowValidator) -> Floats:
        if (column := self.columns.survey_weight) is None:
            return np.ones(chunk.rows.num_rows)
        numbers = self._amounts.read(chunk, column)
        weights = validator.check_counts(chunk, column, numbers, None, "survey weight")
        # Past these, their squares overflow or vanish.
        is_extreme = (weights > 1e100) | ((weights > 0) & (weights < 1e-100))
        validator.reject(is_extreme, column, "is not from 1e-100 to 1e100", "Rescale the weights.")
        return weights

    def _observe(self, chunk: Chunk, codes: ByRole[Index], series: _Series) -> Observations:
        labels, validator = series.setup.labels, series.setup.validator
        first, *second = (reader.read(chunk) for reader in series.readers)
        counts: Counts = TwoArms(first.x, first.n, second[0].x, second[0].n) if second else first
        if self.columns.population is not None:
            counts = self._lot(chunk, first, validator)
        weights = self._survey_weights(chunk, validator)
        is_labelled: Mask = np.ones(len(counts), dtype=bool)
        for role in "cluster", "arm", "id", "stratum":
            if (groups := getattr(labels, role)).factors:
                unlabelled = groups.unlabelled(na_is_a_label=role in ("arm", "stratum"))
                validator.missing(unlabelled, role)
                is_labelled &= ~unlabelled
        counts = validator.finish_chunk(chunk, counts, codes.group)
        for reader in series.outcomes:
            reader.take_census(counts)
        validator.weightless += int((counts.has_trials & (weights == 0)).sum())
        codes = codes._replace(value=labels.value.codes(chunk))
        return Observations(chunk, codes, is_labelled, counts, np.nan_to_num(weights))

    def _codes(self, chunk: Chunk) -> ByRole[Index]:
        return ByRole(*(groups.codes(chunk) for groups in self._labels))

    def _finish(self, series: _Series) -> None:
        series.setup.validator.finish()
        for reader in series.readers:
            reader.report()
        self.ledger.extend(series.setup.validator.ledger)

    def by_row(self) -> Iterator[CountBlock]:
        """Gives at least one block, which may be empty."""
        series = self._series_of_counts()
        for chunk in self._chunks:
            rows = self._observe(chunk, self._codes(chunk), series)
            kept = chunk.rows.select(range(self.source.input_width))
            names = chunk.rows.select(self.columns.label)
            yield CountBlock(kept, {}, rows.counts, rows.codes.group, names)
        self._finish(series)

    def _checks(self, series: Iterable[_Series]) -> list[Check]:
        judged = {c for one in series for reader in one.outcomes for c in reader.condition.columns}
        setup = CheckSetup(
            self.options,
            self.source.names,
            self.columns,
            judged,
            self._labels,
            self._filters,
            self.ledger,
        )
        return [check(setup) for check in CHECKS]

    def by_group(self, accumulator: type[Accumulator]) -> CountBlock:
        choices = list(map(self._readings_of, self.columns.outcomes)) or [
            [self._series_of_counts()]
        ]
        running = [[(series, accumulator(series.setup)) for series in choice] for choice in choices]
        checks = self._checks(choice[0] for choice in choices)
        for chunk in self._chunks:
            codes = self._codes(chunk)
            for series, totals in (pair for choice in running for pair in choice):
                totals.add(rows := self._observe(chunk, codes, series))
            for check in checks:
                check.scan(rows)
            running = [c[1:] if c[1:] and c[1][0].is_borne_out else c for c in running]
        results = []
        for (series, totals), *_ in running:
            result = totals.result()
            self._finish(series)
            if outcome := series.setup.validator.outcome:
                column = texts_at([outcome], np.zeros_like(result.group))
                result = result._replace(labels={"outcome": column} | result.labels)
            results.append(result)
        for check in checks:
            check.report()
        pooled, labels = _merge(results), self._labels.group.labels()
        self._check_totals(pooled.counts)
        kept = None if labels is None else take_rows(labels, pooled.group)
        return CountBlock(kept, pooled.labels, pooled.counts, pooled.group)

    def _check_totals(self, counts: Counts) -> None:
        is_sample = isinstance(counts, Sample)
        if is_sample and (largest := counts.arms[0].n.max(initial=0)) > self.size_limit.max_n:
            raise DataError(f"a group's {self.size_limit.problem(largest)}")
        if empty := int((~counts.has_trials).sum()):
            lacking = "trials" if is_sample else "trials in one arm"
            lacking = "pairs" if isinstance(counts, Pairs) else lacking
            note(f"no interval for {counted(empty, 'group')} with no {lacking}.")


def _merge(results: Sequence[GroupCounts]) -> GroupCounts:
    """Joins the results of several outcomes, with each group's rows together."""
    first, *others = results
    order = np.argsort(np.concatenate([result.group for result in results]), kind="stable")

    def merge(*parts: Any) -> Any:
        return np.concatenate(parts)[order]

    return GroupCounts(
        merge(*(result.group for result in results)),
        {name: merge(*(result.labels[name] for result in results)) for name in first.labels},
        first.counts.map(merge, *(result.counts for result in others)),
    )
