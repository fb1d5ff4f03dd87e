"""Adds up each arm within each stratum."""

from typing import Any

import numpy as np

from binci.errors import counted, flag, note, quoted, warn
from binci.numerics.arrays import Index
from binci.samples import StratifiedArms
from binci.tally.accumulator import GroupCounts, Observations, texts_at
from binci.tally.two_arms import ArmTotals
from binci.tally.unmatched import doubt_respelt
from binci.tally.where import naming


class StratumTotals(ArmTotals):
    """The successes and trials of each stratum in each arm."""

    def unit_of(self, rows: Observations) -> Index:
        return rows.codes.stratum

    def result(self) -> GroupCounts:
        matched, strata = self.match(), self.setup.labels.stratum
        _, n1, _, n2 = tables = np.vstack([matched.first, matched.second])
        names = texts_at(strata.names(np.arange(len(strata))), matched.unit)
        if (lacks_an_arm := (n1 > 0) != (n2 > 0)).any():
            lacking = np.unique(matched.unit[lacks_an_arm])
            ledger = self.setup.validator.ledger
            doubt_respelt(matched, np.flatnonzero(lacks_an_arm), strata, "strata", ledger)
            which = f"{len(lacking):,} strata, such as" if len(lacking) > 1 else "the stratum"
            note(
                f"one arm has no trials in {which} {quoted(names[lacks_an_arm][0])}"
                f"{self.setup.validator.subject}. The other's "
                f"{counted(int((n1 + n2)[lacks_an_arm].sum()), 'trial')} there will show in the "
                "counts, but cannot inform the estimate.",
                in_caption=True,
            )
        for factor in strata.factors:
            unclear = factor.may_be_missing()
            if unclear is not None and not self.setup.filters.names(factor.field.name, unclear):
                warn(
                    f"{quoted(unclear)} was taken as the name of a stratum. If it marks a missing "
                    f"one, add {flag('na', unclear)}. If not, "
                    f"{naming(factor.field.name, [unclear])} says so."
                )
        rows, has_trials = len(matched.group), n1 + n2 > 0
        starts = np.searchsorted(matched.comparison[has_trials], np.arange(1, rows))

        def for_each_row(values: Any) -> Any:
            return np.fromiter(np.split(values[..., has_trials], starts, axis=-1), object, rows)

        heading = ", ".join(factor.field.name.strip() for factor in strata.factors)
        by_row = for_each_row(tables), for_each_row(names), np.full(rows, heading, dtype=object)
        return matched.pooled(StratifiedArms(*matched.totals(), *by_row))
