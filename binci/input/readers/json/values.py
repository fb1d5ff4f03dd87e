"""Cuts JSON input into its outermost values, and checks that they are valid."""

import json
import re
from codecs import BOM_UTF8
from collections.abc import Callable, Iterator, Mapping
from functools import cache
from itertools import chain
from typing import Any, NamedTuple

import msgspec
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from binci.errors import DataError, quoted
from binci.input import size_caps
from binci.input.decoding import LineBlocks
from binci.input.source import ReadOptions
from binci.ledger import BLANK
from binci.numerics.arrays import Index
from binci.tabular import json_scan
from binci.tabular.arrow import from_numpy
from binci.tabular.strings import Bytes, bytes_of, from_bytes, spans

_SPACE = re.compile(r"[ \t\r\n]*")
# Python's own parser is the judge of what is valid. It takes these words, which JSON lacks.
_NON_FINITE = (b"NaN", b"-Infinity", b"Infinity")
# This checks every value and builds none. As objects they would take ten times the text's size.
_DECODER = msgspec.json.Decoder(msgspec.Raw)
_BAD_VALUES = (b"nope", b"tru", b"01", b"1.", b"1,", b"1 2", b'"\\q"', b'"\x01"', b"{1:2}")
_CHECKER = json.JSONDecoder(parse_int=len, parse_float=len, object_pairs_hook=len)


class JsonValues(NamedTuple):
    """Valid JSON texts, and where each stands in the input."""

    texts: pa.Array
    lines: Index
    """The line on which each one's outermost value starts, or 0 if the input has but one."""
    items: Index
    """Its number among the array items of that value, or 0."""
    structure: json_scan.StructuralIndex | None = None
    inherited: Mapping[str, pa.Array] = {}
    """For rows that --records found: the values of the objects around them, by dotted name."""

    def take(self, rows: Index) -> "JsonValues":
        picks = from_numpy(rows)
        inherited = {name: column.take(picks) for name, column in self.inherited.items()}
        texts = self.texts.take(picks)
        return JsonValues(texts, self.lines[rows], self.items[rows], None, inherited)

    def part(self, rows: slice) -> "JsonValues":
        """Returns consecutive rows, without a copy."""
        inherited = {name: column[rows] for name, column in self.inherited.items()}
        return JsonValues(self.texts[rows], self.lines[rows], self.items[rows], None, inherited)

    def with_texts(self, texts: pa.Array) -> "JsonValues":
        """Puts another value in place of each."""
        return self._replace(texts=texts, structure=None)

    def split(self, texts: pa.Array, rows: Index) -> "JsonValues":
        """Puts `texts` in place of these values. `rows` says which of them each came from."""
        parents = self.with_texts(pa.nulls(len(self.texts))).take(rows)
        items = 1 + np.arange(len(rows)) - np.searchsorted(parents.lines, parents.lines)
        return parents._replace(texts=texts, items=items)

    def locate(self, row: int) -> str:
        return describe_place(int(self.lines[row]), int(self.items[row]))

    def check_objects(self) -> None:
        if (row := pc.index(pc.starts_with(self.texts, "{"), False).as_py()) >= 0:
            raise DataError(
                f"{self.locate(row)} is {quoted(self.texts[row].as_py())}, "
                'not an object like {"x": 8}.'
            )


def describe_place(line: int, item: int) -> str:
    if not item:
        return f"line {line or 1}"
    return f"line {line}, item {item}" if line else f"item {item}"


def _accepts(parse: Callable[[Any], object], text: bytes | bytearray) -> bool:
    try:
        parse(text)
    except (msgspec.DecodeError, ValueError):
        return False
    return True


@cache
def _decoder_checks_values() -> bool:
    """Tries the decoder on bad values, since no parser promises to check those that it skips."""
    return not any(_accepts(_DECODER.decode, b'[{"a":[%s]}]' % bad) for bad in _BAD_VALUES)


def _is_surely_valid(text: bytes | bytearray, parse: Callable[[Any], object]) -> bool:
    """Checks the text quickly. What it refuses is left for Python's parser to judge."""
    for word in _NON_FINITE:
        if word.lstrip(b"-")[:1] in text and word in text:  # A search for one byte is far faster.
            # Both inside a string and outside, [ ] is valid exactly where the word is.
            text = text.replace(word, b"[ ]")
    return _decoder_checks_values() and _accepts(parse, text)


def _invalid(line: int, error: json.JSONDecodeError, advice: str) -> DataError:
    return DataError(f"line {line + error.lineno - 1} is not valid JSON ({error.msg}). {advice}")


def _checked_scan(data: Bytes, place: str) -> json_scan.StructuralIndex:
    found = json_scan.scan(data)
    size_caps.DEPTH.check(found.depth, place)
    return found


def _check_line(text: str, line: int) -> None:
    if text.count("{") + text.count("[") > size_caps.DEPTH.most:
        _checked_scan(np.frombuffer(text.encode(), np.uint8), f"line {line}")
    try:
        _CHECKER.decode(text)
    except json.JSONDecodeError as error:
        raise _invalid(line, error, "JSON Lines has one object on each line.") from error


def _lines(block: bytes, first_line: int) -> tuple[JsonValues, int]:
    """Returns the lines that are not blank, and the number of all lines."""
    data = np.frombuffer(block, np.uint8)
    ends = np.flatnonzero(data == ord("\n")) + 1
    texts = pc.ascii_trim_whitespace(from_bytes(data, np.append(0, ends)))
    values = JsonValues(texts, first_line + np.arange(len(ends)), np.zeros(len(ends), np.intp))
    if not (lengths := np.diff(bytes_of(texts)[1])).all():
        values = values.take(np.flatnonzero(lengths))
    data, offsets = bytes_of(values.texts)
    found = json_scan.scan(data)
    starts, stops = json_scan.top_level(found)
    one_a_line = np.array_equal(starts, offsets[:-1]) and np.array_equal(stops, offsets[1:])
    is_plain = one_a_line and found.depth <= size_caps.DEPTH.most
    if not (is_plain and _is_surely_valid(block, _DECODER.decode_lines)):
        for text, line in zip(values.texts.to_pylist(), values.lines.tolist(), strict=True):
            _check_line(text, line)
    values.check_objects()
    return values._replace(structure=found), len(ends)


def _normalized(block: bytes) -> bytes:
    """Makes line breaks LF, and drops the byte-order marks of files joined end to end."""
    if b"\r" in block:
        block = block.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if BOM_UTF8[:1] not in block:
        return block
    return block.removeprefix(BOM_UTF8).replace(b"\n" + BOM_UTF8, b"\n")


def _check_document(text: str) -> None:
    end = 0
    try:
        while (start := _SPACE.match(text, end).end()) < len(text):  # type: ignore[union-attr]
            if text[start] not in "{[":
                raise json.JSONDecodeError("Extra data", text, start)
            end = _CHECKER.raw_decode(text, start)[1]
    except json.JSONDecodeError as error:
        raise _invalid(1, error, "Mend it, or check that the file is complete.") from error


def _document(blocks: Iterator[bytes]) -> JsonValues:
    """Reads one value, or several in a row, laid out in any way."""
    whole = bytearray()
    for block in blocks:
        whole += block
        size_caps.JSON.check(len(whole), "the JSON document")
    data = np.frombuffer(whole, np.uint8)
    starts, stops = json_scan.top_level(_checked_scan(data, "the JSON document"))
    alone = len(starts) == len(stops) == 1 and (data[stops[0] :] <= 32).all()
    if not (alone and _is_surely_valid(whole, _DECODER.decode)):
        _check_document(str(data.data, "utf-8"))
    lines = np.zeros(1, np.intp)
    if not alone:
        lines = 1 + np.searchsorted(np.flatnonzero(data == ord("\n")), starts)
    return JsonValues(spans(data, starts, stops), lines, np.zeros(len(starts), np.intp))


def _starts_with_whole_object(block: bytes) -> bool:
    line, _, rest = block.lstrip().partition(b"\n")
    if b'"columns"' in line and rest.startswith(b"["):  # Dataset-JSON, with a line for each row
        return False
    found = json_scan.scan(np.frombuffer(line, np.uint8))
    return line.startswith(b"{") and len(json_scan.top_level(found)[1]) > 0


def top_level(utf8: Iterator[bytes], options: ReadOptions) -> Iterator[JsonValues]:
    """Yields JSON Lines a block at a time, and any other JSON whole."""
    blocks = map(_normalized, LineBlocks(utf8, size_caps.JSON))
    first = next(blocks)
    if not _starts_with_whole_object(first):
        yield _document(chain([first], blocks))
        return
    line = 1
    for block in chain([first], blocks):
        values, count = _lines(block, line)
        line += count
        options.leave_out(BLANK, count - len(values.texts))
        if len(values.texts):
            yield values
