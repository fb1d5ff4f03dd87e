"""Reads a table of limits, `x,lower,upper`, that another program made."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from binci.errors import DataError, InputError
from binci.input.delimiters import checked_delimiter
from binci.input.numbers import NumberReader, describe_cell, distinct_cells
from binci.input.opening import open_input
from binci.input.source import ReadOptions, fold_case
from binci.numerics.arrays import Limits

_NAMES = ("x", "lower", "upper")
_SETTINGS = ("n", "level", "side")


def _count_wanted(cells: Sequence[str]) -> int:
    return len(_NAMES) if set(_NAMES) <= set(map(fold_case, cells)) else 0


def read_intervals(
    path: Path | None,
    most_rows: int,
    delimiter: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> tuple[Limits, dict[str, set[str]]]:
    """Rows may come in any order, but every x from 0 to n must appear once.

    Also gives the values of the columns n, level and side, where the file has them.
    """
    blocks = []
    mark = checked_delimiter(delimiter)
    options = ReadOptions(mark, encoding, False, _count_wanted, _NAMES, sheet=sheet)
    with open_input(path, options) as source:
        try:
            columns = [source.column(name, "the table of intervals") for name in _NAMES]
        except InputError as error:
            raise DataError(str(error)) from error
        reader = NumberReader(columns, source.delimiter, decimal, whole=False)
        settings: dict[str, set[str]] = {name: set() for name in _SETTINGS if source.has(name)}
        for chunk in source.chunks:
            for name, seen in settings.items():
                seen.update(filter(None, distinct_cells(chunk, source.column(name, name))[0]))
            blocks.append(np.array([reader.read(chunk, column).values for column in columns]))
            for row, which in np.argwhere(np.isnan(blocks[-1].T))[:1]:
                raise DataError(
                    f"{describe_cell(chunk, columns[which], int(row))} is not a number."
                )
            if sum(block.shape[1] for block in blocks) > most_rows:
                raise DataError(f"the table of intervals is past the limit of {most_rows:,} rows.")
    options.ledger.report()
    x, lower, upper = np.hstack(blocks)
    order = np.argsort(x)
    if (wrong := x[order] != np.arange(len(x))).any():
        expected, found = int(wrong.argmax()), x[order][wrong.argmax()]
        problem = (
            f"has no row for x = {expected}" if found > expected else f"has an extra x = {found:g}"
        )
        raise DataError(f"the table of intervals {problem}. It needs one row for each x = 0..n.")
    return Limits(lower[order], upper[order]), settings
