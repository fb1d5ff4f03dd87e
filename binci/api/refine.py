"""Wang's squeeze of any strict table."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from binci.answers.as_printed import note_shortfalls, shortfalls_of
from binci.answers.interval_tables import table_in_file, warn_of_unused
from binci.answers.one_sample import as_columns
from binci.answers.selection import Level, Selection, settings
from binci.counts import one_size
from binci.errors import DataError, InputError
from binci.evaluate import refinement
from binci.numerics.arrays import Limits
from binci.output.rounding import Style
from binci.tabular.rows import Rows


def _starts(n: Any, start: Any, selection: Selection, dialect: dict[str, Any]) -> list[Limits]:
    size, confidences = None if n is None else one_size(n), selection.confidences()
    if isinstance(start, os.PathLike):
        table = table_in_file(Path(start), size, confidences, dialect)
        try:
            return [refinement.given_start(table, size, asked) for asked in confidences]
        except InputError as error:
            raise DataError(f"{start}: {error}") from None
    warn_of_unused(dialect)
    if not isinstance(start, str):
        return [refinement.given_start(start, size, asked) for asked in confidences]
    if size is None:
        raise InputError("give the number of trials with --n, or a table with --from FILE.")
    return [refinement.named_start(start, size, asked, selection.tables) for asked in confidences]


def refine_rows(
    n: Any, start: Any, selection: Selection, order: Any, prior: Any, style: Style, **dialect: Any
) -> list[Rows]:
    blocks, shortfalls = [], []
    starts = _starts(n, start, selection, dialect)
    for begin, confidence in zip(starts, selection.confidences(), strict=True):
        limits = refinement.refine(begin, confidence, order, prior)
        x = np.arange(float(len(limits.lower)))
        values = {"x": x, "n": len(x) - 1, "estimate": x / x[-1], **limits._asdict()}
        blocks.append(Rows(as_columns(values | settings("refined", confidence)), len(x)))
        shortfalls += shortfalls_of("refined", confidence, values, style)
    note_shortfalls(shortfalls)
    return blocks


def refine(
    n: int,
    start: Any = "clopper-pearson",
    level: Level = 0.95,
    *,
    order: Sequence[int] | None = None,
    prior: tuple[float, float] | None = None,
    alpha: float | None = None,
) -> Limits:
    """Wang's squeeze of `start`: a strict method, "trivial", a pair (lower, upper), or a `Path`."""
    selection = Selection.of(None, level, alpha=alpha).single()
    (rows,) = refine_rows(n, start, selection, order, prior, Style())
    return Limits(np.array(rows.own("lower")), np.array(rows.own("upper")))
