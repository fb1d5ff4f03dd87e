"""Power against the true proportion. For a lot, that is the operating characteristic curve."""

from collections.abc import Sequence

from binci.output.plots import GUIDE, colour, figure
from binci.output.views.plans import claim
from binci.planning.comparison.models import PairedModel
from binci.planning.comparison.rejection import sizes_text
from binci.planning.comparison.study import ComparisonStudy
from binci.planning.one_sample.study import OneSampleStudy
from binci.planning.study import PowerCurve, Study


def _labels(study: Study) -> tuple[str, str]:
    """The words for the sample, and for the horizontal axis."""
    if isinstance(study, OneSampleStudy):
        if study.population:
            return f"n = {study.n:,} from a lot of {study.population:,}", "Proportion in the lot"
        return f"n = {study.n:,}", "True proportion"
    if not isinstance(study, ComparisonStudy):
        return f"{study.n:,} tasks; the power is approximate", "First true rate"
    design = study.design
    sample = sizes_text(study.n, design.n2(study.n))
    if isinstance(design, PairedModel):
        sample += f", {100 * design.discordant:.10g}% discordant"
    return sample, f"First true proportion (the second is {design.p2:.10g})"


def _acceptance_number(study: Study) -> str:
    counts = study.counts()
    if (allowed := counts.get("successes_allowed")) is not None:
        return f": a count of at most {allowed:,}"
    needed = counts.get("successes_needed")
    return f": a count of at least {needed:,}" if needed else ""


def draw(path: str, curves: Sequence[PowerCurve]) -> None:
    first = curves[0].study
    sample, axis = _labels(first)
    side = "two-sided" if first.confidence.side == "two-sided" else "one-sided"
    accepts = bool(first.population) and side == "one-sided"
    heading = "Operating characteristic: accept if shown" if accepts else "Power to show"
    title = f"{heading} that {claim(first)}", sample
    with figure(path, 6.5, 3.7 + 0.2 * (len(curves) // 3), *title) as drawing:
        axes = drawing.subplots()
        for index, curve in enumerate(curves):
            study = curve.study
            label = f"{study.method}, {side} alpha {float(study.confidence.alpha):.10g}"
            if accepts:
                label += _acceptance_number(study)
            axes.plot(curve.dense_p, curve.dense_power, color=colour(index), label=label)
            axes.plot(curve.p, curve.power, "o", color=colour(index), markersize=4, clip_on=False)
        axes.axvline(first.null_p, label="null value", **GUIDE)
        axes.grid(axis="y", color="0.9")
        axes.set(ylim=(0, 1.01), xlabel=axis)
        axes.set_ylabel("Probability of acceptance" if accepts else "Power")
        drawing.legend(loc="outside lower center", ncols=1 if accepts and len(curves) > 1 else 2)
