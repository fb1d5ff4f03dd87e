"""What the analyses of all designs share: from counts to columns, with a verdict at the end."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any, Generic, TypeVar

from binci.analysis.method_options import MethodOptions
from binci.analysis.remarks import Remarks
from binci.confidence import SMALLEST_ALPHA
from binci.counts import SizeLimit
from binci.errors import InputError, flag, note, silenced, warn
from binci.output.rounding import READABLE, Style, format_number
from binci.output.views.verdict import with_unit
from binci.samples import Counts
from binci.tabular.rows import About, Column, Rows

T = TypeVar("T")
C = TypeVar("C", bound=Counts)
Values = dict[str, Any]
"""Columns by name. Under a gate there is also "reason", which is not written as a column."""


class Analysis(ABC, Generic[C]):
    """One question, asked of any number of counts by each method and level."""

    sampling_unit = "trial"
    """What the study draws independently."""
    measure = ""
    """What a comparison measures. It is empty for one proportion."""

    def __init__(self, method_options: MethodOptions) -> None:
        self.method_options, self.remarks = method_options, Remarks()
        self.style = READABLE
        """The style of the numbers in advice."""
        self.comparisons: int | None = None
        """Under --simultaneous, how many intervals must hold together."""
        self._first_request: Any = None
        self._has_rows = False

    @abstractmethod
    def map_requests(self, task: Callable[[Any], T]) -> list[T]:
        """Runs `task` on a request for each method and level.

        A request is a dataclass with the fields `method` and `confidence`.
        """

    @cached_property
    def requests(self) -> list[Any]:
        return self.map_requests(lambda request: request)

    @abstractmethod
    def estimate(self, request: Any, counts: C) -> Values:
        """Answers flat arrays of valid counts. Rows without trials get gaps."""

    @abstractmethod
    def as_columns(self, values: Mapping[str, Any]) -> list[Column]: ...

    def size_limit(self) -> SizeLimit:
        choose = max if self.method_options.wants_all_methods else min
        limiting = choose(self.requests, key=lambda request: request.method.max_n)
        return SizeLimit(limiting.method.max_n, limiting.size_problem)

    def set_style(self, style: Style) -> None:
        """Advice takes the result's units. A scale that the result does not have is refused."""
        self.style = READABLE._replace(percent=style.percent, per=style.per)

    def describe(self, value: float, part: str, side: str, least_decimals: int = 0) -> str:
        """An estimate or a limit, as the result would show it."""
        measure = {"measure": self.measure} if self.measure else {}
        rows = Rows(self.as_columns({"side": side, part: value} | measure), 1)
        text = format_number(value, rows.role(part), self.style, least_decimals)
        return with_unit(text, rows, self.style)

    def describe_limits(self, values: Values, row: int = 0) -> str:
        """Words a row's limits, such as "0.1 to 0.4" or "the lower bound 0.1"."""
        if (side := values["side"]) != "two-sided":
            return f"the {side} bound {self.describe(values[side][row], side, side)}"
        return " to ".join(self.describe(values[end][row], end, side) for end in ("lower", "upper"))

    def collect_advice(self, request: Any, counts: C, values: Values) -> None:
        """Looks for what `advise` should say."""

    def advise(self) -> None:
        """Gives each kind of advice once, when all rows are answered."""
        self.remarks.report()

    def finish(self) -> None:
        """Gives the advice, and then stops if a warning should stop the result."""
        self.advise()
        if (least := self.method_options.min_trials) and not self._has_rows:
            self._say_too_few(f"there is no row, so none has {flag('min_trials', least)}.")
        self.method_options.check_warnings()

    def _say_too_few(self, message: str) -> None:
        """A verdict already fails for it, so only without one is it a warning."""
        if self.method_options.gate:
            note(message, in_caption=True)
        else:
            warn(message)

    def _has_too_few_trials(self, request: Any, counts: C) -> Any:
        if not (least := self.method_options.min_trials):
            return False
        trials = counts.fewest_trials
        self._first_request = self._first_request or request
        self._has_rows |= bool(len(counts))

        def describe(row: int) -> str:
            has = "has an arm with" if counts.arms[1:] else "has"
            return (
                f"{counts.describe(row)} {has} {trials[row]:,.15g} of the {least:,} trials "
                f"that {flag('min_trials')} asks for. If none was lost, lower it."
            )

        if request == self._first_request:  # each further method has the same rows
            self.remarks.add("too few", (least - trials).clip(0), describe, self._say_too_few)
        return trials < least

    def _answer_together(self, request: Any, counts: C, comparisons: int) -> Values:
        """Bonferroni: each interval gets its share of alpha, and p-values are scaled to agree."""
        import numpy as np

        asked = request.confidence
        if (share := asked.alpha / max(comparisons, 1)) < SMALLEST_ALPHA:
            raise InputError(
                f"{flag('simultaneous', True)} leaves each of {comparisons:,} intervals an alpha "
                f"under 1e-15. Use a lower {flag('level')}."
            )
        each = replace(request, confidence=replace(asked, alpha=share))
        values = self.estimate(each, counts)
        self.collect_advice(each, counts, values)
        if (p_value := values.get("p_value")) is not None:
            # Rounding in the product must not carry a p-value across alpha.
            alpha, rejects = float(asked.alpha), p_value <= float(share)
            scaled = np.minimum(p_value * comparisons, np.where(rejects, alpha, 1))
            values["p_value"] = np.maximum(scaled, np.where(rejects, 0, np.nextafter(alpha, 1)))
        return values | {"level": asked.level, "comparisons": comparisons}

    def answer(self, request: Any, counts: C, is_incomplete: Any = False) -> Values:
        is_incomplete = is_incomplete | self._has_too_few_trials(request, counts)
        if self.comparisons is not None:
            return self._answer_together(request, counts, self.comparisons)
        values = self.estimate(request, counts)
        if gate := self.method_options.gate:
            other = replace(
                request, confidence=replace(request.confidence, side=gate.opposite_side)
            )

            def opposite_bound(rows: Any) -> Any:
                with silenced():
                    return self.estimate(other, counts.take(rows))[gate.opposite_side]

            values |= gate.judge(values[gate.side], is_incomplete, opposite_bound)
        self.collect_advice(request, counts, values)
        return values

    def as_rows(self, values: Values, counts: C) -> Rows:
        shown = {name: column for name, column in values.items() if name != "reason"}
        columns = self.as_columns(counts.columns | shown)
        reasons = values.get("reason", ())
        asked = self.method_options
        rows = Rows(columns, len(counts), counts, reasons=reasons, threshold=asked.threshold)
        return rows._replace(about=About(null=asked.null))
