"""A LaTeX tabular that compiles with no package, under pdflatex too."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from typing import BinaryIO

from binci.errors import note
from binci.output import texts
from binci.output.escapes import escape_controls
from binci.output.report.fitting import Fitting
from binci.output.report.sheet import Line, Report
from binci.output.rounding import Style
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
# For each size of font: the digits in a line of the class `article`, and the lines in its page.
_SIZES = {"footnotesize": (78, 48), "scriptsize": (86, 56), "tiny": (100, 70)}
_BETWEEN_COLUMNS = 1.5
_LONG_WORD = re.compile(r"\S{19,}|\S*[^\x00-\u024f\s]{2}\S*")


def _character(found: re.Match[str]) -> str:
    if found[0] in _SPELLED or _BUILT_IN.match(found[0]):
        return _SPELLED.get(found[0], found[0])
    note(
        "pdflatex shows some characters of the labels as their code, such as U+4E2D. Use xelatex "
        "with a font that has them, since its default font leaves them blank."
    )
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


def _breakable(text: str) -> str:
    """Escapes text, and lets a line end inside a path, a test's name or another script's word."""
    parts = re.split(f"({_LONG_WORD.pattern})", unicodedata.normalize("NFC", text))
    pieces = (re.findall(r"[A-Za-z0-9]{1,8}[ -/:-@_]?|.", word) for word in parts[1::2])
    parts[::2] = map(_escaped, parts[::2])
    parts[1::2] = ("\\allowbreak{}".join(map(_escaped, word)) for word in pieces)
    return "".join(parts)


def _report_row(report: Report, line: Line, wraps: bool) -> str:
    cells = []
    for column, text in enumerate(line.cells):
        is_numeric, indent = report.is_numeric[column], report.indent_of(line, column)
        cell = (
            _escaped(text).replace(" to ", "~to~").replace(" CI", "~CI")
            if is_numeric
            else _breakable(text)
        )
        cell = f"\\textbf{{{cell}}}" if line.is_heading and not is_numeric else cell
        start = "\\quad{}" * indent
        if wraps and is_numeric:
            start = "\\raggedleft "
        elif wraps:  # without the space, TeX would not hyphenate a cell's first word
            start = f"\\raggedright\\leftskip={indent}em\\noindent\\nobreak\\hspace{{0pt}}"
        cells.append(start + cell)
    return " & ".join(cells) + " \\tabularnewline\n"


def _pages(report: Report, height: Callable[[Line], int], room: int) -> Iterator[list[Line]]:
    """A tabular cannot break across pages, so a long one is cut into several."""
    page: list[Line] = []
    used = header = height(Line(report.headings))
    for line in report.lines:
        if page and used + height(line) + 2 * line.is_heading > room:
            yield page
            page, used = [], header
        page.append(line)
        used += height(line)
    yield page


def write_report(report: Report, out: BinaryIO) -> None:
    fitting, count = Fitting(report), len(report.headings)
    rooms = {size: digits - _BETWEEN_COLUMNS * count for size, (digits, _) in _SIZES.items()}
    size = next((size for size, room in rooms.items() if sum(fitting.least) <= room), "tiny")
    wraps = sum(map(max, fitting.natural, fitting.headings)) > rooms[size]
    widths = fitting.widths(rooms[size])
    columns = "".join("r" if is_numeric else "l" for is_numeric in report.is_numeric)
    if wraps:
        free = f"\\dimexpr\\linewidth-{2 * count}\\tabcolsep\\relax"
        columns = "".join(f"p{{{width / sum(widths) - 5e-4:.3f}{free}}}" for width in widths)
    header = _report_row(report, Line(report.headings), wraps)
    lines = [
        f"\\begingroup\\raggedright\\textbf{{{_breakable(report.title)}}}",
        "\\par\\nopagebreak\\smallskip\n",
        f"\\{size}\\setlength{{\\tabcolsep}}{{3pt}}\\renewcommand{{\\arraystretch}}{{1.15}}\n",
    ]
    for page in _pages(report, lambda line: fitting.height(line, widths), _SIZES[size][1]):
        lines.append(f"\\begin{{tabular}}{{{columns}}}\n\\hline\n{header}\\hline\n")
        lines += [_report_row(report, line, wraps) for line in page]
        lines.append("\\hline\n\\end{tabular}\\par\\smallskip\n")
    lines.append("\\footnotesize\n")
    lines += [f"{_breakable(note)}\\par\\smallskip\n" for note in report.notes]
    out.write("".join([*lines, "\\endgroup\n"]).encode())
