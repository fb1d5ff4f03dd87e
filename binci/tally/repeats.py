"""Warns of subjects or tasks that come several times, where no flag says so.

It goes by the names of columns, which is a guess. So it never changes a count or a verdict.
"""

import re
from collections.abc import Sequence
from contextvars import copy_context
from threading import Thread

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from binci.errors import flag, quoted, warn
from binci.input.labels import MISSING
from binci.input.source import PREVIEW_ROWS, Chunk, fold_case
from binci.numerics.arrays import Index
from binci.tabular.arrow import from_numpy, take, to_index
from binci.tabular.cells import as_text
from binci.tally.accumulator import Observations
from binci.tally.checks import CheckSetup
from binci.tally.where import naming

_UNITS = "subject|subj|patient|participant|respondent|person|user|task|problem|question|instance"
_ID = re.compile(
    rf"{_UNITS}|({_UNITS}|usubj|pat|doc|item|sample|example|record|case|test)"
    r"(id|idx|index|no|num|number)"
)
_VAGUE_ID = {"id", "pid", "key"}
_OCCASION = re.compile(
    r"filter|epoch|seed|^run|^rep|trial|attempt|sample|visit|event|param|^time(point)?$|week|day|"
    r"period|wave|round|model|^prompt(id|idx)$|metric|variant|condition|^arm|rater|^file$"
)
_MOST_IDS, _MOST_OTHERS, _LONGEST_LABEL = 3, 12, 100
_FEWEST_SUBJECTS, _REPEATS_EXAMINED = 3, 2000
_NO_ID = rf"(?i)^ *({'|'.join(map(re.escape, sorted(MISSING)))}|none) *$"
# So few repeats are slips in the ids, and hardly narrow an interval.
_HARMLESS_SHARE = 0.02


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", fold_case(name))


def _ids(names: Sequence[str]) -> list[str]:
    """Beside an id that says what it is of, a bare "id" is often a number within a site."""
    found = [name for name in names if _ID.fullmatch(_letters(name))]
    found.sort(key=lambda name: _letters(name) != "usubjid")
    if found and _letters(found[0]) == "usubjid":  # CDISC's other ids are within a site too
        return found[:1]
    is_sure = any(_letters(name).endswith("id") for name in found)
    return found + [name for name in names if _letters(name) in _VAGUE_ID and not is_sure]


def previewed(names: Sequence[str]) -> list[str]:
    """The columns that may be ids, and then those that may tell an id's repeats apart."""
    if not (ids := _ids(names)):
        return []
    others = [name for name in names if _OCCASION.search(_letters(name)) and name not in ids]
    return ids + others[:_MOST_OTHERS]


def _repeated(keys: Index) -> Index:
    """Lists the keys in order, once for each time that a key comes again."""
    keys = np.sort(keys)
    return np.asarray(keys[1:][keys[1:] == keys[:-1]])


def _combined(outer: Index, inner: Index) -> Index:
    return to_index(from_numpy(outer << 32 | inner).dictionary_encode().indices)


class Repeats:
    """Keeps the likely columns of the first rows, and looks through them for repeats."""

    def __init__(self, setup: CheckSetup) -> None:
        """Only rows of outcomes are watched, and none once a flag says what goes together."""
        columns, is_declared = setup.columns, setup.options.first_given("cluster", "any", "all")
        names = setup.names if setup.judged and not is_declared else ()
        # In --pair task,run only the last column names the trial. A task still has repeats.
        used = {*setup.judged, *columns.by, *columns.arm, *columns.pair[-1:], *columns.strata}
        used |= {*columns.numeric_positions, *setup.filters.columns}
        free = {name: i for i, name in enumerate(names) if i not in used}
        self._ids = [free[name] for name in _ids(names) if name in free][:_MOST_IDS]
        likely = [free[name] for name in previewed(names) if name in free]
        others = [i for i in dict.fromkeys([*likely, *free.values()]) if i not in self._ids]
        self._others = others[:_MOST_OTHERS]
        other = setup.options.first_given("strata", "each", "population")
        self._excluded = other and setup.options.flag(other)
        """A flag of the call that --cluster does not go with."""
        self._room = PREVIEW_ROWS if self._ids else 0
        self._cells: dict[int, list[pa.Array]] = {i: [] for i in self._ids + self._others}
        self._fields: dict[int, pa.Field] = {}
        self._places: list[Index] = []
        # Arrow's hashing of the ids can then run beside the reading of the other rows.
        self._search, self._warning = Thread(target=copy_context().run, args=[self._examine]), ""

    def scan(self, chunk: Chunk, rows: Observations) -> None:
        if self._room <= 0:
            return
        head, codes = chunk.rows[: self._room], rows.codes
        place = [codes.group, codes.arm, codes.stratum, rows.counts.has_trials]
        self._places.append(np.array([column[: self._room] for column in place]))
        self._room -= len(head)
        for column in list(self._cells):
            if head[column].nbytes > _LONGEST_LABEL * len(head) + 2**12:
                del self._cells[column]
            else:
                self._cells[column].append(head[column])
                self._fields[column] = head.schema.field(column)
        if self._room <= 0:
            self._search.start()

    def _coded(self, column: int, rows: Index | None = None) -> tuple[pa.Array, Index]:
        cells = pa.concat_arrays(self._cells[column])
        texts = as_text(cells if rows is None else take(cells, rows), self._fields[column])
        coded = texts.fill_null("").dictionary_encode()
        return coded.dictionary, to_index(coded.indices)

    def _telling_apart(self, keys: Index, rows: Index) -> str:
        """The flag for a column with a value for each repeat, and not many more."""
        _, subjects, times = np.unique(keys, return_inverse=True, return_counts=True)
        for column in (column for column in self._others if column in self._cells):
            labels, codes = self._coded(column, rows)
            if len(labels) <= 2 * times.max() and not len(_repeated(subjects << 32 | codes)):
                name = self._fields[column].name.strip()
                return f"For a result for each {quoted(name)}, add {flag('by', name)}. "
        return ""

    def _clustering(self, name: str) -> str:
        offer = f"For the share of rows, allowing for the repeats, add {flag('cluster', name)}"
        return f"{offer} and leave out {self._excluded}. " if self._excluded else f"{offer}. "

    def _examine(self) -> None:
        group, arm, stratum, is_trial = np.hstack(self._places)
        place = _combined(_combined(group, arm), stratum) if arm.any() or stratum.any() else group
        for column in (column for column in self._ids if column in self._cells):
            (labels, codes), name = self._coded(column), self._fields[column].name.strip()
            # A column such as "task" with one or two values names a kind of task.
            if len(labels) < _FEWEST_SUBJECTS - _letters(name).endswith("id"):
                continue
            is_label = to_index(pc.match_substring_regex(labels, _NO_ID)) == 0
            rows = np.flatnonzero(is_trial & is_label[codes])
            keys = place[rows] << 32 | codes[rows]
            if len(repeats := _repeated(keys)) > _HARMLESS_SHARE * len(keys):
                some = np.flatnonzero(keys <= repeats[:_REPEATS_EXAMINED][-1])
                label, times = labels[repeats[0] & (2**32 - 1)].as_py(), (keys == repeats[0]).sum()
                self._warning = (
                    f"{quoted(label)} comes {times:,} times in column {quoted(name)}, so the "
                    "trials may not be independent. "
                    f"{self._telling_apart(keys[some], rows[some])}{self._clustering(name)}For the "
                    f"share of ids with any success, add {flag('any', name)}. Ids that have no "
                    "rows, such as subjects without an event, are in n only with "
                    f"{flag('roster', 'FILE')} too. If the rows are independent, "
                    f"{naming(name, [label.strip()])} says so."
                )
                return

    def report(self) -> None:
        if self._search.ident:
            self._search.join()
        elif self._places:
            self._examine()
        if self._warning:
            warn(self._warning)
