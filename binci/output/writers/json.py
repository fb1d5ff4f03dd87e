"""JSON and JSON Lines."""

import json
from collections import Counter
from collections.abc import Iterable
from typing import Any, BinaryIO

from binci.errors import flag, quoted, warn
from binci.output import texts
from binci.output.rounding import Style
from binci.tabular.rows import Rows


def _objects(rows: Rows, style: Style, before: str, after: str) -> Any:
    name, copies = Counter(rows.names).most_common(1)[0]
    if copies > 1:
        warn(
            f"several columns are named {quoted(name)}, and most JSON readers keep only the last. "
            f"{flag('format', 'csv')} keeps them all."
        )
    pieces = []
    for column in rows.columns:
        key = json.dumps(column.name, ensure_ascii=False)
        pieces += [", ", f"{key}: ", texts.as_json(column, rows, style)]
    return texts.join_lines(before + "{", pieces[1:], "", "}" + after, rows.length)


def write_lines(blocks: Iterable[Rows], out: BinaryIO, style: Style) -> None:
    for rows in blocks:
        out.write(_objects(rows, style, "", "\n"))


def write(blocks: Iterable[Rows], out: BinaryIO, style: Style) -> None:
    started = False
    for rows in blocks:
        if rows.length:
            objects = _objects(rows, style, ",\n  ", "")
            out.write(objects if started else b"[" + bytes(objects[1:]))
            started = True
    out.write(b"\n]\n" if started else b"[]\n")
