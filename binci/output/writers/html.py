"""One HTML file that holds its own style, and no script."""

import re
from html import escape
from typing import BinaryIO

from binci.output.escapes import escape_lines
from binci.output.report.sheet import Line, Report

_LEVEL = re.compile(r"\([\d.]+% CI\)$")
_STYLE = """\
body { font: 15px/1.35 system-ui, sans-serif; color: #111; background: #fff; margin: 2em }
figure { display: table; margin: 0 }
table { border-collapse: collapse; min-width: 100%; font-variant-numeric: tabular-nums }
caption { font-weight: 600; text-align: left; padding: 0 0.6em 0.6em; overflow-wrap: anywhere }
th, td { padding: 0.25em 0.6em; text-align: left; vertical-align: top; overflow-wrap: break-word }
td { max-width: 32em }
th { border-top: 2px solid; border-bottom: 1px solid; vertical-align: bottom }
tbody { border-bottom: 2px solid }
tr { break-inside: avoid }
.number { text-align: right }
td.number, .whole { white-space: nowrap }
.heading { font-weight: 600 }
figcaption { display: table-caption; caption-side: bottom; font-size: 0.87em }
figcaption p { margin: 0.6em 0.7em 0; overflow-wrap: anywhere }
figure.noted { min-width: min(34em, 90vw) }
@media print { body { font-size: 8.5pt; margin: 0 } td.number { white-space: normal } }"""


def _escaped(text: str) -> str:
    return "<br>".join(map(escape, escape_lines(text)))


def _row(report: Report, line: Line, tag: str) -> str:
    cells = []
    for column, text in enumerate(line.cells):
        attributes = ' scope="col"' if tag == "th" else ""
        attributes += ' class="number"' if report.is_numeric[column] else ""
        if indent := report.indent_of(line, column):
            attributes += f' style="padding-left: {0.6 + 1.2 * indent:g}em"'
        cell = _LEVEL.sub(r'<span class="whole">\g<0></span>', _escaped(text))
        cells.append(f"<{tag}{attributes}>{cell}</{tag}>")
    start = '<tr class="heading">' if line.is_heading else "<tr>"
    return f"{start}{''.join(cells)}</tr>"


def write_report(report: Report, out: BinaryIO) -> None:
    notes = "".join(f"<p>{_escaped(note)}</p>" for note in report.notes)
    lines = [
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{escape(' '.join(escape_lines(report.title))) or 'binci'}</title>",
        f"<style>\n{_STYLE}\n</style>\n</head>\n<body>",
        '<figure class="noted">\n<table>' if notes else "<figure>\n<table>",
        report.title and f"<caption>{_escaped(report.title)}</caption>",
        f"<thead>\n{_row(report, Line(report.headings), 'th')}\n</thead>\n<tbody>",
        *(_row(report, line, "td") for line in report.lines),
        "</tbody>\n</table>",
        notes and f"<figcaption>{notes}</figcaption>",
        "</figure>\n</body>\n</html>",
    ]
    out.write("".join(f"{line}\n" for line in lines if line).encode())
