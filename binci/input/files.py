"""Opens one file or stdin, and hands it to the reader for what it holds."""

import gzip
import os
import sys
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from io import BufferedReader, RawIOBase
from itertools import chain
from typing import IO, Any

from binci import progress
from binci.errors import DataError
from binci.input import formats
from binci.input.decoding import as_utf8, line_blocks
from binci.input.readers import delimited, markdown
from binci.input.source import ReadOptions, Source

BLOCK_BYTES = 2**20


class _PeekedStream(RawIOBase):
    """A stream with the bytes that were read to recognise it put back."""

    def __init__(self, head: bytes, rest: IO[bytes]) -> None:
        self.head, self.rest = head, rest

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self.head[: len(buffer)] or self.rest.read(len(buffer))
        self.head = self.head[len(data) :]
        buffer[: len(data)] = data
        return len(data)


def _raw_blocks(stream: IO[bytes], file: IO[bytes], size: int) -> Iterator[bytes]:
    """Ends with an empty block. `file` is the stream before decompression."""
    while True:
        try:
            block = stream.read(BLOCK_BYTES)
        except (OSError, EOFError, zlib.error) as error:
            raise DataError(f"the input is damaged or cut short: {error}.") from None
        progress.report("Reading", file.tell() / size if size else None)
        yield block
        if not block:
            return


def _read_text(raw: Iterator[bytes], options: ReadOptions, stack: ExitStack) -> Source:
    utf8 = as_utf8(raw, options)
    head = next(utf8)
    utf8 = chain([head], utf8)
    if options.delimiter is None and formats.is_json(head):
        from binci.input.readers import json

        return json.read(utf8, options, stack.enter_context(tempfile.TemporaryFile()))
    try:
        blocks = line_blocks(utf8)
        first = next(blocks, b"")
    except DataError:
        formats.refuse_markup(head)  # which may well be one long line
        raise
    if markdown.is_markdown(first, options):
        return markdown.read(first, blocks, options)
    if options.delimiter is None:
        formats.refuse_markup(first)
    return delimited.read(chain([first], blocks), options)


def _read_binary(kind: str, path: str, options: ReadOptions, stack: ExitStack) -> Source:
    if kind == formats.PARQUET:
        from binci.input.readers import parquet

        return parquet.read(stack.enter_context(open(path, "rb")), options)
    if kind == formats.WORKBOOK:
        from binci.input.readers import workbook

        with open(path, "rb") as file:
            return workbook.read(file, options)
    from binci.input.readers import labelled

    return labelled.read(kind, path, options)


def _read(path: str | None, options: ReadOptions, stack: ExitStack) -> Source:
    if path is None and sys.stdin is None:
        raise DataError("stdin is closed. Name a file to read.")
    file = sys.stdin.buffer if path is None else stack.enter_context(open(path, "rb"))  # noqa: SIM115
    size = os.path.getsize(path) if path and os.path.isfile(path) else 0
    magic = file.read(2)
    stream: Any = BufferedReader(_PeekedStream(magic, file))
    if is_compressed := magic == b"\x1f\x8b":
        stream = gzip.GzipFile(fileobj=stream)
    raw = _raw_blocks(stream, file, size)
    head = next(raw)
    raw = chain([head], raw)
    if (kind := formats.binary_format(head)) is None:
        return _read_text(raw, options, stack)
    if path is None or is_compressed or not size:  # these formats are not read from start to end
        path = os.path.join(stack.enter_context(tempfile.TemporaryDirectory()), "input")
        with open(path, "wb") as copy:
            copy.writelines(raw)
    return _read_binary(kind, path, options, stack)


@contextmanager
def open_file(path: str | None, options: ReadOptions) -> Iterator[Source]:
    """`path` None is stdin."""
    with ExitStack() as stack:
        try:
            source = _read(path, options, stack)
        except OSError as error:
            raise DataError(f"cannot read {path or 'stdin'}: {error.strerror or error}.") from None
        yield source
