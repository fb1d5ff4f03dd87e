"""Two proportions: which is higher, by how much, and whether chance could explain it."""

import math
from collections.abc import Sequence

from binci.comparison import catalogue
from binci.comparison.contrast import Contrast
from binci.errors import quoted
from binci.output import texts
from binci.output.escapes import visible
from binci.output.rounding import Style, show
from binci.output.screen import Screen
from binci.output.views import limits, verdict
from binci.output.writers.terminal import fitted
from binci.tabular.rows import ESTIMATE, Rows

_NAMES = {"difference": "Difference", "ratio": "Ratio", "odds-ratio": "Odds ratio"}
_SPELLED_OUT_UP_TO = 12


def _samples(rows: Rows, row: int) -> list[tuple[int, int]]:
    return [(int(arm.x[row]), int(arm.n[row])) for arm in rows.counts.arms] if rows.counts else []


def _which_is_higher(rows: Rows, row: int, names: Sequence[str], style: Style) -> str:
    (x1, n1), (x2, n2) = _samples(rows, row)
    if x1 * n2 == x2 * n1:
        return f"{names[0]} and {names[1]} are equal"
    higher, lower = names if x1 * n2 > x2 * n1 else names[::-1]
    text = f"{higher} is higher than {lower}"
    estimate, measure, role = (
        rows.own("estimate")[row],
        rows.own("measure")[0],
        rows.role("estimate"),
    )
    if measure == "difference":
        by = show(abs(estimate), role, style).replace("%", " percentage points")
        return f"{text}, by {by} {style.unit}".rstrip()
    if estimate is None or not 0 < estimate < math.inf:
        return text
    times = show(max(estimate, 1 / estimate), role, style)
    return f"{text}, with {times} times the {'rate' if measure == 'ratio' else 'odds'}"


def _no_difference(rows: Rows) -> int:
    return 0 if rows.own("measure")[0] == "difference" else 1


def _is_clear(rows: Rows, row: int) -> bool:
    return not rows.own("lower")[row] <= _no_difference(rows) <= rows.own("upper")[row]


def _in_words(rows: Rows, row: int, names: Sequence[str], style: Style) -> str:
    higher, side = _which_is_higher(rows, row, names, style), rows.own("side")[0]
    (x1, n1), (x2, n2) = _samples(rows, row)
    if side == ("upper" if x1 * n2 > x2 * n1 else "lower") and x1 * n2 != x2 * n1:
        return f"{higher}. {'An' if side == 'upper' else 'A'} {side} bound cannot confirm that."
    what = "interval" if side == "two-sided" else "one-sided interval"
    none = f"{_no_difference(rows)} (no difference)"
    finding = f"leaves out {none}" if _is_clear(rows, row) else f"includes {none}"
    return f"{higher}. The {what} {finding}."


def arms(blocks: Sequence[Rows], style: Style, screen: Screen) -> list[str]:
    """The table of `batch --arm`, with what each row shows if there are few."""
    lines, rows = fitted(blocks, style, screen), blocks[0]
    if rows.part("verdict"):
        lines += screen.paragraph("p_value tests --null, by default no difference.", "dim")
    if rows.length > _SPELLED_OUT_UP_TO or len({*rows.own("method"), *rows.own("level")}) > 2:
        return lines
    labels = [texts.listed(texts.as_text(c, rows, style), rows.length) for c in rows.labelled_by]
    lines.append("")
    for row, (*group, arm) in enumerate(zip(*labels, strict=True)):
        if rows.own("lower")[row] is not None:
            names = quoted(arm), quoted(rows.own("baseline")[row])
            where = f"{', '.join(group)}: " if group else ""
            lines += screen.paragraph(visible(where + _in_words(rows, row, names, style)))
    return lines


def view(
    contrasts: Sequence[Contrast],
    blocks: Sequence[Rows],
    threshold: float | None,
    style: Style,
    screen: Screen,
) -> list[str]:
    rows, contrast = blocks[0], contrasts[0]
    shown, paired = limits.shown_columns(blocks, style), contrast.method.paired
    first, second = (
        f"{x:,} of {n:,} = {show(x / n, ESTIMATE, style)}" for x, n in _samples(rows, 0)
    )
    lines = screen.paragraph(f"{first} against {second}{', in pairs' if paired else ''}")
    how = "first minus second" if contrast.measure == "difference" else "first over second"
    estimate = f"{shown['estimate'][0] or 'undefined'} {style.unit}".rstrip()
    heading = f"{_NAMES[contrast.measure]}, {how}: {estimate}"
    kinds = [asked.method.guarantee for asked in contrasts]
    names = "the first", "the second"
    if len(blocks) > 1:
        confidences = [asked.confidence for asked in contrasts]
        lines += limits.several(heading, blocks, confidences, kinds, {}, style, screen)
        clear = sum(_is_clear(block, 0) for block in blocks)
        lines += screen.paragraph(
            f"T{_which_is_higher(rows, 0, names, style)[1:]}. Intervals that leave out "
            f"{_no_difference(rows)} (no difference): {clear} of {len(blocks)}."
        )
    else:
        lines += [heading, limits.sentence(shown, contrast.confidence, style, screen)]
        if shown["p_value"][0]:
            tested = verdict.tested(contrast.tested, rows, style)
            what = _NAMES[contrast.measure].lower()
            lines.append(f"Test that the {what} {tested}: p = {shown['p_value'][0]}")
        lines += screen.paragraph(f"T{_in_words(rows, 0, names, style)[1:]}")
        if threshold is not None:
            lines += verdict.lines(threshold, rows, style, screen)
    return lines + limits.guarantees(kinds, catalogue.GUARANTEES, rows, style, screen)
