"""Opens one file or stdin, and hands it to the reader for what it holds."""

import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from itertools import chain
from pathlib import Path
from typing import Any

from binci import progress
from binci.errors import DataError
from binci.input import compression, formats, size_caps
from binci.input.damage import explain_damage
from binci.input.decoding import LineBlocks, as_utf8
from binci.input.readers import delimited, markdown
from binci.input.source import ReadOptions, Source

BLOCK_BYTES = 2**20
_MAX_LAYERS = 3


class UnopenedError(DataError):
    """A file that the system would not open. The message names it."""


def _raw_blocks(stream: Any, size: int | None = None) -> Iterator[bytes]:
    """Ends with an empty block. With a `size`, which is 0 if unknown, it reports progress."""
    while True:
        with explain_damage("the input"):
            block = stream.read(BLOCK_BYTES)
        if size is not None:
            progress.report("Reading", stream.tell() / size if size else None)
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
    if options.delimiter is None and formats.is_junit(head):
        from binci.input.readers import junit

        return junit.read(utf8, options)
    try:
        blocks = LineBlocks(utf8)
        first = next(blocks, b"")
    except DataError:
        formats.refuse_markup(head)  # which may well be one long line
        raise
    if markdown.is_markdown(first, options):
        return markdown.read(first, blocks, options)
    if options.delimiter is None:
        formats.refuse_markup(first)
    return delimited.read(first, blocks, options)


def _read_binary(kind: str, path: str, options: ReadOptions, stack: ExitStack) -> Source:
    if kind in (formats.PARQUET, formats.ARROW):
        from binci.input.readers import columnar

        read = columnar.read_parquet if kind == formats.PARQUET else columnar.read_feather
        return read(stack.enter_context(open(path, "rb")), options)
    if kind == formats.WORKBOOK:
        from binci.input.readers import workbook

        return workbook.read(Path(path), options)
    from binci.input.readers import stata_sas_spss

    return stata_sas_spss.read(kind, path, options)


def _copy_to_disk(raw: Iterator[bytes], is_unpacked: bool, stack: ExitStack) -> str:
    """Saves the blocks in a file, for the formats that are not read from start to end."""
    path = os.path.join(stack.enter_context(tempfile.TemporaryDirectory()), "input")
    with open(path, "wb") as copy:
        for block in raw:
            copy.write(block)
            size_caps.TEMPORARY_FILE.check(copy.tell())
            if is_unpacked:
                size_caps.UNPACKED.check(copy.tell())
    return path


def _read(path: str | None, options: ReadOptions, stack: ExitStack) -> Source:
    if path is None and sys.stdin is None:
        raise DataError("stdin is closed. Name a file to read.")
    file = sys.stdin.buffer if path is None else stack.enter_context(open(path, "rb"))  # noqa: SIM115
    size = os.path.getsize(path) if path and os.path.isfile(path) else 0
    raw = _raw_blocks(file, size)
    for layer in range(_MAX_LAYERS + 1):
        head = next(raw)
        raw = chain([head], raw)
        if (inner := compression.decompress(head, raw)) is None:
            if (kind := formats.binary_format(head)) is None:
                return _read_text(raw, options, stack)
            if path is None or layer or not size:
                path = _copy_to_disk(raw, layer > 0, stack)
            if head.startswith(b"PK"):
                inner = compression.open_only_member(stack.enter_context(open(path, "rb")))  # noqa: SIM115
            if inner is None:
                return _read_binary(kind, path, options, stack)
        raw = _raw_blocks(inner)
    raise DataError(f"the input is compressed more than {_MAX_LAYERS} times. Unpack it first.")


@contextmanager
def open_file(path: str | None, options: ReadOptions) -> Iterator[Source]:
    """Opens a file, or stdin if `path` is None."""
    with ExitStack() as stack:
        try:
            source = _read(path, options, stack)
        except OSError as error:
            reason = error.strerror or error
            raise UnopenedError(f"cannot read {path or 'stdin'}: {reason}.") from error
        yield source
