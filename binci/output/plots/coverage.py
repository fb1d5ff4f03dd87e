"""The saw-tooth of coverage, with expected length below it."""

from itertools import product
from typing import Literal

from binci.evaluate.coverage_curve import Coverage, IntervalTable, title_and_labels
from binci.evaluate.summary import errors_between_spikes
from binci.output.plots import GUIDE, WORST_SHOWN, colour, figure, short_label


def draw(path: str, tables: list[IntervalTable], curves: list[Coverage], averaged: str) -> None:
    shared, names = title_and_labels(tables)
    side = tables[0].confidence.side
    weight = 1.0 if tables[0].n <= 60 else 0.5
    title = shared + (f"; averaged at {averaged}" if averaged else "")
    columns = max(1, min(5, 100 // (8 + max(map(len, [*names, "nominal level"])))))
    pairs = zip(tables, curves, strict=True)
    # The methods that would squash the other curves get a panel of their own.
    is_deep = [1 - min(c.coverage) > WORST_SHOWN * (1 - t.confidence.level) for t, c in pairs]
    panels = len(set(is_deep))
    with figure(path, 7, 3.2 + 1.6 * panels + 0.2 * (len(tables) // columns), title) as drawing:
        *tops, bottom = drawing.subplots(panels + 1, sharex=True, height_ratios=(*[2] * panels, 1))
        handles, labels = [], list(map(short_label, names))
        for index, (table, curve) in enumerate(zip(tables, curves, strict=True)):
            top = tops[-1] if is_deep[index] else tops[0]
            # The curve holds adjacent doubles at each jump, so the jumps are truly vertical.
            top.plot(curve.p, curve.coverage, color=colour(index), linewidth=weight)
            handles += bottom.plot(
                curve.p, curve.expected_length, color=colour(index), linewidth=1.4
            )
            if side != "two-sided" and not averaged:
                end: Literal["lower", "upper"] = "lower" if side == "lower" else "upper"
                spikes, error = errors_between_spikes(table.limits, end)
                top.hlines(
                    1 - error, spikes[:-1], spikes[1:], color=colour(index), linewidth=3, alpha=0.45
                )
        for top, level in product(tops, {table.confidence.level for table in tables}):
            nominal = top.axhline(level, **GUIDE)
            top.set_ylabel("Coverage")
        handles.append(nominal)
        labels.append("nominal level")
        if side != "two-sided" and not averaged:
            handles += top.plot([], [], color="0.2", linewidth=3, alpha=0.45)
            labels.append("average between spikes")
        drawing.legend(handles, labels, loc="outside lower center", ncols=columns)
        bottom.set(xlim=(0, 1), ylim=(0, None), xlabel="True proportion", ylabel="Expected length")
        drawing.align_ylabels()
