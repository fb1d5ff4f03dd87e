"""Sets answers beside the user's own columns, for `batch`."""

import json
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from binci.analysis.base import Analysis
from binci.analysis.verdict import incomplete_rows
from binci.errors import InputError, flag, note, quoted
from binci.input.source import fold_case
from binci.ledger import Ledger
from binci.numerics.arrays import Mask, chunks
from binci.tabular import blocks, rows
from binci.tabular.rows import About, Rows
from binci.tally.counting import CountBlock

_DEFAULT_PREFIX = "ci_"
_ROWS_AT_ONCE = 250_000


def _prefix(kept: Sequence[str], added: Sequence[str], chosen: str | None) -> str:
    def clashes(prefix: str) -> list[str]:
        new_names = {fold_case(prefix + name) for name in added}
        return [name for name in kept if fold_case(name) in new_names]

    if chosen is None and (taken := clashes("")):
        chosen = _DEFAULT_PREFIX
        if not clashes(chosen):
            note(f"the input has a column {quoted(taken[0])}, so added columns start with {chosen}")
    if taken := clashes(chosen or ""):
        raise InputError(
            f"the input already has a column {quoted(taken[0])}. Choose another {flag('prefix')}."
        )
    return chosen or ""


def _for_groups(metadata: dict[bytes, bytes], names: Sequence[str]) -> dict[bytes, bytes]:
    """Groups are new rows: only what pandas recorded of their columns' types still holds."""
    if b"pandas" not in metadata:
        return {}
    described = json.loads(metadata[b"pandas"])
    columns = [column for column in described["columns"] if column["field_name"] in names]
    return {b"pandas": json.dumps(described | {"columns": columns, "index_columns": []}).encode()}


class ResultJoiner:
    """Repeats the user's rows for each method and level, and puts the answers after them."""

    def __init__(
        self,
        analysis: Analysis[Any],
        ledger: Ledger,
        prefix: str | None,
        untyped: bool,
        about: About,
    ) -> None:
        self._analysis, self._ledger, self._untyped = analysis, ledger, untyped
        self._chosen_prefix, self._about = prefix, about
        self._settled_prefix: str | None = None

    def _join_window(self, block: CountBlock, window: slice, is_incomplete: Mask) -> Rows:
        analysis, counts = self._analysis, block.counts.take(window)
        labels = {name: values[window] for name, values in block.labels.items()}
        users = [] if block.kept is None else blocks.input_columns(block.kept[window])
        own = rows.columns_of(labels, {k: rows.ROLES.get(k, rows.TEXT) for k in labels})
        if block.names is None:
            naming = users + [c for c in own if c.name in ("factor", "subgroup")]
            naming += [c for c in own if c.name not in ("baseline", *rows.TRAILING)]
            own += analysis.as_columns(counts.columns)
        else:
            naming = blocks.input_columns(block.names[window])
        answers = [analysis.answer(asked, counts, is_incomplete) for asked in analysis.requests]
        reasons = np.stack([values.pop("reason", ()) for values in answers], axis=1).ravel()
        added = blocks.interleave(list(map(analysis.as_columns, answers)), len(counts))
        if len(answers) > 1:
            picks = np.arange(len(counts)).repeat(len(answers))
            users, own, naming = (
                [blocks.take_column(c, picks) for c in g] for g in (users, own, naming)
            )
            counts = counts.take(picks)
        own = sorted(own + added, key=lambda c: (c.name == "verdict", c.name in rows.TRAILING))
        names = [column.name for column in users]
        if self._settled_prefix is None:
            self._settled_prefix = _prefix(names, [c.name for c in own], self._chosen_prefix)
        own = [column._replace(name=self._settled_prefix + column.name) for column in own]
        metadata = (None if block.kept is None else block.kept.schema.metadata) or {}
        metadata = _for_groups(metadata, names) if block.names is None else metadata
        found = Rows(users + own, len(counts), counts, naming, metadata, self._untyped)
        threshold, unit = analysis.method_options.threshold, analysis.sampling_unit
        groups = block.group[window].repeat(len(answers)) if block.names is None else None
        found = found._replace(reasons=list(reasons), threshold=threshold, sampling_unit=unit)
        return found._replace(about=self._about, groups=groups)

    def join(self, block: CountBlock) -> Iterator[Rows]:
        is_incomplete = np.zeros(len(block.counts), dtype=bool)
        if self._analysis.method_options.gate:
            is_incomplete = incomplete_rows(self._ledger, block.group, block.labels.get("outcome"))
        self._about = self._about._replace(arms=list(dict.fromkeys(block.labels.get("arm", ()))))
        size = _ROWS_AT_ONCE // len(self._analysis.requests)
        for window in chunks("Writing", max(len(block.counts), 1), size):
            yield self._join_window(block, window, is_incomplete[window])
