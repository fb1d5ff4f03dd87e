"""Where each result row stands under --subtotals or --subgroups."""

from collections.abc import Sequence

from binci.output import texts
from binci.output.rounding import READABLE
from binci.tabular.rows import Column, Rows

Path = tuple[str, ...]
BLANK = "(blank)"


def labels_of(column: Column, rows: Rows) -> list[str]:
    return texts.to_list(texts.as_text(column, rows, READABLE), rows.length)


def users_labels(rows: Rows) -> Sequence[Column]:
    return [column for column in rows.labelled_by if column.role is None]


def paths(rows: Rows) -> list[Path] | None:
    """Gives each row's labels from the outermost in, so that a row's path starts those under it.

    It is None for a result whose rows do not hold each other.
    """
    if not (rows.part("depth") or rows.part("factor")):
        return None
    columns = [labels_of(column, rows) for column in users_labels(rows)]
    outer = [tuple(column[row] for column in columns) for row in range(rows.length)]
    if rows.part("depth"):
        return [path[:depth] for path, depth in zip(outer, rows.values_of("depth"), strict=True)]
    inner = zip(outer, rows.values_of("factor"), rows.values_of("subgroup"), strict=True)
    return [path if factor is None else (*path, factor, name or "") for path, factor, name in inner]


def for_reading(rows: Rows) -> Rows:
    """Moves the columns that name a subgroup to the front, where people look for them."""
    if not (factor := rows.part("factor")):
        return rows
    everyone = factor._replace(values=[name or "All" for name in rows.values_of("factor")])
    moved = [everyone, *filter(None, [rows.part("subgroup")])]
    rest = [c for c in rows.columns if not c.role or c.role.part not in ("factor", "subgroup")]
    at = sum(column.role is None for column in rest)
    return rows._replace(columns=[*rest[:at], *moved, *rest[at:]])
