"""The index beside a table: where each n's limits lie in the Parquet file, and their checksum.

It only saves importing pyarrow. Whatever does not check out is left for pyarrow to judge.
"""

import mmap
import os
import struct
import sys
import zlib
from array import array
from collections.abc import Collection, Iterable, Sequence
from typing import BinaryIO

_MAGIC = b"binci index 1\n"
_ENTRY = struct.Struct("<dIQQI")  # level, n, offsets of the lower and upper limits, checksum
_FOOTER_BYTES = 16_384


def path_for(table: str) -> str:
    return os.path.splitext(table)[0] + ".index"


def unpack_doubles(data: bytes) -> Sequence[float]:
    values = array("d", data)
    if sys.byteorder == "big":
        values.byteswap()
    return values


def _checksum(level: float, n: int, lower: bytes, upper: bytes) -> int:
    return zlib.crc32(f"{level!r} {n}".encode() + lower + upper)


def _header(table: BinaryIO, method: str, entries: bytes) -> bytes:
    """Ties the entries to one method, and to one file by its size and its end."""
    size = table.seek(0, os.SEEK_END)
    table.seek(max(0, size - _FOOTER_BYTES))
    return _MAGIC + struct.pack("<QI", size, zlib.crc32(method.encode() + table.read() + entries))


class Index:
    """Reads one n's limits straight from their offsets in a Parquet table."""

    def __init__(self, table: str, entries: bytes) -> None:
        self._table = table
        self._locations: dict[float, dict[int, list[int]]] = {}
        for level, n, *location in _ENTRY.iter_unpack(entries):
            self._locations.setdefault(level, {})[n] = location

    def sizes(self, level: float) -> Collection[int]:
        return self._locations.get(level, {}).keys()

    def read(self, level: float, n: int) -> tuple[bytes, bytes] | None:
        lower_at, upper_at, checksum = self._locations[level][n]
        try:
            with open(self._table, "rb", buffering=0) as table:
                table.seek(lower_at)
                lower = table.read(8 * (n + 1))
                table.seek(upper_at)
                upper = table.read(8 * (n + 1))
        except OSError:
            return None
        return (lower, upper) if _checksum(level, n, lower, upper) == checksum else None


def load(table: str, method: str) -> Index | None:
    try:
        with open(path_for(table), "rb") as file, open(table, "rb") as data:
            header, entries = file.read(len(_MAGIC) + 12), file.read()
            return Index(table, entries) if header == _header(data, method, entries) else None
    except OSError:
        return None


def build(
    table: str, method: str, limits: Iterable[tuple[float, int, bytes, bytes, range]]
) -> bytes:
    """The bytes of a table's index.

    `limits` gives each level and n, its lower and upper limits, and the stretch of the file that
    has them.
    """
    entries = []
    with open(table, "rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        for level, n, lower, upper, span in limits:
            # Limits that straddle two pages are not found, and so fail their checksum when read.
            offsets = (max(data.find(end, span.start, span.stop), 0) for end in (lower, upper))
            entries.append(_ENTRY.pack(level, n, *offsets, _checksum(level, n, lower, upper)))
        return _header(file, method, b"".join(entries)) + b"".join(entries)
