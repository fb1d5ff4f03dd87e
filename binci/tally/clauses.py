"""The text of a test, as --where and --outcome take it. It is parsed, never evaluated.

A test is one or more clauses, such as `age>=65`, joined by `and` and `or`.
"""

import csv
import re
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from binci.input.source import fold_case

_SYMBOL = re.compile(r"!=|<=|>=|==|=|<|>")
_WORD = re.compile(r"(?<=\s)(not\s+)?(in|contains)(?=\s+\S)", re.IGNORECASE)
_CONNECTIVE = re.compile(r"(?<=\s)(and|or)(?=\s)", re.IGNORECASE)
_OPPOSITES = {"==": "!=", "=": "!=", "<": ">=", ">": "<=", "in": "not in"}
_OPPOSITES |= {"contains": "not contains"}
_OPPOSITES |= {opposite: operator for operator, opposite in _OPPOSITES.items()}


class Clause(NamedTuple):
    """A test of one column."""

    name: str
    operator: str
    value: str

    @classmethod
    def among(cls, name: str, labels: Sequence[str]) -> "Clause":
        """Makes the clause that these labels pass."""
        if len(labels) == 1 and not labels[0].startswith("="):
            return cls(name, "=", labels[0])
        cells = ('"' + v.replace('"', '""') + '"' if {*v} & {*',"'} else v for v in labels)
        return cls(name, "in", ",".join(cells))

    @property
    def values(self) -> list[str]:
        if self.operator not in ("in", "not in"):
            return [self.value]
        cells = next(csv.reader([" ".join(self.value.splitlines())], skipinitialspace=True), [])
        return [cell.strip() for cell in cells]

    @property
    def is_negated(self) -> bool:
        return self.operator in ("!=", "not in", "not contains")

    @property
    def is_substring(self) -> bool:
        return self.operator.endswith("contains")

    def negated(self) -> "Clause":
        return self._replace(operator=_OPPOSITES[self.operator])

    def __str__(self) -> str:
        return " ".join(self) if self.operator[-1].isalpha() else "".join(self)


Alternatives = list[list[Clause]]
"""A whole test. A row passes if it passes every clause of any one list."""


def readings(text: str) -> list[Clause]:
    """Lists the ways to read a clause, since a name or a value may hold an operator too."""
    found = [*_SYMBOL.finditer(text), *_WORD.finditer(text)]
    return [
        Clause(text[: f.start()].strip(), fold_case(f[0]), text[f.end() :].strip()) for f in found
    ]


def later_parts(text: str) -> Iterator[str]:
    """Gives all that follows each `and` and `or`."""
    return (text[found.end() :] for found in _CONNECTIVE.finditer(text))


def possible_names(text: str) -> list[str]:
    return [clause.name for part in (text, *later_parts(text)) for clause in readings(part)]


def parse(text: str, has_column: Callable[[str], bool]) -> Alternatives:
    """Reads a test. The result is empty if the text does not start with a clause on a column.

    `and` and `or` split it only between two clauses, so `race=Black or African American` is one.
    """

    def read(part: str) -> Clause | None:
        return next((clause for clause in readings(part) if has_column(clause.name)), None)

    alternatives: Alternatives = [[]]
    start = 0
    for found in _CONNECTIVE.finditer(text):
        before = read(text[start : found.start()])
        is_in_quotes = before and before.operator.endswith("in") and before.value.count('"') % 2
        if before and not is_in_quotes and read(text[found.end() :]):
            alternatives[-1].append(before)
            if found[0].lower() == "or":
                alternatives.append([])
            start = found.end()
    if (last := read(text[start:])) is None:
        return []
    alternatives[-1].append(last)
    return alternatives


def written(alternatives: Alternatives) -> str:
    return " or ".join(" and ".join(map(str, clauses)) for clauses in alternatives)


def replaced(alternatives: Alternatives, old: Clause, new: Alternatives) -> Alternatives:
    """Puts a whole test in the place of one clause."""
    found = []
    for clauses in alternatives:
        if old not in clauses:
            found.append(clauses)
            continue
        at = clauses.index(old)
        found += [[*clauses[:at], *part, *clauses[at + 1 :]] for part in new]
    return found
