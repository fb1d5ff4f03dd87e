"""What calamine does not tell of a sheet.

It gives a formula's error, and a formula that was never calculated, as an empty cell. It gives no
number formats and no hidden rows, and merged cells only for some formats. And it makes room for
every cell up to the furthest, however few are filled. So each format is also scanned for these.
"""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from binci.input import size_caps
from binci.input.damage import DamageError

PERCENT = "%"
_BUILT_IN_CODES = {9: "0%", 10: "0.00%"}
_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]')
Cell = tuple[int, int]
"""Row and column, from 0."""


class MergedRange(NamedTuple):
    """Merged cells. Rows and columns count from 0, and both ends are included."""

    top: int
    bottom: int
    left: int
    right: int


@dataclass
class SheetMetadata:
    """A sheet's size, formula errors, number formats, hidden rows and merged cells."""

    errors: dict[Cell, str] = field(default_factory=dict)
    uncalculated: list[Cell] = field(default_factory=list)
    formats: dict[int, dict[int, str]] = field(default_factory=lambda: defaultdict(dict))
    """By column and row: PERCENT, or a pattern of zeros such as 000-00."""
    hidden_rows: list[range] = field(default_factory=list)
    merges: list[MergedRange] = field(default_factory=list)
    height: int = 0
    width: int = 0
    is_open_document: bool = False

    def add_error(self, row: int, column: int, code: int) -> None:
        """Records an error by its code in the binary formats."""
        self.errors[row, column] = _ERRORS.get(code, "#VALUE!")

    def add_cell(self, row: int, column: int, number_format: str | None = None) -> None:
        """Records a cell that is filled."""
        if number_format:
            self.formats[column][row] = number_format
        if row >= self.height or column >= self.width:
            self.height, self.width = max(self.height, row + 1), max(self.width, column + 1)
            corner = address(self.height - 1, self.width - 1)
            size_caps.SHEET.check(
                self.height * self.width, f"the sheet, which reaches to {corner},"
            )


def byte_at(record: bytes, offset: int) -> int:
    """Reads one byte of a record in the binary formats."""
    if offset >= len(record):
        raise DamageError("a record is too short")
    return record[offset]


def address(row: int, column: int) -> str:
    letters, rest = "", column + 1
    while rest:
        rest, letter = divmod(rest - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"{letters}{row + 1}"


def _parse_format(code: str) -> str | None:
    """Returns the pattern of an Excel number format, if it changes what a number says."""
    if "%" in _LITERAL.sub("", code).partition(";")[0]:
        return PERCENT
    pattern = re.sub(r'["\\]', "", code.partition(";")[0])
    is_padding = re.fullmatch(r"0[0 /-]*0", pattern) and not re.fullmatch(r"0( 000)+", pattern)
    return pattern if is_padding else None


def style_formats(format_ids: list[int], codes: dict[int, str]) -> dict[int, str | None]:
    """Maps each style's position to its pattern, given its number format and their codes."""
    formats = {key: _parse_format(code) for key, code in (_BUILT_IN_CODES | codes).items()}
    return dict(enumerate(map(formats.get, format_ids)))
