"""When two labels are the same. There are three equalities, each looser than the last.

- Groups, arms and ids match exactly, apart from outer spaces and the encoding of accents.
- `--where` also takes 2020.0 for 2020, and TRUE for true.
- `--na` and `--baseline` also ignore letter case. So do outcomes, as `tally/judges.py` says.
"""

import json
import os
import re
from collections.abc import Iterable, Sequence
from decimal import Context, Decimal
from string import ascii_lowercase
from typing import NamedTuple
from unicodedata import normalize

import pyarrow as pa

from binci.tabular.field_metadata import (
    PATHS,
    annotation,
    has_native_type,
    result_labels,
    value_labels,
)

# As R, spreadsheets, pandas, SQL dumps, SPSS, and Stata and SAS (.a to .z) write a gap.
MISSING = frozenset(
    {"", "na", "n/a", "nan", "null", "#n/a", "<na>", "\\n", "#null!", ".", "._"}
    | {f".{letter}" for letter in ascii_lowercase}
)
_WHOLE = re.compile(r"(-?\d+)([.,])(0+)", re.ASCII)
_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}[.,]000", re.ASCII)
_NUMBER = re.compile(r"-?(0|[1-9]\d*)(\.\d+)?(e[+-]?\d{1,3})?", re.ASCII)
_EVERY_DIGIT = Context(prec=400)


class CellConventions(NamedTuple):
    """How an input writes its cells."""

    na: Sequence[str] = ()
    decimal_mark: str | None = "."
    """The decimal mark. It is None if it may be either."""
    is_typed: bool = False
    """The input has a null of its own, so a text such as NA is a label."""


def exact_key(text: str) -> str:
    return normalize("NFC", text.strip())


def lookalike_key(text: str) -> str:
    """Gives one key for labels that are kept apart, though a reader would take them for one."""
    return normalize("NFKC", text).casefold().removesuffix(".0").rstrip(".")


def _place(path: str) -> str:
    return exact_key(os.path.normcase(os.path.abspath(path)))


class LabelMatcher:
    """Compares the cells of one column with each other, and with values that the user gave."""

    def __init__(self, field: pa.Field, conventions: CellConventions) -> None:
        self._decimal_mark, self.value_labels = conventions.decimal_mark, value_labels(field)
        self.possible_labels = [*self.value_labels.values(), *result_labels(field).values()]
        """The labels that the file declares, whether or not a cell holds them."""
        self._paths = annotation(field, PATHS)
        kinds = pa.types.is_integer, pa.types.is_floating, pa.types.is_decimal
        self._holds_numbers = has_native_type(field) and any(test(field.type) for test in kinds)
        self.declared_missing = self.keys_of(["", *conventions.na])
        """The `loose_key` of an empty cell, and of each `--na`."""
        marks = MISSING if self._holds_numbers or not conventions.is_typed else set()
        self.missing = self.declared_missing | marks

    def key(self, text: str) -> str:
        """A stored number has no spelling, so there 2.50 is 2.5. In text, 3.10 is not 3.1."""
        if self._holds_numbers and _NUMBER.fullmatch(text):
            return f"{_EVERY_DIGIT.normalize(Decimal(text)):f}"
        if whole := _WHOLE.fullmatch(text):
            return (
                text if _THOUSANDS.fullmatch(text) and whole[2] != self._decimal_mark else whole[1]
            )
        return text.lower() if text.lower() in ("true", "false") else text

    def loose_key(self, text: str) -> str:
        return self.key(text).casefold()

    def cells_for(self, value: str) -> list[str]:
        """What the cells hold for a user's value, which may be a value label or its code."""
        value = exact_key(value)
        if self._paths and value:  # old.csv is ./old.csv, as tab completion writes it
            same = [path for path in json.loads(self._paths) if _place(path) == _place(value)]
            return list(map(exact_key, same)) or [value]
        if self.loose_key(value) in map(self.loose_key, self.value_labels.values()):
            return [value]
        # A label that several codes share is followed by the code, as in "Other (8)".
        shared = [
            label
            for code, label in self.value_labels.items()
            if label.casefold() == f"{value} ({code})".casefold()
        ]
        return shared or [self.value_labels.get(self.key(value), value)]

    def keys_of(self, values: Iterable[str]) -> frozenset[str]:
        return frozenset(self.loose_key(cell) for value in values for cell in self.cells_for(value))
