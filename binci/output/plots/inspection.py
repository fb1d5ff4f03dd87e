"""The operating characteristic curve of a sampling plan."""

import numpy as np
from matplotlib.ticker import PercentFormatter

from binci.numerics.arrays import floats
from binci.output.plots import GUIDE, colour, figure
from binci.output.views.inspection import instruction, percent, quality
from binci.planning.one_sample.inspection import SamplingPlan

_POINTS = 241


def draw(path: str, plan: SamplingPlan) -> None:
    best, worst = plan.defective_span()
    shares = np.append(np.linspace(best, min(1.03 * worst, 1), _POINTS), plan.qualities)
    if size := plan.population:
        shares = np.round(shares * size) / size
    shares = np.unique(shares)
    title = f"Operating characteristic curve: n = {plan.n:,}, c = {plan.allowed:,}"
    with figure(path, 6.5, 4.2, title, instruction(plan)) as drawing:
        axes = drawing.subplots()
        # A small lot has only a few possible qualities.
        marker = "." if len(shares) < 40 else ""
        axes.plot(shares, plan.acceptance(shares), color=colour(0), marker=marker)
        marks = ("AQL", "producer's", plan.aql, "o"), ("RQL", "consumer's", plan.rql, "s")
        for index, (name, whose, given, mark) in enumerate(marks):
            share = plan.qualities[index]
            (chance,) = plan.acceptance(floats([share]))
            axes.plot([best, share, share], [chance, chance, 0], **GUIDE)
            label = f"{name} {quality(plan, index)}\n{whose} risk {percent(plan.risks[index])}"
            label = label if given is not None else f"implied {label}"
            axes.plot(share, chance, mark, color=colour(index + 1), label=label, clip_on=False)
            axes.annotate(name, (share, chance), (6, 3), textcoords="offset points")
        axes.xaxis.set_major_formatter(PercentFormatter(1))
        axes.grid(axis="y", color="0.9")
        axes.set(xlim=(best, shares[-1]), ylim=(0, 1.05), ylabel="Probability of acceptance")
        axes.set_xlabel(f"Percent defective in the {'lot' if size else 'lot or process'}")
        drawing.legend(loc="outside lower center", ncols=2)
