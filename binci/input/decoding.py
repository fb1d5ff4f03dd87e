"""Turns a stream of bytes into blocks of whole UTF-8 lines, whatever it was saved as."""

import codecs
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress

import numpy as np

from binci.errors import DataError, InputError, flag, quoted
from binci.input import code_pages, size_caps
from binci.input.source import ReadOptions

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_DECLARATION = re.compile(rb"""\s*<\?xml[^>]*encoding=["']((?!utf)[\w-]+)["']""", re.IGNORECASE)


def count_lines(text: bytes) -> int:
    lines = int(np.count_nonzero(np.frombuffer(text, np.uint8) == ord("\n")))  # count() is slower
    return lines + text.count(b"\r") - text.count(b"\r\n") if b"\r" in text else lines


def _evident_encoding(head: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return encoding
    if declared := _DECLARATION.match(head[:200]):
        with suppress(LookupError, ValueError):
            if "<".encode(name := declared[1].decode()) == b"<":
                return name
    # UTF-16 without a mark: ASCII letters leave every other byte zero.
    even, odd = head[:4096:2].count(0), head[1:4096:2].count(0)
    if max(even, odd) > max(4 * min(even, odd), min(len(head), 4096) / 8):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def unknown_encoding(name: str) -> InputError:
    return InputError(f"unknown {flag('encoding')} {quoted(name)}. Try utf-8 or cp1252.")


def _decoder(encoding: str) -> codecs.IncrementalDecoder:
    try:
        "".encode(encoding)
        return codecs.getincrementaldecoder(encoding)()
    except (LookupError, ValueError) as error:
        raise unknown_encoding(encoding) from error


def _check_western(data: bytes, line: int, first_stray_line: int) -> None:
    if (run := code_pages.first_non_western(data)) is None:
        return
    line += count_lines(data[: run.start()])
    if code_pages.is_mostly_utf8(data[run.start() :]):
        raise DataError(
            f"line {first_stray_line} is not UTF-8 text, though what follows is. Mend the stray "
            f"character there: no one {flag('encoding')} reads both."
        )
    samples = code_pages.sample_decodings(run)
    raise DataError(
        f"line {line} is not UTF-8 text, nor does it look like Windows-1252. Name its encoding "
        f"with {flag('encoding')}.{f' It reads {samples}.' if samples else ''}"
    )


def as_utf8(raw: Iterable[bytes], options: ReadOptions) -> Iterator[bytes]:
    """Converts the blocks to UTF-8 with no byte-order mark. The last of `raw` is empty."""
    decoder, encoding, line, blank_lines = None, options.encoding, 1, 0
    stray_line = 0  # the first that was not UTF-8, if Windows-1252 is being assumed
    for index, data in enumerate(raw):
        if decoder is None:
            encoding = encoding or _evident_encoding(data)
            decoder = _decoder(encoding or "utf-8")
        pending = decoder.getstate()[0]
        try:
            if stray_line:
                _check_western(data, line, stray_line)
            try:
                text = decoder.decode(data, final=not data)
                encoding = encoding or (None if text.isascii() else "utf-8")
            except UnicodeDecodeError as error:
                valid = error.object[: error.start]
                if encoding or b"\0" in data:
                    raise
                # The first letter of another encoding can be valid UTF-8 by chance.
                if not valid.isascii() and code_pages.is_mostly_utf8(error.object):
                    encoding = "utf-8"
                    raise
                stray_line = line + count_lines(valid)
                _check_western(pending + data, line, stray_line)
                encoding, decoder = "cp1252", _decoder("cp1252")
                text = decoder.decode(pending + data)
                options.note(
                    f"the input is not UTF-8, so it was read as Windows-1252. {flag('encoding')} "
                    "changes that."
                )
        except UnicodeError as error:
            if isinstance(error, UnicodeDecodeError):
                line += count_lines(error.object[: error.start])
            hint = f"If this is a text file, name its encoding with {flag('encoding')}."
            if encoding and not options.encoding:
                hint = f"Mend the stray character there, or give {flag('encoding')}."
            raise DataError(f"line {line} is not {encoding or 'utf-8'} text. {hint}") from error
        if "\0" in text:
            raise DataError(
                "the input holds zero bytes, so it is in no format that binci reads. If it is "
                f"text, name its encoding with {flag('encoding')}."
            )
        block = (text if index else text.removeprefix("\ufeff")).encode(errors="backslashreplace")
        line += (lines := count_lines(block))
        blank_lines = 0 if block.lstrip(b' \t\r\n,;|"') else blank_lines + lines
        size_caps.BLANK_LINES.check(blank_lines)
        yield block


class LineBlocks(Iterator[bytes]):
    """Regroups blocks of text so that each ends with a line break."""

    def __init__(self, utf8: Iterable[bytes], limit: size_caps.Limit = size_caps.LINE) -> None:
        self.unbroken_line = 0
        """Once all is read, the number of the last line if it had no line break of its own."""
        self._blocks = self._regroup(utf8, limit)

    def __next__(self) -> bytes:
        return next(self._blocks)

    def _regroup(self, utf8: Iterable[bytes], limit: size_caps.Limit) -> Iterator[bytes]:
        pending, line = bytearray(), 1
        for data in utf8:
            room = max(0, limit.most - len(pending)) + 1
            if len(data) >= room and b"\n" not in data[:room] and b"\r" not in data[:room]:
                limit.check(len(pending) + room, f"line {line}")
            start = max(0, len(pending) - 1)
            pending += data
            # A final CR may be the first half of a CRLF.
            if end := max(pending.rfind(b"\n", start), pending.rfind(b"\r", start, -1)) + 1:
                block, pending = bytes(memoryview(pending)[:end]), pending[end:]
                line += count_lines(block)
                yield block
        if last := bytes(pending).removesuffix(b"\x1a"):  # DOS marked the end of a file so.
            self.unbroken_line = 0 if last.endswith(b"\r") else line + count_lines(last)
            yield last + b"\n"
