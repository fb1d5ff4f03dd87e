"""The figures of `compare` in two narrow tables."""

from collections.abc import Sequence
from typing import Any

from binci.output.rounding import Style, format_alike
from binci.output.screen import Screen
from binci.tabular import rows

_OVERALL = {
    "min_coverage": "min\ncoverage",
    "mean_coverage": "mean\ncoverage",
    "expected_coverage": "expected\ncoverage",
    "deficit": "\ndeficit",
    "mean_abs_error": "mean abs\nerror",
    "locally_correct": "locally\ncorrect",
}
_LENGTH_AND_TAIL = {
    "avg_length": "avg\nlength",
    "geo_length": "geo\nlength",
    "sd_length": "sd\nlength",
    "truncated_coverage": "truncated\ncoverage",
    "u0": "\nu0",
    "rmse": "\nrmse",
}


def view(
    heading: str,
    names: Sequence[str],
    figures: Sequence[dict[str, Any]],
    prior: Sequence[float] | None,
    style: Style,
    screen: Screen,
) -> list[str]:
    naming = {"method": names}
    if len(set(sizes := [f"{row['n']:,}" for row in figures])) > 1:
        naming = {"n": sizes, **naming}

    def cells(key: str) -> list[str]:
        if isinstance(figures[0][key], bool):
            return ["yes" if row[key] else "no" for row in figures]
        return format_alike([round(row[key], 15) for row in figures], rows.CHANCE, style)

    def part(titles: dict[str, str]) -> list[str]:
        columns = {title: cells(key) for key, title in titles.items() if key in figures[0]}
        return screen.table({**naming, **columns}, ["method"], list(naming))

    weighting = f"; means weighted by Beta({prior[0]:g}, {prior[1]:g})" if prior else ""
    remark = "Truncated coverage, u0 and rmse describe the upper limit alone."
    return [
        f"{heading}{weighting}",
        "",
        *part(_OVERALL),
        "",
        *part(_LENGTH_AND_TAIL),
        "",
        *screen.paragraph(remark, "dim"),
    ]
