"""Reads numbers as people write them: 8.0, 1e3, 1,234, 1.234,5 or 1 234."""

import math
import re
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from binci.errors import DataError, flag, note, quoted
from binci.input.labels import MISSING, CellConventions, LabelMatcher, exact_key
from binci.input.source import Chunk
from binci.numerics.arrays import Floats, Index, Mask, floats
from binci.tabular.arrow import distinct, to_floats
from binci.tabular.cells import as_doubles, as_text
from binci.tabular.field_metadata import JSON_TEXT, annotation, has_native_type, value_labels

_OTHER_MARK = {".": ",", ",": "."}
_SPACES = " '_\u00a0\u202f\u2009\u2019"
# One mark before three digits: a thousands separator, or a decimal mark?
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)
_FULL_WIDTH = {0xFF10 + digit: str(digit) for digit in range(10)}
_POINT_DECIMAL = r"^\d+(\.\d+)?$"


def _pattern(mark: str) -> re.Pattern[str]:
    gap, point = f"[{_OTHER_MARK[mark]}{_SPACES}]", re.escape(mark)
    whole = rf"\d+|[1-9]\d{{0,2}}(?:{gap}\d{{3}})+|[1-9]\d?(?:{gap}\d\d)+{gap}\d{{3}}"
    return re.compile(
        rf"[+-]?(?:(?:{whole})(?:{point}\d*)?|{point}\d+)(?:[eE][+-]?\d{{1,3}})?", re.ASCII
    )


_NUMBER = {mark: _pattern(mark) for mark in ".,"}
_TO_PYTHON_SYNTAX = {mark: str.maketrans(mark, ".", _OTHER_MARK[mark] + _SPACES) for mark in ".,"}


def _marks_that_fit(text: str) -> list[str]:
    return [mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(text)]


def looks_numeric(cells: Sequence[str]) -> bool:
    texts = [cell.strip() for cell in cells]
    given = [text for text in texts if text.casefold() not in MISSING]
    return bool(given) and not any(
        text.endswith(",") or not _marks_that_fit(text) for text in given
    )


def distinct_cells(chunk: Chunk, column: int) -> tuple[list[str], Index]:
    """Returns a column's distinct cells, as `exact_key` spells them, and each row's position."""
    text = as_text(chunk.rows[column], chunk.rows.schema.field(column))
    cells, codes = distinct(text.fill_null(""))
    return [exact_key(cell) for cell in cells], codes


def describe_cell(chunk: Chunk, column: int, row: int) -> str:
    """Says where a cell is and what it holds, for a message."""
    texts, codes = distinct_cells(chunk, column)
    name = quoted(chunk.rows.schema.names[column])
    return f"{chunk.locate(row)}, column {name}: {quoted(texts[codes[row]])}"


class Numbers(NamedTuple):
    """The cells of a column as numbers."""

    values: Floats
    """NaN where a cell is missing or unreadable."""
    unreadable: Mask

    @classmethod
    def of(cls, values: Floats) -> "Numbers":
        """Builds them from values that are infinite where unreadable."""
        unreadable = np.isinf(values)
        return cls(np.where(unreadable, np.nan, values + 0.0), unreadable)  # never -0


def _typed_numbers(chunk: Chunk, column: int, texts: Sequence[str]) -> set[str]:
    """Returns the cells stored as numbers.

    Their decimal mark is a point, whatever --decimal says.
    """
    cells, field = chunk.rows[column], chunk.rows.schema.field(column)
    if annotation(field, JSON_TEXT) is not None:
        return set(cells.unique().to_pylist())  # a string is in quotes here, so it matches no text
    return set() if "string" in str(field.type) else set(texts)


class NumberReader:
    """Reads the numeric columns of one file, settling its decimal mark when a cell needs that."""

    def __init__(
        self,
        columns: Sequence[int],
        delimiter: str | None,
        mark: str | None,
        whole: bool,
        conventions: CellConventions | None = None,
    ) -> None:
        self.columns, self.delimiter, self.whole = columns, delimiter, whole
        self.conventions = conventions or CellConventions()
        self.given_mark = self.mark = mark
        self._marks_seen: set[str] = set()
        """Of the cells so far that can be read in only one way."""
        self._first_ambiguous = ""
        """The cell for whose sake a mark was settled."""

    def read(self, chunk: Chunk, column: int) -> Numbers:
        if (values := self.read_plain(chunk, column)) is not None:
            return Numbers.of(values)
        return self.from_texts(chunk, column, *distinct_cells(chunk, column))

    def read_plain(self, chunk: Chunk, column: int) -> Floats | None:
        """Returns the values, if every cell is a number that Arrow reads as we would."""
        cells, field = chunk.rows[column], chunk.rows.schema.field(column)
        if value_labels(field):
            return self._read_codes(chunk, column)
        if cells.type == pa.string():
            plain = pc.ascii_is_decimal(cells).true_count == len(cells)
            if not plain and not self.whole and self.mark == ".":
                plain = pc.match_substring_regex(cells, _POINT_DECIMAL).true_count == len(cells)
        else:
            plain = has_native_type(field) and (
                pa.types.is_integer(cells.type) or cells.type in (pa.float32(), pa.float64())
            )
        if not plain:
            return None
        values = to_floats(as_doubles(cells))
        if self.conventions.na:
            return np.where(self._is_na(field, *distinct_cells(chunk, column)), np.nan, values)
        return values

    def _read_codes(self, chunk: Chunk, column: int) -> Floats:
        """Reads each cell that has a value label as its code."""
        field = chunk.rows.schema.field(column)
        code_of = {label: code for code, label in value_labels(field).items()}
        for label, code in code_of.items():
            if looks_numeric([label]) and self._value(label) != self._value(code):
                note(
                    f"in column {quoted(field.name)} the code {code} has the label "
                    f"{quoted(label)}. Numbers are taken from the codes."
                )
                break
        texts, codes = distinct_cells(chunk, column)
        numbers = (code_of.get(text, text.strip("()")) for text in texts)
        values = floats(list(map(_STORED_NUMBERS._value, numbers)))
        return np.where(self._is_na(field, texts, codes), np.nan, values[codes])

    def _is_na(self, field: pa.Field, texts: Sequence[str], codes: Index) -> Mask:
        matcher = LabelMatcher(field, self.conventions)
        is_na = [matcher.loose_key(text) in matcher.declared_missing for text in texts]
        return np.array(is_na, bool)[codes]

    def from_texts(self, chunk: Chunk, column: int, texts: Sequence[str], codes: Index) -> Numbers:
        """Reads `texts`, which are the column's distinct cells, or a part of each."""
        if self.conventions.na:
            is_na = self._is_na(chunk.rows.schema.field(column), texts, np.arange(len(texts)))
            texts = ["" if gap else text for text, gap in zip(texts, is_na, strict=True)]
        typed = _typed_numbers(chunk, column, texts)
        if self.given_mark is None:
            self._update_mark(chunk, column, [t if t not in typed else "" for t in texts], codes)
        values = [(_STORED_NUMBERS if text in typed else self)._value(text) for text in texts]
        return Numbers.of(floats(values)[codes])

    def _update_mark(self, chunk: Chunk, column: int, texts: Sequence[str], codes: Index) -> None:
        """Settles the decimal mark.

        A later cell that belies the mark stops the run, so the rows' order changes no number.
        """
        self._marks_seen |= _certain_marks(text for text in texts if not text.isdigit())
        doubtful = (index for index, text in enumerate(texts) if _AMBIGUOUS.fullmatch(text))
        if self.mark is None and (index := next(doubtful, None)) is not None:
            self._first_ambiguous = describe_cell(chunk, column, int((codes == index).argmax()))
            self.mark = self._infer_mark(chunk)
        if self._first_ambiguous and (self.mark is None or self._marks_seen - {self.mark}):
            raise DataError(
                f"{self._first_ambiguous} may hold a decimal mark or a thousands separator. Give "
                f"{flag('decimal', '.')} if 1.234 is about one, or {flag('decimal', ',')} if it is "
                "over a thousand."
            )

    def last_place(self, text: str) -> float:
        """Returns the place value of a number's last written digit."""
        plain = self._python_syntax(text)
        return math.nan if plain is None else float(f"1e{Decimal(plain).as_tuple().exponent}")

    def _python_syntax(self, text: str) -> str | None:
        text = text.translate(_FULL_WIDTH)
        marks = [mark for mark in _marks_that_fit(text) if self.given_mark in (None, mark)]
        if not marks:
            return None
        return text.translate(_TO_PYTHON_SYNTAX[self.mark if self.mark in marks else marks[0]])

    def _value(self, text: str) -> float:
        """Returns the number, or NaN if it is missing, or infinity if it is unreadable."""
        if text.isascii() and text.isdigit():
            return float(text)
        if text.casefold() in MISSING or text == "None":
            return math.nan
        if (plain := self._python_syntax(text)) is None:
            return math.inf
        value = float(plain)
        # A fraction too fine for a double must not pass as a whole number.
        is_false_whole = value < 1e15 and value.is_integer() and Decimal(plain) != value
        return math.inf if is_false_whole else value

    def _infer_mark(self, chunk: Chunk) -> str | None:
        usual = "," if self.delimiter == ";" else "."
        texts = [text for index in self.columns for text in distinct_cells(chunk, index)[0]]
        if len(shown := self._marks_seen | _certain_marks(texts)) == 1:
            return shown.pop()
        if self.delimiter in (",", None) and not shown:
            if self.whole and (
                dotted := [t for t in texts if _AMBIGUOUS.fullmatch(t) and "." in t]
            ):
                note(
                    f"the point in {dotted[0]} was read as decimal. For thousands, give "
                    f"{flag('decimal', ',')}"
                )
            return usual
        others = (
            text for i in range(chunk.rows.num_columns) for text in distinct_cells(chunk, i)[0]
        )
        if not shown and _certain_marks(others) == {usual}:
            return usual
        # Counts are whole, so 1,234 beside no other evidence is one; 1,000 could be either.
        grouped = [t for t in texts if _AMBIGUOUS.fullmatch(t) and not t.endswith("000")]
        if self.whole and not shown and grouped and all(usual not in t for t in grouped):
            note(
                f"read {grouped[0]} as {grouped[0].replace(_OTHER_MARK[usual], '')}. "
                f"{flag('decimal')} changes that."
            )
            return usual
        return None


_STORED_NUMBERS = NumberReader([], None, ".", whole=False)
"""For numbers that a file stores as such."""


def _certain_marks(texts: Iterable[str]) -> set[str]:
    """Returns the decimal marks of the cells that can be read in only one way."""
    return {marks[0] for marks in map(_marks_that_fit, texts) if len(marks) == 1}
