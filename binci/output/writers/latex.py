"""A LaTeX tabular that compiles with no package, under pdflatex too."""

import re
import unicodedata
from collections.abc import Iterable
from typing import BinaryIO

from binci.errors import note
from binci.output import texts
from binci.output.escapes import escape_controls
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


def _character(found: re.Match[str]) -> str:
    if found[0] in _SPELLED or _BUILT_IN.match(found[0]):
        return _SPELLED.get(found[0], found[0])
    note("pdflatex shows some characters of the labels as their code, such as U+4E2D. Use xelatex.")
    return f"\\ifdefined\\Umathchar {found[0]}\\else{{[U+{ord(found[0]):04X}]}}\\fi{{}}"


def _escaped(text: str) -> str:
    text = escape_controls(re.sub(r"\r\n|\r|\n", " ", unicodedata.normalize("NFC", text)))
    return re.sub(_SUSPECTS, _character, text)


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
