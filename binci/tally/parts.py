"""Turns a source into counts: a row for each of its rows, or for each group of them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from binci.counts import within_population
from binci.errors import DataError, counted, note, quoted
from binci.input.numbers import NumberReader
from binci.input.source import Chunk, Source
from binci.numerics.arrays import Floats, Mask, floats
from binci.tabular.arrow import take_rows
from binci.tally import arms, pools
from binci.tally.account import Account
from binci.tally.columns import Columns, Constant
from binci.tally.counted_rows import CountedRows, Reach
from binci.tally.groups import Groups, Totals, unlabelled
from binci.tally.outcomes import Outcomes, readings
from binci.tally.shape import Shape
from binci.tally.totals_rows import TotalsRows
from binci.tally.where import filtered


class Part(NamedTuple):
    kept: pa.RecordBatch | None
    """The user's columns."""
    labels: dict[str, Any]
    counts: dict[str, Floats]
    """All 0 for a row that has none."""
    facts: dict[str, Floats]
    incomplete: Mask | None = None
    """The groups that lost a row, and so cannot pass."""
    names: pa.RecordBatch = None
    """The column that names each row, where rows are not pooled."""


class _Series(NamedTuple):
    """One reading of every row: its counts, or one of its outcomes."""

    name: str
    readers: Sequence[CountedRows | Outcomes]
    account: Account


@dataclass
class Tally:
    source: Source
    shape: Shape
    columns: Columns
    decimal: str | None
    reach: Reach

    def __post_init__(self) -> None:
        shape, source, columns = self.shape, self.source, self.columns
        shares = [columns.survey_weight, *(c for sample in columns.samples for c in sample[3:])]
        whole = [column for column in columns.numeric if column not in shares]
        self._counts, self._amounts = (
            NumberReader(which, source.delimiter, self.decimal, is_whole, shape.na)
            for which, is_whole in ((whole, not shape.fractional), (columns.numeric, False))
        )
        self._chunks = filtered(source, shape.where, self.decimal, shape.na)
        self._names = arms.TWO_GROUPS if len(columns.samples) == 2 else ("x", "n")

    def _counted(self) -> _Series:
        account, flags = Account(self.shape), [("--x", "--n"), ("--x2", "--n2")]
        readers = [
            CountedRows(sample, account, self._counts, self._amounts, self.reach, names)
            for sample, names in zip(self.columns.samples, flags, strict=False)
        ]
        return _Series("", readers, account)

    def _outcome(self, column: int, success: Sequence[str]) -> _Series:
        name = self.source.names[column].strip()
        account = Account(self.shape, f" in {quoted(name)}" if self.columns.outcomes[1:] else "")
        reader = Outcomes(column, success, self.columns.weight, account, self._counts)
        return _Series(name, [reader], account)

    def _amount(self, chunk: Chunk, n: Floats, account: Account) -> Floats:
        """Each row's survey weight or population."""
        weight, population = self.columns.survey_weight, self.columns.population
        if weight is not None:
            numbers = self._amounts.read(chunk, weight)
            return account.checked(chunk, weight, numbers, None, "survey weight")
        if isinstance(population, int):
            numbers = self._counts.read(chunk, population)
            sizes = account.checked(chunk, population, numbers, "Mend it.", "population")
        else:
            sizes = np.full(len(n), population.value if population else 1.0)
        if population is not None and not self.shape.pools_rows:
            rule, blamed = within_population(n, sizes), self.columns.numeric[-1]
            account.fault(rule.broken, blamed, "makes the sample larger than its population")
        return sizes

    def _read(self, chunk: Chunk, series: _Series) -> tuple[list[Floats], Floats]:
        columns, account = self.columns, series.account
        counts = [values for reader in series.readers for values in reader.read(chunk)]
        amount = self._amount(chunk, counts[1], account)
        for column in columns.cluster:
            account.gap(unlabelled(chunk, column, self.shape.na), "cluster")
        if columns.arm is not None:  # NA may well be an arm's name
            account.gap(unlabelled(chunk, columns.arm, self.shape.na, frozenset([""])), "arm")
        if columns.pair is not None:
            account.gap(unlabelled(chunk, columns.pair, self.shape.na), "id")
        return account.settle(chunk, counts), amount

    def _by_row(self) -> Iterator[Part]:
        series = self._counted()
        for chunk in self._chunks:
            counts, amount = self._read(chunk, series)
            facts = {}
            if self.columns.population is not None:
                facts["population"] = np.where(counts[1] > 0, amount, np.nan)
            kept = chunk.rows.select(range(self.source.input_width))
            yield Part(
                kept,
                {},
                dict(zip(self._names, counts, strict=True)),
                facts,
                names=chunk.rows.select(self.columns.label),
            )
        _report(series)

    def _pool(self, series: _Series) -> pools.Pool:
        columns, shape, (reader, *_) = self.columns, self.shape, series.readers
        if columns.arm is not None and columns.pair is not None:
            return arms.Paired(columns.arm, columns.pair, shape)
        if columns.arm is not None:
            return arms.Independent(columns.arm, shape)
        if columns.cluster:
            return pools.Clustered(columns.cluster)
        if columns.survey_weight is not None:
            return pools.Weighted()
        if isinstance(reader, Outcomes) and shape.each:
            return pools.EachValue(reader.column)
        return pools.Sums(self._names)

    def _by_group(self) -> Part:
        columns, shape = self.columns, self.shape
        choices = [
            [self._outcome(column, success) for success in readings(shape.success)]
            for column in columns.outcomes
        ] or [[self._counted()]]
        running = [(series, self._pool(series)) for choice in choices for series in choice]
        groups, totals_rows = Groups(columns.by), TotalsRows({*columns.by, *columns.numeric})
        lots = pools.Lots(columns.population) if isinstance(columns.population, int) else None
        lost = Totals(1)
        for chunk in self._chunks:
            places = groups.places(chunk)
            for series, pool in running:
                counts, amount = self._read(chunk, series)
                pool.add(chunk, places, counts, np.where(counts[1] > 0, amount, 0))
                lost.add(places, [floats(series.account.unaccounted)])
                if lots:
                    lots.add(chunk, places, np.where(counts[1] > 0, amount, 0))
            if not shape.outcome or shape.weight is not None:
                totals_rows.look(chunk)
        results = []
        for choice in choices:
            chosen = next((series for series in choice if _holds_a_list(series)), choice[0])
            _report(chosen)
            result = next(pool for series, pool in running if series is chosen).result(len(groups))
            if len(choices) > 1:
                names = pools.texts_at([chosen.name], np.zeros_like(result.group))
                result = result._replace(labels={"outcome": names} | result.labels)
            results.append(result)
        totals_rows.report()
        groups.note_lookalikes()
        groups.note_blanks()
        pooled, labels = _merged(results), groups.labels()
        if isinstance(columns.population, Constant):
            pooled.facts["population"] = np.full(len(pooled.group), columns.population.value)
        elif lots:
            pooled.facts["population"] = lots.sizes(len(groups))[pooled.group]
        self._check_totals(pooled)
        kept = None if labels is None else take_rows(labels, pooled.group)
        return Part(kept, *pooled[1:], lost.of(len(groups))[0][pooled.group] > 0)

    def _check_totals(self, pooled: pools.Pooled) -> None:
        counts = pooled.counts
        if "both" in counts:
            trials, lacking = [np.sum(list(counts.values()), axis=0)], "no pairs"
        else:
            trials = list(counts.values())[1::2]
            lacking = "no trials" if len(trials) == 1 else "no trials in one arm"
        if (largest := max(n.max(initial=0) for n in trials)) > self.reach.max_n:
            raise DataError(f"a group's {self.reach.problem(largest)}")
        if "population" in pooled.facts:
            rule = within_population(trials[0], pooled.facts["population"])
            if rule.broken.any():
                raise DataError(f"a group's n = {trials[0][rule.broken][0]:.15g} {rule.problem}.")
            if not self.shape.outcome:
                note("--population was taken as the size of each whole group, and not added up.")
        if empty := int((np.min(trials, axis=0) == 0).sum()):
            note(f"no interval for {counted(empty, 'group')} with {lacking}.")

    def parts(self) -> Iterator[Part]:
        """At least one, which may be empty."""
        return iter([self._by_group()]) if self.shape.pools_rows else self._by_row()


def _holds_a_list(series: _Series) -> bool:
    return any(isinstance(reader, Outcomes) and reader.holds_a_list for reader in series.readers)


def _report(series: _Series) -> None:
    series.account.report()
    for reader in series.readers:
        reader.report()


def _merged(results: Sequence[pools.Pooled]) -> pools.Pooled:
    """Each group's rows together."""
    group = np.concatenate([result.group for result in results])
    order = np.argsort(group, kind="stable")

    def merged(parts: Sequence[dict[str, Any]]) -> dict[str, Any]:
        return {name: np.concatenate([part[name] for part in parts])[order] for name in parts[0]}

    return pools.Pooled(group[order], *map(merged, list(zip(*results, strict=True))[1:]))
