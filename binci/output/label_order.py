"""Orders labels as people expect: numbers by size, dates by time, and Week 2 before Week 10."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from typing import Any
from unicodedata import normalize

import numpy as np
import pyarrow as pa

from binci.errors import note, quoted
from binci.input.labels import MISSING
from binci.numerics.arrays import Floats, floats
from binci.tabular.arrow import distinct, to_floats
from binci.tabular.cells import as_text
from binci.tabular.field_metadata import value_labels

_NUMBER = re.compile(
    r"""(
        (?:(?<!\S)[-\u2212])?                       # a minus counts only at the start of a word
        (?: [1-9]\d{0,2}(?:,\d{3})+(?!\d)(?:\.\d+)?
          | (?<![\w.])(?:\d+[.,]?\d*|\.\d+)e[+-]?\d{1,2}\b
          | (?<![\w.])(?:\d+[.,]|\.)\d+(?![.\d]*\.\d) # the parts of v1.10 and 1.2.10 are whole
          | \d+
        )
    )""",
    re.ASCII | re.VERBOSE,
)
_OPEN_END = re.compile(r"([<≤>≥])=?\s*(?=-?\.?\d)")
_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}(,\d{3})+(\.\d+)?")
_DAYS = "%m/%d/%Y", "%d/%m/%Y", "%d%b%Y", "%d-%b-%Y", "%d %b %Y"
_ALL_DAYS = *_DAYS, *(day.replace("Y", "y") for day in _DAYS), "%d.%m.%Y"
_TIMES = "", " %H:%M", " %H:%M:%S", ":%H:%M:%S", " %I:%M %p", " %I:%M:%S %p"
_DATES = *(day + time for time in _TIMES for day in _ALL_DAYS), "%b %Y", "%B %Y", "%b", "%B"


def _number(text: str) -> float:
    text = text.replace("\u2212", "-")
    return float(text.replace(",", "" if _THOUSANDS.fullmatch(text) else "."))


def _natural_key(label: str) -> tuple[Any, ...]:
    plain = re.sub("[\u0300-\u036f]", "", normalize("NFKD", label).casefold())
    sign = _OPEN_END.match(plain)
    pieces = _NUMBER.split(plain[sign.end() :] if sign else plain)
    parts: list[Any] = [_number(piece) if i % 2 else piece for i, piece in enumerate(pieces)]
    if sign and parts[1:]:  # <65 goes just before 65-80
        parts[1] = math.nextafter(parts[1], -math.inf if sign[1] in "<≤" else math.inf)
    return parts, label


def _dates(labels: Sequence[str], pattern: str) -> list[datetime] | None:
    with suppress(ValueError):
        return [datetime.strptime(label, pattern) for label in labels]
    return None


def _keys(labels: Sequence[str], name: str) -> Sequence[Any]:
    with suppress(ValueError):
        return [(float(label), label) for label in labels]
    for pattern in _DATES:
        if dates := _dates(labels, pattern):
            if _dates(labels, pattern.replace("%m/%d", "%d/%m")) not in (None, dates):
                note(f"the dates in {quoted(name)} were sorted with the month first.")
            return dates
    return list(map(_natural_key, labels))


def ranks_of_labels(cells: Sequence[str | None], name: str, order: Sequence[str] = ()) -> Floats:
    """Ranks distinct labels, with NaN for a missing one. Those in `order` go first."""
    labels = {
        i: c.strip() for i, c in enumerate(cells) if c and c.strip().casefold() not in MISSING
    }
    declared = {label: place for place, label in enumerate(order)}
    keys = zip(labels.values(), _keys(list(labels.values()), name), labels, strict=True)
    ordered = sorted((declared.get(label, len(declared)), key, i) for label, key, i in keys)
    ranks = np.full(len(cells), np.nan)
    ranks[[i for *_, i in ordered]] = np.arange(len(ordered))
    return ranks


def ranks_of_cells(column: pa.Array, field: pa.Field) -> Floats:
    """Gives numbers that order a user's column. An order that the file declares holds."""
    texts = as_text(column, field)
    with suppress(pa.ArrowInvalid):
        return to_floats(texts.cast(pa.float64()))
    codes = value_labels(field)
    order = [codes[code] for code in sorted(codes, key=_natural_key)]
    if pa.types.is_dictionary(column.type) and column.type.ordered:
        order = list(map(str, column.dictionary.to_pylist()))
    cells, picks = distinct(texts)
    return floats(ranks_of_labels(cells, field.name, order)[picks])
