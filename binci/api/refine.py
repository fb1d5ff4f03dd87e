"""Wang's squeeze of any strict table."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from binci.analysis.interval_tables import table_in_file, warn_of_unused
from binci.analysis.method_options import MethodOptions, method_columns
from binci.analysis.one_sample import as_columns
from binci.analysis.rounded_coverage import note_shortfalls, shortfalls_of
from binci.api.arguments import LEVEL, GivenTable, Level, Method, Scalar
from binci.api.public import public
from binci.counts import checked_n
from binci.errors import DataError, InputError, flag, worded
from binci.evaluate import refinement
from binci.numerics.arrays import Limits
from binci.output.rounding import Style
from binci.tabular.rows import Rows


def _starts(
    n: Any, start: Any, method_options: MethodOptions, dialect: dict[str, Any]
) -> list[Limits]:
    size, confidences = None if n is None else checked_n(n), method_options.confidences()
    if isinstance(start, os.PathLike):
        table = table_in_file(Path(start), size, confidences, dialect)
        try:
            return [refinement.given_start(table, size, asked) for asked in confidences]
        except InputError as error:
            raise DataError(f"{start}: {error}") from error
    warn_of_unused(dialect)
    if not isinstance(start, str):
        return [refinement.given_start(start, size, asked) for asked in confidences]
    if size is None:
        argument = worded("--from FILE", "`start`")
        raise InputError(f"give the number of trials with {flag('n')}, or a table with {argument}.")
    uses_tables = method_options.tables
    return [refinement.named_start(start, size, asked, uses_tables) for asked in confidences]


def refine_rows(
    n: Any,
    start: Any,
    method_options: MethodOptions,
    order: Any,
    prior: Any,
    style: Style,
    **dialect: Any,
) -> list[Rows]:
    blocks, shortfalls = [], []
    starts = _starts(n, start, method_options, dialect)
    for begin, confidence in zip(starts, method_options.confidences(), strict=True):
        limits = refinement.refine(begin, confidence, order, prior)
        x = np.arange(float(len(limits.lower)))
        values = {"x": x, "n": len(x) - 1, "estimate": x / x[-1], **limits._asdict()}
        blocks.append(Rows(as_columns(values | method_columns("refined", confidence)), len(x)))
        shortfalls += shortfalls_of("refined", confidence, values, style)
    note_shortfalls(shortfalls)
    return blocks


@public
def refine(
    n: Scalar,
    start: Method | GivenTable = "clopper-pearson",
    level: Level = LEVEL,
    *,
    order: Sequence[int] | None = None,
    prior: tuple[float, float] | None = None,
    alpha: float | None = None,
) -> Limits:
    """Shorten each interval of a strict table in turn, as far as coverage allows.

    This is Wang's general construction. Its guarantee holds only if `start` and the order were
    chosen before seeing the data.

    Parameters
    ----------
    n : int
        The number of trials, up to 10,000.
    start : str, pair of arrays or path, default "clopper-pearson"
        A strict method; "trivial", whose every interval is [0, 1]; a pair (lower, upper) of
        arrays over x = 0..n; or the `pathlib.Path` of a file of x,lower,upper.
    level : float or str, default 0.95
        The confidence: 0.95, 95 or "95%".
    order : sequence of int, optional
        Each x from 0 to n/2, the one to be shortest first. The default is from the centre outward.
    prior : (float, float), optional
        In place of `order`: by how likely each x is, if the truth has this beta distribution.
    alpha : float, optional
        Replaces `level`, and keeps its digits down to 1e-15.

    Returns
    -------
    Limits
        The tuple (lower, upper), of arrays indexed by x.

    Examples
    --------
    >>> import binci
    >>> lower, upper = binci.refine(8, "trivial", order=[2, 0, 1, 3, 4])
    >>> upper[:3].round(4).tolist()
    [0.4003, 0.5, 0.5997]
    """
    method_options = MethodOptions.single(None, level, alpha=alpha)
    (rows,) = refine_rows(n, start, method_options, order, prior, Style())
    return Limits(np.array(rows.values_of("lower")), np.array(rows.values_of("upper")))
