"""Columns of JSON text, to and from columns of strings and doubles."""

import json
import re
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from binci.tabular import json_scan
from binci.tabular.strings import bytes_of, concat, from_bytes, reformat_where
from binci.tabular.unicode import encodable

_STRING = re.compile(r'"[^"\\]*(?:\\.[^"\\]*)*"')
_STRING_OR_CONSTANT = re.compile(f"({_STRING.pattern})|NaN|-?Infinity")


def encode_strings(texts: pa.Array) -> pa.Array:
    """Spells the strings as json.dumps(ensure_ascii=False) does."""
    data = bytes_of(texts)[0]
    special = data[(data < 32) | (data == ord('"')) | (data == ord("\\"))]
    # The backslash has the highest code, and must come first.
    for mark in map(chr, np.flatnonzero(np.bincount(special))[::-1]):
        texts = pc.replace_substring(texts, mark, json.dumps(mark)[1:-1])
    return concat('"', texts, '"')


def _normalize_spaces(texts: pa.Array) -> pa.Array:
    """Puts one space after each comma and colon, and removes all others outside strings."""
    data, offsets = bytes_of(texts)
    outside = ~json_scan.in_strings(data)
    is_space, is_mark = outside & (data <= 32), outside & ((data == ord(",")) | (data == ord(":")))
    if np.array_equal(is_space[1:], is_mark[:-1]) and not (data < 32).any():
        return texts
    marks, spaces = np.flatnonzero(is_mark), np.flatnonzero(is_space)
    spaced = np.insert(data[~is_space], marks - np.searchsorted(spaces, marks) + 1, 32)
    offsets += np.searchsorted(marks, offsets) - np.searchsorted(spaces, offsets)
    return pc.if_else(texts.is_valid(), from_bytes(spaced, offsets), None)


def _is_nested(texts: pa.Array) -> pa.Array:
    return pc.or_(pc.starts_with(texts, "{"), pc.starts_with(texts, "["))


def _has_character(texts: pa.Array, mark: str) -> bool:
    return bool((bytes_of(texts)[0] == ord(mark)).any())


def _normalize_escapes(text: str) -> str:
    return encodable(_STRING.sub(lambda m: json.dumps(json.loads(m[0]), ensure_ascii=False), text))


def normalize(texts: pa.Array) -> pa.Array:
    """Spaces and escapes as json.dumps(ensure_ascii=False) would. Numbers stay as they are."""
    if _is_nested(texts).true_count:
        texts = _normalize_spaces(texts)
    if not _has_character(texts, "\\"):
        return texts
    return reformat_where(texts, pc.match_substring_regex(texts, r"\\[u/]"), _normalize_escapes)


def decode_strings(texts: pa.Array) -> pa.Array:
    """Strings give their values; everything else stays JSON."""
    if _is_nested(texts).true_count:
        texts = normalize(texts)
    if not _has_character(texts, '"'):
        return texts
    bare = pc.ascii_trim(texts, '"')  # no other value starts or ends with a quote
    if not _has_character(texts, "\\"):
        return bare
    escaped = pc.and_(pc.starts_with(texts, '"'), pc.match_substring(texts, "\\")).fill_null(False)
    values = json.loads(f"[{','.join(texts.filter(escaped).to_pylist())}]")
    return pc.replace_with_mask(bare, escaped, pa.array(map(encodable, values), pa.string()))


def null_non_finite(texts: pa.Array) -> pa.Array:
    """Replaces NaN and Infinity by null. Many programs write them, though JSON has neither."""
    data = bytes_of(texts)[0].tobytes()
    if b"NaN" not in data and b"Infinity" not in data:
        return texts
    with_nulls = partial(_STRING_OR_CONSTANT.sub, lambda found: found[1] or "null")
    return reformat_where(texts, pc.match_substring_regex(texts, "NaN|Infinity"), with_nulls)


def format_doubles(values: pa.Array) -> pa.Array:
    """Spells the finite values as Python's repr does, and gives null for the rest.

    Arrow finds the same digits, but omits ".0" and has its own rules for exponents.
    """
    size, texts = pc.abs(values), values.cast(pa.string())
    has_exponent = pc.match_substring(texts, "e")
    whole = pc.and_not(pc.equal(pc.floor(size), size), has_exponent)
    if whole.true_count:
        texts = pc.replace_with_mask(texts, whole, concat(texts.filter(whole), ".0"))
    # Python writes an exponent below 1e-4 and from 1e16, and gives it at least two digits.
    has_two_digits = pc.or_(pc.less(size, 1e-9), pc.greater_equal(size, 1e16))
    wants_exponent = pc.and_(pc.or_(pc.less(size, 1e-4), has_two_digits), pc.greater(size, 0))
    differs = pc.if_else(has_exponent, pc.invert(has_two_digits), wants_exponent)
    texts = reformat_where(texts, differs, repr, values)
    is_finite = pc.is_finite(values)
    return pc.if_else(is_finite, texts, None) if is_finite.false_count else texts
