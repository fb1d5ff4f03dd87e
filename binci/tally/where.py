"""Keeps the rows that pass the tests of --where. A test is parsed, never evaluated."""

import operator
import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from binci.confidence import decimal
from binci.errors import DataError, InputError, counted, quoted, warn
from binci.input.labels import CellConventions, LabelMatcher
from binci.input.numbers import NumberReader, describe_cell, distinct_cells
from binci.input.source import Chunk, Source, fold_case, quote_all
from binci.ledger import Key, Ledger, Reason
from binci.numerics.arrays import Index, Mask
from binci.tabular.arrow import take_rows

_OPERATOR = re.compile(r"!=|<=|>=|==|=|<|>")
_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_DATE = re.compile(r"\d{4}-\d\d(-\d\d([ T]\d\d:\d\d(:\d\d(\.\d+)?)?)?)?", re.ASCII)
FILTERED = Reason("--where left out {count:,} of {detail}.")
_VALUES_LISTED = 12


def _splits(test: str) -> list[tuple[str, str, str]]:
    """A column's name may hold an operator too, so a test can split in several ways."""
    found = list(_OPERATOR.finditer(test))
    if not found:
        raise InputError(
            f"--where {quoted(test)} is not a test. Write COL=VALUE, or use != < <= > >=, "
            "inside quotes."
        )
    return [(test[: f.start()].strip(), f[0], test[f.end() :].strip()) for f in found]


def possible_columns(test: str) -> list[str]:
    return [name for name, _, _ in _splits(test)]


class _Test:
    """One --where, which says of each row whether it passes."""

    def __init__(
        self, text: str, source: Source, decimal_mark: str | None, conventions: CellConventions
    ):
        splits = _splits(text)
        name, self.operator, self.value = next(
            (split for split in splits if source.has(split[0])), splits[0]
        )
        self.text, self.conventions, self.column = text, conventions, source.column(name, "--where")
        self.numbers = NumberReader(
            [self.column], source.delimiter, decimal_mark, False, conventions
        )
        self.seen: dict[str, None] = {}
        self.matched, self.near_miss = False, ""
        self.passing: Callable[[Chunk], Mask] = self._by_equality
        if self.operator in _ORDERS and _DATE.fullmatch(self.value):
            self.passing = self._by_date
        elif self.operator in _ORDERS:
            limit = decimal(self.value, f"in --where {quoted(text)},", "2.5, 1000 or 2024-01-31")
            self.passing = partial(self._by_number, limit=float(limit))

    def _refuse(self, chunk: Chunk, unreadable: Mask, kind: str) -> None:
        if unreadable.any():
            raise DataError(
                f"{describe_cell(chunk, self.column, int(unreadable.argmax()))} is not {kind}, so "
                f"--where {quoted(self.text)} cannot judge it."
            )

    def _by_number(self, chunk: Chunk, limit: float) -> Mask:
        values, unreadable = self.numbers.read(chunk, self.column)
        self._refuse(chunk, unreadable, "a number")
        return np.asarray(_ORDERS[self.operator](values, limit))

    def _by_date(self, chunk: Chunk) -> Mask:
        """A cell is compared as far as the value goes, so <= a day includes all of that day."""
        texts, codes = distinct_cells(chunk, self.column)
        matcher = LabelMatcher(chunk.rows.schema.field(self.column), self.conventions)
        dated = np.array([bool(_DATE.match(text)) for text in texts], dtype=bool)
        missing = np.array(
            [matcher.loose_key(text) in matcher.missing for text in texts], dtype=bool
        )
        self._refuse(chunk, (~dated & ~missing)[codes], "a date like 2024-01-31")
        value, midnight = self.value.replace("T", " "), "0000-01-01 00:00:00.000000000"
        cells = [(text + midnight[len(text) :]).replace("T", " ")[: len(value)] for text in texts]
        passes = np.array([_ORDERS[self.operator](cell, value) for cell in cells], dtype=bool)
        return np.asarray((passes & dated & ~missing)[codes])

    def _by_equality(self, chunk: Chunk) -> Mask:
        texts, codes = distinct_cells(chunk, self.column)
        matcher = LabelMatcher(chunk.rows.schema.field(self.column), self.conventions)
        wanted, loosely = (
            set(map(matcher.key, matcher.cells_for(self.value))),
            fold_case(self.value),
        )
        equal = np.array([matcher.key(text) in wanted for text in texts], dtype=bool)
        self.matched |= bool(equal.any())
        for text, same in zip(texts, equal.tolist(), strict=True):
            if not same and text.casefold() == loosely:
                self.near_miss = text
        if len(self.seen) <= _VALUES_LISTED:
            self.seen.update(dict.fromkeys(texts[: _VALUES_LISTED + 1]))
        return np.asarray(equal[codes] != (self.operator == "!="))

    def report(self) -> None:
        if self.near_miss:
            warn(
                f"--where {quoted(self.text)} keeps to letter case, so {quoted(self.near_miss)} "
                "did not match."
            )
        elif self.seen and not self.matched:
            seen = quote_all(list(self.seen)[:_VALUES_LISTED])
            warn(f"--where: {quoted(self.value)} appears nowhere. The values left include {seen}.")


def _place(where: Callable[[int], str], kept: Index, row: int) -> str:
    return where(int(kept[row]))


def filter_rows(
    source: Source,
    texts: Sequence[str],
    decimal_mark: str | None,
    conventions: CellConventions,
    ledger: Ledger,
) -> Iterator[Chunk]:
    tests = [_Test(text, source, decimal_mark, conventions) for text in texts]
    wanted: dict[int, _Test] = {}
    for test in (test for test in tests if test.operator in ("=", "==")):
        if (other := wanted.setdefault(test.column, test)).value != test.value:
            raise InputError(
                f"no row passes both --where {quoted(other.text)} and {quoted(test.text)}: tests "
                "are joined by 'and'. Leave the other values out with !=, or use --by."
            )
    total = left = 0
    for chunk in source.chunks:
        total += chunk.rows.num_rows
        for test in tests:  # in turn, so that an earlier test can set aside unreadable cells
            kept = np.flatnonzero(test.passing(chunk))
            chunk = Chunk(take_rows(chunk.rows, kept), partial(_place, chunk.locate, kept))
        left += chunk.rows.num_rows
        yield chunk
    for test in tests:
        test.report()
    ledger.record(Key(FILTERED, counted(total, "row")), total - left)
