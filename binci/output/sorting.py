"""Orders a whole result by its columns, for --sort."""

from collections.abc import Iterable, Sequence

import numpy as np

from binci.errors import DataError, InputError, flag, quoted
from binci.input.source import positions_of, quote_all
from binci.numerics.arrays import Floats, Index, floats
from binci.output import outline
from binci.output.label_order import ranks_of_cells, ranks_of_labels
from binci.tabular import blocks
from binci.tabular.rows import Column, Rows

MOST_ROWS, MOST_BYTES = 2_000_000, 2**29


def _keys(rows: Rows, given: Sequence[str]) -> list[tuple[Column, bool]]:
    """Finds each column, and whether it descends. A name may itself hold a comma or a minus."""

    def find(text: str) -> tuple[Column, bool] | None:
        for name, descends in (text, False), (text.strip().removeprefix("-"), True):
            if found := positions_of(rows.names, name):
                return rows.columns[found[0]], descends
        return None

    keys = []
    for text in (
        part for whole in given for part in ([whole] if find(whole) else whole.split(","))
    ):
        if (key := find(text)) is None:
            raise InputError(
                f"{flag('sort')}: the result has no column {quoted(text.strip().lstrip('-'))}. "
                f"Its columns are {quote_all(rows.names)}."
            )
        keys.append(key)
    return keys


def _values(column: Column, length: int) -> Floats:
    if column.role is None:
        return ranks_of_cells(column.values, column.field)
    if column.is_constant:
        return np.zeros(length)
    if column.is_numeric:
        return floats(column.values)
    numbers = {label: number for number, label in enumerate(dict.fromkeys(column.values))}
    picks = np.array([numbers[label] for label in column.values], dtype=np.intp)
    return floats(ranks_of_labels(list(numbers), column.name)[picks])


def _nested(order: Index, paths: Sequence[outline.Path], rows: Rows, by_factor: bool) -> Index:
    """Keeps each row under the one that holds it. A group goes where its own first row does."""
    first: dict[outline.Path, int] = {}
    for rank, row in enumerate(order.tolist()):
        first.setdefault(paths[row], rank)
    if rows.part("factor"):  # a factor has no row of its own
        for rank, row in enumerate(order.tolist() if by_factor else range(rows.length)):
            first.setdefault(paths[row][:-1], rank)
    start = len(outline.users_labels(rows)) if rows.part("factor") else 0

    def place(row: int) -> list[int]:
        return [first[paths[row][:depth]] for depth in range(start, len(paths[row]) + 1)]

    return np.array(sorted(order.tolist(), key=place), dtype=np.intp)


def order_of(rows: Rows, given: Sequence[str]) -> Index:
    """Missing values go last in either direction, and ties keep their order."""
    keys = _keys(rows, given)
    values = [_values(column, rows.length) * (-1 if descends else 1) for column, descends in keys]
    order = np.lexsort(values[::-1])
    if (paths := outline.paths(rows)) is None:
        return order
    return _nested(order, paths, rows, any(column is rows.part("factor") for column, _ in keys))


def _arms_in_order(rows: Rows, given: Sequence[str]) -> Sequence[str]:
    """Orders the arms of a report or a figure. Only their own column does, wherever it is named."""
    for column, descends in _keys(rows, given):
        if column is rows.part("arm"):
            arms, order = rows.values_of("arm"), np.argsort(_values(column, rows.length))
            return list(dict.fromkeys(arms[row] for row in (order[::-1] if descends else order)))
    return rows.about.arms


def sorted_rows(found: Iterable[Rows], given: Sequence[str]) -> Rows:
    held, length, size = [], 0, 0
    for rows in found:
        _keys(rows, given)  # a wrong name is refused before the rest is read
        held.append(rows)
        length += rows.length
        size += sum(column.values.nbytes for column in rows.columns if column.role is None)
        if length > MOST_ROWS or size > MOST_BYTES:
            raise DataError(
                f"{flag('sort')} holds the result in memory, up to {MOST_ROWS:,} rows and "
                f"{MOST_BYTES >> 20} MiB of your own columns. Keep fewer with {flag('where')}, or "
                "sort the output with another program."
            )
    rows = blocks.joined(held)
    about = rows.about._replace(is_sorted=True, arms=_arms_in_order(rows, given))
    return blocks.take_rows(rows, order_of(rows, given))._replace(about=about)
