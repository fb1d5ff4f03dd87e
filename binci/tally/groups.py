"""Adds up counts by group, in memory that grows only with the number of groups."""

from collections.abc import Sequence
from unicodedata import normalize

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from binci.errors import note, quoted
from binci.input.numbers import MISSING, distinct_cells, keys_of, label_key
from binci.input.source import Chunk
from binci.numerics.arrays import Floats, Index, Mask
from binci.tabular.arrow import take_rows


def unlabelled(
    chunk: Chunk, column: int, na: Sequence[str], gaps: frozenset[str] = MISSING
) -> Mask:
    texts, codes = distinct_cells(chunk, column)
    gaps |= keys_of(na, chunk.rows.schema.field(column))
    return np.array([label_key(text) in gaps for text in texts], dtype=bool)[codes]


class Groups:
    """The distinct values of some columns together, in order of first appearance.

    Spaces around a label do not make a new group.
    """

    def __init__(self, columns: Sequence[int]) -> None:
        self.columns = list(columns)
        self.keys: dict[tuple[str, ...], int] = {} if columns else {(): 0}
        self._first_rows: list[pa.RecordBatch] = []

    def __len__(self) -> int:
        return len(self.keys)

    def places(self, chunk: Chunk) -> Index:
        """Each row's group."""
        local = np.zeros(chunk.rows.num_rows, dtype=np.intp)
        if not self.columns:
            return local
        coded = [distinct_cells(chunk, column) for column in self.columns]
        for texts, codes in coded:
            _, first, local = np.unique(
                local * len(texts) + codes, return_index=True, return_inverse=True
            )
        places, new_rows = np.empty(len(first), dtype=np.intp), []
        order = np.argsort(first)
        labels = [[texts[code] for code in codes[first[order]].tolist()] for texts, codes in coded]
        for index, *key in zip(order.tolist(), *labels, strict=True):
            known = len(self.keys)
            places[index] = self.keys.setdefault(tuple(key), known)
            if len(self.keys) > known:
                new_rows.append(first[index])
        if new_rows or not self._first_rows:
            self._first_rows.append(take_rows(chunk.rows.select(self.columns), new_rows))
        return places[local]

    def labels(self) -> pa.RecordBatch | None:
        if not self.columns:
            return None
        table = pa.Table.from_batches(self._first_rows)
        fields = [field.with_name(field.name.strip()) for field in table.schema]
        columns = [_trimmed(column.combine_chunks()) for column in table.columns]
        return pa.record_batch(columns, schema=pa.schema(fields, table.schema.metadata))

    def note_blanks(self) -> None:
        for i in range(len(self.columns)):
            if any(not key[i] for key in self.keys):
                name = quoted(self._first_rows[0].schema.names[i])
                note(
                    f"rows with nothing in {name} were added up as a group of their own. If a "
                    "blank means 'as above', fill the column down."
                )

    def note_lookalikes(self, kind: str = "groups") -> None:
        seen: dict[str, str] = {}
        for label in map(", ".join, self.keys):
            bare = normalize("NFKC", label).casefold().rstrip(".")
            if (other := seen.setdefault(bare, label)) != label:
                note(f"{kind} {quoted(other)} and {quoted(label)} look alike, but were kept apart.")
                return


def _trimmed(column: pa.Array) -> pa.Array:
    kind = column.type
    values = kind.value_type if pa.types.is_dictionary(kind) else kind
    if str(values) not in ("string", "large_string", "string_view"):
        return column
    texts = pa.array(column.to_pylist(), pa.string())
    trimmed = pc.utf8_trim_whitespace(texts)
    return column if trimmed.equals(texts) else pa.array(trimmed.to_pylist(), kind)


class Totals:
    """Several running sums for each of a growing number of places."""

    def __init__(self, sums: int) -> None:
        self._totals: Floats = np.zeros((sums, 1))

    def _make_room(self, places: int) -> None:
        if places > self._totals.shape[1]:
            self._totals = np.pad(self._totals, ((0, 0), (0, places)))

    def add(self, places: Index, values: Sequence[Floats]) -> None:
        self._make_room(int(places.max(initial=0)) + 1)
        for totals, column in zip(self._totals, values, strict=True):
            np.add.at(totals, places, column)

    def of(self, places: int) -> Floats:
        self._make_room(places)
        return self._totals[:, :places]


class Combinations:
    """Numbers the pairs of a group and something within it."""

    def __init__(self) -> None:
        self._place: dict[int, int] = {}

    def __len__(self) -> int:
        return len(self._place)

    def places(self, groups: Index, within: Index) -> Index:
        codes, local = np.unique(groups.astype(np.int64) << 32 | within, return_inverse=True)
        known = [self._place.setdefault(code, len(self._place)) for code in codes.tolist()]
        return np.array(known, dtype=np.intp)[local]

    def parts(self) -> tuple[Index, Index]:
        codes = np.fromiter(self._place, np.int64, len(self._place))
        return codes >> 32, codes & (2**32 - 1)
