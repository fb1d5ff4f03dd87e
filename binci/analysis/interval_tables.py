"""The tables of limits that are judged or refined: methods, arrays, and other programs' files."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from binci.analysis.method_options import MethodOptions
from binci.confidence import SIDES, Confidence, alpha_of_level, decimal
from binci.counts import checked_n
from binci.errors import DataError, InputError, flag, quoted, warn, worded
from binci.evaluate.coverage_curve import IntervalTable
from binci.evaluate.interval_table import MAX_N, checked_table
from binci.numerics.arrays import Limits
from binci.proportion.catalogue import Method


def _differs(name: str, text: str, size: int, asked: Sequence[Confidence]) -> bool:
    """Whether a file's own n, level or side is recognisably not the one in use."""
    if name == "side":
        return text in SIDES and text != asked[0].side
    try:
        if name == "level":
            return alpha_of_level(text.replace(",", ".")) not in [c.alpha for c in asked]
        return decimal(text, name, "") != size
    except InputError:
        return False


def table_in_file(
    path: Path, n: int | None, asked: Sequence[Confidence], dialect: Mapping[str, Any]
) -> Limits:
    from binci.input.intervals import read_intervals

    limits, claims = read_intervals(None if str(path) == "-" else path, MAX_N + 1, **dialect)
    size = len(limits.lower) - 1
    for column, texts in claims.items():
        for text in sorted(text for text in texts if _differs(column, text, size, asked))[:1]:
            if column == "n":
                raise DataError(
                    f"{path} says n = {text}, but its rows end at x = {size}. It needs x = 0..n."
                )
            warn(f"{path} says {column} {text}, which is not the one in use. See {flag(column)}.")
    try:
        return checked_table(limits, n)
    except InputError as error:
        raise DataError(f"{path}: {error}") from error


def warn_of_unused(dialect: Mapping[str, Any]) -> None:
    for name, value in dialect.items():
        if value is not None:
            warn(f"{flag(name)} is for reading a file, and none was given.")


def interval_tables(
    n: Any,
    method_options: MethodOptions,
    sources: Sequence[Any] = (),
    default: Sequence[Method] = (),
    **dialect: Any,
) -> list[IntervalTable]:
    """Each of `sources` is a path, or a pair (lower, upper) of arrays."""
    size, confidences, found = None if n is None else checked_n(n), method_options.confidences(), []
    for given in sources:
        if isinstance(given, os.PathLike):
            path = Path(given)
            table = table_in_file(path, size, confidences, dialect)
            name = "stdin" if str(path) == "-" else path.name.encode(errors="replace").decode()
        else:
            table, name = checked_table(given, size), "intervals"
        size = len(table.lower) - 1
        found += [IntervalTable(name, confidence, table) for confidence in confidences]
    if size is None:
        argument = worded("--intervals FILE", "the `method` argument")
        raise InputError(f"give the number of trials with {flag('n')}, or a table with {argument}.")
    if not sources:
        warn_of_unused(dialect)
    if method_options.names or not sources:
        found += method_options.map_requests(
            lambda request: IntervalTable.of(request, size), default=default
        )
    return found


def tables_for_method(n: Any, method: Any, method_options: MethodOptions) -> list[IntervalTable]:
    """Gives a table for each level. `method` is a name, a path, or a pair of arrays."""
    if isinstance(method, str):
        if os.path.splitext(method)[1][1:].isalpha():
            raise InputError(
                f"unknown method {quoted(method)}. Give a file of limits as a pathlib.Path."
            )
        return interval_tables(n, method_options._replace(names=[method]))
    return interval_tables(n, method_options, [method])
