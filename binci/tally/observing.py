"""Reads each row of a source as its labels and its counts."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from binci.counts import SizeLimit, within_population
from binci.input.labels import CellConventions
from binci.input.numbers import NumberReader, describe_cell
from binci.input.source import Chunk, Source
from binci.ledger import Ledger
from binci.numerics.arrays import Floats, Index, Mask
from binci.samples import Lot, Sample, of_samples
from binci.tally.accumulator import ByRole, Observations
from binci.tally.columns import Columns, Constant
from binci.tally.conditions import Condition, ConditionMaker
from binci.tally.count_columns import CountReader
from binci.tally.groups import Groups
from binci.tally.judges import Cells
from binci.tally.options import BatchOptions
from binci.tally.outcomes import OutcomeReader
from binci.tally.validator import RowValidator
from binci.tally.where import Filters

_NEEDED_LABELS = "cluster", "arm", "id", "stratum", "trial"


class Series(NamedTuple):
    """One pass over every row: for its counts, or for one reading of one of its outcomes.

    With neither, each row is a success.
    """

    validator: RowValidator
    values: Groups
    """The outcome's own labels, under --each."""
    samples: Sequence[CountReader] = ()
    outcome: OutcomeReader | None = None

    @property
    def is_borne_out(self) -> bool:
        return self.outcome is not None and self.outcome.condition.is_borne_out

    def read(self, cells: Cells) -> Sequence[Sample]:
        if self.outcome:
            return [self.outcome.read(cells)]
        if self.samples:
            return [reader.read(cells.chunk) for reader in self.samples]
        ones = np.ones(cells.chunk.rows.num_rows)
        return [Sample(ones, ones)]

    def report(self) -> None:
        self.validator.finish()
        for reader in [self.outcome] if self.outcome else self.samples:
            reader.report()


class RowObserver:
    """Knows how one source writes its cells, and which of its rows pass the tests in `where`."""

    def __init__(
        self, source: Source, options: BatchOptions, columns: Columns, where: Sequence[str]
    ) -> None:
        self.source, self.options, self.columns = source, options, columns
        mark = options.decimal or (None if source.delimiter == ";" else ".")
        self.conventions = conventions = CellConventions(options.na, mark, source.is_typed)
        self._counts, self._amounts = (
            NumberReader(which, source.delimiter, options.decimal, is_whole, conventions)
            for which, is_whole in (
                (columns.count_positions, not options.fractional),
                (columns.numeric_positions, False),
            )
        )
        self.conditions = ConditionMaker(source, options, conventions)
        self.filters = Filters([self.conditions.of_test(text, "where") for text in where])
        roles = (), columns.arm, columns.pair, columns.strata, columns.cluster, (), columns.ids
        self.labels = ByRole(*(Groups(role, conventions) for role in roles))
        """The groups are left to each `Grouping`, and the values to each `Series`."""

    def chunks(self, ledger: Ledger) -> Iterator[Chunk]:
        return self.filters.apply(self.source.chunks, ledger)

    def codes(self, chunk: Chunk) -> ByRole[Index]:
        return ByRole(*(groups.codes(chunk) for groups in self.labels))

    def series_of_counts(self, size_limit: SizeLimit) -> Series:
        validator, flags = RowValidator(self.options), [("x", "n"), ("x2", "n2")]
        readers = [
            CountReader(sample, validator, self._counts, self._amounts, size_limit, names)
            for sample, names in zip(self.columns.samples, flags, strict=False)
        ]
        return Series(validator, self.labels.value, readers)

    def _series_of_outcome(self, condition: Condition, name: str) -> Series:
        validator = RowValidator(self.options, name)
        reader = OutcomeReader(condition, self.columns.weight, validator, self._counts)
        values = Groups(condition.columns if self.options.each else [], self.conventions)
        return Series(validator, values, outcome=reader)

    def readings_of(self, outcome: int | str) -> list[Series]:
        name = outcome if isinstance(outcome, str) else self.source.names[outcome]
        name = name.strip() if self.columns.outcomes[1:] else ""
        readings = self.conditions.of_outcome(outcome, bool(name))
        return [self._series_of_outcome(condition, name) for condition in readings]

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

    def observe(
        self, cells: Cells, codes: ByRole[Index], series: Series, ledger_groups: Index
    ) -> Observations:
        """`ledger_groups` has, for each row, the groups that lose something if it is left out."""
        chunk, validator = cells.chunk, series.validator
        counts = of_samples(samples := series.read(cells))
        if self.columns.population is not None:
            counts = self._lot(chunk, samples[0], validator)
        weights = self._survey_weights(chunk, validator)
        is_labelled: Mask = np.ones(len(counts), dtype=bool)
        for role in _NEEDED_LABELS:
            if (groups := getattr(self.labels, role)).factors:
                unlabelled = groups.unlabelled(na_is_a_label=role in ("arm", "stratum"))
                validator.missing(unlabelled, "id" if role == "trial" else role)
                is_labelled &= ~unlabelled
        counts, is_unknown = validator.finish_chunk(chunk, counts, ledger_groups)
        if series.outcome:
            series.outcome.take_census(counts)
        if self.columns.survey_weight is not None:
            validator.weightless += int((counts.has_trials & (weights == 0)).sum())
            weights = np.nan_to_num(weights)
        return Observations(
            codes._replace(value=series.values.codes(chunk)),
            is_labelled,
            is_unknown,
            counts,
            weights,
            lambda column, row: describe_cell(chunk, column, row),
        )
