"""Unpacks gzip, bzip2, xz, zlib and a zip of one file, as streams."""

import gzip
import re
import shlex
import zlib
from collections.abc import Callable, Iterator
from io import BufferedReader, RawIOBase
from typing import IO, TYPE_CHECKING, Any

from binci.errors import DataError, counted
from binci.input.formats import is_json
from binci.input.source import quote_all

if TYPE_CHECKING:
    from zipfile import ZipFile

_READ_BYTES = 2**20
_TRIED_BYTES = 2**12
_TABLE = re.compile(r"(?i)\.(csv|tsv|(nd)?jsonl?|parquet|xml|xls.?|ods|dta|sav|sas7bdat|xpt)$")
_ARCHIVE_CLUTTER = re.compile(r"__MACOSX/.*|(.*/)?(\.DS_Store|Thumbs\.db|)")


class _BlockStream(RawIOBase):
    """Blocks of bytes as a file. An empty block is its end."""

    def __init__(self, blocks: Iterator[bytes]) -> None:
        self._blocks, self._pending = blocks, memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self._pending or memoryview(next(self._blocks, b""))
        size = min(len(data), len(buffer))
        buffer[:size], self._pending = data[:size], data[size:]
        return size


def _decompressed(blocks: Iterator[bytes], new_decompressor: Callable[[], Any]) -> Iterator[bytes]:
    """Unpacks every stream.

    bz2.open and lzma.open stop without a word at a later stream that is damaged.
    """
    decompressor = new_decompressor()
    for block in blocks:
        while block or not (decompressor.eof or decompressor.needs_input):
            if decompressor.eof:
                if not (block := block.lstrip(b"\0")):  # padding between streams
                    break
                decompressor = new_decompressor()
            if data := decompressor.decompress(block, _READ_BYTES):
                yield data
            block = decompressor.unused_data if decompressor.eof else b""
    if not decompressor.eof:
        raise EOFError("it ends before its end-of-stream marker")


def _is_zlib(head: bytes) -> bool:
    """Tries to unpack the start, since zlib's mark is two bytes that text can have too, as x^."""
    if not re.match(rb"x[\x01^\x9c\xda]", head):
        return False
    try:
        start = (stream := zlib.decompressobj()).decompress(head, _TRIED_BYTES)
    except zlib.error:
        return False
    return stream.eof or len(start) == _TRIED_BYTES or is_json(start)


def _inflated(blocks: Iterator[bytes]) -> Iterator[bytes]:
    stream = zlib.decompressobj()
    for block in blocks:
        while block:
            if stream.eof:
                stream = zlib.decompressobj()
            if data := stream.decompress(block, _READ_BYTES):
                yield data
            block = stream.unused_data if stream.eof else stream.unconsumed_tail
    if not stream.eof:
        raise EOFError("it ends before its end-of-stream marker")


def decompress(head: bytes, blocks: Iterator[bytes]) -> IO[bytes] | gzip.GzipFile | None:
    """Unpacks `blocks`, the first of which is `head`. Returns None if they are not compressed."""
    if head.startswith(b"\x1f\x8b"):
        return gzip.GzipFile(fileobj=BufferedReader(_BlockStream(blocks)))
    if re.match(rb"BZh[1-9](1AY&SY|\x17rE8P)", head):
        import bz2

        return BufferedReader(_BlockStream(_decompressed(blocks, bz2.BZ2Decompressor)))
    if head.startswith(b"\xfd7zXZ\0"):
        import lzma

        return BufferedReader(_BlockStream(_decompressed(blocks, lzma.LZMADecompressor)))
    if _is_zlib(head):
        return BufferedReader(_BlockStream(_inflated(blocks)))
    return None


def open_only_member(file: IO[bytes]) -> IO[bytes] | None:
    """Opens the one file of a zip archive. Returns None for anything else."""
    from zipfile import BadZipFile, ZipFile

    try:
        archive = ZipFile(file)
        members = [m for m in archive.infolist() if not _ARCHIVE_CLUTTER.fullmatch(m.filename)]
        if len(members) != 1:
            return None
        if members[0].flag_bits & 1:
            raise DataError("the zip archive is protected by a password. Unpack it first.")
        return archive.open(members[0])
    except NotImplementedError as error:
        raise DataError(f"the zip archive cannot be read ({error}). Unpack it first.") from error
    except (BadZipFile, UnicodeError):
        return None


def describe_archive(archive: "ZipFile") -> str:
    """Names an archive's likeliest tables: those at the top, the largest first."""
    from zipfile import ZIP_DEFLATED

    members = [m for m in archive.infolist() if not _ARCHIVE_CLUTTER.fullmatch(m.filename)]
    tables = [m for m in members if _TABLE.search(m.filename)] or members
    tables.sort(key=lambda member: (member.filename.count("/"), -member.file_size))
    names = [member.filename for member in tables]
    found = f"the input is a zip archive of {counted(len(members), 'file')}"
    if not names:
        return f"{found}."
    # unzip lacks the newer methods, such as zstd.
    tool = "unzip -p" if tables[0].compress_type <= ZIP_DEFLATED else "bsdtar -xOf"
    return (
        f"{found}, such as {quote_all(names[:4])}. To count one alone, pipe it in: `{tool} FILE "
        f"{shlex.quote(names[0])} | binci batch`. To count several together, unpack it and name "
        "them all."
    )
