"""Sets answers beside the user's own columns, for `batch`."""

import json
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from binci.answers import one_sample, surveys, two_samples
from binci.answers.selection import Selection
from binci.errors import InputError, note, quoted
from binci.input.source import fold_case
from binci.numerics.arrays import chunks
from binci.tabular import blocks, rows
from binci.tabular.rows import Column, Rows
from binci.tally.counted_rows import Reach
from binci.tally.parts import Part
from binci.tally.shape import Shape

_DEFAULT_PREFIX = "ci_"
_ROWS_AT_ONCE = 250_000
Arrays = dict[str, Any]


class Answers:
    """The kind of answer that the shape of the data calls for, by each method and level."""

    def __init__(self, shape: Shape, selection: Selection, measure: str | None) -> None:
        self.reach = Reach()
        self.finish: Callable[[], None] = lambda: None
        self.each: list[Callable[[Arrays, Arrays], Arrays]]
        self.as_columns: Callable[[Arrays], list[Column]]
        self.as_columns = partial(one_sample.as_columns, fractional=shape.fractional)
        if shape.given("arm", "x2"):
            self._compare(two_samples.TwoSamples(selection, measure, shape.pair is not None))
        elif measure is not None:
            raise InputError(f"--measure {measure} compares two groups. Add --arm COL or --x2 COL.")
        elif shape.has_design:
            self.each = [
                partial(
                    lambda asked, _counts, facts: surveys.answer(selection, asked, facts), asked
                )
                for asked in surveys.confidences(selection)
            ]
        else:
            finite = shape.population is not None
            self._estimate(one_sample.OneSample(selection, shape.fractional, finite))

    def _compare(self, question: two_samples.TwoSamples) -> None:
        def answer(contrast: Any, counts: Arrays, _facts: Arrays) -> Arrays:
            return question.answer(contrast, list(counts.values()))

        self.each = question.each(lambda contrast: partial(answer, contrast))
        self.as_columns = two_samples.as_columns

    def _estimate(self, question: one_sample.OneSample) -> None:
        def answer(request: Any, counts: Arrays, facts: Arrays) -> Arrays:
            return question.answer(request, counts["x"], counts["n"], facts.get("population"))

        requests = question.each(lambda request: request)
        choose = max if question.selection.everything else min
        limiting = choose(requests, key=lambda request: request.method.max_n)
        self.each = [partial(answer, request) for request in requests]
        self.reach = Reach(limiting.method.max_n, limiting.size_problem)
        self.finish = question.advice.give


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
            f"the input already has a column {quoted(taken[0])}. Choose another --prefix."
        )
    return chosen or ""


def _for_groups(metadata: dict[bytes, bytes], names: Sequence[str]) -> dict[bytes, bytes]:
    """Groups are new rows: only what pandas recorded of their columns' types still holds."""
    if b"pandas" not in metadata:
        return {}
    described = json.loads(metadata[b"pandas"])
    columns = [column for column in described["columns"] if column["field_name"] in names]
    return {b"pandas": json.dumps(described | {"columns": columns, "index_columns": []}).encode()}


class Beside:
    def __init__(self, answers: Answers, pooled: bool, prefix: str | None, untyped: bool) -> None:
        self._answers, self._pooled, self._untyped = answers, pooled, untyped
        self._chosen_prefix = prefix
        self._settled_prefix: str | None = None

    def _block(self, part: Part, window: slice) -> Rows:
        answers, copies = self._answers, len(self._answers.each)
        labels, counts, facts = ({k: v[window] for k, v in d.items()} for d in part[1:4])
        length = len(next(iter(counts.values())))
        users = [] if part.kept is None else blocks.users_columns(part.kept[window])
        own = rows.columns_of(labels, {k: rows.ROLES.get(k, rows.TEXT) for k in labels})
        naming = users + [column for column in own if column.name != "baseline"]
        naming = naming if self._pooled else blocks.users_columns(part.names[window])
        own += answers.as_columns(counts) if self._pooled else []
        shown_counts = counts
        if copies > 1:
            picks = np.arange(length).repeat(copies)
            users, own, naming = (
                [blocks.picked(c, picks) for c in g] for g in (users, own, naming)
            )
            shown_counts = {name: values[picks] for name, values in counts.items()}
        found = [answer(counts, facts) for answer in answers.each]
        for values in found:
            if "verdict" in values and part.incomplete is not None:
                values["verdict"][part.incomplete[window]] = "fail"
        own += blocks.interleaved(list(map(answers.as_columns, found)), length)
        names = [column.name for column in users]
        if self._settled_prefix is None:
            self._settled_prefix = _prefix(names, [c.name for c in own], self._chosen_prefix)
        own = [column._replace(name=self._settled_prefix + column.name) for column in own]
        metadata = (None if part.kept is None else part.kept.schema.metadata) or {}
        metadata = _for_groups(metadata, names) if self._pooled else metadata
        return Rows(users + own, length * copies, shown_counts, naming, metadata, self._untyped)

    def blocks(self, part: Part) -> Iterator[Rows]:
        """The user's rows, repeated for each method and level, with the answers after them."""
        length = len(next(iter(part.counts.values())))
        for window in chunks("Writing", max(length, 1), _ROWS_AT_ONCE // len(self._answers.each)):
            yield self._block(part, window)
