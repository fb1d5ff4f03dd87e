"""A result on its way to a writer: a block of rows whose columns say what they hold.

Imports nothing heavy, so that a few rows can be printed without numpy or pyarrow.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from binci.samples import Counts


class Role(NamedTuple):
    """What one of binci's own columns holds."""

    type: str = "double"
    """The column's type, as Arrow names it."""
    rounded: bool = False
    scale: str = ""
    """A "rate" follows --percent and --per; a "chance" only --percent."""
    part: str = ""
    """Which part of an answer it is, for those that look for one."""
    is_bound: bool = False
    """The column holds a one-sided limit."""

    @property
    def is_p_value(self) -> bool:
        return self.part in ("p_value", "p_homogeneity")


EXACT, COUNT, TEXT, FLAG = Role(), Role("int64"), Role("string"), Role("bool")
NUMBER = Role(rounded=True)
CHANCE, RATE = Role(rounded=True, scale="chance"), Role(rounded=True, scale="rate")
ESTIMATE, LOWER, UPPER = (RATE._replace(part=part) for part in ("estimate", "lower", "upper"))
P_VALUE = NUMBER._replace(part="p_value")
# These say how every row was computed, so a terminal gives them once.
SETTINGS = {
    "baseline": TEXT._replace(part="baseline"),
    "measure": TEXT._replace(part="measure"),
    "level": EXACT._replace(part="level"),
    "side": TEXT._replace(part="side"),
    "method": TEXT._replace(part="method"),
    "comparisons": COUNT._replace(part="comparisons"),
}
ROLES = SETTINGS | {
    "estimate": ESTIMATE,
    "lower": LOWER,
    "upper": UPPER,
    "p_value": P_VALUE,
    "clusters": COUNT._replace(part="clusters"),
    "effective_n": NUMBER._replace(part="effective_n"),
    "arm": TEXT._replace(part="arm"),
    "strata": COUNT._replace(part="strata"),
    "verdict": TEXT._replace(part="verdict"),
    "outcome": TEXT._replace(part="outcome"),
    "value": TEXT._replace(part="value"),
    "factor": TEXT._replace(part="factor"),
    "subgroup": TEXT._replace(part="subgroup"),
    "depth": COUNT._replace(part="depth"),
}
# These name a row, but follow the older columns so that those keep their places.
TRAILING = "factor", "subgroup", "depth"
_ROLE_OF_TYPE = {int: COUNT, str: TEXT, bool: FLAG}


class Column(NamedTuple):
    """A column of a result: one of binci's own, or one of the user's."""

    name: str
    values: Any
    """The cells.

    A user's column has an Arrow array. One of binci's own has a list, a numpy array, or one value
    for all rows, and a gap in it is NaN or None.
    """
    role: Role | None
    """What the column holds. A user's column has None, and is never reformatted."""
    field: Any = None
    """The Arrow field of a user's column."""

    @property
    def is_constant(self) -> bool:
        return self.values is None or isinstance(self.values, str | int | float)

    @property
    def is_numeric(self) -> bool:
        if self.role:
            return self.role.type in ("double", "int64")
        return str(self.field.type).startswith(("int", "uint", "float", "double", "decimal"))

    def to_list(self, length: int) -> list[Any]:
        """One of binci's own columns as Python values, with None for gaps."""
        values = [self.values] * length if self.is_constant else self.values
        kind = {"int64": int, "double": float}.get(self.role.type if self.role else "")
        values = values.tolist() if hasattr(values, "tolist") else list(values)
        return [None if v is None or v != v else kind(v) for v in values] if kind else list(values)


class About(NamedTuple):
    """What a report or a figure must know of the call, beyond the columns."""

    outcome: str = ""
    """What a success is, in the user's words."""
    title: str = ""
    statements: Sequence[str] = ()
    """Sentences on what was counted. Those on what was left out come once all rows are read."""
    null: float | None = None
    arm_column: str = ""
    arms: Sequence[str] = ()
    """The arms other than the baseline, in the order in which to show them."""
    sample_names: Sequence[str] = ()
    """What the first and the second group are, where one row holds both."""
    naming: Sequence[int] | None = None
    """The user's columns that name a row, if they are more than `Rows.labelled_by`."""
    everyone: str = "All"
    is_sorted: bool = False


class Rows(NamedTuple):
    """A block of result rows."""

    columns: Sequence[Column]
    length: int
    counts: Counts | None = None
    """The counts behind each row, which a figure prints even where no column holds them."""
    labelled_by: Sequence[Column] = ()
    """What names each row in a figure."""
    metadata: Mapping[bytes, bytes] | None = None
    """The metadata of the user's Arrow schema."""
    untyped: bool = False
    """The user's columns come from a text file, which does not say which cells are numbers."""
    reasons: Sequence[str | None] = ()
    """The reason why each row failed its gate, or None for a row that passed."""
    threshold: float | None = None
    """The gate's threshold."""
    sampling_unit: str = "trial"
    """What the study draws independently, such as "task"."""
    about: About = About()
    groups: Any = None
    """The number of each row's group, where rows were added up."""

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    def part(self, part: str) -> Column | None:
        return next((c for c in self.columns if c.role and c.role.part == part), None)

    def role(self, part: str) -> Role:
        return next(c.role for c in self.columns if c.role and c.role.part == part)

    def values_of(self, name: str) -> list[Any]:
        """One of binci's own columns, by its part or else its name; empty if there is none."""
        named = (column for column in self.columns if column.role and column.name == name)
        column = self.part(name) or next(named, None)
        return column.to_list(self.length) if column else []

    def setting(self, name: str, default: Any = None) -> Any:
        """The value that every row has in one of binci's own columns, if there is a row."""
        return next(iter(self.values_of(name)), default)


def columns_of(values: Mapping[str, Any], roles: Mapping[str, Role] | None = None) -> list[Column]:
    """Makes a column of each entry, with the role that `roles` or else `ROLES` gives its name.

    Any other gets the plain role of its first value.
    """

    def role(name: str, cells: Any) -> Role:
        if known := (roles or {}).get(name) or ROLES.get(name):
            return known
        return _ROLE_OF_TYPE.get(type(cells[0] if isinstance(cells, list) else cells), EXACT)

    return [Column(name, cells, role(name, cells)) for name, cells in values.items()]


def from_records(
    records: Sequence[Mapping[str, Any]], roles: Mapping[str, Role] | None = None
) -> Rows:
    values = {name: [record[name] for record in records] for name in records[0]}
    return Rows(columns_of(values, roles), len(records))


def limit_roles(side: str, scale: str = "rate") -> dict[str, Role]:
    return {
        name: ROLES[name]._replace(scale=scale, is_bound=side == name)
        for name in ("estimate", "lower", "upper")
    }
