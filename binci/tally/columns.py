"""Where in the data the columns that a `BatchOptions` names are."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from binci.confidence import decimal
from binci.counts import count
from binci.errors import InputError, flag, note, quoted
from binci.input.source import Source
from binci.tally.options import USUAL_PAIRS, BatchOptions, outcome_parts

ColumnOrTest = int | str
"""The position of a column, or the text of a test."""


class Constant(NamedTuple):
    """A number given in place of a column."""

    value: float


class SampleColumns(NamedTuple):
    """The columns that give one group's counts."""

    x: int | None = None
    n: int | Constant | None = None
    failures: int | None = None
    rate: int | None = None
    rate_percent: int | None = None


class Columns(NamedTuple):
    """The position of each column that a flag names."""

    samples: Sequence[SampleColumns] = ()
    """With neither these nor outcomes, each row is a success."""
    outcomes: Sequence[ColumnOrTest] = ()
    by: Sequence[int] = ()
    cluster: Sequence[int] = ()
    weight: int | None = None
    survey_weight: int | None = None
    population: int | Constant | None = None
    arm: Sequence[int] = ()
    pair: Sequence[int] = ()
    strata: Sequence[int] = ()
    label: Sequence[int] = ()
    ids: Sequence[int] = ()
    subgroups: Sequence[ColumnOrTest] = ()

    @property
    def numeric_positions(self) -> list[int]:
        rates = [c for sample in self.samples for c in (sample.rate, sample.rate_percent)]
        return self.count_positions + [c for c in (*rates, self.survey_weight) if c is not None]

    @property
    def count_positions(self) -> list[int]:
        """The columns of counts."""
        counts = [c for sample in self.samples for c in (sample.x, sample.n, sample.failures)]
        return [c for c in (*counts, self.weight, self.population) if isinstance(c, int)]

    def others(self, width: int) -> list[int]:
        """Lists the input's columns that hold no count, rate or weight, and so may name a row."""
        numeric = self.numeric_positions
        return [column for column in range(width) if column not in numeric]


def _usual_names(options: BatchOptions, source: Source) -> tuple[str, str] | None:
    """Finds the columns x and n. It gives None where a row needs no counts to be an event."""
    has_trials = options.first_given("n", "failures")
    found = [(x, n) for x, n in USUAL_PAIRS if source.has(x) and (has_trials or source.has(n))]
    if not found and not has_trials and options.any and options.roster and not options.x2:
        return None
    if len(found) != 1:
        roster = f"If having a row is the event, add {flag('roster', 'FILE')}. "
        raise InputError(
            f"say which columns hold the counts: {flag('x', 'COL')} with {flag('n', 'COL')}, or "
            f"{flag('outcome', 'COL')}. {roster if options.any else ''}{source.describe()}"
        )
    return found[0]


def find_columns(options: BatchOptions, source: Source) -> Columns:
    def one(name: str) -> int | None:
        given = getattr(options, name)
        return None if given is None else source.column(given, name)

    def many(name: str) -> list[int]:
        if isinstance(given := getattr(options, name) or (), str):
            return [source.column(given, name)]
        parts = [
            part for text in given for part in ([text] if source.has(text) else text.split(","))
        ]
        return list(dict.fromkeys(source.column(part, name) for part in parts))

    def columns_or_tests(name: str) -> Iterator[ColumnOrTest]:
        for text, part in (
            (t, p) for t in getattr(options, name) for p in outcome_parts(t, source.has)
        ):
            if isinstance(part, str):
                yield source.column(part, name)
            elif name == "outcome" and (other := options.first_given("success", "each")):
                raise InputError(
                    f"{flag('outcome')} {quoted(text)} is a test, which says what a success is. "
                    f"Leave out {options.flag(other)}."
                )
            else:
                yield text

    def column_or_number(name: str) -> int | Constant | None:
        given = getattr(options, name)
        if options.is_number(name) and not source.has(given):
            value = decimal(given, flag(name), "20 or 1e6")
            return Constant(count(value, flag(name), options.fractional, trials=True))
        if options.is_number(name):
            note(
                f"{flag(name)} {given} was taken as the column of that name. For the number, write "
                f"{given}.0."
            )
        return one(name)

    by, samples = many("by"), []
    if not options.outcome:
        first = SampleColumns(
            one("x"), column_or_number("n"), one("failures"), one("rate"), one("rate_percent")
        )
        if options.uses_usual_names and (usual := _usual_names(options, source)):
            x, n = usual
            first = first._replace(x=source.column(x, "x"))
            if not options.first_given("n", "failures"):
                first = first._replace(n=source.column(n, "n"))
        samples += [first] if first != SampleColumns() else []
    if options.x2 is not None:
        samples.append(SampleColumns(one("x2"), column_or_number("n2")))
    columns = Columns(
        samples,
        list(dict.fromkeys(columns_or_tests("outcome"))),
        by,
        many("cluster"),
        one("weight"),
        one("survey_weight"),
        column_or_number("population"),
        many("arm"),
        many("pair"),
        many("strata"),
        ids=many(options.id_flag),
        subgroups=list(dict.fromkeys(columns_or_tests("subgroups"))),
    )
    label = one("label")
    others = columns.others(source.input_width)
    columns = columns._replace(label=others[:1] if label is None else [label])
    for name, unit in (
        ("by", "group"),
        ("strata", "stratum"),
        ("pair", "id"),
        ("subgroups", "subgroup"),
    ):
        if set(columns.arm) & set(getattr(columns, name)):
            raise InputError(
                f"{quoted(options.arm)} is both the {flag('arm')} and a {flag(name)} column, so no "
                f"{unit} has two arms. Take it out of {flag(name)}."
            )
    return columns
