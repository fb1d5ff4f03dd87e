"""CSV, TSV, and CSV that is safe to open in a spreadsheet."""

import re
from collections.abc import Iterable
from functools import partial
from typing import BinaryIO

from binci.output import texts
from binci.output.rounding import Style
from binci.tabular.rows import Rows

# What starts a formula, by OWASP's page on CSV injection; the last four are the full-width forms.
_STARTS = "=+\\-@\uff1d\uff0b\uff0d\uff20"
# A plain number such as -5 is not run, and stays a number.
_FORMULA = rf"(?![+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?\Z)(\s*[{_STARTS}]|[\t\r\n])"


def _quoted(text: str, marks: str) -> str:
    return '"' + text.replace('"', '""') + '"' if re.search(marks, text) else text


def _defused(text: str, marks: str, is_first: bool) -> str:
    if re.match(_FORMULA, text):
        text = f"'{text}"
    if not is_first:  # where a spreadsheet splits at semicolons, it honours no quote in mid-line
        text = re.sub(rf'(?<=;)(?=\t|[\s"]*[{_STARTS}])', "'", text)
    return _quoted(text, marks)


def write(
    blocks: Iterable[Rows], out: BinaryIO, style: Style, delimiter: str = ",", excel: bool = False
) -> None:
    # Only what needs quotes gets them, as tools like awk want.
    marks = '[,;\t"\n\r]' if excel else f'[{delimiter}"\n\r]'
    suspects = f"{marks}|[{_STARTS}]" if excel else marks

    def safe(cells: texts.Texts, position: int) -> texts.Texts:
        escape = partial(_defused, is_first=position == 0) if excel else _quoted
        return texts.escape_where(cells, suspects, partial(escape, marks=marks))

    for index, rows in enumerate(blocks):
        if index == 0:
            header = delimiter.join(safe(name, i) for i, name in enumerate(rows.names)) + "\n"
            out.write(header.encode("utf-8-sig" if excel else "utf-8", "backslashreplace"))
        columns = []
        for position, column in enumerate(rows.columns):
            cells = texts.as_text(column, rows, style)
            columns.append(cells if column.is_numeric else safe(cells, position))
        out.write(texts.join_lines("", columns, delimiter, "\n", rows.length))
