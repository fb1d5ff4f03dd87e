"""Finds solved limits in the Parquet tables. docs/reference/tables.md gives the format.

Imports nothing heavy. No open file outlives a call, and what is cached is immutable, so threads
and forked workers share nothing that can break.
"""

import os
from collections.abc import Collection, Iterator, Sequence
from decimal import Decimal
from functools import lru_cache
from typing import TYPE_CHECKING

from binci.errors import note
from binci.proportion.tables import index

if TYPE_CHECKING:
    from binci.proportion.tables.parquet import ParquetTable

_PACKAGE = os.path.dirname(os.path.dirname(os.path.dirname(os.path.abspath(__file__))))
# Inside the package when installed from a wheel, beside it in a checkout.
SHIPPED = os.path.join(_PACKAGE, "tables")
if not os.path.isdir(SHIPPED):
    SHIPPED = os.path.join(os.path.dirname(_PACKAGE), "tables")

StoredLimits = tuple[Sequence[float], Sequence[float]]
"""The lower and the upper limits for x = 0..n."""


class TableFile:
    """One method's file. Anything wrong with it gives one warning, and it is not used again."""

    def __init__(self, path: str, method: str) -> None:
        self.path, self.method = path, method
        self._index = index.load(path, method)
        self._parquet: ParquetTable | None = None
        self._usable = True

    def _disable(self, problem: Exception) -> None:
        self._usable = False
        note(
            f"the table {self.path} {problem}; answering without it. "
            "Rebuild it with `make tables`, or reinstall binci."
        )

    def _parquet_table(self) -> "ParquetTable | None":
        from binci.proportion.tables.parquet import ParquetTable, UnusableTableError

        if self._usable and self._parquet is None:
            try:
                self._parquet = ParquetTable(self.path, self.method)
            except UnusableTableError as problem:
                self._disable(problem)
        return self._parquet if self._usable else None

    def sizes(self, level: float) -> Collection[int]:
        source = self._index or self._parquet_table()
        return source.sizes(level) if source else ()

    def limits(self, level: float, n: int) -> StoredLimits | None:
        if not self._usable or n not in self.sizes(level):
            return None
        found = self._index.read(level, n) if self._index else None
        if found is None and (parquet := self._parquet_table()):
            from binci.proportion.tables.parquet import UnusableTableError

            try:
                found = parquet.read(level, n)
            except UnusableTableError as problem:
                self._disable(problem)
        return found and (index.unpack_doubles(found[0]), index.unpack_doubles(found[1]))


@lru_cache(maxsize=16)
def _open_table(path: str, method: str, _changed: int) -> TableFile:
    return TableFile(path, method)


def files(method: str, alpha: Decimal) -> Iterator[tuple[TableFile, float]]:
    """The files to search, in order, with the two-sided level to look for."""
    level = float(1 - alpha)
    if 1 - Decimal(repr(level)) != alpha:  # an alpha with more digits than its level can hold
        return
    paths = [os.path.join(SHIPPED, f"{method}.parquet")]
    if folder := os.environ.get("BINCI_TABLES"):
        if not os.path.isdir(folder):
            note(f"BINCI_TABLES names {folder}, which is not a folder; using the shipped tables.")
        elif os.path.exists(own := os.path.join(folder, f"{method}.parquet")):
            paths.insert(0, os.path.abspath(own))
    for path in paths:
        changed = os.stat(path).st_mtime_ns if os.path.exists(path) else 0
        yield _open_table(path, method, changed), level


def stored(method: str, alpha: Decimal, n: int) -> StoredLimits | None:
    found = (file.limits(level, n) for file, level in files(method, alpha))
    return next(filter(None, found), None)
