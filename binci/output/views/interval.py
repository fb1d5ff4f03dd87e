"""One proportion."""

from collections.abc import Sequence

from binci.output.rounding import Style
from binci.output.screen import Screen
from binci.output.views import limits, verdict
from binci.proportion import catalogue
from binci.proportion.request import Request
from binci.tabular.rows import Rows

_TITLES = {
    "min_coverage": "min cov",
    "mean_coverage": "mean cov",
    "lower_count": "from",
    "upper_count": "to",
}


def view(
    requests: Sequence[Request],
    blocks: Sequence[Rows],
    null: float | None,
    is_strict_by_default: bool,
    style: Style,
    screen: Screen,
) -> list[str]:
    rows, confidence = blocks[0], requests[0].confidence
    shown = limits.shown_columns(blocks, style)
    kinds = [request.method.guarantee_at(request.confidence.tail) for request in requests]
    x, n = (f"{rows.values_of(name)[0]:,.15g}" for name in "xn")
    heading = f"{x} of {n} = {shown['estimate'][0]} {style.unit}".rstrip()
    if population := rows.values_of("population"):
        heading += f", from a population of {population[0]:,}"
    closing = limits.guarantees(kinds, catalogue.GUARANTEES, rows, style, screen)
    if any(not request.method.splits_alpha for request in requests):
        closing += screen.paragraph("anytime holds however often you look.", "dim")
    if is_strict_by_default:
        closing += screen.paragraph("For a decision, the default is clopper-pearson.", "dim")
    if len(blocks) > 1:
        confidences = [request.confidence for request in requests]
        return (
            limits.methods_table(heading, blocks, confidences, kinds, _TITLES, style, screen)
            + closing
        )

    lines = [heading, limits.sentence(rows, confidence, style, screen)]
    if population:
        lower, upper = (rows.values_of(name)[0] for name in ("lower_count", "upper_count"))
        counts = {"lower": f"at least {lower:,}", "upper": f"at most {upper:,}"}
        counted = counts.get(confidence.side, f"{lower:,} to {upper:,}")
        lines.append(f"In the population: {counted} of {population[0]:,}")
    if "min_coverage" in shown:
        lowest, mean = shown["min_coverage"][0], shown["mean_coverage"][0]
        lines.append(f"Coverage at n = {n}: minimum {lowest}, mean {mean}")
    if null is not None:
        test = verdict.describe_test("true proportion", null, shown["p_value"][0], rows, style)
        lines += screen.paragraph(test)
    lines += verdict.lines(rows, style, screen)
    return lines + closing
