"""Columns of text, for a few rows or for many, with the same result.

A few rows are Python lists, which need no heavy import. Many rows are Arrow arrays, and
`bulk` runs the same spelling functions on just the cells that Arrow cannot spell itself.
"""

import re
from collections.abc import Callable, Sequence
from itertools import repeat
from typing import Any

from binci.output import rounding
from binci.output.rounding import Style
from binci.tabular.rows import Column, Rows

FEW_ROWS = 1000
MEASURE_HEADINGS = {"difference": "Difference", "ratio": "Ratio", "odds-ratio": "Odds ratio"}
Texts = Any
"""One str for all rows, a list of them, or an Arrow string array without nulls."""


def csv_number(value: float) -> str:
    """Spells a double as Arrow does."""
    if value != value or abs(value) == float("inf") or not value:
        return repr(value).removesuffix(".0")
    from decimal import Context, Decimal

    number = Decimal(repr(value)).normalize(Context(prec=17))
    return f"{number:f}" if -6 <= number.adjusted() < 10 else f"{number:e}"


def json_number(value: float | None) -> str:
    return "null" if value is None or abs(value) == float("inf") else repr(value)


def format_cell(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return csv_number(value) if isinstance(value, float) else "" if value is None else str(value)


def _own(column: Column, rows: Rows, spell: Callable[[Any], str]) -> Texts:
    if column.is_constant:
        return spell(column.to_list(1)[0])
    if rows.length <= FEW_ROWS:
        return list(map(spell, column.to_list(rows.length)))
    from binci.output import bulk

    return bulk.format_exact(column, rows.length, spell, spells_as_arrow=spell is format_cell)


def _users(texts: Any, rows: Rows) -> Texts:
    return texts.to_pylist() if rows.length <= FEW_ROWS else texts


def as_text(column: Column, rows: Rows, style: Style, scientific: bool | None = None) -> Texts:
    role = column.role
    if role is None:
        from binci.tabular import cells

        texts = cells.as_text(column.values, column.field)
        return _users(texts.fill_null("") if texts.null_count else texts, rows)
    if not style.is_reformatted(role):
        return _own(column, rows, format_cell)
    ends = [end for end in map(rows.part, ("lower", "upper")) if end]
    ends = ends if len(ends) == 2 and style.for_people and not role.is_p_value else []
    if rows.length > FEW_ROWS:
        from binci.output import bulk

        return bulk.format_rounded(column, rows.length, style, ends, scientific)
    widths = [end.to_list(rows.length) for end in ends]
    least = map(rounding.decimals_for_width, *widths) if ends else repeat(0)
    pairs = zip(column.to_list(rows.length), least, strict=False)
    return [rounding.format_number(value, role, style, more, scientific) for value, more in pairs]


def as_json(column: Column, rows: Rows, style: Style) -> Texts:
    if column.role is None:
        from binci.tabular import cells

        return _users(cells.as_json(column.values, column.field), rows)
    if column.role.type == "double":
        return _own(as_numbers(column, rows, style), rows, json_number)
    import json

    return _own(column, rows, json.JSONEncoder(ensure_ascii=False).encode)


def as_numbers(column: Column, rows: Rows, style: Style) -> Column:
    """Applies --digits, --percent and --per to a column, whose numbers stay numbers."""
    role = column.role
    if role is None or not style.is_reformatted(role):
        return column
    if rows.length > FEW_ROWS:
        from binci.output import bulk

        return column._replace(values=bulk.round_values(column, rows.length, style))
    values = column.to_list(rows.length)
    return column._replace(values=[rounding.as_number(value, role, style) for value in values])


def escape_where(texts: Texts, suspects: str, escape: Callable[[str], str]) -> Texts:
    """Applies `escape` to every cell. The pattern `suspects` must match all that it changes."""
    if isinstance(texts, str):
        return escape(texts)
    if isinstance(texts, list):
        return [escape(text) if re.search(suspects, text) else text for text in texts]
    from binci.output import bulk

    return bulk.escape_where(texts, suspects, escape)


def to_list(texts: Texts, length: int) -> list[str]:
    if isinstance(texts, str):
        return [texts] * length
    return texts if isinstance(texts, list) else list(texts.to_pylist())


def join_lines(start: str, columns: Sequence[Texts], between: str, end: str, length: int) -> Any:
    """The rows end to end, as UTF-8."""
    if all(isinstance(column, str | list) for column in columns):
        rows = zip(*(to_list(column, length) for column in columns), strict=True)
        text = "".join(start + between.join(row) + end for row in rows)
        return text.encode(errors="backslashreplace")
    from binci.output import bulk

    return bulk.join_lines(start, columns, between, end)
