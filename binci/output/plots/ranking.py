"""A row for each method, shortest first: its length beside its coverage."""

from collections.abc import Sequence
from typing import Any

from binci.output.plots import GUIDE, WORST_SHOWN, colour, figure, short_label


def draw(path: str, shared: str, names: Sequence[str], figures: Sequence[dict[str, Any]]) -> None:
    ranked = sorted(zip(names, figures, strict=True), key=lambda pair: pair[1]["avg_length"])
    levels = {row["level"] for row in figures}
    lowest = min(*levels, *(row["min_coverage"] for row in figures))
    edge = max(lowest, 1 - WORST_SHOWN * (1 - min(levels)))
    margin, shade = (1 - edge) / 25, colour(0)
    width = 6.2 + 0.07 * max(len(short_label(name)) for name in names)
    with figure(path, width, 1.35 + 0.19 * max(len(ranked), 4), shared) as drawing:
        lengths, coverages = drawing.subplots(1, 2, sharey=True, width_ratios=(2, 3))
        for y, (_, row) in enumerate(ranked):
            low, mean = max(row["min_coverage"], edge), max(row["mean_coverage"], edge)
            lengths.plot(row["avg_length"], y, "s", color="0.25", markersize=4)
            coverages.plot([low, mean], [y, y], color=shade, linewidth=1)
            coverages.plot(mean, y, "o", color=shade, markersize=4.5)
            is_off_scale = row["min_coverage"] < edge
            coverages.plot(low, y, "<" if is_off_scale else "o", color=shade, mfc="white", ms=5)
            if is_off_scale:
                text = f"{row['min_coverage']:.2g}"
                coverages.text(edge - margin, y, text, ha="right", va="center", size=7.5)
                coverages.set_xlim(left=edge - 4 * margin)
        for level in levels:
            nominal = coverages.axvline(level, **GUIDE)
        coverages.set_xlim(min(coverages.get_xlim()[0], edge - margin), 1 + margin)
        lengths.set_yticks(range(len(ranked)), [short_label(name) for name, _ in ranked])
        lengths.set_ylim(len(ranked) - 0.4, -0.6)
        for axes, title in (lengths, "Average length"), (coverages, "Coverage"):
            axes.set_xlabel(title)
            axes.grid(color="0.92", linewidth=0.6)
            axes.tick_params(axis="y", length=0)
            axes.tick_params(axis="x", labeltop=len(ranked) > 20)
        keys = [coverages.plot([], [], "o", color=shade, mfc=face)[0] for face in ("white", shade)]
        labels = ["minimum coverage", "mean coverage", "nominal level"]
        drawing.legend([*keys, nominal], labels, loc="outside lower center", ncols=3)
