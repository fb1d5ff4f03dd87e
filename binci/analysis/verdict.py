"""Whether a result passes --at-least or --at-most, and why not. Imports nothing heavy."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from binci.errors import DataError, counted, flag
from binci.ledger import Ledger
from binci.output.rounding import Style
from binci.output.views.verdict import CONTRADICTED, INCOMPLETE, INCONCLUSIVE, distance, explain
from binci.tabular.rows import Rows


class Gate(NamedTuple):
    """A threshold, and the side of the bound that must reach it."""

    threshold: float
    side: str

    @property
    def flag(self) -> str:
        return flag("at_least" if self.side == "lower" else "at_most")

    @property
    def opposite_side(self) -> str:
        return "upper" if self.side == "lower" else "lower"

    def margin(self, bound: Any) -> Any:
        """How far a bound is on the passing side. NaN is on neither."""
        return bound - self.threshold if self.side == "lower" else self.threshold - bound

    def judge(
        self, bound: Any, is_incomplete: Any, opposite: Callable[[Any], Any]
    ) -> dict[str, Any]:
        """Judges unrounded bounds. `opposite` gives the other bound of the rows that it gets."""
        import numpy as np

        reason = np.full(len(bound), None, dtype=object)
        is_incomplete = is_incomplete | np.isnan(bound)
        reason[is_incomplete] = INCOMPLETE
        if (short := (self.margin(bound) < 0) & ~is_incomplete).any():
            reason[short] = np.where(self.margin(opposite(short)) < 0, CONTRADICTED, INCONCLUSIVE)
        verdict = np.array(["pass", "fail"], dtype=object)[(short | is_incomplete).astype(int)]
        return {"verdict": verdict, "reason": reason}


class DoubtError(DataError):
    """A verdict was refused because the counts may not be the ones meant."""


def check_no_doubts(ledger: Ledger) -> None:
    if ledger.doubts:
        raise DoubtError(f"{ledger.doubts[0]} A verdict cannot rest on that.")


def incomplete_rows(ledger: Ledger, groups: Any, outcomes: Any) -> Any:
    """Which result rows lost a row. One whose group is unknown may have been any group's."""
    import numpy as np

    check_no_doubts(ledger)
    found = np.zeros(len(groups), dtype=bool)
    for key, entry in ledger.entries.items():
        if key.reason.fails_verdict:
            in_group = np.isin(groups, list(entry.groups)) if entry.groups else True
            found |= in_group & (outcomes == key.outcome if key.outcome else True)
    return found


class VerdictSummary:
    """Counts the verdicts of rows on their way to a writer."""

    def __init__(self, gate: Gate) -> None:
        self._gate, self.rows, self._latest = gate, 0, Rows([], 0)
        self._reasons: Counter[str] = Counter()
        self._worst: tuple[float, float] | None = None
        """The least margin, and its bound."""

    @property
    def passed(self) -> bool:
        return bool(self.rows) and not self._reasons

    def count_verdicts(self, blocks: Iterable[Rows]) -> Iterator[Rows]:
        for rows in blocks:
            self.rows += rows.length
            self._latest = rows if rows.length else self._latest
            reasons: Sequence[str | None] = rows.reasons
            self._reasons.update(filter(None, reasons))
            for reason, bound in zip(reasons, rows.values_of(self._gate.side), strict=True):
                if reason != INCOMPLETE:
                    found = self._gate.margin(bound), bound
                    self._worst = min(self._worst or found, found)
            yield rows

    def describe(self, style: Style) -> str:
        """What follows "Pass:" or "Fail:"."""
        if not self.rows:
            return f"there is no row to judge, so the result is {INCOMPLETE}."
        how_far, rows = None, self._latest
        if self._worst and (self.passed or self._worst[0] < 0):
            how_far = distance(self._worst[1], self._gate.threshold, rows, style)
        if self.rows == 1:
            return explain(next(iter(self._reasons), None), how_far, rows)
        if self.passed:
            return f"all {self.rows:,} rows. At worst, {how_far}."
        kinds = ", ".join(f"{count:,} {reason}" for reason, count in self._reasons.most_common())
        failed = f"{self._reasons.total():,} of {counted(self.rows, 'row')} ({kinds})."
        return f"{failed} At worst, {how_far}." if how_far else failed
