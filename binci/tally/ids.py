"""Makes one trial of each id's rows, for --any and --all, and hands those trials to a design."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from binci.errors import DataError, counted, flag, note, quoted, warn
from binci.ledger import Key, Reason
from binci.numerics.arrays import Floats, Index, Mask, floats
from binci.samples import Counts, Lot, Sample, of_samples
from binci.tally.accumulator import (
    Accumulator,
    AccumulatorSetup,
    ByRole,
    GroupCounts,
    Observations,
    merged,
    texts_at,
)
from binci.tally.groups import Combinations, Groups, Totals
from binci.tally.members import IdCells, Members, Slots, traits_of
from binci.tally.one_sample import merged_values
from binci.tally.options import TRAITS
from binci.tally.two_arms import find_arms

UNDECIDED = Reason(
    "left out {rows}{detail}, such as {first}, whose result a missing row could change.", unit="id"
)
NEVER_TRIED = Reason(
    "left out {rows} of the roster with no trial{detail}, such as {first}.", True, unit="id"
)


def _has_trials(counts: Counts) -> Mask:
    return np.asarray(counts.arms[0].n + counts.arms[-1].n > 0)


class _Results(NamedTuple):
    """What became of each id that has rows, in one sample."""

    is_success: Mask
    is_counted: Mask
    is_tried: Mask

    @classmethod
    def of(cls, x: Floats, n: Floats, unknown: Floats, needs_all: bool) -> "_Results":
        is_settled = x < n if needs_all else x > 0
        is_counted = is_settled | ((unknown == 0) & (n > 0))
        return cls(is_counted & (is_settled != needs_all), is_counted, n + unknown > 0)


class IdTotals:
    """Adds up the rows of each id, in each group and arm that it has rows in."""

    def __init__(
        self, setup: AccumulatorSetup, design: type[Accumulator], members: Members | None
    ) -> None:
        self._setup, self._design, self._members = setup, design, members
        self._options, self._ids = setup.validator.options, setup.labels.trial
        self._has_arms = bool(setup.labels.arm.factors) and not (members and members.has_arms)
        """Whether the arm is a column of the input."""
        self._has_outcome = bool(setup.columns.samples or setup.columns.outcomes)
        self._places, self._cells, self._values = Combinations(), Combinations(), Combinations()
        self._sums, self._of_values = Totals(5 if self._options.x2 else 3), Totals(1)
        self._traits = Totals(len(TRAITS) + 1)
        given = (i for i, name in enumerate(TRAITS) if self._options.first_given(name))
        self._checked = [] if members else list(given)

    def _keep_traits(self, rows: Observations, cells: Index, kept: Index) -> None:
        *known, is_set = self._traits.of(len(self._cells))
        new, traits = np.flatnonzero(is_set[cells] == 0), traits_of(rows)
        is_set[cells] = 1
        for index in self._checked:
            given, name = traits[index][kept], TRAITS[index]
            known[index][cells[new]] = given[new]
            if (differs := known[index][cells] != given).any():
                id_ = self._ids.names(rows.codes.trial[kept[differs][:1]])[0]
                texts = getattr(self._options, name)
                both = ",".join(
                    [*([texts] if isinstance(texts, str) else texts), *self._options.ids]
                )
                raise DataError(
                    f"the id {quoted(id_)} is one trial, but its rows differ in {flag(name)}. If "
                    "they are different trials with the same id, use "
                    f"{flag(self._options.id_flag, ','.join(dict.fromkeys(both.split(','))))}."
                )

    def add(self, rows: Observations) -> None:
        kept = slice(None) if rows.is_labelled.all() else rows.is_labelled
        group, arm, trial = rows.codes.group[kept], rows.codes.arm[kept], rows.codes.trial[kept]
        place = self._places.codes(group, arm) if self._has_arms else group
        cells = self._cells.codes(place, trial)
        counts = [values[kept] for sample in rows.counts.arms for values in (sample.x, sample.n)]
        self._sums.add(cells, [floats(rows.is_unknown[kept]), *counts])
        if self._options.each:
            self._of_values.add(self._values.codes(cells, rows.codes.value[kept]), [counts[1]])
        if self._checked:
            has_trials = _has_trials(rows.counts)
            self._keep_traits(rows, cells[has_trials[kept]], np.flatnonzero(has_trials))

    def _outcomes(self) -> Iterator[tuple[str | None, list[_Results]]]:
        """Gives the results in each sample. Under --each, every value is the success in turn."""
        unknown, *sums = self._sums.of(len(self._cells))
        needs_all = bool(self._options.all)
        if not self._options.each:
            samples = zip(sums[::2], sums[1::2], strict=True)
            yield None, [_Results.of(x, n, unknown, needs_all) for x, n in samples]
            return
        (cell, value), (trials,) = self._values.split(), self._of_values.of(len(self._values))
        names, value = merged_values(self._setup.labels.value, value, trials)
        for index, name in enumerate(names):
            x = floats(np.bincount(cell[value == index], trials[value == index], len(unknown)))
            yield name, [_Results.of(x, sums[1], unknown, needs_all)]

    def _trials(
        self, cells: IdCells, traits: Sequence[Floats | Index], samples: Sequence[Sample]
    ) -> Observations:
        """Makes the rows that a design takes."""
        first, counts = samples[0], of_samples(samples)
        pair, stratum, cluster = (values.astype(np.intp) for values in traits[:3])
        if self._options.population:
            counts = Lot(first.x, first.n, traits[4])
        weights = floats(traits[3]) if self._options.survey_weight else np.ones(len(first))

        def describe(column: int, row: int) -> str:
            what = "pair" if column in self._setup.columns.pair else "population"
            return f"the {what} of the id {self._name(cells.id[row : row + 1])}"

        codes = ByRole(cells.group, cells.arm, pair, stratum, cluster, pair * 0, cells.id)
        is_counted = _has_trials(counts)
        return Observations(codes, is_counted, ~is_counted, counts, weights, describe)

    def _name(self, ids: Index) -> str:
        return quoted(self._members.name(ids) if self._members else self._ids.names(ids[:1])[0])

    @cached_property
    def _id_cells(self) -> IdCells:
        place, ids = self._cells.split()
        if not self._has_arms:
            return IdCells(place, np.zeros_like(place), ids)
        group, arm = self._places.split()
        return IdCells(group[place], arm[place], ids)

    def _helps_a_pass(self, slots: Slots) -> Mask:
        """Says in which slots a failure that is filled in would help a comparison to pass."""
        setup = self._setup
        if not (setup.gate_side and setup.labels.arm.factors):
            return np.zeros(len(slots.arm), dtype=bool)
        return np.asarray((slots.arm == find_arms(setup)[0]) == (setup.gate_side == "lower"))

    def _failed(self, untried: Floats, slots: Slots) -> Floats:
        """Says how many of the ids with no trial count as failures."""
        options = self._options
        # With an outcome, and arms that each should have tried every id, no row is a lost run.
        if options.any and not (self._has_outcome and self._has_arms):
            return untried
        if options.all and options.missing != "failure":
            return np.zeros_like(untried)
        # An id that no arm tried fails in all of them, which helps none.
        is_shared = self._has_arms and bool(options.pair or options.any)
        shared = slots.least_of_arms(untried) if is_shared else 0
        return floats(np.where(self._helps_a_pass(slots), shared, untried))

    def _check_runs(self, n: Floats) -> None:
        """`n` is each id's trials. With fewer it passes --all more easily."""
        is_asked = self._options.all and self._setup.gate_side and self._options.missing != "skip"
        if is_asked and (n != n[:1]).any():
            warn(
                f"the ids have {n.min():,.0f} to {n.max():,.0f} trials each, so some may have been "
                f"lost, and {flag('all')} asks less of an id with fewer. If that is as planned, "
                f"{flag('missing', 'skip')} says so."
            )

    def _record_untried(self, lost: Floats, slots: Slots, members: Members, is_tried: Mask) -> None:
        options, validator, slot = self._options, self._setup.validator, int((lost > 0).argmax())
        present = self._id_cells.id[is_tried & (slots.of_cell == slot)]
        first = self._name(members.lacking(slots.member[slot], present))
        hint = "Counting them as failures would help the verdict to pass."
        if not self._helps_a_pass(slots)[lost > 0].any():
            hint = f"To count them as failures, add {flag('missing', 'failure')}."
        elif options.any:
            hint += (
                f" If no row means no event, choose events with {flag('where')}, and no outcome."
            )
        where = " in some group or arm" if options.first_given("by", "arm") else ""
        reason = NEVER_TRIED._replace(is_warning=options.missing is None)
        key = Key(reason, where + validator.subject, outcome=validator.outcome)
        groups = np.unique(slots.group[lost > 0]) + slots.groups.start
        validator.ledger.record(key, int(lost.sum()), first, groups.tolist(), hint)

    def _parts(
        self, results: Sequence[_Results], is_first: bool
    ) -> Iterator[tuple[range, Observations]]:
        """Gives the trials of some groups at a time, with those groups numbered from 0."""
        groups, members = len(self._setup.groups), self._members
        if members is None:
            samples = [Sample(floats(r.is_success), floats(r.is_counted)) for r in results]
            traits = list(self._traits.of(len(self._cells)))
            yield range(groups), self._trials(self._id_cells, traits, samples)
            return
        arms = np.zeros(1, dtype=np.intp)
        if self._has_arms:
            arms = np.flatnonzero(~self._setup.labels.arm.factors[0].is_missing(True))
        for slots in members.slots(self._id_cells, groups, arms):
            samples = []
            for result in results:
                x, n, tried = map(slots.marked, result)
                failed = self._failed(slots.size - tried, slots)
                samples.append(Sample(x, n + failed))
            if is_first and (lost := slots.size - tried - failed).any():
                self._record_untried(lost, slots, members, result.is_tried)
            cells = IdCells(slots.group, slots.arm, slots.member)
            listed = [values[slots.member] for values in traits_of(members.rows)]
            yield slots.groups, self._trials(cells, listed, samples)

    def _note_ids_without_rows(self, members: Members, is_tried: Mask) -> None:
        cells, names = self._id_cells, [""]
        if self._has_arms:
            names = [f" in {quoted(arm)}" for arm in self._setup.labels.arm.factors[0].labels]
        places = np.unique(cells.arm[is_tried] << 32 | cells.id[is_tried]) >> 32
        lacking = members.sizes.sum() - np.bincount(places, minlength=len(names))
        if self._has_arms:
            lacking *= ~self._setup.labels.arm.factors[0].is_missing(True)
        if found := [f"{int(n):,}{name}" for n, name in zip(lacking, names, strict=True) if n]:
            note(f"ids with no row count as having no success: {', '.join(found)}.", True)

    def _report(self, is_undecided: Mask) -> None:
        options, validator, members = self._options, self._setup.validator, self._members
        trial = self._id_cells.id
        unknown, _, n, *_ = self._sums.of(len(trial))
        if is_undecided.any():
            key = Key(UNDECIDED, validator.subject, outcome=validator.outcome)
            validator.ledger.record(key, int(is_undecided.sum()), self._name(trial[is_undecided]))
        is_tried = n + unknown > 0
        tried, name = len(np.unique(trial[is_tried])), quoted(",".join(options.ids))
        parts = "trials" if self._setup.columns.samples else "rows"
        meaning = f"any of its {parts} is" if options.any else f"all of its {parts} are"
        if not self._has_outcome:
            meaning = "it has a row"
        elif n.any():
            ends = dict.fromkeys(f"{end:,.0f}" for end in (n[n > 0].min(), n.max()))
            noun = "trial" if n.max() == 1 else "trials"
            meaning += f", and those with rows have {' to '.join(ends)} {noun} each"
        whose = f"the {counted(tried, 'id')} of {name} that have rows"
        if members:
            listed = int(members.sizes.sum())
            whose = f"the {counted(listed, 'id')} of {name} in the roster, {tried:,} with rows"
        hint = "" if members else f" To count ids with no rows too, add {flag('roster', 'FILE')}."
        has_lost = any(
            key.reason.fails_verdict and key.reason.unit == "id" for key in validator.ledger.entries
        )
        if members and self._has_outcome and options.any and not has_lost:
            self._note_ids_without_rows(members, is_tried)
        self._check_runs((n + unknown)[is_tried])
        note(f"n counts {whose}. An id is a success if {meaning}.{hint}")

    def result(self) -> GroupCounts:
        setup, found = self._setup, []
        labels = setup.labels._replace(value=Groups([], setup.labels.trial.factors[0].conventions))
        is_undecided = np.zeros(len(self._cells), dtype=bool)
        for index, (value, results) in enumerate(self._outcomes()):
            is_undecided |= results[0].is_tried & ~results[0].is_counted
            for groups, rows in self._parts(results, index == 0):
                totals = self._design(setup._replace(groups=groups, labels=labels))
                totals.add(rows)
                part = totals.result()
                named = {} if value is None else {"value": texts_at([value], part.group * 0)}
                found.append(
                    GroupCounts(part.group + groups.start, part.labels | named, part.counts)
                )
        self._report(is_undecided)
        return merged(found)
