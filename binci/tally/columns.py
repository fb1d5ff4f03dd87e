"""Where in the data the columns that a `Shape` names are."""

from collections.abc import Sequence
from typing import NamedTuple

from binci.confidence import decimal
from binci.counts import count
from binci.errors import InputError, note, quoted
from binci.input.source import Source
from binci.tally.shape import USUAL_PAIRS, Shape, flag


class Constant(NamedTuple):
    """A number given in place of a column."""

    value: float


class Sample(NamedTuple):
    """The columns that give one group's counts."""

    x: int | None = None
    n: int | Constant | None = None
    failures: int | None = None
    rate: int | None = None
    rate_percent: int | None = None


class Columns(NamedTuple):
    samples: list[Sample]
    outcomes: list[int]
    by: list[int]
    cluster: list[int]
    weight: int | None
    survey_weight: int | None
    population: int | Constant | None
    arm: int | None
    pair: int | None
    label: list[int]

    @property
    def numeric(self) -> list[int]:
        parts = [part for sample in self.samples for part in sample]
        parts += [self.weight, self.survey_weight, self.population]
        return [part for part in parts if isinstance(part, int)]


def _usual_names(shape: Shape, source: Source) -> tuple[str, str]:
    has_trials = shape.given("n", "failures")
    found = [(x, n) for x, n in USUAL_PAIRS if source.has(x) and (has_trials or source.has(n))]
    if len(found) != 1:
        raise InputError(
            "say which columns hold the counts: --x COL with --n COL, or --outcome COL. "
            + source.describe()
        )
    return found[0]


def locate(shape: Shape, source: Source) -> Columns:
    def one(name: str) -> int | None:
        given = getattr(shape, name)
        return None if given is None else source.column(given, flag(name))

    def several(name: str) -> list[int]:
        given: Sequence[str] = getattr(shape, name)
        parts = [
            part for text in given for part in ([text] if source.has(text) else text.split(","))
        ]
        return list(dict.fromkeys(source.column(part, flag(name)) for part in parts))

    def column_or_number(name: str) -> int | Constant | None:
        given = getattr(shape, name)
        if shape.is_number(name) and not source.has(given):
            value = decimal(given, flag(name), "20 or 1e6")
            return Constant(count(value, flag(name), shape.fractional, trials=True))
        if shape.is_number(name):
            note(
                f"{flag(name)} {given} was taken as the column of that name. For the number, "
                f"write {given}.0."
            )
        return one(name)

    by, samples = several("by"), []
    if not shape.outcome:
        first = Sample(one("x"), column_or_number("n"), *map(one, Sample._fields[2:]))
        if shape.uses_usual_names:
            x, n = _usual_names(shape, source)
            first = first._replace(x=source.column(x, "--x"))
            if not shape.given("n", "failures"):
                first = first._replace(n=source.column(n, "--n"))
        samples.append(first)
    if shape.x2 is not None:
        samples.append(Sample(one("x2"), column_or_number("n2")))
    columns = Columns(
        samples,
        several("outcome"),
        by,
        several("cluster"),
        one("weight"),
        one("survey_weight"),
        column_or_number("population"),
        one("arm"),
        one("pair"),
        [],
    )
    label, others = one("label"), [i for i in range(source.input_width) if i not in columns.numeric]
    columns.label.extend(others[:1] if label is None else [label])
    if columns.arm in by:
        raise InputError(
            f"{quoted(shape.arm)} is both the --arm and a --by column, so no group has two arms. "
            "Take it out of --by."
        )
    return columns
