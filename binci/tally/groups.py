"""Numbers the groups of rows and adds them up, in memory that grows only with their number."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from binci.errors import DataError, flag, note, quoted
from binci.input.labels import CellConventions, LabelMatcher, exact_key, lookalike_key
from binci.input.source import Chunk
from binci.numerics.arrays import Floats, Index, Mask
from binci.tabular.arrow import distinct, from_numpy, take_rows
from binci.tabular.cells import as_text

MAX_GROUPS = 10_000_000


def check_group_count(groups: int) -> None:
    if groups > MAX_GROUPS:
        raise DataError(
            f"the rows make over {MAX_GROUPS:,} groups, ids or clusters, which is the limit. Check "
            f"the columns named, or take a part at a time with {flag('where')}."
        )


class Factor:
    """The distinct labels of one column, numbered in order of first appearance."""

    def __init__(self, column: int, conventions: CellConventions) -> None:
        self.column, self.conventions = column, conventions
        self.labels: list[str] = []
        self._numbers: dict[str, int] = {}
        """The number of each label, and of each other way in which a cell wrote it."""
        self.field = pa.field("", pa.string())
        self._is_missing: Mask = np.zeros(0, dtype=bool)

    @property
    def matcher(self) -> LabelMatcher:
        return LabelMatcher(self.field, self.conventions)

    def _number(self, cell: str) -> int:
        label = exact_key(cell)
        number = self._numbers[cell] = self._numbers.setdefault(label, len(self.labels))
        if number == len(self.labels):
            self.labels.append(label)
        return number

    def codes(self, chunk: Chunk) -> Index:
        self.field = chunk.rows.schema.field(self.column)
        cells, local = distinct(as_text(chunk.rows[self.column], self.field).fill_null(""))
        known = self._numbers
        numbers = [known[cell] if cell in known else self._number(cell) for cell in cells]
        check_group_count(len(self.labels))
        return np.array(numbers, dtype=np.intp)[local]

    def is_missing(self, na_is_a_label: bool) -> Mask:
        """Says of each label so far whether it marks a gap."""
        matcher = self.matcher
        gaps = matcher.declared_missing if na_is_a_label else matcher.missing
        new = [matcher.loose_key(label) in gaps for label in self.labels[len(self._is_missing) :]]
        self._is_missing = np.append(self._is_missing, np.array(new, dtype=bool))
        return self._is_missing

    def may_be_missing(self) -> str | None:
        """A label such as NA, which is missing elsewhere but was not declared so."""
        matcher = self.matcher
        marks = matcher.missing - matcher.declared_missing
        return next((label for label in self.labels if matcher.loose_key(label) in marks), None)

    def written_two_ways(self) -> str | None:
        """A label such as 7 that also comes as 7.0."""
        return next((label for label in self.labels if f"{label}.0" in self._numbers), None)

    def note_blanks(self) -> None:
        if "" in self.labels:
            note(
                f"rows with nothing in {quoted(self.field.name)} were added up as a group of "
                "their own. If a blank means 'as above', fill the column down."
            )

    def note_lookalikes(self, kind: str) -> None:
        seen: dict[str, str] = {}
        for label in self.labels:
            if (other := seen.setdefault(lookalike_key(label), label)) != label:
                note(f"{kind} {quoted(other)} and {quoted(label)} look alike, but were kept apart.")
                return


class Combinations:
    """Numbers the pairs of an outer and an inner number, in order of first appearance."""

    def __init__(self) -> None:
        # The last entry is no pair. It ends every search.
        self._sorted_keys = np.array([np.iinfo(np.int64).max])
        self._numbers = np.array([-1], dtype=np.intp)

    def __len__(self) -> int:
        return len(self._numbers) - 1

    def codes(self, outer: Index, inner: Index) -> Index:
        coded = from_numpy(outer.astype(np.int64) << 32 | inner).dictionary_encode()
        keys = np.frombuffer(coded.dictionary.buffers()[1] or b"", np.int64, len(coded.dictionary))
        at = np.searchsorted(self._sorted_keys, keys)
        numbers, new = self._numbers[at], np.flatnonzero(self._sorted_keys[at] != keys)
        numbers[new] = len(self) + np.arange(len(new))
        new = new[np.argsort(keys[new])]
        self._sorted_keys = np.insert(self._sorted_keys, at[new], keys[new])
        self._numbers = np.insert(self._numbers, at[new], numbers[new])
        check_group_count(len(self))
        return numbers[np.frombuffer(coded.indices.buffers()[1] or b"", np.int32, len(outer))]

    def split(self) -> tuple[Index, Index]:
        """The outer and the inner number of each pair."""
        keys = self._sorted_keys[np.argsort(self._numbers)][1:]
        return keys >> 32, keys & (2**32 - 1)


class Groups:
    """The distinct labels of some columns together. With no column, all rows are one group."""

    def __init__(self, columns: Sequence[int], conventions: CellConventions) -> None:
        self.factors = [Factor(column, conventions) for column in columns]
        self._combinations = [Combinations() for _ in columns[1:]]
        self._first_rows: list[pa.RecordBatch] = []
        self._count = 0 if columns else 1
        self._latest: list[Index] = []

    def __len__(self) -> int:
        return self._count

    def codes(self, chunk: Chunk) -> Index:
        """Each row's group."""
        if not self.factors:
            return np.zeros(chunk.rows.num_rows, dtype=np.intp)
        codes, *others = self._latest = [factor.codes(chunk) for factor in self.factors]
        for combinations, inner in zip(self._combinations, others, strict=True):
            codes = combinations.codes(codes, inner)
        highest = np.maximum.accumulate(np.append(self._count - 1, codes))
        new_rows, self._count = np.flatnonzero(np.diff(highest)), int(highest[-1]) + 1
        if len(new_rows) or not self._first_rows:
            columns = chunk.rows.select([factor.column for factor in self.factors])
            self._first_rows.append(take_rows(columns, new_rows))
        return codes

    def unlabelled(self, na_is_a_label: bool = False) -> Mask:
        """The rows of the latest chunk that lack one of their labels."""
        pairs = zip(self.factors, self._latest, strict=True)
        return np.asarray(np.any([f.is_missing(na_is_a_label)[c] for f, c in pairs], axis=0))

    def labels(self) -> pa.RecordBatch | None:
        """A row for each group, in the columns' own types."""
        if not self.factors:
            return None
        table = pa.Table.from_batches(self._first_rows)
        fields = [field.with_name(field.name.strip()) for field in table.schema]
        columns = [_trimmed(column.combine_chunks()) for column in table.columns]
        return pa.record_batch(columns, schema=pa.schema(fields, table.schema.metadata))

    def label_codes(self, groups: Index) -> list[Index]:
        """Gives each group's label in each column, by its number."""
        codes = []
        for combinations in reversed(self._combinations):
            groups, inner = (numbers[groups] for numbers in combinations.split())
            codes.append(inner)
        return [groups, *reversed(codes)][: len(self.factors)]

    def tuples(self, groups: Index) -> list[tuple[str, ...]]:
        """Gives each group's labels."""
        columns = zip(self.factors, self.label_codes(groups), strict=True)
        labels = ([factor.labels[code] for code in codes.tolist()] for factor, codes in columns)
        return list(zip(*labels, strict=True))

    def names(self, groups: Index) -> list[str]:
        """Gives each group's labels, joined by commas."""
        return list(map(", ".join, self.tuples(groups)))


def _trimmed(column: pa.Array) -> pa.Array:
    kind = column.type
    values = kind.value_type if pa.types.is_dictionary(kind) else kind
    if str(values) not in ("string", "large_string", "string_view"):
        return column
    texts = pa.array(column.to_pylist(), pa.string())
    trimmed = pc.utf8_trim_whitespace(texts)
    return column if trimmed.equals(texts) else pa.array(trimmed.to_pylist(), kind)


class Totals:
    """Several running sums for each of a growing number of groups."""

    def __init__(self, sums: int) -> None:
        self._totals: Floats = np.zeros((sums, 1))

    def add(self, groups: Index, values: Sequence[Floats]) -> None:
        for totals, column in zip(self.of(int(groups.max(initial=0)) + 1), values, strict=True):
            np.add.at(totals, groups, column)

    def of(self, groups: int) -> Floats:
        if groups > self._totals.shape[1]:
            self._totals = np.pad(self._totals, ((0, 0), (0, groups)))
        return self._totals[:, :groups]
