"""Two proportions: what the counts show, and what they leave open."""

from collections import Counter
from collections.abc import Sequence

from binci.comparison import catalogue
from binci.comparison.request import ComparisonRequest
from binci.errors import counted, quoted
from binci.output import texts
from binci.output.escapes import escape_controls
from binci.output.outline import for_reading
from binci.output.rounding import Style, format_level, format_number
from binci.output.screen import Screen
from binci.output.views import limits, verdict
from binci.output.writers.terminal import table_lines
from binci.samples import StratifiedArms
from binci.tabular.rows import COUNT, ESTIMATE, RATE, SETTINGS, Column, Rows

_NAMES = {"difference": "difference", "ratio": "ratio", "odds-ratio": "odds ratio"}


def _no_difference(rows: Rows) -> int:
    return 0 if rows.values_of("measure")[0] == "difference" else 1


def _directions(rows: Rows) -> list[str | None]:
    """What each row shows the first to be: "higher", "lower" or "".

    A row with no limits has None.
    """
    none = _no_difference(rows) if rows.length else 0
    return [
        None if lower is None else "higher" if lower > none else "lower" if upper < none else ""
        for lower, upper in zip(rows.values_of("lower"), rows.values_of("upper"), strict=True)
    ]


def _finding(rows: Rows, first: str, second: str, style: Style) -> str:
    """Says in a sentence what the one row shows.

    Only the limits are quoted, since the estimate alone shows no direction.
    """
    (side,), (level,) = rows.values_of("side"), rows.values_of("level")
    (direction,) = _directions(rows)
    shown, what = limits.shown_columns([rows], style), _NAMES[rows.values_of("measure")[0]]
    ends = ("lower", "upper") if side == "two-sided" else (side,)
    span = " to ".join(shown[end][0].replace("inf", "infinity") for end in ends)
    span = verdict.with_unit(span, rows, style)
    if direction:
        extent = {"lower": "at least", "upper": "at most"}.get(side, "from")
        return (
            f"At {format_level(level)} confidence, {first} is {direction} than {second}: "
            f"the {what} is {extent} {span}."
        )
    if side == "two-sided":
        return f"The counts do not tell which is higher: the {what} may be anywhere from {span}."
    claim, extent = ("higher", "low") if side == "lower" else ("lower", "high")
    return (
        f"The counts do not show that {first} is {claim} than {second}: "
        f"the {what} may be as {extent} as {span}."
    )


def _count_findings(blocks: Sequence[Rows], first: str, second: str) -> str:
    found = Counter(direction for rows in blocks for direction in _directions(rows))
    total = found.total() - found[None]
    parts = {
        f"{first} higher than {second}": found["higher"],
        f"{first} lower than {second}": found["lower"],
    }
    clauses = [f"{n:,} {'shows' if n == 1 else 'show'} {claim}" for claim, n in parts.items() if n]
    if open_ := found[""]:
        clauses.append(f"{open_:,} {'does' if open_ == 1 else 'do'} not tell which is higher")
    return f"Of {counted(total, 'interval')}, {'; '.join(clauses)}."


def with_rates(rows: Rows) -> Rows:
    """Shows each arm's rate after the counts, or in their place if the trials are clustered."""
    assert rows.counts is not None
    at = next(i for i, column in enumerate(rows.columns) if column is rows.part("measure"))
    before, names = rows.columns[:at], ("rate1", "rate2")
    if rows.part("clusters"):
        before, names = before[: -len(rows.counts.COLUMNS)], ("rate", "baseline")
    rates = map(Column, names, rows.counts.rates, (RATE, RATE))
    return rows._replace(columns=[*before, *rates, *rows.columns[at:]])


def _for_clusters(rows: Rows) -> Rows:
    """Names the clusters and the measure, and keeps only the limits asked for."""
    far_end = {"lower": "upper", "upper": "lower"}.get(rows.values_of("side")[0], "measure")
    columns: list[Column] = []
    for column in rows.columns:
        part = column.role and column.role.part
        if part == "measure":
            columns.append(Column(f"{rows.sampling_unit}s", rows.values_of("clusters"), COUNT))
        elif part == "estimate":
            columns.append(column._replace(name=_NAMES[rows.values_of("measure")[0]]))
        elif part not in ("clusters", "effective_n", far_end):
            columns.append(column)
    return rows._replace(columns=columns)


def table_view(
    blocks: Sequence[Rows], asks_direction: bool, style: Style, screen: Screen
) -> list[str]:
    """The table of `batch`, and a line that sums it up."""
    blocks = list(map(for_reading, blocks))
    rows = blocks[0]
    if rows.length and rows.part("clusters"):
        lines = table_lines(list(map(_for_clusters, blocks)), style, screen, {*SETTINGS, "arm"})
    else:
        lines = table_lines(blocks, style, screen)
    if all(direction is None for direction in _directions(rows)):
        return lines
    first, second = "the first", "the second"
    if baseline := rows.values_of("baseline"):
        column = rows.labelled_by[-1]
        arms = set(texts.to_list(texts.as_text(column, rows, style), rows.length))
        first, second = quoted(min(arms)) if len(arms) == 1 else "the arm", quoted(baseline[0])
    if sum(block.length for block in blocks) == 1:
        sentences = [_finding(rows, first, second, style)] if asks_direction else []
        if isinstance(rows.counts, StratifiedArms) and asks_direction:
            sentences.append(f"That is adjusted for {rows.counts.heading[0]}.")
        if not sentences:
            return lines
        return [*lines, "", *screen.paragraph(escape_controls(" ".join(sentences)))]
    if not asks_direction:
        return lines
    summary = _count_findings(blocks, first, second)
    if (
        not rows.part("comparisons")
        and len({*rows.values_of("method"), *rows.values_of("level")}) == 2
    ):
        summary += " Each holds by itself; for all at once, add --simultaneous."
    return [*lines, "", *screen.paragraph(escape_controls(summary))]


def view(
    requests: Sequence[ComparisonRequest],
    blocks: Sequence[Rows],
    style: Style,
    screen: Screen,
) -> list[str]:
    rows, request = blocks[0], requests[0]
    shown, what = limits.shown_columns(blocks, style), _NAMES[request.measure]
    samples = [(int(arm.x[0]), int(arm.n[0])) for arm in rows.counts.arms] if rows.counts else []
    rates = " against ".join(
        f"{x:,} of {n:,} = {format_number(x / n, ESTIMATE, style)}" for x, n in samples
    )
    lines = screen.paragraph(rates + (", in pairs" if request.method.paired else ""))
    how = "first minus second" if request.measure == "difference" else "first over second"
    estimate = verdict.with_unit(shown["estimate"][0] or "undefined", rows, style)
    heading = f"{what.capitalize()}, {how}: {estimate}"
    kinds = [asked.method.guarantee for asked in requests]
    # A margin is another question than which is higher, and people get one question.
    asks_direction = rows.threshold is None and request.null_value == request.no_difference
    if len(blocks) > 1:
        confidences = [asked.confidence for asked in requests]
        lines += limits.methods_table(heading, blocks, confidences, kinds, {}, style, screen)
        if asks_direction:
            lines += screen.paragraph(_count_findings(blocks, "the first", "the second"))
    else:
        lines += [heading, limits.sentence(rows, request.confidence, style, screen)]
        if p_value := shown.get("p_value", [""])[0]:
            lines += screen.paragraph(
                verdict.describe_test(what, request.null_value, p_value, rows, style)
            )
        if asks_direction:
            lines += screen.paragraph(_finding(rows, "the first", "the second", style))
        lines += verdict.lines(rows, style, screen)
    return lines + limits.guarantees(kinds, catalogue.GUARANTEES, rows, style, screen)
