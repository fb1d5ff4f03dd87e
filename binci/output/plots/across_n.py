"""Length and coverage against n, with a line for each method."""

from collections.abc import Sequence
from typing import Any

from matplotlib.ticker import MaxNLocator, PercentFormatter

from binci.output.plots import COLOURS, GUIDE, WORST_SHOWN, colour, figure, short_label

_DASHES = "-", "--", ":", "-."


def _keep_readable(axes: Any, lines: dict[str, list[float]], level: float) -> None:
    """Cuts the axis above the methods that cover far too little, and says which those are."""
    edge = 1 - WORST_SHOWN * (1 - level)
    hidden = [name for name, values in lines.items() if min(values) < edge]
    if hidden and len(hidden) < len(lines):
        shown = [value for values in lines.values() for value in values if value >= edge]
        low, high = min(level, *shown), max(level, *shown)
        axes.set_ylim(low - (high - low) / 10 - 1e-4, high + (high - low) / 20 + 1e-4)
        names = ", ".join(map(short_label, hidden)) if len(hidden) < 3 else f"{len(hidden)} methods"
        axes.set_title(f"Below the axis: {names}", size=8, loc="left")


def draw(path: str, title: str, names: Sequence[str], figures: Sequence[dict[str, Any]]) -> None:
    series: dict[str, list[dict[str, Any]]] = {}
    for name, row in zip(names, figures, strict=True):
        series.setdefault(name, []).append(row)
    series = {name: sorted(rows, key=lambda row: row["n"]) for name, rows in series.items()}
    first = next(iter(series))
    lengths = {row["n"]: row["avg_length"] for row in series[first]}
    levels, columns = {row["level"] for row in figures}, min(len(series) + 1, 5)
    with figure(path, 8, 5.8 + 0.2 * (len(series) // columns), title) as drawing:
        (length, excess), (mean, lowest) = drawing.subplots(2, 2, sharex=True)
        handles = []
        for index, rows in enumerate(series.values()):
            look = {"color": colour(index), "linewidth": 1.1, "markersize": 3}
            look |= {"linestyle": _DASHES[(index + index // len(COLOURS)) % len(_DASHES)]}
            look |= {"marker": "o" if len(rows) <= 20 else ""}
            sizes = [row["n"] for row in rows]
            handles += length.plot(sizes, [row["avg_length"] for row in rows], **look)
            # The methods' lengths differ by a few percent, which the first panel hardly shows.
            ratios = [row["avg_length"] / lengths.get(row["n"], float("nan")) - 1 for row in rows]
            excess.plot(sizes, ratios, **look)
            mean.plot(sizes, [row["mean_coverage"] for row in rows], **look)
            lowest.plot(sizes, [row["min_coverage"] for row in rows], **look)
        for axes, key in (mean, "mean_coverage"), (lowest, "min_coverage"):
            for level in levels:
                nominal = axes.axhline(level, **GUIDE)
            lines = {name: [row[key] for row in rows] for name, rows in series.items()}
            _keep_readable(axes, lines, min(levels))
            if (span := axes.get_ylim())[1] - span[0] < (least := (1 - min(levels)) / 5):
                axes.set_ylim(span[0] - least / 2, span[1] + least / 2)
            axes.set_xlabel("n")
        length.set(ylabel="Average length", ylim=(0, None))
        length.xaxis.set_major_locator(MaxNLocator(7, integer=True))
        excess.set_ylabel(f"Longer than {short_label(first)} by")
        excess.yaxis.set_major_formatter(PercentFormatter(1))
        mean.set_ylabel("Mean coverage")
        lowest.set_ylabel("Minimum coverage")
        for axes in length, excess, mean, lowest:
            axes.grid(color="0.92", linewidth=0.6)
        labels = [*map(short_label, series), "nominal level"]
        drawing.legend([*handles, nominal], labels, loc="outside lower center", ncols=columns)
        drawing.align_ylabels()
