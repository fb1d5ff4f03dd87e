"""Forest plots: a line for each interval, with its counts and its limits printed beside it."""

import math
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import TextToPath
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from binci.errors import InputError, flag
from binci.output.plots import GUIDE, colour, figure, short_label
from binci.output.plots.forest_labels import Label, labels_of, title_of
from binci.output.rounding import Style, format_level
from binci.output.texts import MEASURE_HEADINGS
from binci.output.views.verdict import threshold_text
from binci.output.writers.terminal import format_columns
from binci.samples import StratifiedArms
from binci.tabular.rows import Rows

_MOST_INTERVALS = 600
_ROW_INCHES, _LETTER_INCHES, _AXES_INCHES = 0.19, 0.075, 3.6
_MOST_SERIES, _INDENT = 7, "    "


class Line(NamedTuple):
    """One interval of the figure, and the texts beside it."""

    label: Label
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
        side = rows.setting("side", "two-sided")
        values = zip(labels_of(rows), *map(rows.values_of, ("method", "level", *ends)), strict=True)
        for row, (label, method, level, point, low, high) in enumerate(values):
            estimate, lower, upper = next(shown)
            span = {"lower": f"≥ {lower}", "upper": f"≤ {upper}"}.get(side, f"{lower} to {upper}")
            yield Line(
                label,
                rows.counts.describe(row, " vs ") if rows.counts else "",
                f"{estimate} ({span})".lstrip() if lower else "",
                method,
                format_level(level),
                point,
                # The open side of a bound runs off the axis, and does not stretch it.
                -math.inf if side == "upper" else low,
                math.inf if side == "lower" else high,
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
    values = list(filter(math.isfinite, values))
    measure = rows.setting("measure")
    if rows.threshold is not None:
        values.append(threshold := scale * rows.threshold)
        axes.axvline(threshold, color=colour(1), linewidth=0.8, zorder=1)
    if measure in (None, "difference"):
        values += [0.0] if measure or not values else []
        margin = (max(values) - min(values)) / 20 or scale / 20
        side = rows.values_of("side")[:1]
        left, right = (margin * (4 if side == [end] else 1) for end in ("upper", "lower"))
        lowest = -scale if measure else 0
        axes.set_xlim(
            max(min(values) - left, lowest - margin), min(max(values) + right, scale + margin)
        )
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


def _print_beside(axes: Axes, rows: Sequence[tuple[float, str, str]], limits: str) -> None:
    counts_width = (
        72 * _LETTER_INCHES * max(len(counts) for _, counts, _ in [*rows, (0, "x/n", "")])
    )
    for y, counts, numbers in [*rows, (None, "x/n", f"estimate ({limits})")]:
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
    what = MEASURE_HEADINGS.get(rows.setting("measure", ""), "Rate" if style.per else "Proportion")
    unit = ", %" if style.percent else f" {style.unit}".rstrip()
    side = [side if side == "two-sided" else f"{side} bound" for side in rows.values_of("side")[:1]]
    together = "combined ones together" if isinstance(rows.counts, StratifiedArms) else "together"
    side += [f"all {count:,} {together}" for count in rows.values_of("comparisons")[:1]]
    title = f"{what}{unit} ({', '.join([*shared, *side]) or 'no rows'})"
    if rows.threshold is not None:
        title += f"\nThe solid line is the threshold, {threshold_text(rows.threshold, rows, style)}"
    return title


def figure_size(
    labels: Mapping[float, Label], beside: Sequence[tuple[float, str, str]]
) -> tuple[float, float]:
    """Gives the figure's width and height in inches. Capitals and bold letters are wider."""
    names = (
        (len(text) + sum(map(str.isupper, text)) / 4 + 2 * label.indent)
        * (1.1 if label.is_bold else 1)
        for label, text in ((label, short_label(label.text)) for label in labels.values())
    )
    letters = max(names, default=0) + sum(
        max([12, *(len(str(b[i])) for b in beside)]) for i in (1, 2)
    )
    lowest = max([2, *(y for y, _, _ in beside)])
    return _AXES_INCHES + _LETTER_INCHES * max(letters, 36), 1.05 + _ROW_INCHES * lowest * 1.1


def label_lines(
    axes: Axes, labels: Mapping[float, Label], beside: Sequence[tuple[float, str, str]], rows: Rows
) -> None:
    """Prints labels on the left, and counts and numbers on the right, each at its y.

    The y axis runs downward.
    """
    texts = [_INDENT * label.indent + short_label(label.text) for label in labels.values()]
    axes.set_yticks(list(labels), texts, ha="left")
    widest = 0.0
    for tick, text, label in zip(axes.get_yticklabels(), texts, labels.values(), strict=True):
        tick.set_fontweight("bold" if label.is_bold else "normal")
        font: FontProperties = tick.get_fontproperties()
        with warnings.catch_warnings(action="ignore"):  # `figure` speaks of missing letters
            widest = max(widest, TextToPath().get_text_width_height_descent(text, font, False)[0])
    axes.tick_params(axis="y", pad=1.03 * widest + 8)
    axes.set_ylim(max((y for y, _, _ in beside), default=0) + 0.8, 0.2)
    _print_beside(
        axes, beside, "bound" if {*rows.values_of("side")} - {"two-sided"} else "interval"
    )
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)
    axes.grid(axis="x", color="0.9", linewidth=0.6)


def check_count(intervals: int) -> None:
    if intervals > _MOST_INTERVALS:
        raise InputError(f"{flag('plot')} draws at most {_MOST_INTERVALS} intervals. Plot fewer.")


def _under_headings(lines: Sequence[Line], rows: Rows) -> list[Line]:
    """Brings the lines of each heading together, unless their order has been chosen."""
    if rows.about.is_sorted or rows.part("factor"):
        return list(lines)
    places = {name: i for i, name in enumerate(dict.fromkeys(line.label.heading for line in lines))}
    return sorted(lines, key=lambda line: places[line.label.heading])


def _series(lines: Sequence[Line]) -> tuple[list[str], list[str]]:
    """Names each line by what varies among arm, method and level. It also gives what does not."""
    keys = [(line.label.arm, line.method, line.level) for line in lines]
    varies = [len(set(parts)) > 1 for parts in zip(*keys, strict=True)]
    names = [" ".join(part for part, v in zip(key, varies, strict=True) if v) for key in keys]
    return names, [keys[0][i] for i in (1, 2) if keys and not varies[i]]


def draw(path: str, blocks: Sequence[Rows], style: Style) -> None:
    rows = next((rows for rows in blocks if rows.length), blocks[0])
    lines = list(lines_of(blocks, style))
    lines = _under_headings(lines if rows.about.is_sorted else _each_row_together(lines), rows)
    (names, shared), arms = _series(lines), list(dict.fromkeys(line.label.arm for line in lines))
    series = list(dict.fromkeys(names))
    # With one count, or too many series to tell by colour, each line is named instead.
    grouped = 1 < len(series) <= _MOST_SERIES and len(lines) > len(series)
    title = title_of(rows, arms)
    if not title and len(lines) == len(series) > 0:
        title = lines[0].counts.replace("/", " of ")
    labels: dict[float, Label] = {}
    in_row: set[str] = set()
    placed, beside, y, latest = [], [], 0.0, None
    for line, name in zip(lines, names, strict=True):
        label = line.label._replace(arm="")
        starts_row = not grouped or latest is None or label != latest.label._replace(arm="")
        starts_row |= name in in_row
        in_row = {name} if starts_row else in_row | {name}
        y += 0.5 if grouped and starts_row and y else 0
        if label.heading and (latest is None or label.heading != latest.label.heading):
            labels[y := y + (1.3 if y else 1)] = Label(label.heading, is_bold=True)
        y += 1
        if starts_row:
            own = "" if grouped else name or ("" if lines[1:] else line.label.arm or line.method)
            labels[y] = label._replace(text=f"{label.text} {own}".strip())
        has_own_counts = starts_row or (latest is not None and line.label.arm != latest.label.arm)
        beside.append((y, line.counts if has_own_counts else "", line.numbers))
        placed.append((line, y, series.index(name) if grouped else 0))
        latest = line
    estimate = rows.part("estimate")
    scale = float(style.scale(estimate.role)) if estimate and estimate.role else 1.0
    with figure(path, *figure_size(labels, beside), title) as drawing:
        axes = drawing.subplots()
        set_scale(axes, lines, rows, scale)
        for line, y, index in placed:
            draw_line(axes, line, y, scale, colour(index))
        if grouped:
            keys = [axes.plot([], [], "o-", color=colour(i), ms=3.5)[0] for i in range(len(series))]
            legend = list(map(short_label, series))
            drawing.legend(keys, legend, loc="outside lower center", ncols=min(len(series), 4))
        label_lines(axes, labels, beside, rows)
        axes.set_xlabel(axis_title(rows, shared, style))
