"""What the views of `interval` and `diff` share: a sentence for one interval, bars for several."""

import math
from collections.abc import Mapping, Sequence

from binci.confidence import Confidence
from binci.output.rounding import Style
from binci.output.screen import GAP, Screen
from binci.output.views.verdict import with_unit
from binci.output.writers.terminal import format_columns, notations
from binci.tabular.rows import Rows

_MARKS = {"locally-correct": "local", "approximate": "approx"}
_NARROWEST_BAR, _WIDEST_BAR = 10, 48


def shown_columns(blocks: Sequence[Rows], style: Style) -> dict[str, list[str]]:
    """binci's own columns as text, by their part, which --prefix does not change, or their name."""
    texts = zip(
        blocks[0].columns, format_columns(blocks, style, notations(blocks, style)), strict=True
    )
    return {column.role.part or column.name: cells for column, cells in texts if column.role}


def sentence(rows: Rows, confidence: Confidence, style: Style, screen: Screen) -> str:
    shown = shown_columns([rows], style)
    lower, upper = shown["lower"][0], shown["upper"][0]
    what, limits = {
        "two-sided": ("confidence interval", f"{lower} to {upper}"),
        "lower": ("lower confidence bound", lower),
        "upper": ("upper confidence bound", upper),
    }[confidence.side]
    side = "two-sided" if confidence.side == "two-sided" else "one-sided"
    limits = screen.styled(with_unit(limits, rows, style), "bold")
    return f"{confidence.percent} {what}: {limits} ({shown['method'][0]}, {side})"


def guarantees(
    kinds: Sequence[str], meanings: Mapping[str, str], rows: Rows, style: Style, screen: Screen
) -> list[str]:
    """Explains each kind of guarantee that the rows have.

    A guarantee is claimed for the limits as shown only if they were rounded outward.
    """
    is_cut = style.moves_inward(
        rows.role("upper" if rows.values_of("side") == ["upper"] else "lower")
    )
    lines = []
    for kind, meaning in meanings.items():
        if kind in kinds:
            text = f"{kind.replace('-', ' ').capitalize()}: {meaning}."
            if is_cut and kind not in _MARKS:
                text = f"{text[:-1]}, before rounding (--round outward keeps that)."
            lines += screen.paragraph(text, "dim")
    return lines


def _bars(blocks: Sequence[Rows], width: int, logarithmic: bool) -> list[str]:
    def position(value: float | None) -> float:
        if value is None:
            return math.nan
        return (math.log(value) if value else -math.inf) if logarithmic else value

    points = [
        [position(rows.values_of(p)[0]) for p in ("lower", "upper", "estimate")] for rows in blocks
    ]
    finite = [value for row in points for value in row if math.isfinite(value)] or [0.0]
    low, high = min(finite), max(finite)

    def place(value: float) -> int:
        return round((min(max(value, low), high) - low) / (high - low or 1) * (width - 1))

    bars = []
    for lower, upper, estimate in points:
        cells = ["━" if place(lower) <= i <= place(upper) else " " for i in range(width)]
        if math.isfinite(estimate):
            cells[place(estimate)] = "●"
        bars.append("".join(cells).rstrip())
    return bars


def methods_table(
    heading: str,
    blocks: Sequence[Rows],
    confidences: Sequence[Confidence],
    kinds: Sequence[str],
    titles: Mapping[str, str],
    style: Style,
    screen: Screen,
) -> list[str]:
    """A row for each method and level. `titles` are of further columns, where there are any."""
    shown, first = shown_columns(blocks, style), confidences[0]
    one_level = len(set(confidences)) == 1
    columns: dict[str, Sequence[str]] = {"method": shown["method"]}
    if not one_level:
        columns["level"] = [confidence.percent for confidence in confidences]
    columns |= {"lower": shown["lower"], "upper": shown["upper"]}
    columns["kind"] = [_MARKS.get(kind, kind) for kind in kinds]
    titles = {**titles, "p_value": "p-value", "verdict": "verdict"}
    columns |= {title: shown[name] for name, title in titles.items() if name in shown}
    used = sum(max(map(len, [name, *cells])) + len(GAP) for name, cells in columns.items())
    if screen.width - used >= _NARROWEST_BAR:
        is_ratio = shown.get("measure", ["difference"])[0] != "difference"
        columns[""] = _bars(blocks, min(screen.width - used, _WIDEST_BAR), is_ratio)
    side = {"two-sided": "two-sided intervals"}.get(first.side, f"one-sided {first.side} bounds")
    return [
        *screen.paragraph(f"{heading}; {first.percent + ' ' if one_level else ''}{side}"),
        "",
        *screen.table(columns, ("method", "kind", "verdict", ""), ("method", "level")),
        "",
    ]
