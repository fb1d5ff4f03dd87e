"""Spots a row of totals among rows that are being added up, where it would count twice."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from binci.errors import flag, warn
from binci.input.numbers import describe_cell
from binci.input.source import Chunk
from binci.numerics.arrays import Floats
from binci.tabular.arrow import to_index
from binci.tabular.cells import as_text
from binci.tally.accumulator import Observations
from binci.tally.checks import CheckSetup
from binci.tally.clauses import Clause
from binci.tally.where import naming

_WORDS = (
    "(sub-?)?totals?|all|overall|sum|aggregated?|combined|pooled|"
    "(ins)?gesamt|summe|totaal|totale|итого|合计|合計"
)
_ENDS_IN_TOTAL = r".+ (sub-?)?totals?[\s:*]*$"
_TOTAL = rf"(?i)^\W*(({_WORDS}|(totals?|all) \S+)[\s:*]*$|totals?:|{_ENDS_IN_TOTAL})"
_STARTS_AS_TOTAL = r"(?i)^\W*totals?\b"
# "All" or "Combined" may well be a category. These are not, so they stop a verdict.
SURELY_TOTAL = re.compile(r"\W*(grand |sub-?)?totals?([\s*]*$|:)", re.IGNORECASE)
_MOST_NAMED = 8


def _describes_named_rows(label: str, cells: pa.Array, names: pa.Array) -> bool:
    """Whether a label such as "Campaign Total" stands only in rows with a name of their own."""
    if not re.match(_ENDS_IN_TOTAL, label, re.IGNORECASE):
        return False
    own = names.filter(pc.equal(cells, pa.scalar(label))).fill_null("")
    is_unique = pc.sum(pc.is_in(names, own)).as_py() == len(own.unique()) == len(own)
    return bool(is_unique and all(own.to_pylist()))


class TotalsRows:
    """Watches the text columns that are neither counts nor groups for labels such as Total."""

    def __init__(self, setup: CheckSetup) -> None:
        self._setup, options = setup, setup.options
        self._rows_are_counts = bool(setup.columns.samples) or options.weight is not None
        self._harmless = {*(() if options.subtotals else setup.columns.by)}
        self._harmless.update(setup.columns.numeric_positions)
        self._found: dict[int, dict[str, str]] = {}
        """For each column, where each of its labels of totals came first."""
        self._has_others: set[int] = set()
        self._sums, self._of_labels = np.zeros(2), dict[tuple[int, str], tuple[Floats, str]]()
        """The x and n of all rows, and those of each label such as "Total (EU)", with its place."""

    def _keep(self, chunk: Chunk, column: int, cells: pa.Array, label: str) -> None:
        found = self._found.setdefault(column, {})
        room = 2 * _MOST_NAMED if SURELY_TOTAL.match(label) else _MOST_NAMED
        if len(found) < room and not self._setup.filters.names(self._setup.names[column], label):
            row = pc.index(cells, label).as_py()
            found.setdefault(label.strip(), describe_cell(chunk, column, row))

    def _add_up(self, chunk: Chunk, column: int, cells: pa.Array, label: str, xn: Floats) -> None:
        if (column, label) in self._of_labels or len(self._of_labels) < _MOST_NAMED:
            held = np.flatnonzero(to_index(pc.equal(cells, pa.scalar(label)).fill_null(False)))
            first = np.zeros(2), describe_cell(chunk, column, int(held[0]))
            sums, place = self._of_labels.get((column, label), first)
            self._of_labels[column, label] = sums + xn[:, held].sum(axis=1), place

    def scan(self, chunk: Chunk, rows: Observations) -> None:
        if not self._rows_are_counts:
            return
        names, xn = None, np.array([rows.counts.arms[0].x, rows.counts.arms[0].n])
        self._sums += xn.sum(axis=1)
        for column, field in enumerate(chunk.rows.schema):
            if column in self._harmless or "string" not in str(field.type):
                continue
            if chunk.rows[column].null_count == chunk.rows.num_rows > 0:  # sparse JSON has many
                self._has_others.add(column)
                continue
            cells = as_text(chunk.rows[column], field)
            values = cells.unique()
            totals = values.filter(pc.match_substring_regex(values, _TOTAL)).to_pylist()
            if len(totals) < len(values):
                self._has_others.add(column)
            for label in sorted(totals, key=lambda t: not SURELY_TOTAL.match(t))[:_MOST_NAMED]:
                is_a_guess = names is not None and not SURELY_TOTAL.match(label)
                if not (is_a_guess and _describes_named_rows(label, cells, names)):
                    self._keep(chunk, column, cells, label)
            names = cells if names is None else names
            starts = values.filter(pc.match_substring_regex(values, _STARTS_AS_TOTAL))
            for label in starts[:_MOST_NAMED].to_pylist():
                self._add_up(chunk, column, cells, label, xn)

    def report(self) -> None:
        # "Total knee replacement" is a label like any other, unless it equals all the rest.
        for (column, label), (sums, place) in self._of_labels.items():
            is_named = self._setup.filters.names(self._setup.names[column], label)
            if sums.any() and (2 * sums == self._sums).all() and not is_named:
                self._found.setdefault(column, {}).setdefault(label.strip(), place)
        # A column that says "All" throughout adds nothing twice.
        for column in (c for c, found in self._found.items() if found and c in self._has_others):
            name, found = self._setup.names[column].strip(), self._found[column]
            sure = list(filter(SURELY_TOTAL.match, found))
            leaving = flag("where", *(Clause.among(name, [label]).negated() for label in found))
            (self._setup.ledger.doubts.append if sure else warn)(
                f"{found[(sure or [*found])[0]]} looks like a total of other rows, and was added "
                f"to them. Leave such rows out with {leaving}. If they are no totals, "
                f"{naming(name, list(found))} says so."
            )
