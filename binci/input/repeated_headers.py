"""Finds the header where it comes again, as it does in files that were joined end to end."""

from collections.abc import Iterable, Sequence

import pyarrow as pa
import pyarrow.compute as pc

from binci.errors import DataError, flag, quoted
from binci.input.numbers import looks_numeric
from binci.input.source import ReadOptions, fold_case
from binci.ledger import REPEATED_HEADER, Reason
from binci.numerics.arrays import Index
from binci.tabular.arrow import take_rows
from binci.tabular.strings import rows_where_all

POSSIBLE_HEADER = Reason(
    "left out {rows} as the header again, since the only cell is the column's name, {detail}. "
    "If files were joined, name them all instead.",
    fails_verdict=True,
    is_warning=True,
)
_BOM = "\ufeff"
_FLAGS = frozenset({"true", "false", "t", "f", "yes", "no", "y", "n"})
_RESULTS = frozenset(
    {"ok", "pass", "passed", "success", "positive", "correct", "skipped", "error"}
    | {"fail", "failed", "failure", "negative", "incorrect"}
)


def _key(cell: str) -> str:
    """Folds a cell. A byte-order mark keeps a parser from seeing the quotes that follow it."""
    return fold_case(cell[1:].strip('"') if cell.startswith(_BOM) else cell)


def kind_of_cell(key: str) -> str:
    if looks_numeric([key]):
        return "number"
    return "flag" if key in _FLAGS else "result" if key in _RESULTS else "text"


def _reason_in_one_column(name: str, keys: list[str]) -> Reason | None:
    """Returns None if the name may well be a value, as in a column `pass` of pass and fail."""
    kind = kind_of_cell(name)
    others = {kind_of_cell(key) for key in keys if key not in (name, "", "na")}
    if kind != "text":
        is_coded = others and others <= {"number", "flag"} - {kind}
        return REPEATED_HEADER if is_coded else None
    if "text" not in others:
        return REPEATED_HEADER
    return None if (name, name) in zip([name, *keys], keys, strict=False) else POSSIBLE_HEADER


def _is_unlike_data(row: Sequence[str], sample: Sequence[Sequence[str]]) -> bool:
    """Says whether a row has a blank or a text that its column has in no other row."""
    others = [other for other in sample if list(other) != list(row)]
    return any(
        (not key or kind_of_cell(key) == "text") and all(key not in o[i : i + 1] for o in others)
        for i, key in enumerate(row)
    )


class RepeatedHeaders:
    """Tells a repeat of the header from a row of data, and records it in the ledger."""

    def __init__(
        self,
        names: Sequence[str],
        sample: Iterable[Sequence[str]],
        options: ReadOptions,
        further: Iterable[Sequence[str]] = (),
    ) -> None:
        """Learns from `sample`, the first rows of data, whether the names are also values.

        `further` is the rows of the header under its names, which come again with them.
        """
        self._names, self._keys, self._options = names, list(map(_key, names)), options
        rows = [list(map(_key, cells)) for cells in sample]
        keys = set(self._keys)
        values = {key for row in rows if set(row) - {""} != keys - {""} for key in row}
        self._names_are_values = not values.isdisjoint(keys - {""})
        self._reason = None if keys <= values else REPEATED_HEADER
        if len(names) == 1:
            self._reason = _reason_in_one_column(self._keys[0], [row[0] for row in rows if row])
        if self._reason is POSSIBLE_HEADER and options.header_rows == 1:
            self._reason = None
        forms = (str, str.strip, str.lower, str.upper, str.title, str.capitalize)
        spellings = {form(name) for name in names for form in forms}
        with_bom = (text for name in spellings for text in (_BOM + name, f'{_BOM}"{name}"'))
        self.spellings = {*(spellings if self._reason else ()), *with_bom}
        """What each cell of a repeat is one of."""
        padded = [[*cells, *[""] * len(names)][: len(names)] for cells in further]
        filled = [cells for cells in padded if any(map(str.strip, cells))]
        self._repeats = 0
        self._further = {tuple(map(_key, cells)): 0 for cells in filled}
        """How often each further row of the header has come again."""
        self._unlike_data = {row for row in self._further if _is_unlike_data(row, rows)}
        self.spellings.update(cell for cells in filled for cell in cells)
        self._spellings = pa.array(list(self.spellings), pa.string())

    def _about_name(self) -> str:
        return f"{quoted(self._names[0])}. If it is a value, add {flag('header_rows', 1)}"

    def leave_out(self, cells: Sequence[str]) -> bool:
        """Says whether the row is a repeat, and records it if so."""
        if cells[0] not in self.spellings or not any(cells):
            return False
        keys = list(map(_key, cells))
        if tuple(keys) in self._unlike_data:
            self._further[tuple(keys)] += 1
            self._options.leave_out(REPEATED_HEADER, 1)
            return True
        reason = REPEATED_HEADER if cells[0].startswith(_BOM) else self._reason
        if reason and keys == self._keys:
            detail = self._about_name() if reason is POSSIBLE_HEADER else ""
            self._options.leave_out(reason, 1, detail=detail)
            self._repeats += 1
            return True
        if reason and not self._names_are_values and sorted(keys) == sorted(self._keys):
            raise DataError(
                f"the header comes again in another order, {quoted(', '.join(cells))}. If files "
                "were joined, name them all instead: their columns are matched by name."
            )
        return False

    def leave_out_all(self, rows: pa.RecordBatch) -> Index:
        """Returns the positions of the repeats among these rows of text, and records them."""
        suspects = rows_where_all(rows, lambda cells: pc.is_in(cells, self._spellings))
        if len(suspects):
            cells = (column.to_pylist() for column in take_rows(rows, suspects).columns)
            suspects = suspects[list(map(self.leave_out, zip(*cells, strict=True)))]
        return suspects

    def finish(self) -> None:
        """Leaves a doubt if a header of several rows came again only in part."""
        if any(count != self._repeats for count in self._further.values()):
            self._options.record_doubt(
                "the header comes again only in part, so the rest of it may have been counted. "
                "If files were joined, name them all instead."
            )
