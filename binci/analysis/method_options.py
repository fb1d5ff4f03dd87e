"""The methods, levels, side and decision that were asked for. Imports nothing heavy."""

import re
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple, TypeVar

from binci import progress
from binci.analysis.verdict import Gate
from binci.confidence import Confidence, alpha_from
from binci.counts import as_texts, count, number
from binci.errors import (
    InputError,
    NotApplicableError,
    check_no_warnings,
    counted,
    flag,
    note,
    warn,
)
from binci.proportion import catalogue
from binci.proportion.request import Request

T = TypeVar("T")
M = TypeVar("M")
Level = float | str


class _UnstatedLevel(float):
    """A default, which can be told from the same value given on purpose."""


class _UnstatedSide(str):
    """The default side, which can be told from the same side given on purpose."""


UNSTATED_LEVEL, UNSTATED_SIDE = _UnstatedLevel(0.95), _UnstatedSide("two-sided")


def split_commas(values: Iterable[str]) -> list[str]:
    """Lists the items of an option that may be repeated, or given with commas."""
    return [item.strip() for value in values for item in value.split(",")]


def method_columns(method: str, confidence: Confidence) -> dict[str, Any]:
    """The columns that say how a row was computed."""
    return {"level": confidence.level, "side": confidence.side, "method": method}


class MethodOptions(NamedTuple):
    """The methods, levels, side, decision and expectations, as the user gave them."""

    names: Sequence[str] = ()
    levels: Sequence[str] = ()
    alphas: Sequence[str] = ()
    stated_side: str | None = None
    tables: bool = True
    null: float | None = None
    at_least: float | None = None
    at_most: float | None = None
    min_trials: int | None = None
    fail_on_warning: bool = False

    @classmethod
    def of(
        cls,
        method: Any = None,
        level: Any = UNSTATED_LEVEL,
        side: str = UNSTATED_SIDE,
        alpha: Any = None,
        tables: bool = True,
        **decision: float | None,
    ) -> "MethodOptions":
        """Takes the arguments of a Python function. A default that was spelled out gives way."""
        values: dict[str, Any] = {k: number(v, k) for k, v in decision.items() if v is not None}
        levels = () if as_texts(level) == ("0.95",) else as_texts(level)
        stated_side = None if side == "two-sided" else side
        if alpha is not None and not (levels or isinstance(level, _UnstatedLevel | None)):
            warn(f"{flag('level', 0.95)} was ignored, since {flag('alpha', alpha)} replaces it.")
        has_gate = "at_least" in values or "at_most" in values
        if has_gate and not (stated_side or isinstance(side, _UnstatedSide)):
            warn(f"{flag('side', 'two-sided')} was ignored: a verdict takes a one-sided bound.")
        return cls(as_texts(method), levels, as_texts(alpha), stated_side, tables, **values)

    def expecting(self, min_trials: Any, fail_on_warning: bool) -> "MethodOptions":
        """Adds what the user expects of the data."""
        least = None if min_trials is None else int(count(min_trials, flag("min_trials")))
        return self._replace(min_trials=least, fail_on_warning=bool(fail_on_warning))

    def check_warnings(self) -> None:
        if self.fail_on_warning:
            check_no_warnings()

    @classmethod
    def single(cls, *given: Any, **named: Any) -> "MethodOptions":
        """Does as `of`, for a function that returns one answer."""
        made = cls.of(*given, **named)
        if made.wants_all_methods or split_commas(made.names)[1:] or made.confidences()[1:]:
            raise InputError("this function gives one answer. Give one method and one level.")
        return made

    @property
    def wants_all_methods(self) -> bool:
        return "all" in map(catalogue.normalise_name, split_commas(self.names))

    @property
    def gate(self) -> Gate | None:
        if self.at_least is None:
            return None if self.at_most is None else Gate(self.at_most, "upper")
        if self.at_most is not None:
            both = f"{flag('at_least')} and {flag('at_most')}"
            raise InputError(f"{both} each take their own bound. Run one at a time.")
        return Gate(self.at_least, "lower")

    @property
    def threshold(self) -> float | None:
        return gate.threshold if (gate := self.gate) else None

    @property
    def decision(self) -> dict[str, float | None]:
        return {"null": self.null, "at_least": self.at_least, "at_most": self.at_most}

    @property
    def decision_flags(self) -> list[str]:
        return [name for name, value in self.decision.items() if value is not None]

    @property
    def has_decision(self) -> bool:
        return self.null is not None or self.gate is not None

    @property
    def side(self) -> str:
        if (gate := self.gate) is None:
            return self.stated_side or "two-sided"
        if self.stated_side not in (None, gate.side):
            raise InputError(
                f"{gate.flag} takes the {gate.side} bound, not {flag('side', self.stated_side)}. "
                f"Leave out {flag('side')}; {flag('level', 0.975)} gives the limit of a two-sided "
                "95% interval."
            )
        return gate.side

    def confidences(self) -> list[Confidence]:
        if self.levels and self.alphas:
            raise InputError(f"{flag('level')} and {flag('alpha')} do the same. Use only one.")
        for text in (*self.levels, *self.alphas):
            if re.fullmatch(r"0,\d+%?|\d\d,\d%?", text):
                raise InputError(f"{text} has a decimal comma. Write {text.replace(',', '.')}.")
        alphas = [alpha_from(None, alpha) for alpha in split_commas(self.alphas)]
        levels = split_commas(self.levels) or ["0.95"]
        alphas = alphas or [alpha_from(level, None) for level in levels]
        return [Confidence(alpha, self.side) for alpha in dict.fromkeys(alphas)]

    def map_methods(
        self,
        find: Callable[[str], M],
        every: Sequence[M],
        default: Sequence[M],
        task: Callable[[M, Confidence], T],
    ) -> list[T]:
        """Runs `task` for every method and level. Of `all`, or of several defaults, methods that
        do not apply are left out with a note; a method asked for by name is refused instead.
        """
        names = split_commas(self.names)
        named = [find(name) for name in names if catalogue.normalise_name(name) != "all"]
        implied = every if self.wants_all_methods else () if named else default
        methods = dict.fromkeys([*named, *implied])
        cases = [(method, confidence) for method in methods for confidence in self.confidences()]
        results, refusals = [], {}
        for method, confidence in progress.steps("Methods", cases):
            try:
                results.append(task(method, confidence))
            except NotApplicableError as error:
                if method in named or len(implied) == 1:
                    raise
                refusals[getattr(method, "name", str(method))] = error
        if not results:
            raise list(refusals.values())[-1]
        if refusals:
            note(
                f"left out {counted(len(refusals), 'method')} that cannot answer this: "
                f"{', '.join(refusals)}."
            )
        return results

    def map_requests(
        self,
        task: Callable[[Request], T],
        fractional: bool = False,
        default: Sequence[catalogue.Method] = (),
    ) -> list[T]:
        """Runs `map_methods` on the methods for one proportion."""

        def run(method: catalogue.Method, confidence: Confidence) -> T:
            return task(Request(method, confidence, self.tables, fractional))

        default = default or [catalogue.find(catalogue.DEFAULT)]
        return self.map_methods(catalogue.find, catalogue.METHODS, default, run)

    def check_range(self, low: float, high: float, what: str) -> None:
        for name, value in self.decision.items():
            if value is not None and not low <= value <= high:
                is_percentage = abs(value) <= 100 * high
                hint = f" For {value:g}%, write {value / 100:g}." if is_percentage else ""
                raise InputError(f"{flag(name, value)} is out of range. Give {what}.{hint}")
