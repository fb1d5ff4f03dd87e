"""Takes valid JSON apart without parsing its values, so that each stays as it was written.

As in Langdale and Lemire, "Parsing gigabytes of JSON per second" (2019): the quotes that no
backslash escapes tell which bytes are inside strings, and the punctuation outside them gives the
structure. Each step is one pass of numpy over all the bytes.
"""

import json
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from binci.numerics.arrays import Index, Mask
from binci.tabular.arrow import from_numpy, to_index
from binci.tabular.strings import Bytes, bytes_of, from_bytes, spans
from binci.tabular.unicode import encodable

_PIECE_BYTES = 2**20
_USUAL_INDENT = 12
_SPACE = " \t\r\n"


def _quotes(data: Bytes) -> Mask:
    """Marks the bytes that open or close a string."""
    found: Mask = data == ord('"')
    slashes = np.flatnonzero(data[:-1] == ord("\\"))
    if len(slashes):  # in a run of backslashes, every other one escapes the next byte
        run_starts = np.where(np.diff(slashes, prepend=-2) > 1, slashes, 0)
        found[slashes[(slashes - np.maximum.accumulate(run_starts)) % 2 == 0] + 1] = False
    return found


def in_strings(data: Bytes) -> Mask:
    """Marks the bytes after an odd number of quotes, by a running xor of 64 bits at a time."""
    words = np.zeros(len(data) // 64 + 1, "<u8")
    bits = np.packbits(_quotes(data), bitorder="little")
    words.view(np.uint8)[: len(bits)] = bits
    for shift in 1, 2, 4, 8, 16, 32:
        words ^= words << np.uint64(shift)
    words[1:] ^= -np.bitwise_xor.accumulate(words[:-1] >> np.uint64(63))
    return np.unpackbits(words.view(np.uint8), count=len(data), bitorder="little").view(bool)


class StructuralIndex(NamedTuple):
    """The brackets, commas and colons of the outermost values."""

    offsets: Index
    punctuation: Bytes
    depth: int
    """The deepest nesting anywhere."""


def scan(data: Bytes) -> StructuralIndex:
    found, deepest = [np.empty(0, np.intp)], 0
    start = depth = 0
    in_string = False
    while start < len(data):  # in pieces, to bound the memory
        stop = start + _PIECE_BYTES
        while stop < len(data) and data[stop - 1] == ord("\\"):
            stop += 1
        piece = data[start:stop]
        inside, either = in_strings(piece), piece | 32  # [ and ] differ from { and } in this bit
        if in_string:
            inside = ~inside
        punctuation = (either == ord("{")) | (either == ord("}"))
        punctuation |= (piece == ord(",")) | (piece == ord(":"))
        offsets, in_string = np.flatnonzero(punctuation & ~inside), bool(inside[-1])
        if len(offsets):
            either = either[offsets]
            closes = (either == ord("}")).view(np.int8)
            steps = (either == ord("{")).view(np.int8) - closes
            depths = np.cumsum(steps, dtype=np.int32) + depth
            depth, deepest = int(depths[-1]), max(deepest, int(depths.max()))
            found.append((offsets if deepest <= 1 else offsets[depths + closes == 1]) + start)
        start = stop
    offsets = np.concatenate(found)
    return StructuralIndex(offsets, data.take(offsets), deepest)


def starting_with(texts: pa.Array, mark: str) -> tuple[pa.Array, Index]:
    """Returns the texts that start with the mark, and their rows."""
    chosen = pc.starts_with(texts, mark)
    if chosen.true_count == len(texts):
        return texts, np.arange(len(texts))
    return texts.filter(chosen), to_index(pc.indices_nonzero(chosen))


def _tokens(data: Bytes, found: StructuralIndex) -> pa.Array:
    """Returns each mark with the text up to the next."""
    return from_bytes(data, np.append(found.offsets, len(data)))


def _trimmed_spans(data: Bytes, firsts: Index, stops: Index) -> pa.Array:
    """Moves the offsets past any short indent, since trimming the texts would copy them again."""
    for _ in range(_USUAL_INDENT):
        firsts += (lead := data[firsts] <= 32)
        stops -= (trail := (data[stops - 1] <= 32) & (firsts < stops))
        if not (lead.any() or trail.any()):
            return spans(data, firsts, stops)
    return pc.ascii_trim(spans(data, firsts, stops), _SPACE)


def items(texts: pa.Array) -> tuple[pa.Array, Index]:
    """Returns the items of the texts that are arrays, and the row that each came from."""
    arrays, rows = starting_with(texts, "[")
    data = bytes_of(arrays)[0]
    found = scan(data)
    starts = np.flatnonzero(found.punctuation != ord("]"))
    rows = rows[np.cumsum(found.punctuation == ord("["))[starts] - 1]
    firsts, stops = found.offsets[starts] + 1, found.offsets[starts + 1]
    values = _trimmed_spans(data, firsts, stops)
    filled = np.flatnonzero(np.diff(bytes_of(values)[1]))  # an empty array has one empty item
    return values if len(filled) == len(values) else values.take(from_numpy(filled)), rows[filled]


def entries(texts: pa.Array) -> tuple[pa.Array, pa.Array, Index]:
    """Returns the keys and values of the texts that are objects, and the row of each."""
    objects, rows = starting_with(texts, "{")
    data = bytes_of(objects)[0]
    found = scan(data)
    tokens, colons = _tokens(data, found), np.flatnonzero(found.punctuation == ord(":"))
    keys = pc.ascii_trim(tokens.take(from_numpy(colons - 1)), "{," + _SPACE)
    values = pc.ascii_trim(tokens.take(from_numpy(colons)), f":{_SPACE}")
    return keys, values, rows[np.cumsum(found.punctuation == ord("{"))[colons] - 1]


def top_level(found: StructuralIndex) -> tuple[Index, Index]:
    """Returns where each outermost object or array starts and stops."""
    either = found.punctuation | 32
    return found.offsets[either == ord("{")], found.offsets[either == ord("}")] + 1


def _decode_key(token: str) -> str:
    return encodable(json.loads(token[1:]))


def _shared_key_names(keys: pa.Array, objects: int) -> list[str] | None:
    """Returns the names if all objects spell the same keys in one order, as most files do."""
    data = bytes_of(keys)[0]
    if not len(keys) or len(keys) % objects or len(data) % objects:
        return None
    first, period = keys[: len(keys) // objects].to_pylist(), len(data) // objects
    # Only an object's first key follows a brace, so the repeats are the objects.
    if len("".join(first).encode()) != period or any(key[0] == "{" for key in first[1:]):
        return None
    names = list(map(_decode_key, first))
    repeats = np.array_equal(data[period:], data[:-period])
    return names if repeats and len(set(names)) == len(names) else None


def _positions_by_name(keys: pa.Array) -> dict[str, Index]:
    """Returns where each name stands among the keys."""
    coded = keys.dictionary_encode()
    spellings = map(_decode_key, coded.dictionary.to_pylist())
    names: dict[str, int] = {}
    merged = [names.setdefault(name, len(names)) for name in spellings]
    kind = np.min_scalar_type(len(merged))  # small integers sort in linear time
    codes = np.array(merged, kind).take(to_index(coded.indices))
    groups = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes)))
    return dict(zip(names, groups, strict=False))


class ObjectMembers:
    """The values of the texts that are objects, by key. Of a repeated key, the last counts."""

    def __init__(self, texts: pa.Array, found: StructuralIndex | None = None) -> None:
        """`found` saves work if all the texts are objects, and have been scanned."""
        objects, rows = starting_with(texts, "{")
        data = bytes_of(objects)[0]
        found = scan(data) if found is None else found
        self._length, self._tokens = len(texts), _tokens(data, found)
        colons = np.flatnonzero(found.punctuation == ord(":"))
        keys = self._tokens.take(from_numpy(colons - 1))
        if names := _shared_key_names(keys, len(objects)):
            self._found = {name: (rows, colons[i :: len(names)]) for i, name in enumerate(names)}
        else:
            rows = rows[np.cumsum(found.punctuation == ord("{"))[colons] - 1]
            self._found = {
                name: (rows[at], colons[at]) for name, at in _positions_by_name(keys).items()
            }
        self.names = list(self._found)
        self.repeated: tuple[str, int] | None = None
        """A key that an object has twice, and its row, among the columns taken so far."""

    def rows(self, name: str) -> Index:
        """Returns the rows that have the key."""
        return self._found[name][0]

    def column(self, name: str) -> pa.Array:
        """Returns a key's values, with null where the key is absent or its value is null."""
        rows, tokens = self._found[name]
        if (again := rows[1:] == rows[:-1]).any():
            self.repeated = self.repeated or (name, int(rows[again.argmax()]))
            rows, tokens = (part[np.append(~again, True)] for part in (rows, tokens))
        if len(rows) == self._length:
            indices = from_numpy(tokens)
        else:
            spread = np.full(self._length, np.nan)
            spread[rows] = tokens
            indices = from_numpy(spread).cast(pa.int64())
        values = pc.ascii_trim(self._tokens.take(indices), f":{_SPACE}")
        is_null = pc.starts_with(values, "n")
        return pc.if_else(is_null, None, values) if is_null.true_count else values
