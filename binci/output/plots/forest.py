"""Forest plots: a line for each interval, with its counts and its limits printed beside it."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from binci.errors import InputError, flag
from binci.output import texts
from binci.output.plots import GUIDE, colour, figure, short_label
from binci.output.rounding import Style
from binci.output.views.verdict import threshold_text
from binci.output.writers.terminal import format_columns
from binci.samples import StratifiedArms
from binci.tabular.rows import Rows

_MOST_INTERVALS = 500
_ROW_INCHES, _LETTER_INCHES, _AXES_INCHES = 0.19, 0.075, 3.6
_MOST_SERIES = 7
_MEASURES = {"difference": "Difference", "ratio": "Ratio", "odds-ratio": "Odds ratio"}


class Line(NamedTuple):
    """One interval of the figure, and the texts beside it."""

    label: str
    counts: str
    numbers: str
    method: str
    level: str
    estimate: float | None
    lower: float | None
    upper: float | None


def lines_of(blocks: Sequence[Rows], style: Style) -> Iterator[Line]:
    ends = ("estimate", "lower", "upper")
    limits = [rows._replace(columns=[c for c in map(rows.part, ends) if c]) for rows in blocks]
    shown = iter(zip(*format_columns(limits, style), strict=True))
    for rows in blocks:
        names = [
            texts.to_list(texts.as_text(c, rows, style), rows.length) for c in rows.labelled_by
        ]
        values = zip(*map(rows.values_of, ("method", "level", *ends)), strict=True)
        for row, (method, level, *numbers) in enumerate(values):
            estimate, lower, upper = next(shown)
            yield Line(
                ", ".join(column[row] for column in names),
                rows.counts.describe(row, " vs ") if rows.counts else "",
                f"{estimate} ({lower} to {upper})".lstrip() if lower else "",
                method,
                f"{100 * level:.15g}%",
                *numbers,
            )


def _each_row_together(lines: Iterable[Line]) -> list[Line]:
    """The k-th line of every method and level is about the same counts."""
    seen: Counter[tuple[str, str]] = Counter()

    def turn(line: Line) -> int:
        seen[line.method, line.level] += 1
        return seen[line.method, line.level]

    return sorted(lines, key=turn)


def set_scale(axes: Axes, lines: Sequence[Line], rows: Rows, scale: float) -> None:
    """Fixes the range, so that a limit of 0 or infinity on a log axis can run off its edge."""
    values = [scale * v for line in lines for v in line[-3:] if v is not None]
    measure = next(iter(rows.values_of("measure")), None)
    if rows.threshold is not None:
        values.append(threshold := scale * rows.threshold)
        axes.axvline(threshold, color=colour(1), linewidth=0.8, zorder=1)
    if measure in (None, "difference"):
        values += [0.0] if measure or not values else []
        margin = (max(values) - min(values)) / 20 or scale / 20
        axes.set_xlim(min(values) - margin, max(values) + margin)
    else:
        values = [1.0, *(value for value in values if 0 < value < math.inf)]
        axes.set_xscale("log")
        factor = max((max(values) / min(values)) ** 0.08, 1.05)
        axes.set_xlim(min(values) / factor, max(values) * factor)
        span = max(values) / min(values)
        steps = (1, 1.5, 2, 3, 5, 7) if span < 8 else (1, 2, 5) if span < 300 else (1,)
        axes.xaxis.set_major_locator(LogLocator(subs=steps, numticks=7 * len(steps)))
        axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        axes.xaxis.set_minor_formatter(NullFormatter())
    if measure:
        axes.axvline(0 if measure == "difference" else 1, **GUIDE)


def draw_line(
    axes: Axes, line: Line, y: float, scale: float, shade: str, mark: str = "o", size: float = 3.5
) -> None:
    if line.lower is None or line.upper is None:
        return
    left, right = axes.get_xlim()
    lower, upper = max(scale * line.lower, left), min(scale * line.upper, right)
    axes.plot([lower, upper], [y, y], color=shade, linewidth=1.4, solid_capstyle="butt")
    for end, edge, arrow in (lower, left, "<"), (upper, right, ">"):
        if end == edge:
            axes.plot(end, y, arrow, color=shade, markersize=4, clip_on=False)
    if line.estimate is not None and left <= scale * line.estimate <= right:
        axes.plot(scale * line.estimate, y, mark, color=shade, markersize=size)


def _print_beside(axes: Axes, rows: Sequence[tuple[float, str, str]]) -> None:
    counts_width = (
        72 * _LETTER_INCHES * max(len(counts) for _, counts, _ in [*rows, (0, "x/n", "")])
    )
    for y, counts, numbers in [*rows, (None, "x/n", "estimate (interval)")]:
        for text, offset, align in (counts, 10, "right"), (numbers, 22, "left"):
            axes.annotate(
                text,
                (1, 1 if y is None else y),
                (counts_width + offset, 9 if y is None else 0),
                ("axes fraction", "axes fraction" if y is None else "data"),
                "offset points",
                ha=align,
                va="center",
                weight="bold" if y is None else "normal",
            )


def axis_title(rows: Rows, shared: Sequence[str], style: Style) -> str:
    what = _MEASURES.get(
        next(iter(rows.values_of("measure")), ""), "Rate" if style.per else "Proportion"
    )
    unit = ", %" if style.percent else f" {style.unit}".rstrip()
    side = [side if side == "two-sided" else f"{side} bound" for side in rows.values_of("side")[:1]]
    together = "combined ones together" if isinstance(rows.counts, StratifiedArms) else "together"
    side += [f"all {count:,} {together}" for count in rows.values_of("comparisons")[:1]]
    title = f"{what}{unit} ({', '.join([*shared, *side]) or 'no rows'})"
    if rows.threshold is not None:
        title += f"\nThe solid line is the threshold, {threshold_text(rows.threshold, rows, style)}"
    return title


def figure_size(printed: Sequence[tuple[str, str, str]]) -> tuple[float, float]:
    """The figure's width and height in inches, given each line's label, counts and numbers."""
    longest = sum(max(12, *map(len, cells)) for cells in zip(("", "", ""), *printed, strict=True))
    return _AXES_INCHES + _LETTER_INCHES * longest, 1.05 + _ROW_INCHES * max(len(printed), 2) * 1.15


def label_lines(
    axes: Axes, labels: Mapping[float, str], beside: Sequence[tuple[float, str, str]]
) -> None:
    """Prints labels on the left, and counts and numbers on the right, each at its y.

    The y axis runs downward.
    """
    axes.set_yticks(list(labels), list(labels.values()))
    axes.set_ylim(max((y for y, _, _ in beside), default=0) + 0.8, 0.2)
    _print_beside(axes, beside)
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)
    axes.grid(axis="x", color="0.9", linewidth=0.6)


def check_count(intervals: int) -> None:
    if intervals > _MOST_INTERVALS:
        raise InputError(f"{flag('plot')} draws at most {_MOST_INTERVALS} intervals. Plot fewer.")


def draw(path: str, blocks: Sequence[Rows], style: Style) -> None:
    lines = _each_row_together(lines_of(blocks, style))
    rows = next((rows for rows in blocks if rows.length), blocks[0])
    series = list(dict.fromkeys((line.method, line.level) for line in lines))
    varies = [len({key[i] for key in series}) > 1 for i in (0, 1)]
    names = [" ".join(part for part, v in zip(key, varies, strict=True) if v) for key in series]
    shared = [part for part, v in zip(series[0], varies, strict=True) if not v] if series else []
    # With one count, or too many series to tell by colour, each line is named instead.
    grouped = 1 < len(series) <= _MOST_SERIES and len(lines) > len(series)
    title = ", ".join(column.name for column in rows.labelled_by)
    title += "".join(f" against {name}" for name in rows.values_of("baseline")[:1])
    if not title and len(lines) == len(series) > 0:
        title = lines[0].counts.replace("/", " of ")
    printed = [(short_label(line.label), line.counts, line.numbers) for line in lines]
    estimate = rows.part("estimate")
    scale = float(style.scale(estimate.role)) if estimate and estimate.role else 1.0
    with figure(path, *figure_size(printed), title) as drawing:
        axes = drawing.subplots()
        set_scale(axes, lines, rows, scale)
        ticks, beside, y = {}, [], 0.0
        for line in lines:
            index = series.index((line.method, line.level))
            starts_row = not grouped or index == 0
            y += 1.5 if grouped and index == 0 and y else 1
            if starts_row:
                name = "" if grouped else names[index] or ("" if lines[1:] else line.method)
                ticks[y] = short_label(f"{line.label} {name}".strip())
            beside.append((y, line.counts if starts_row else "", line.numbers))
            draw_line(axes, line, y, scale, colour(index if grouped else 0))
        if grouped:
            keys = [axes.plot([], [], "o-", color=colour(i), ms=3.5)[0] for i in range(len(series))]
            drawing.legend(keys, names, loc="outside lower center", ncols=min(len(series), 4))
        label_lines(axes, ticks, beside)
        axes.set_xlabel(axis_title(rows, shared, style))
