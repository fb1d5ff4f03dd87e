"""Warns of a column of the input that describes the ids, and so should have been the roster's.

Such a column repeats the roster where the user meant to divide it, which makes every n too large.
"""

import numpy as np

from binci.errors import flag, quoted, warn
from binci.input.source import Chunk
from binci.tally.accumulator import Observations
from binci.tally.checks import CheckSetup
from binci.tally.groups import Factor, Totals

# Among fewer ids, it may well be chance that none has two values.
_FEWEST_IDS = 10


class ColumnsOfIds:
    """Watches each grouping column of the input until some id has two values in it."""

    def __init__(self, setup: CheckSetup) -> None:
        columns = [*setup.columns.arm, *setup.columns.by] if setup.options.roster else []
        self._watched = {Factor(column, setup.conventions): Totals(1) for column in columns}
        self._arms, self._rows = setup.columns.arm, Totals(1)
        self._id_flag = setup.options.id_flag

    def scan(self, chunk: Chunk, rows: Observations) -> None:
        if not self._watched:
            return
        ids = rows.codes.trial
        self._rows.add(ids, [np.ones(len(ids))])
        for factor, firsts in list(self._watched.items()):
            (known,), given = firsts.of(int(ids.max(initial=0)) + 1), factor.codes(chunk) + 1
            is_new = known[ids] == 0
            known[ids[is_new]] = given[is_new]
            if (known[ids] != given).any():
                del self._watched[factor]

    def report(self) -> None:
        for factor in self._watched:
            # An id's one event has one term, of course. But every id is meant to be in every arm.
            least = 1 if factor.column in self._arms else 2
            if factor.labels[1:] and (self._rows.all >= least).sum() >= _FEWEST_IDS:
                name = quoted(factor.field.name.strip())
                warn(
                    f"n is probably too large. Each id has just one value of {name}, but the "
                    "roster has no such column, so every value got the whole roster as its n. Name "
                    f"the roster's own column in place of {name}. If every id does belong to every "
                    f"value, list it with each in the roster, and add {name} to "
                    f"{flag(self._id_flag)}."
                )
