"""Matches each id's trial in an arm with its trial in the baseline."""

from collections.abc import Sequence

import numpy as np

from binci.errors import DataError, counted, note, quoted
from binci.input.numbers import describe_cell
from binci.ledger import Key, Reason
from binci.numerics.arrays import Floats, Index, floats
from binci.samples import Pairs, Sample
from binci.tally.accumulator import Observations, Pooled
from binci.tally.two_arms import ArmTotals, Matched

UNMATCHED = Reason(
    "left out {rows}, such as {first}, without an outcome in both {detail}.",
    is_warning=True,
    unit="unmatched id",
    hint="To count what an arm lacks as a failure, add --missing failure.",
)


class PairTotals(ArmTotals):
    """The successes, trials and rows of each id in each arm."""

    SUMS = 3

    def unit_of(self, rows: Observations) -> Index:
        return rows.codes.id

    def sums_of(self, rows: Observations, sample: Sample) -> Sequence[Floats]:
        return sample.x, sample.n, floats(rows.is_labelled)

    def add(self, rows: Observations) -> None:
        labelled = np.flatnonzero(rows.is_labelled)
        cells = self.cells_of(rows, rows.codes.arm)[labelled]
        repeated = np.ones(len(cells), dtype=bool)
        repeated[np.unique(cells, return_index=True)[1]] = False
        repeated |= self.totals.of(int(cells.max(initial=0)) + 1)[-1, cells] > 0
        if repeated.any():
            row = int(labelled[repeated.argmax()])
            (ids,), (arms,) = self.setup.labels.id.factors, self.setup.labels.arm.factors
            raise DataError(
                f"{describe_cell(rows.chunk, ids.column, row)} comes twice in arm "
                f"{quoted(arms.labels[rows.codes.arm[row]])}, so it has no single pair. Keep one "
                "row for each id and arm, or tell them apart with --by."
            )
        super().add(rows)

    def match_ids(self) -> Matched:
        """An id without an outcome in one arm fails there, or else has no trials in either."""
        matched, validator = self.match(), self.setup.validator
        (_, n1, _), (_, n2, _) = matched.first, matched.second
        alone = np.flatnonzero((n1 > 0) != (n2 > 0))
        arm_of = matched.labels["arm"][matched.comparison[alone]]
        for arm in dict.fromkeys(arm_of):
            ids = alone[arm_of == arm]
            first = quoted(self.setup.labels.id.factors[0].labels[matched.unit[ids[0]]])
            arms = f"{quoted(arm)} and {quoted(matched.labels['baseline'][0])}{validator.subject}"
            if self.options.missing == "failure":
                note(
                    f"counted {counted(len(ids), 'unmatched id')}, such as {first}, as a failure "
                    f"in whichever of {arms} has no row for it."
                )
            else:
                key = Key(UNMATCHED, arms, outcome=validator.outcome)
                validator.ledger.record(key, int((n1 + n2)[ids].sum()), first)
        if self.options.missing == "failure":
            n1[alone] = n2[alone] = (n1 + n2)[alone]
        else:
            matched.first[:, alone] = matched.second[:, alone] = 0
        return matched

    def result(self) -> Pooled:
        matched = self.match_ids()
        (x1, n, _), (x2, _, _) = matched.first, matched.second
        cells = x1 * x2, x1 * (n - x2), (n - x1) * x2, (n - x1) * (n - x2)
        return matched.pooled(Pairs(*map(matched.add_up, cells)))
