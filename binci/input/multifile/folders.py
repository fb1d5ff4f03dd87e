"""Lists a folder's Parquet files or test reports, with the values of `key=value` folders."""

import os
import re
from codecs import BOM_UTF8
from collections.abc import Iterator
from typing import NamedTuple
from urllib.parse import unquote

from binci.errors import DataError, quoted
from binci.input import formats
from binci.input.source import ReadOptions
from binci.ledger import Reason

Partitions = dict[str, str | None]
_NULLS = ("__HIVE_DEFAULT_PARTITION__", "NULL")
# These keep the files of earlier versions too, whose rows would be counted again.
_VERSIONED = {"_delta_log": "a Delta Lake", ".hoodie": "a Hudi", ".metadata.json": "an Iceberg"}
_UNREAD = "only {detail} read from this folder, so {rows} went unread. The first: {first}."
_UNREAD_DATA = Reason(
    f"{_UNREAD} Name the files to read instead of the folder.",
    fails_verdict=True,
    is_warning=True,
    unit="file",
)
_UNREAD_OTHER = Reason(_UNREAD, unit="file")
_NOT_DATA = (".txt", ".md", ".html", ".css", ".js", ".log", ".png", ".svg", ".pdf", ".bin", ".idx")
_WORK_FILES = Reason("skipped {rows} under names that start with _ or a dot: {first}.", unit="file")


class ListedFile(NamedTuple):
    """A file to read."""

    path: str | None
    partitions: Partitions
    may_be_empty: bool = False
    """A table in several Parquet files often has parts with no rows."""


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
        elif not entry.is_dir():
            yield entry.path, partitions
        elif entry.name != ".git":
            yield from _files(entry.path, partitions, seen)


def _head(path: str, size: int) -> bytes:
    if not os.path.isfile(path):
        return b""
    with open(path, "rb") as file:
        return file.read(size)


def _is_parquet(path: str) -> bool:
    return path.endswith((".parquet", ".pq")) or _head(path, 4) == b"PAR1"


def _is_report(path: str) -> bool:
    """Says whether a file is a JUnit report.

    A report that was cut short before its first element is one too, and is then refused.
    """
    if not path.lower().endswith(".xml"):
        return False
    head = _head(path, 2**16).removeprefix(BOM_UTF8).replace(b"\0", b"").lstrip(b"\xff\xfe")
    return formats.is_junit(head) or not re.search(rb"<[A-Za-z][^<>]*>", head)


def _is_hidden(path: str, folder: str, marks: tuple[str, ...]) -> bool:
    names = os.path.relpath(path, folder).split(os.sep)
    return any(name.startswith(marks) and "=" not in name for name in names)


def list_folder(folder: str, options: ReadOptions) -> list[ListedFile]:
    """Lists its Parquet files, or else its JUnit reports, and records the rest in the ledger."""
    try:
        files = dict(_files(folder, {}, set()))
        # Spark and Hive mark the files that are no part of a table, such as _SUCCESS, with a _.
        shown = {path: None for path in files if not _is_hidden(path, folder, (".", "_"))}
        chosen = parquet = dict.fromkeys(filter(_is_parquet, shown))
        if not parquet:
            shown = {path: None for path in files if not _is_hidden(path, folder, (".",))}
            chosen = dict.fromkeys(filter(_is_report, shown))
    except OSError as error:
        raise DataError(f"cannot read {error.filename}: {error.strerror}.") from error
    if not chosen:
        raise DataError(
            f"the folder {folder} holds no Parquet files and no JUnit reports. For other formats, "
            f"name the files, as in {os.path.join(folder, '*.csv')}"
        )
    what = "Parquet is" if parquet else "JUnit reports are"
    for path in files:
        if path not in shown and path.endswith((".parquet", ".pq", ".xml")):
            options.leave_out(_WORK_FILES, 1, quoted(path, 200))
        elif path in shown and path not in chosen:
            reason = _UNREAD_OTHER if path.lower().endswith(_NOT_DATA) else _UNREAD_DATA
            options.leave_out(reason, 1, quoted(path, 200), what)
    return [ListedFile(path, files[path], may_be_empty=bool(parquet)) for path in chosen]
