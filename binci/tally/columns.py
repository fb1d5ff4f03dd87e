"""Where in the data the columns that a `BatchOptions` names are."""

from collections.abc import Iterator
from typing import NamedTuple

from binci.confidence import decimal
from binci.counts import count
from binci.errors import InputError, flag, note, quoted
from binci.input.source import Source
from binci.tally.options import USUAL_PAIRS, BatchOptions, outcome_parts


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

    samples: list[SampleColumns]
    outcomes: list[int | str]
    """Each a column, or the text of a test."""
    by: list[int]
    cluster: list[int]
    weight: int | None
    survey_weight: int | None
    population: int | Constant | None
    arm: list[int]
    pair: list[int]
    strata: list[int]
    label: list[int]

    @property
    def numeric_positions(self) -> list[int]:
        rates = [c for sample in self.samples for c in (sample.rate, sample.rate_percent)]
        return self.count_positions + [c for c in (*rates, self.survey_weight) if c is not None]

    @property
    def count_positions(self) -> list[int]:
        """The columns of counts."""
        counts = [c for sample in self.samples for c in (sample.x, sample.n, sample.failures)]
        return [c for c in (*counts, self.weight, self.population) if isinstance(c, int)]


def _usual_names(options: BatchOptions, source: Source) -> tuple[str, str]:
    has_trials = options.first_given("n", "failures")
    found = [(x, n) for x, n in USUAL_PAIRS if source.has(x) and (has_trials or source.has(n))]
    if len(found) != 1:
        raise InputError(
            f"say which columns hold the counts: {flag('x', 'COL')} with {flag('n', 'COL')}, or "
            f"{flag('outcome', 'COL')}. " + source.describe()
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

    def outcomes(text: str) -> Iterator[int | str]:
        for part in outcome_parts(text, source.has):
            if isinstance(part, str):
                yield source.column(part, "outcome")
            elif other := options.first_given("success", "each"):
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
        if options.uses_usual_names:
            x, n = _usual_names(options, source)
            first = first._replace(x=source.column(x, "x"))
            if not options.first_given("n", "failures"):
                first = first._replace(n=source.column(n, "n"))
        samples.append(first)
    if options.x2 is not None:
        samples.append(SampleColumns(one("x2"), column_or_number("n2")))
    columns = Columns(
        samples,
        list(dict.fromkeys(found for text in options.outcome for found in outcomes(text))),
        by,
        many("cluster"),
        one("weight"),
        one("survey_weight"),
        column_or_number("population"),
        many("arm"),
        many("pair"),
        many("strata"),
        [],
    )
    label = one("label")
    others = [i for i in range(source.input_width) if i not in columns.numeric_positions]
    columns.label.extend(others[:1] if label is None else [label])
    for name, unit in ("by", "group"), ("strata", "stratum"), ("pair", "id"):
        if set(columns.arm) & set(getattr(columns, name)):
            raise InputError(
                f"{quoted(options.arm)} is both the {flag('arm')} and a {flag(name)} column, so no "
                f"{unit} has two arms. Take it out of {flag(name)}."
            )
    return columns
