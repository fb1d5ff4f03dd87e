"""A Markdown table."""

import re
from collections.abc import Iterable
from typing import BinaryIO

from binci.output import texts
from binci.output.escapes import escape_controls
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
