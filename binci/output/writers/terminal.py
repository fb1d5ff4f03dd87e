"""Rows as an aligned table."""

from collections.abc import Container, Iterable, Iterator, Sequence
from itertools import chain
from typing import TYPE_CHECKING, BinaryIO

from binci.output import rounding, texts
from binci.output.escapes import escape_controls
from binci.output.rounding import Style
from binci.output.screen import GAP, Cells, Screen, padded, width_of, wrapped
from binci.tabular.rows import NUMBER, SETTINGS, Rows

if TYPE_CHECKING:
    from binci.output.report.sheet import Report

# A longer table is padded as it streams, and is not fitted to the screen.
_FITTED_UP_TO = 1000
_NAMING = ("factor", "subgroup", "outcome", "value", "arm", "method", "level")
_INTERVAL = ("estimate", "lower", "upper")


def notations(blocks: Sequence[Rows], style: Style) -> list[bool]:
    """Whether each column is in scientific notation. An estimate and its limits go together."""
    first = blocks[0].columns
    values = {
        i: [value for rows in blocks for value in rows.columns[i].to_list(rows.length)]
        for i, column in enumerate(first)
        if column.role and column.role.rounded
    }
    # A column of nothing but 0 or 1, such as the far end of a bound, has no say.
    values = {i: cells for i, cells in values.items() if set(cells) - {0, 1, None}}
    together = [i for i in values if (first[i].role or NUMBER).part in _INTERVAL]
    found = [False] * len(first)
    for i in values:
        cells = (value for k in (together if i in together else [i]) for value in values[k])
        found[i] = rounding.is_scientific(cells, first[i].role or NUMBER, style)
    return found


def format_columns(
    blocks: Sequence[Rows], style: Style, scientific: Sequence[bool] = ()
) -> list[list[str]]:
    """The text of each column, through all the blocks."""
    return [
        [
            cell
            for rows in blocks
            for cell in texts.to_list(
                texts.as_text(rows.columns[i], rows, style, notation), rows.length
            )
        ]
        for i, notation in enumerate(scientific or notations(blocks, style))
    ]


def _streamed(held: list[Rows], rest: Iterator[Rows], style: Style) -> Iterator[list[str]]:
    scientific, first = notations(held, style), held[0]
    widths = [0] * len(first.columns)
    for index, blocks in enumerate(chain([held], ([rows] for rows in rest))):
        columns = format_columns(blocks, style, scientific)
        for i, column in enumerate(first.columns):
            cells = list(
                map(escape_controls, [column.name, *columns[i]] if index == 0 else columns[i])
            )
            widths[i] = max([widths[i], *map(width_of, cells)])
            right = column.is_numeric
            columns[i] = [padded(cell, widths[i], right) for cell in cells]
        yield list(map(GAP.join, zip(*columns, strict=True)))


def table_lines(
    blocks: Sequence[Rows], style: Style, screen: Screen, settings: Container[str] = SETTINGS
) -> list[str]:
    """Lays out the rows as a table, with the settings that every row shares in a caption."""
    shown: list[Cells] = []
    shared, numbers, interval = [], [], []
    users = [column.name for column in blocks[0].labelled_by if not column.role]
    for column, cells in zip(blocks[0].columns, format_columns(blocks, style), strict=True):
        if column.role and column.role.part in settings and len(set(cells)) == 1:
            shared.append(f"{column.name} {escape_controls(cells[0])}")
            continue
        if column.role and column.role.rounded:
            numbers.append(len(shown))
        if column.role and column.role.part in _INTERVAL:
            interval.append(len(shown))
        names_row = column.role.part in _NAMING if column.role else column.name in users
        shown.append(Cells(escape_controls(column.name), cells, column.is_numeric, names_row))
    if not blocks[0].labelled_by:
        shown[0] = shown[0]._replace(names_row=True)
    together = [range(first, len(shown)) for first in numbers[:1] + interval[:1]]
    together += [range(first, interval[-1] + 1) for first in interval[:1]]
    lines = screen.layout_table(shown, screen.table_width, together)
    return lines + screen.paragraph(", ".join(filter(None, [style.unit, *shared])), "dim")


def write(blocks: Iterable[Rows], out: BinaryIO, style: Style, screen: Screen) -> None:
    blocks, held = iter(blocks), []
    for rows in blocks:
        held.append(rows)
        if max(sum(part.length for part in held), len(rows.columns)) > _FITTED_UP_TO:
            out.writelines(map(screen.encoded, _streamed(held, blocks, style)))
            return
    out.write(screen.encoded(table_lines(held, style, screen)))


def write_report(report: "Report", out: BinaryIO, screen: Screen) -> None:
    room, columns = screen.table_width, []
    headings = list(map(escape_controls, report.headings))
    cells = list(map(report.plain_column, range(len(headings))))
    full = (
        max(map(width_of, [text, *column])) for text, column in zip(headings, cells, strict=True)
    )
    is_too_wide = sum(full) + len(GAP) * (len(headings) - 1) > room
    for i, title in enumerate(headings):
        if is_too_wide:
            title = "\n".join(wrapped(title, max(map(width_of, [*title.split(), *cells[i], " "]))))
        columns.append(Cells(title, cells[i], report.is_numeric[i], i < report.labels))
    lines = [*screen.paragraph(escape_controls(report.title), "bold"), ""]
    lines += screen.layout_table(columns, room, report.together)
    for note in report.notes:
        lines += ["", *screen.paragraph(escape_controls(note))]
    out.write(screen.encoded(lines))
