"""Lays out a result's rows as the cells of a report."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from binci.errors import flag
from binci.output import outline
from binci.output.report import caption
from binci.output.report.numbers import MINUS, Numbers
from binci.output.report.sheet import Line, Report, held
from binci.output.rounding import Style, format_level
from binci.output.texts import MEASURE_HEADINGS
from binci.output.writers.terminal import format_columns
from binci.samples import ClusteredPairs, Sample
from binci.tabular import blocks
from binci.tabular.rows import CHANCE, Rows

_MOST_ARMS_ABREAST = 3
_CODE = re.compile(r"[-\d.,]+|true|false|yes|no|.", re.IGNORECASE)
_COVERAGES = {"min_coverage": "Least coverage", "mean_coverage": "Mean coverage"}


class _Column(NamedTuple):
    """A column of the report, with a cell for each result row."""

    heading: str
    cells: Sequence[str]
    is_numeric: bool = True
    is_estimate: bool = False


def _count(value: float | None) -> str:
    return "" if value is None else f"{round(float(value), 3):.15g}"


class _Layout:
    """Makes the columns of one result."""

    def __init__(self, rows: Rows, style: Style) -> None:
        self.rows, self.about, self.numbers = rows, rows.about, Numbers(rows, style)
        self._style, self._levels = style, rows.values_of("level")
        self._side = rows.setting("side", "two-sided")
        self.arms, self.baseline = rows.values_of("arm"), rows.setting("baseline", "")
        self.paths = outline.paths(rows)
        is_asked = self.about.null is not None or rows.threshold is None
        self.has_p_values = is_asked and any(p is not None for p in rows.values_of("p_value"))

    def name_of(self, arm: str) -> str:
        """Names an arm. A code such as 2 means nothing in a heading without its column."""
        return f"{self.about.arm_column} {arm}" if _CODE.fullmatch(arm) else arm

    def _outline(self, paths: Sequence[outline.Path]) -> list[_Column]:
        names = [column.name for column in outline.users_labels(self.rows)]
        if self.rows.part("depth"):
            cells = [(p[-1] or outline.BLANK) if p else self.about.everyone for p in paths]
            return [_Column(" / ".join(names), cells, False)]
        found = [_Column(name, [p[i] for p in paths], False) for i, name in enumerate(names)]
        cells = [(p[-1] or outline.BLANK) if p[len(names) :] else "All" for p in paths]
        return [*found, _Column("Subgroup", cells, False)]

    def groups(self) -> list[_Column]:
        if self.paths is not None:
            return self._outline(self.paths)
        rows, naming = self.rows, self.about.naming
        users = outline.users_labels(rows) if naming is None else [rows.columns[i] for i in naming]
        blank = outline.BLANK if rows.part("arm") or naming is None else ""
        labels = ([text or blank for text in outline.labels_of(c, rows)] for c in users)
        return [_Column(c.name, cells, False) for c, cells in zip(users, labels, strict=True)]

    def questions(self) -> Iterator[_Column]:
        """Gives the columns that tell apart the rows of one group and arm."""
        rows = self.rows
        for part, heading in ("outcome", "Outcome"), ("value", self.about.outcome or "Value"):
            if rows.part(part):
                yield _Column(heading, rows.values_of(part), False)
        if len(set(methods := rows.values_of("method"))) > 1:
            yield _Column("Method", list(map(caption.full_name, methods)), False)
        if len(set(self._levels)) > 1:
            yield _Column("Level", list(map(format_level, self._levels)), False)

    def _fractions(self, sample: Sample) -> list[str]:
        """A row of the input with no trials may have had a missing or a bad count, and not 0/0."""
        pairs, is_pooled = zip(sample.x, sample.n, strict=True), self.rows.groups is not None
        return [f"{_count(x)}/{_count(n)}" if n or is_pooled else "" for x, n in pairs]

    def samples(self) -> list[list[str]]:
        """Gives each arm's counts with its rate."""
        counts, found = self.rows.counts, []
        assert counts is not None
        for arm, rates in zip(counts.arms, counts.rates, strict=True):
            shown = [self.numbers.rate(rate) for rate in rates.tolist()]
            pairs = zip(self._fractions(arm), shown, strict=True)
            cells = [f"{fraction} ({rate})" if rate else fraction for fraction, rate in pairs]
            found.append(shown if isinstance(counts, ClusteredPairs) else cells)
        return found

    def sizes(self) -> Iterator[_Column]:
        unit = self.rows.sampling_unit
        if self.rows.part("clusters") and unit != "trial":
            yield _Column(
                f"{unit.capitalize()}s", list(map(_count, self.rows.values_of("clusters")))
            )
        if self.rows.part("strata"):
            yield _Column("Strata", list(map(_count, self.rows.values_of("strata"))))

    def limits(self, name: str) -> Iterator[_Column]:
        """Gives the estimate, called `name`, and its limits."""
        numbers, values_of, side = self.numbers, self.rows.values_of, self._side
        level = f"{format_level(self._levels[0])} " if len(set(self._levels)) == 1 else ""
        if side != "two-sided":
            estimates = list(map(numbers.estimate, values_of("estimate")))
            yield _Column(name, estimates, is_estimate=True)
            bounds = [numbers.limit(value, side) for value in values_of(side)]
            yield _Column(f"{level}{side} bound".capitalize(), bounds)
            return
        cells = list(map(numbers.with_interval, *map(values_of, ("estimate", "lower", "upper"))))
        yield _Column(f"{name} ({level}CI)", cells, is_estimate=True)

    def _in_population(self) -> _Column:
        ends = map(self.rows.values_of, ("lower_count", "upper_count", "population"))
        pattern = {"lower": "at least {0}", "upper": "at most {1}"}.get(self._side, "{0} to {1}")
        cells = [
            "" if size is None else f"{pattern.format(lower, upper)} of {size}"
            for lower, upper, size in zip(*ends, strict=True)
        ]
        return _Column("In the population", cells)

    def findings(self) -> Iterator[_Column]:
        rows, numbers = self.rows, self.numbers
        if rows.part("population"):
            yield self._in_population()
        for name, heading in _COVERAGES.items():
            if values := rows.values_of(name):
                yield _Column(heading, [numbers.rate(value, CHANCE) for value in values])
        if self.has_p_values:
            yield _Column("p", list(map(numbers.p_value, rows.values_of("p_value"), self._levels)))
        if any(p is not None for p in rows.values_of("p_homogeneity")):
            cells = [numbers.p_value(p, 0.95) for p in rows.values_of("p_homogeneity")]
            yield _Column("Homogeneity p", cells)
        if rows.threshold is not None:
            words = "at least" if self._side == "lower" else "at most"
            yield _Column("Required", [f"{words} {numbers.given(rows.threshold)}"] * rows.length)
            verdicts = [f"fail: {reason}" if reason else "pass" for reason in rows.reasons]
            yield _Column("Verdict", verdicts, False)

    def one_sample(self) -> list[_Column]:
        assert self.rows.counts is not None
        (sample,), rate = self.rows.counts.arms, f"Rate {self._style.unit}".rstrip()
        counts = self._fractions(sample)
        return [_Column("n/N", counts), *self.sizes(), *self.limits(rate), *self.findings()]

    def comparison(self, name: str) -> list[_Column]:
        return [*self.sizes(), *self.limits(name), *self.findings()]


def _abreast(
    layout: _Layout, labels: Sequence[_Column], measure: str
) -> tuple[list[_Column], list[int]] | None:
    """Sets the arms side by side, if they are few and share their baseline's counts.

    It also gives the result row that starts each line.
    """
    arms = [arm for arm in layout.about.arms if arm in layout.arms]
    if not 0 < len(arms) <= _MOST_ARMS_ABREAST or layout.rows.threshold is not None:
        return None
    lines: dict[tuple[object, ...], dict[str, int]] = {}
    assert layout.rows.groups is not None
    for row, arm in enumerate(layout.arms):
        key = layout.rows.groups[row], *(column.cells[row] for column in labels)
        lines.setdefault(key, {})[arm] = row
    ours, theirs = layout.samples()
    if any(len({theirs[row] for row in line.values()}) > 1 for line in lines.values()):
        return None
    firsts = [next(iter(line.values())) for line in lines.values()]
    picks = {arm: [line[arm] for line in lines.values()] for arm in arms}
    baseline = layout.name_of(layout.baseline)
    columns = [_Column(baseline, [theirs[row] for row in firsts])]
    columns += [_Column(layout.name_of(arm), [ours[row] for row in picks[arm]]) for arm in arms]
    for arm in arms:
        name = f"{layout.name_of(arm)} {MINUS} {baseline}"
        if measure != "Difference":
            name = f"{measure}, {layout.name_of(arm)} to {baseline}"
        for column in layout.comparison(name):
            columns.append(column._replace(cells=[column.cells[row] for row in picks[arm]]))
    return columns, firsts


def _lines(
    layout: _Layout, cells: Iterable[Sequence[str]], firsts: Sequence[int]
) -> Iterator[Line]:
    outer, latest = len(outline.users_labels(layout.rows)), None
    for row, texts in zip(firsts, cells, strict=True):
        if layout.paths is None:
            yield Line(texts)
            continue
        path = layout.paths[row]
        if layout.rows.part("depth"):
            yield Line(texts, max(len(path) - 1, 0), len(path) < outer)
            continue
        if len(path) > outer and path[:-1] != latest:
            yield Line([*path[:-1], *[""] * (len(texts) - outer - 1)], 0, True)
        latest = path[:-1] if len(path) > outer else None
        yield Line(texts, int(len(path) > outer), len(path) == outer)


def build(found: Iterable[Rows], style: Style) -> Report:
    rows = blocks.joined(held(found, flag("report", True)))
    layout, about = _Layout(rows, style), rows.about
    groups, firsts = layout.groups(), list(range(rows.length))
    labels = [*groups, *layout.questions()]
    first, second = about.sample_names or ("the first", "the second")
    if not rows.part("measure"):
        columns = layout.one_sample()
    else:
        measure = MEASURE_HEADINGS[rows.setting("measure", "difference")]
        headings = about.sample_names or ("First", "Second")
        if layout.baseline:
            first = layout.name_of(layout.arms[0]) if len(set(layout.arms)) == 1 else "the arm"
            second, headings = layout.name_of(layout.baseline), ("Rate", "Baseline's rate")
        if abreast := _abreast(layout, labels, measure):
            columns, firsts = abreast
        else:
            if layout.baseline:
                labels.insert(len(groups), _Column(about.arm_column, layout.arms, False))
            columns = [*map(_Column, headings, layout.samples()), *layout.comparison(measure)]
    if not labels and about.outcome and not about.sample_names:
        labels = [_Column("Outcome", [about.outcome] * rows.length, False)]
    columns = [*(c._replace(cells=[c.cells[row] for row in firsts]) for c in labels), *columns]
    starts = [index for index, column in enumerate(columns) if column.is_estimate]
    return Report(
        [column.heading for column in columns],
        [column.is_numeric for column in columns],
        list(_lines(layout, zip(*(column.cells for column in columns), strict=True), firsts)),
        len(labels),
        max(len(groups) - 1, 0),
        caption.title_of(rows),
        caption.notes_of(rows, style, layout.numbers, (first, second), layout.has_p_values),
        list(map(range, starts, [*starts[1:], len(columns)])),
    )


def plain(found: Iterable[Rows], style: Style, what: str) -> Report:
    """Gives the plain result's own columns, for the formats that only render a report."""
    first, *_ = kept = held(found, what)
    lines = [Line(cells) for cells in zip(*format_columns(kept, style), strict=True)]
    notes = [f"Rates are {style.unit}."] if style.per else []
    return Report(first.names, [c.is_numeric for c in first.columns], lines, 0, notes=notes)
