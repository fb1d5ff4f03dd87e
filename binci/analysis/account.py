"""Words what a call of `batch` counted and left out, for a caption or the title of a figure."""

import os
from collections.abc import Iterator, Sequence

from binci.errors import listed
from binci.input.source import is_path
from binci.ledger import Ledger
from binci.tabular.rows import About
from binci.tally.clauses import Clause
from binci.tally.columns import Columns, SampleColumns
from binci.tally.options import BatchOptions
from binci.tally.where import FILTERED


class Account:
    """Describes a call in the user's own column names."""

    def __init__(self, options: BatchOptions, columns: Columns, names: Sequence[str]) -> None:
        self._options, self._columns, self._names = options, columns, names
        self._statements = [*self._units(), *self._adjustments()]

    def _named(self, columns: Sequence[int | str]) -> list[str]:
        return [key if isinstance(key, str) else self._names[key].strip() for key in columns]

    def _successes(self, sample: SampleColumns) -> str:
        for column in sample.x, sample.rate, sample.rate_percent:
            if column is not None:
                return self._names[column].strip()
        return f"trials other than {self._names[sample.failures or 0].strip()}"

    def _outcome(self) -> str:
        """Names what a success is. It is empty if each result row names its own."""
        options, columns = self._options, self._columns
        if columns.samples:
            return " against ".join(map(self._successes, columns.samples))
        if len(columns.outcomes) != 1:
            return "" if columns.outcomes else "an event"
        (name,) = self._named(columns.outcomes)
        if not options.success:
            return name
        values = ",".join(options.success)
        return str(Clause(name, "in" if "," in values else "=", values))

    def _title(self, outcome: str) -> str:
        options, columns = self._options, self._columns
        what = f"each value of {outcome or 'each outcome'}" if options.each else outcome
        what = what or listed(self._named(columns.outcomes))
        title = f"Rate of {what}"
        if options.ids:
            has_outcome = columns.samples or columns.outcomes
            parts = "trials" if columns.samples else "rows"
            rule = f" in {options.id_flag} of their {parts}" if has_outcome else ""
            title = f"{options.id_noun.capitalize()}s with {what}{rule}"
        elif columns.samples and not options.x2 and isinstance(n := columns.samples[0].n, int):
            title += f" out of {self._names[n].strip()}"
        by = listed(self._named([*columns.by, *columns.subgroups, *columns.arm]))
        return f"{title}, by {by}" if by else title

    def _units(self) -> Iterator[str]:
        options, columns = self._options, self._columns
        if options.ids:
            noun, ids = options.id_noun, listed(self._named(columns.ids))
            paths = [os.path.basename(path) for path in options.roster if is_path(path)]
            whose = f"in {listed(paths) or 'the roster'}" if options.roster else "that have rows"
            column = "" if ids.casefold() == noun else f" ({ids})"
            yield f"Counts are of {noun}s{column}, out of those {whose}."
            yield "Each counts at most once in a cell."
        elif options.weight is not None:
            yield f"Each row of the data stands for as many trials as its {options.weight}."
        elif columns.outcomes:
            yield "Each row of the data is one trial."
        if options.success and len(columns.outcomes) > 1:
            yield f"A success is {' or '.join(options.success)}."

    def _adjustments(self) -> Iterator[str]:
        columns = self._columns
        for role, sentence in (
            (columns.pair, "Trials are paired by {}."),
            (columns.strata, "Comparisons are stratified by {}; the counts are the totals."),
            (columns.cluster, "Limits allow for clustering by {}."),
        ):
            if role:
                yield sentence.format(listed(self._named(role)))
        if columns.survey_weight is not None:
            yield f"Rates are weighted by {self._options.survey_weight}; the counts are not."
        if self._options.where:
            tests = (f"({t})" if " or " in t.lower() else t for t in self._options.where)
            yield f"The data are filtered to {' and '.join(tests)}."

    def about(self, input_width: int, null: float | None) -> About:
        options, columns, outcome = self._options, self._columns, self._outcome()
        is_event = not (columns.samples or columns.outcomes)
        return About(
            outcome=outcome,
            title=self._title(outcome),
            statements=self._statements,
            null=null,
            arm_column="".join(self._named(columns.arm)),
            sample_names=list(map(self._successes, columns.samples)) if options.x2 else (),
            naming=None if options.pools_rows or options.label else columns.others(input_width),
            everyone="Any event" if is_event and options.subtotals else "All",
        )

    def add_left_out(self, ledger: Ledger) -> None:
        """Adds a statement for each kind of row that was left out, unless a warning has it."""
        for key, entry in ledger.entries.items():
            if not (key.reason.is_layout or key.reason.is_warning):
                first = "the filter" if key.reason == FILTERED else entry.first
                text = key.describe(entry.rows, first)
                self._statements.append(
                    f"In {key.file}, {text}" if key.file else text[0].upper() + text[1:]
                )
