"""The forest plot of a stratified comparison: a square for each stratum, and a diamond for all."""

from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np
from matplotlib.axes import Axes

from binci.comparison import catalogue, lookup
from binci.comparison.request import ComparisonRequest
from binci.comparison.strata import compare_strata
from binci.confidence import Confidence, alpha_of_level
from binci.errors import silenced
from binci.output.plots import colour, figure, forest
from binci.output.plots.forest import Line
from binci.output.plots.forest_labels import Label, title_of
from binci.output.rounding import Style, format_number
from binci.samples import StratifiedArms, TwoArms
from binci.tabular.rows import P_VALUE, TEXT, Column, Rows

_SMALLEST_SQUARE, _LARGEST_SQUARE = 2.5, 9.0
_DIAMOND_HEIGHT = 0.32


def _each_stratum(rows: Rows) -> Iterator[Rows]:
    """Yields a block for each result row, with its method's answer for every stratum by itself."""
    assert isinstance(rows.counts, StratifiedArms)
    settings = map(rows.values_of, ("method", "level", "side", "measure"))
    strata = zip(rows.counts.tables, rows.counts.names, *settings, strict=True)
    for tables, names, method, level, side, measure in strata:
        confidence = Confidence(alpha_of_level(level), side)
        request = ComparisonRequest(lookup.find_for(catalogue.STRATA, method), confidence, measure)
        with silenced():
            found = compare_strata(request, tuple(tables), np.arange(len(names)), len(names))
        values = found._asdict() | {"method": method, "level": level, "side": side}
        parts = "estimate", "lower", "upper", "method", "level", "side"
        columns = [Column(part, values[part], rows.role(part)) for part in parts]
        yield Rows(columns, len(names), TwoArms(*tables), [Column("", names, TEXT)])


def _draw_diamond(axes: Axes, line: Line, y: float, scale: float, side: str) -> None:
    """Draws an interval as a diamond, or as a line if it is one-sided or runs off the axis."""
    (left, right), ends = axes.get_xlim(), (line.lower, line.estimate, line.upper)
    points = [scale * end for end in ends if end is not None and left < scale * end < right]
    if len(points) < len(ends) or side != "two-sided":
        forest.draw_line(axes, line, y, scale, "0.1", "D", 5)
        return
    corners = [y, y + _DIAMOND_HEIGHT, y, y - _DIAMOND_HEIGHT]
    axes.fill([*points, points[1]], corners, color="0.1", linewidth=0.5, zorder=3)


def draw(path: str, blocks: Sequence[Rows], style: Style) -> None:
    (rows,) = blocks
    assert isinstance(rows.counts, StratifiedArms)
    forest.check_count(rows.length + sum(map(len, rows.counts.names)))
    strata = list(_each_stratum(rows))
    lines = list(forest.lines_of([rows, *strata], style))
    combined, others = lines[: rows.length], iter(lines[rows.length :])
    shared = [part for part in ("method", "level") if len(set(rows.values_of(part))) == 1]
    labels: dict[float, Label] = {}
    placed, y = [], 0.0
    panels = zip(combined, rows.counts.tables, rows.values_of("p_homogeneity"), strict=True)
    for total, (_, n1, _, n2), p_value in panels:
        if rows.length > 1:
            differing = [getattr(total, part) for part in ("method", "level") if part not in shared]
            parts = total.label.heading, total.label.text, total.label.arm, *differing
            labels[y := y + 1 + bool(y) / 2] = Label(", ".join(filter(None, parts)), is_bold=True)
        # A square's area follows the stratum's weight in Mantel and Haenszel's difference.
        sizes = np.sqrt(n1 * n2 / (n1 + n2))
        sizes = np.maximum(_LARGEST_SQUARE * sizes / (sizes.max(initial=0) or 1), _SMALLEST_SQUARE)
        for line, size in zip(islice(others, len(sizes)), sizes, strict=True):
            placed.append((y := y + 1, line, size))
        label = "Combined"
        if p_value is not None:
            label += f" (homogeneity p {format_number(p_value, P_VALUE, style)})"
        placed.append((y := y + 1.2, total._replace(label=Label(label)), 0))
    labels |= {y: line.label for y, line, _ in placed}
    beside = [(y, line.counts, line.numbers) for y, line, _ in placed]
    scale = float(style.scale(rows.role("estimate")))
    title = title_of(rows, list(dict.fromkeys(rows.values_of("arm"))))
    if rows.length == 1 and (only := combined[0].label).text:
        title += f" in {', '.join(filter(None, [only.heading, only.text]))}"
    title += f" within {rows.counts.heading[0]}"
    with figure(path, *forest.figure_size(labels, beside), title) as drawing:
        axes = drawing.subplots()
        forest.set_scale(axes, lines, rows, scale)
        for y, line, size in placed:
            if size:
                forest.draw_line(axes, line, y, scale, colour(0), "s", size)
            else:
                _draw_diamond(axes, line, y, scale, rows.values_of("side")[0])
        forest.label_lines(axes, labels, beside, rows)
        settings = [getattr(combined[0], part) for part in shared]
        axes.set_xlabel(forest.axis_title(rows, settings, style))
