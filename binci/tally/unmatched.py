"""Spots an id or a stratum that found no match, only because each arm spells it its own way."""

import re
from unicodedata import normalize

import numpy as np

from binci.errors import flag, quoted
from binci.input.labels import lookalike_key
from binci.ledger import Ledger
from binci.numerics.arrays import Index, Mask
from binci.tally.clauses import Clause
from binci.tally.groups import Groups
from binci.tally.two_arms import UnitSums

_MOST_NAMED = 10


def skeleton(label: str) -> str:
    """Gives a label's words and numbers, without case, accents, punctuation or idle zeros."""
    plain = re.sub("[\u0300-\u036f]", "", normalize("NFKD", lookalike_key(label)))
    return " ".join(re.findall(r"^-|[^\W\d_]+|(?:[1-9]\d*|0(?!\d))(?:[.,]\d+)*|[+<>=]|-$", plain))


def _respelt(matched: UnitSums, alone: Index, units: Groups) -> Index:
    """Lists pairs of units that look alike, of which each arm of a comparison has just one."""
    is_first: Mask = matched.first[1, alone] > 0
    if is_first.all() or not is_first.any():
        return np.zeros((0, 2), dtype=np.intp)
    spellings: dict[tuple[int, str], dict[bool, int]] = {}
    rows = (
        values.tolist() for values in (matched.comparison[alone], is_first, matched.unit[alone])
    )
    for name, comparison, arm, unit in zip(units.names(matched.unit[alone]), *rows, strict=True):
        spellings.setdefault((comparison, skeleton(name)), {})[arm] = unit
    pairs = [list(found.values()) for found in spellings.values() if len(found) == 2]
    return np.array(pairs[:_MOST_NAMED], dtype=np.intp).reshape(-1, 2)


def doubt_respelt(
    matched: UnitSums, alone: Index, units: Groups, kind: str, ledger: Ledger
) -> None:
    """`alone` are the units with trials in one arm only. Two spellings in one arm are two units."""
    if not len(pairs := _respelt(matched, alone, units)):
        return
    columns = zip(units.factors, units.label_codes(pairs.ravel()), strict=True)
    factor, codes = next((f, c.reshape(-1, 2)) for f, c in columns if c[0] != c[1])
    labels = {factor.labels[code]: None for code in codes[codes[:, 0] != codes[:, 1]].flat}
    leaving = flag("where", Clause.among(factor.field.name.strip(), list(labels)).negated())
    one, other = map(quoted, units.names(pairs[0]))
    ledger.doubts.append(
        f"the {kind} {one} and {other} look alike, and went unmatched because each arm has only "
        f"one of them. If they are one, write them alike. If not, leave them out with {leaving}."
    )
