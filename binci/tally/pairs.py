"""Matches each id's trials in an arm with its trials in the baseline."""

from collections.abc import Sequence

import numpy as np

from binci.comparison.clusters.pairs import PairClusters, PairSums
from binci.errors import DataError, counted, flag, note, quoted, warn
from binci.ledger import Key, Reason
from binci.numerics.arrays import Floats, Index, floats
from binci.samples import ClusteredPairs, Pairs, Sample, TwoArms
from binci.tally.accumulator import AccumulatorSetup, GroupCounts, Observations
from binci.tally.groups import Totals
from binci.tally.two_arms import ArmTotals, UnitSums
from binci.tally.unmatched import doubt_respelt

UNMATCHED = Reason(
    "left out {rows}, such as {first}, with no outcome in {detail}.",
    unit="unmatched id",
)
_UNMATCHED_REPEATS = "left out {rows} of ids, such as {first}, with no outcome in {detail}."


class PairTotals(ArmTotals):
    """The successes, trials and rows of each id in each arm."""

    SUMS = 3
    UNMATCHED = UNMATCHED

    def unit_of(self, rows: Observations) -> Index:
        return rows.codes.id

    def sums_of(self, rows: Observations, sample: Sample) -> Sequence[Floats]:
        return sample.x, sample.n, floats(rows.is_labelled)

    def add(self, rows: Observations) -> None:
        self.check(rows, np.flatnonzero(rows.is_labelled))
        super().add(rows)

    def describe_id(self, rows: Observations, row: int) -> str:
        return rows.describe(self.setup.columns.pair[-1], row)

    def check(self, rows: Observations, labelled: Index) -> None:
        cells = self.cells_of(rows, rows.codes.arm)[labelled]
        repeated = np.ones(len(cells), dtype=bool)
        repeated[np.unique(cells, return_index=True)[1]] = False
        repeated |= self.totals.of(int(cells.max(initial=0)) + 1)[-1, cells] > 0
        if repeated.any():
            row = int(labelled[repeated.argmax()])
            arm = self.setup.labels.arm.factors[0].labels[rows.codes.arm[row]]
            raise DataError(
                f"{self.describe_id(rows, row)} comes twice in arm {quoted(arm)}, so it has no "
                f"single pair. If those are repeated trials, {self.options.cluster_hint}. If they "
                f"are different things, add the column that tells them apart to {flag('pair')} or "
                f"{flag('by')}."
            )

    def _helps_a_pass(self, in_baseline: bool) -> bool:
        """Whether failures filled in for the baseline, or else for the arm, favour the verdict."""
        return self.setup.gate_side == ("lower" if in_baseline else "upper")

    def _report_filled(self, ids: Index, arm: str, lacking: str) -> None:
        first = quoted(self.setup.labels.id.names(ids[:1])[0])
        where = f"{quoted(lacking)}{self.setup.validator.subject}"
        found = (
            f"counted {counted(len(ids), 'unmatched id')}, such as {first}, as failed in {where}"
        )
        if lacking == arm or self.setup.gate_side:
            note(f"{found}, which has no outcome for them.", in_caption=True)
        else:
            warn(
                f"{found}, the baseline, which has no outcome for them. That raises {quoted(arm)} "
                f"against it. If they were never tried there, use {flag('missing', 'skip')}."
            )

    def _report_left_out(self, ids: Index, trials: int, arm: str, lacking: str) -> None:
        """Failures filled in for the baseline flatter the arm, so they are never offered."""
        validator, first = self.setup.validator, quoted(self.setup.labels.id.names(ids[:1])[0])
        where, hint = f"{quoted(lacking)}{validator.subject}", ""
        if lacking != arm:
            where += f" to pair with {quoted(arm)}"
        if self.options.missing == "failure":
            hint = "Counting them as its failures would help the verdict to pass."
        elif self.options.missing is None:
            hint = f"If that is right, add {flag('missing', 'skip')}."
            if lacking == arm and not self._helps_a_pass(in_baseline=False):
                hint += f" To count those as its failures, add {flag('missing', 'failure')}."
        reason = self.UNMATCHED._replace(is_warning=self.options.missing is None)
        validator.ledger.record(
            Key(reason, where, outcome=validator.outcome), trials, first, (), hint
        )

    def match_ids(self) -> UnitSums:
        """An id without an outcome in one arm fails there, or else has no trials in either."""
        matched, ledger = self.match(), self.setup.validator.ledger
        (_, n1, _), (_, n2, _) = matched.first, matched.second
        alone = np.flatnonzero((n1 > 0) != (n2 > 0))
        if len(alone) and not ((n1 > 0) & (n2 > 0)).any():
            ledger.doubts.append(
                "no id has an outcome in two arms. Write the ids alike, or if the arms have "
                f"different subjects, leave out {flag('pair')}."
            )
        doubt_respelt(matched, alone, self.setup.labels.id, "ids", ledger)
        arms, baselines = (
            matched.labels[k][matched.comparison[alone]] for k in ("arm", "baseline")
        )
        lacking = np.where(n1[alone] > 0, baselines, arms)
        for arm, lacks in dict.fromkeys(zip(arms, lacking, strict=True)):
            ids = alone[(arms == arm) & (lacking == lacks)]
            if self.options.missing == "failure" and not self._helps_a_pass(lacks != arm):
                self._report_filled(matched.unit[ids], arm, lacks)
                n1[ids] = n2[ids] = (n1 + n2)[ids]
            else:
                self._report_left_out(matched.unit[ids], int((n1 + n2)[ids].sum()), arm, lacks)
                matched.first[:, ids] = matched.second[:, ids] = 0
        return matched

    def result(self) -> GroupCounts:
        matched = self.match_ids()
        return matched.pooled(Pairs(*_cells(matched)))


def _cells(matched: UnitSums) -> tuple[Floats, Floats, Floats, Floats]:
    """The fields of `Pairs`. An id is one pair, which its rates in the two arms split."""
    (x1, n1, _), (x2, n2, _) = matched.first, matched.second
    cells = x1 * x2, x1 * (n2 - x2), (n1 - x1) * x2, (n1 - x1) * (n2 - x2)
    both, first, second, neither = (matched.add_up(c / np.maximum(n1 * n2, 1)) for c in cells)
    return both, first, second, neither


class ClusteredPairTotals(PairTotals):
    """An id may come many times in an arm, but lies in one cluster."""

    UNMATCHED = UNMATCHED._replace(message=_UNMATCHED_REPEATS, unit="trial")

    def __init__(self, setup: AccumulatorSetup) -> None:
        super().__init__(setup)
        self._clusters = Totals(1)
        """The cluster of each id in each group, counting from 1."""

    def check(self, rows: Observations, labelled: Index) -> None:
        ids = self.units.codes(rows.codes.group, rows.codes.id)[labelled]
        (known,), given = self._clusters.of(len(self.units)), rows.codes.cluster[labelled] + 1
        new = known[ids] == 0
        known[ids[new][::-1]] = given[new][::-1]  # backwards, so that the first row wins
        if (differs := known[ids] != given).any():
            factors = *self.setup.labels.cluster.factors, *self.setup.labels.id.factors
            both = ",".join(dict.fromkeys(factor.field.name for factor in factors))
            raise DataError(
                f"{self.describe_id(rows, int(labelled[differs.argmax()]))} is in a second "
                "cluster, and each id must lie in one. If each cluster numbers its own ids, use "
                f"{flag('pair', both)}. If it is one thing tried again, the cluster is the id "
                "itself."
            )

    def _check_runs(self, matched: UnitSums, trials: TwoArms) -> None:
        """A run that stopped early leaves every id with some trials, so none is unmatched."""
        if self.options.missing == "skip" or not (is_uneven := trials.n1 != trials.n2).any():
            return
        row = int(is_uneven.argmax())
        arm, baseline = (quoted(matched.labels[name][row]) for name in ("arm", "baseline"))
        warn(
            f"the same ids have {counted(int(trials.n1[row]), 'trial')} in {arm} and "
            f"{trials.n2[row]:,.0f} in {baseline}{self.setup.validator.subject}, so some may have "
            f"been lost. If that is as planned, {flag('missing', 'skip')} says so."
        )

    def result(self) -> GroupCounts:
        matched = self.match_ids()
        ids = self.units.codes(matched.group[matched.comparison], matched.unit)
        clusters = self._clusters.of(len(self.units))[0, ids].astype(np.intp)
        (x1, n1, _), (x2, n2, _) = matched.first, matched.second
        each = PairClusters.of((x1, n1, x2, n2), clusters, matched.comparison, len(matched.group))
        sums, trials = PairSums.of(each), TwoArms(*matched.totals())
        self._check_runs(matched, trials)
        return matched.pooled(ClusteredPairs(*_cells(matched), sums, each.scores(), trials))
