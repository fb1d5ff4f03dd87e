"""What is asked, apart from the counts: a method, a level and a side. Imports nothing heavy."""

from dataclasses import dataclass

from binci.confidence import Confidence
from binci.errors import InputError, NotApplicableError, flag
from binci.proportion import catalogue
from binci.proportion.catalogue import Method


@dataclass(frozen=True)
class Request:
    """A method with a level and side that it can answer."""

    method: Method
    confidence: Confidence
    use_tables: bool = True
    fractional: bool = False

    def __post_init__(self) -> None:
        if self.confidence.side != "two-sided" and not self.method.one_sided:
            raise NotApplicableError(
                f"{self.method.name} has unequal tails, so it has no "
                f"{flag('side', self.confidence.side)}. Use clopper-pearson, the best strict "
                "one-sided bound."
            )
        if self.fractional and not self.method.fractional:
            raise NotApplicableError(
                f"{self.method.name} is defined for whole counts only. With "
                f"{flag('fractional', True)} use {flag('method', 'clopper-pearson')}, wilson, "
                "jeffreys or another formula."
            )

    def size_problem(self, n: float) -> str:
        able = [m.name for m in catalogue.RECOMMENDED if n <= m.max_n]
        others = f"Use {flag('method')} {' or '.join(able[:2])}."
        advice = others if able else "No method goes past 1e12."
        return (
            f"n = {n:.15g} is past the limit of {self.method.name}, {self.method.max_n:,}. {advice}"
        )

    def check_size(self, n: float) -> None:
        if n > self.method.max_n:
            raise NotApplicableError(self.size_problem(n))

    def check_table_size(self, n: float) -> None:
        if n > catalogue.TABLE_MAX_N:
            raise InputError(
                f"n = {n:.15g} is past the limit for a whole table, {catalogue.TABLE_MAX_N:,}. "
                "Use `interval` or `batch` for the x that you need."
            )
        self.check_size(n)
