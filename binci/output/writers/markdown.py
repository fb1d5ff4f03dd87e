"""A Markdown table."""

import re
from collections.abc import Iterable
from typing import BinaryIO

from binci.output import texts
from binci.output.escapes import escape_controls
from binci.output.report.sheet import Report
from binci.output.rounding import Style
from binci.tabular.rows import Rows

_MARKUP = re.compile(r"[\\|*`<>\[\]~&$]|(?<![^\W_])_|_(?![^\W_])")
_NEWLINE = re.compile(r"\r\n|\r|\n")
_SUSPECTS = r"[^A-Za-z0-9 .,:;/()%+=-]"


def _escaped(text: str) -> str:
    return escape_controls(_NEWLINE.sub("<br>", _MARKUP.sub(r"\\\g<0>", text)))


def write(blocks: Iterable[Rows], out: BinaryIO, style: Style) -> None:
    for index, rows in enumerate(blocks):
        if index == 0:
            rule = ["--:" if column.is_numeric else "---" for column in rows.columns]
            for line in list(map(_escaped, rows.names)), rule:
                out.write(texts.join_lines("| ", line, " | ", " |\n", 1))
        columns = []
        for column in rows.columns:
            cells = texts.as_text(column, rows, style)
            columns.append(
                cells if column.is_numeric else texts.escape_where(cells, _SUSPECTS, _escaped)
            )
        out.write(texts.join_lines("| ", columns, " | ", " |\n", rows.length))


def _bold(text: str) -> str:
    return f"**{text.strip()}**" if text.strip() else ""


def _paragraph(text: str) -> str:
    """Escapes text that starts a line, where more marks have a meaning than in a cell."""
    return re.sub(r"^(\d*)([#=+.)-])", r"\1\\\2", _escaped(text.strip()))


def write_report(report: Report, out: BinaryIO) -> None:
    table = [list(map(_escaped, report.headings))]
    table.append(["--:" if is_numeric else "---" for is_numeric in report.is_numeric])
    for line in report.lines:
        cells = [
            c if is_number else _escaped(c)
            for c, is_number in zip(line.cells, report.is_numeric, strict=True)
        ]
        label = _bold(cells[report.indented]) if line.is_heading else cells[report.indented]
        cells[report.indented] = "&emsp;" * line.indent + label
        table.append(cells)
    rows = "\n".join(f"| {' | '.join(cells)} |" for cells in table)
    parts = _bold(_escaped(report.title)), rows, *map(_paragraph, report.notes)
    # The last blank line lets another report follow in the same file.
    out.write("".join(f"{part}\n\n" for part in parts).encode())
