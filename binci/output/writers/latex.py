"""A LaTeX tabular that compiles with no package, under pdflatex too."""

import math
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from typing import BinaryIO

from binci.errors import note
from binci.output import texts
from binci.output.escapes import escape_controls
from binci.output.report.sheet import Line, Report
from binci.output.rounding import Style
from binci.output.screen import width_of
from binci.tabular.rows import Rows

_MATHEMATICS = {
    "≥": r"\geq",
    "≤": r"\leq",
    "≠": r"\neq",
    "≈": r"\approx",
    "\u2212": "-",
    "∞": r"\infty",
    "→": r"\to",
    "←": r"\gets",
    "↑": r"\uparrow",
    "↓": r"\downarrow",
    "↔": r"\leftrightarrow",
    "∈": r"\in",
    "√": r"\surd",
    "ς": r"\varsigma",
}
_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
)
for _name in _GREEK.split():
    _case = "CAPITAL" if _name.istitle() else "SMALL"
    _letter = unicodedata.lookup(f"GREEK {_case} LETTER {_name.upper().replace('MBD', 'MD')}")
    _MATHEMATICS[_letter] = f"\\{_name}"

_SPELLED = (
    {mark: f"\\{mark}" for mark in "%_&#${}"}
    | {symbol: f"${command}$" for symbol, command in _MATHEMATICS.items()}
    # At the start of a row these would be read as part of the line break before it.
    | {mark: f"{{{mark}}}" for mark in "[]*"}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
    }
)
# What pdflatex reads as it stands, in its default font encoding.
_BUILT_IN = re.compile(
    "(?![\xab\xbb\xd0\xde\xf0\xfe\u0104\u0105\u0110\u0111\u0118\u0119\u0126\u0127\u012e\u012f"
    "\u0138\u013f\u0140\u0149-\u014b\u0166\u0167\u0172\u0173])"
    "[ -\u017e\u0218-\u021b\u2013\u2014\u2018\u2019\u201c\u201d\u2020-\u2022\u2026\u2030\u20ac]"
)
_SUSPECTS = r"[^A-Za-z0-9 .,:;/()+=-]"
# What a page of the class `article` holds in \footnotesize.
_LETTERS_IN_A_LINE, _LETTERS_BETWEEN_COLUMNS, _LINES_IN_A_PAGE = 80, 1.5, 50


def _character(found: re.Match[str]) -> str:
    if found[0] in _SPELLED or _BUILT_IN.match(found[0]):
        return _SPELLED.get(found[0], found[0])
    note("pdflatex shows some characters of the labels as their code, such as U+4E2D. Use xelatex.")
    return f"\\ifdefined\\Umathchar {found[0]}\\else{{[U+{ord(found[0]):04X}]}}\\fi{{}}"


def _escaped(text: str) -> str:
    text = escape_controls(re.sub(r"\r\n|\r|\n", " ", unicodedata.normalize("NFC", text)))
    return re.sub("-(?=-)", "-{}", re.sub(_SUSPECTS, _character, text))


def write(blocks: Iterable[Rows], out: BinaryIO, style: Style) -> None:
    for index, rows in enumerate(blocks):
        if index == 0:
            alignment = "".join("r" if column.is_numeric else "l" for column in rows.columns)
            header = " & ".join(map(_escaped, rows.names)) + " \\\\\n"
            out.write(f"\\begin{{tabular}}{{{alignment}}}\n\\hline\n{header}\\hline\n".encode())
        columns = [
            texts.escape_where(texts.as_text(column, rows, style), _SUSPECTS, _escaped)
            for column in rows.columns
        ]
        out.write(texts.join_lines("", columns, " & ", " \\\\\n", rows.length))
    out.write(b"\\hline\n\\end{tabular}\n")


def _report_row(report: Report, line: Line, wraps: bool) -> str:
    cells = []
    for column, text in enumerate(line.cells):
        cell, indent = _escaped(text), report.indent_of(line, column)
        if report.is_numeric[column]:
            cell = cell.replace(" to ", "~to~")
        cell = f"\\textbf{{{cell}}}" if line.is_heading and not report.is_numeric[column] else cell
        start = "\\quad{}" * indent
        if wraps:  # without the empty box, TeX would not hyphenate a cell's first word
            ragged = "raggedleft" if report.is_numeric[column] else "raggedright"
            start = f"\\{ragged}\\leftskip={indent}em" if indent else f"\\{ragged}"
            start += "\\hspace{0pt}"
        cells.append(start + cell)
    return " & ".join(cells) + " \\tabularnewline\n"


def _pages(report: Report, widths: Sequence[int]) -> Iterator[list[Line]]:
    """A tabular cannot break across pages, so a long one is cut into several."""

    def height(cells: Sequence[str]) -> int:
        pairs = zip(map(width_of, cells), widths, strict=True)
        return max(1 if used <= room else math.ceil(1.3 * used / room) for used, room in pairs)

    page: list[Line] = []
    used = height(report.headings) + 3
    for line in report.lines:
        if page and used + height(line.cells) + 2 * line.is_heading > _LINES_IN_A_PAGE:
            yield page
            page, used = [], height(report.headings)
        page.append(line)
        used += height(line.cells)
    yield page


def write_report(report: Report, out: BinaryIO) -> None:
    count = len(report.headings)
    room = int(_LETTERS_IN_A_LINE - _LETTERS_BETWEEN_COLUMNS * count)
    headings = map(width_of, report.headings)
    wraps = sum(map(max, report.natural_widths(), headings)) > room
    widths = report.widths(room if wraps else 10**6)
    columns = "".join("r" if is_numeric else "l" for is_numeric in report.is_numeric)
    size = (
        "footnotesize"
        if sum(widths) <= room
        else "scriptsize"
        if sum(widths) <= 1.2 * room
        else "tiny"
    )
    if wraps:
        free = f"\\dimexpr\\linewidth-{2 * count}\\tabcolsep\\relax"
        columns = "".join(f"p{{{width / sum(widths) - 5e-4:.3f}{free}}}" for width in widths)
    header = _report_row(report, Line(report.headings), wraps)
    tables = (
        f"\\noindent\\begin{{tabular}}{{{columns}}}\n\\hline\n{header}\\hline\n"
        + "".join(_report_row(report, line, wraps) for line in page)
        + "\\hline\n\\end{tabular}\\par\\smallskip\n"
        for page in _pages(report, widths)
    )
    out.write(
        (
            f"\\begingroup\\noindent\\textbf{{{_escaped(report.title)}}}\\par\\nopagebreak\\smallskip\n"
            f"\\{size}\\setlength{{\\tabcolsep}}{{3pt}}\n{''.join(tables)}\\footnotesize\\raggedright\n"
            + "".join(f"{_escaped(note)}\\par\\smallskip\n" for note in report.notes)
            + "\\endgroup\n"
        ).encode()
    )
