"""Lists the Parquet files of a folder, with the values that `key=value` folders give them."""

import os
import re
from collections.abc import Iterator
from urllib.parse import unquote

from binci.errors import DataError, counted, quoted, warn

Partitions = dict[str, str | None]
_NULLS = ("__HIVE_DEFAULT_PARTITION__", "NULL")
# These keep the files of earlier versions too, whose rows would be counted again.
_VERSIONED = {"_delta_log": "a Delta Lake", ".hoodie": "a Hudi", ".metadata.json": "an Iceberg"}


def _natural_sort_key(entry: os.DirEntry[str]) -> list[tuple[str, int]]:
    """Puts part-2 before part-10."""
    pairs = re.findall(r"([^0-9]*)([0-9]*)", entry.name)
    return [(text, int(digits or -1)) for text, digits in pairs]


def _files(folder: str, partitions: Partitions, seen: set[str]) -> Iterator[tuple[str, Partitions]]:
    if (real := os.path.realpath(folder)) in seen:
        return
    seen.add(real)
    for entry in sorted(os.scandir(folder), key=_natural_sort_key):
        for ending, table in _VERSIONED.items():
            if entry.name.endswith(ending):
                raise DataError(
                    f"{entry.path} belongs to {table} table, whose folder also holds deleted rows. "
                    "Export the table as plain Parquet."
                )
        key, is_pair, value = entry.name.partition("=")
        if entry.is_dir() and is_pair and key:
            pair = {unquote(key): None if value in _NULLS else unquote(value)}
            yield from _files(entry.path, partitions | pair, seen)
        elif not entry.name.startswith((".", "_")):  # such as _SUCCESS and checksums
            inside = _files(entry.path, partitions, seen)
            yield from inside if entry.is_dir() else [(entry.path, partitions)]


def _is_parquet(path: str) -> bool:
    if path.endswith((".parquet", ".pq")):
        return True
    if not os.path.isfile(path):
        return False
    with open(path, "rb") as file:
        return file.read(4) == b"PAR1"


def parquet_files(folder: str) -> list[tuple[str | None, Partitions]]:
    try:
        files = list(_files(folder, {}, set()))
        others = dict.fromkeys(path for path, _ in files if not _is_parquet(path))
    except OSError as error:
        raise DataError(f"cannot read {error.filename}: {error.strerror}.") from None
    if len(others) == len(files):
        raise DataError(
            f"the folder {folder} holds no Parquet files. For other formats, name the files, "
            f"as in {os.path.join(folder, '*.csv')}"
        )
    if others:
        warn(
            f"only Parquet is read from a folder, so {counted(len(others), 'file')} went unread. "
            f"The first: {quoted(next(iter(others)), 200)}."
        )
    return [(path, partitions) for path, partitions in files if path not in others]
