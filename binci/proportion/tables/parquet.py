"""Writes a table of solved limits, and reads one through pyarrow."""

import json
import zlib
from collections.abc import Collection, Iterable, Iterator
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from binci.atomic import replacing
from binci.numerics.arrays import Index, Limits, every_count
from binci.proportion.tables import index
from binci.tabular.arrow import from_numpy, to_floats

FORMAT_VERSION = 1
_VERSION_KEY, _METHOD_KEY, _INDEX_KEY = b"binci.format_version", b"binci.method", b"binci.index"
_LABELS = {"level": pa.float64(), "n": pa.int32(), "x": pa.int32()}
_SCHEMA = pa.schema(_LABELS | {"lower": pa.float64(), "upper": pa.float64()})
_READ_ERRORS = (OSError, ValueError, TypeError, LookupError, pa.ArrowException)


class UnusableTableError(Exception):
    """A table cannot be used. The text completes "the table ..."."""


class Block(NamedTuple):
    """One row group: every x for each n of a range, at one two-sided level."""

    level: float
    first_n: int
    last_n: int

    @property
    def sizes(self) -> range:
        return range(self.first_n, self.last_n + 1)

    def counts(self) -> tuple[Index, Index]:
        """The x and n of each row."""
        return every_count(np.array(self.sizes))

    def checksum(self, method: str, lower: bytes, upper: bytes) -> int:
        """Ties the limits to their label, which Parquet's page checksums do not cover."""
        crc = zlib.crc32(f"{method} {self.level!r} {self.first_n} {self.last_n}".encode())
        return zlib.crc32(upper, zlib.crc32(lower, crc))


def _as_bytes(limits: Limits) -> tuple[bytes, bytes]:
    return limits.lower.astype("<f8").tobytes(), limits.upper.astype("<f8").tobytes()


class ParquetTable:
    """One method's file, read a row group at a time and checked against its checksums."""

    def __init__(self, path: str, method: str) -> None:
        self._path, self._method = path, method
        self._group = lru_cache(maxsize=16)(self._read_group)
        self._group_of: dict[float, dict[int, int]] = {}
        try:
            self.footer = pq.read_metadata(path)
            self._blocks = self._read_blocks(self.footer.metadata or {})
        except FileNotFoundError as error:
            raise UnusableTableError("is missing") from error
        except _READ_ERRORS as error:
            raise UnusableTableError("is damaged, or is not a binci table") from error
        for group, (block, _) in enumerate(self._blocks):
            self._group_of.setdefault(block.level, {}).update(dict.fromkeys(block.sizes, group))

    def _read_blocks(self, metadata: dict[bytes, bytes]) -> list[tuple[Block, int]]:
        version = int(metadata[_VERSION_KEY])
        if version != FORMAT_VERSION:
            raise UnusableTableError(
                f"has format version {version}, and this binci reads {FORMAT_VERSION}"
            )
        if (held := metadata[_METHOD_KEY].decode()) != self._method:
            raise UnusableTableError(f"holds {held}, not {self._method}")
        blocks = [
            (Block(float(level), int(first), int(last)), int(checksum))
            for level, first, last, checksum in json.loads(metadata[_INDEX_KEY])
        ]
        if sum(len(block.sizes) for block, _ in blocks) > self.footer.num_rows:
            raise ValueError
        return blocks

    def _read_group(self, group: int) -> tuple[bytes, bytes]:
        block, checksum = self._blocks[group]
        try:
            with pq.ParquetFile(
                self._path, page_checksum_verification=True, pre_buffer=False
            ) as file:
                rows = file.read_row_group(group, use_threads=False)
            ends = (to_floats(rows[name].combine_chunks()) for name in Limits._fields)
            lower, upper = _as_bytes(Limits(*ends))
            if block.checksum(self._method, lower, upper) == checksum:
                return lower, upper
        except _READ_ERRORS:
            pass
        raise UnusableTableError("is damaged")

    def sizes(self, level: float) -> Collection[int]:
        return self._group_of.get(level, {}).keys()

    def read(self, level: float, n: int) -> tuple[bytes, bytes] | None:
        if n not in self.sizes(level):
            return None
        group = self._group_of[level][n]
        first = self._blocks[group][0].first_n
        start = 4 * (n * (n + 1) - first * (first + 1))
        lower, upper = self._group(group)
        return lower[start : start + 8 * (n + 1)], upper[start : start + 8 * (n + 1)]

    def locations(self) -> Iterator[tuple[float, int, bytes, bytes, range]]:
        """Yields each level and n with its limits and their place, as `index.build` takes them."""
        for level, groups in self._group_of.items():
            for n, group in groups.items():
                lower, upper = map(self.footer.row_group(group).column, (3, 4))
                stop = upper.data_page_offset + upper.total_compressed_size
                if limits := self.read(level, n):
                    yield level, n, *limits, range(lower.data_page_offset, stop)


def write(path: Path, method: str, blocks: Iterable[tuple[Block, Limits]]) -> None:
    """Writes a table. Its limits stay uncompressed, so that the index can point at them."""
    groups = []
    options = {
        "compression": {name: "zstd" if name in _LABELS else "none" for name in _SCHEMA.names},
        "use_dictionary": list(_LABELS),
        "store_schema": False,
        "write_page_checksum": True,
    }
    with replacing(path) as stream, pq.ParquetWriter(stream, _SCHEMA, **options) as writer:
        for block, limits in blocks:
            x, n = block.counts()
            columns = np.full(len(x), block.level), n.astype(np.int32), x.astype(np.int32), *limits
            batch = pa.record_batch([from_numpy(column) for column in columns], schema=_SCHEMA)
            writer.write_batch(batch, row_group_size=len(x))
            groups.append([*block, block.checksum(method, *_as_bytes(limits))])
        writer.add_key_value_metadata(
            {_VERSION_KEY: str(FORMAT_VERSION), _METHOD_KEY: method, _INDEX_KEY: json.dumps(groups)}
        )
    with replacing(Path(index.path_for(str(path)))) as stream:
        stream.write(index.build(str(path), method, ParquetTable(str(path), method).locations()))
