"""Names the lines of a forest plot. An outer name is a heading, and is not repeated."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from binci.output import outline
from binci.tabular.rows import Rows


class Label(NamedTuple):
    """What stands to the left of one result row."""

    text: str
    heading: str = ""
    indent: int = 0
    is_bold: bool = False
    arm: str = ""


def _joined(parts: Sequence[str]) -> str:
    return ", ".join(parts)


def _of_groups(rows: Rows) -> Iterator[Label]:
    users = [outline.labels_of(column, rows) for column in outline.users_labels(rows)]
    paths = outline.paths(rows)
    for row in range(rows.length):
        path = [name or outline.BLANK for name in paths[row]] if paths else [c[row] for c in users]
        if rows.part("depth"):
            text = path[-1] if path else rows.about.everyone
            yield Label(text, "", max(len(path) - 1, 0), len(path) < len(users))
        elif paths and len(path) == len(users):
            yield Label(_joined(path) or "All", is_bold=True)
        elif path[1:]:
            yield Label(path[-1] or outline.BLANK, _joined(path[:-1]) or outline.BLANK, 1)
        else:
            yield Label(_joined(path))


def labels_of(rows: Rows) -> Iterator[Label]:
    own = (
        c for c in rows.labelled_by if c.role and c.role.part not in ("factor", "subgroup", "arm")
    )
    further = [outline.labels_of(column, rows) for column in own]
    arms = rows.values_of("arm") or [""] * rows.length
    for row, label in enumerate(_of_groups(rows)):
        text = _joined(list(filter(None, [label.text, *(column[row] for column in further)])))
        yield label._replace(text=text, arm=arms[row])


def title_of(rows: Rows, arms: Sequence[str]) -> str:
    names = _joined([column.name for column in rows.labelled_by])
    title = rows.about.title
    if rows.groups is None:  # the title of groups names their columns already
        title = ", by ".join(filter(None, [title, names]))
    for baseline in rows.values_of("baseline")[:1]:
        title += f": {arms[0] if len(arms) == 1 else 'each'} against {baseline}"
    return title
