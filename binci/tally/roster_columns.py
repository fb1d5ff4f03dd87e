"""Says which of the columns and tests in a call are the roster's, and which are the input's."""

from collections.abc import Sequence

from binci.errors import InputError, flag, quoted
from binci.input.source import Source, fold_case, positions_of, quote_all
from binci.tally.clauses import parse, written
from binci.tally.columns import ColumnOrTest, Columns, find_columns
from binci.tally.observing import RowObserver
from binci.tally.options import TRAITS, BatchOptions


class Division:
    """A column that both sources have is the roster's, unless it holds the outcome or a count."""

    def __init__(self, source: Source, listing: Source, options: BatchOptions) -> None:
        theirs = quote_all(listing.names[: listing.input_width])
        self.source = source._replace(advice=f"The roster has {theirs}. {source.advice}")
        self.listing, self.options = listing, options
        # The roster's N, as a population, is not the input's n.
        exact = {options.population, options.survey_weight} - {*source.names}
        further = [name for name in listing.names if not source.has(name) or name in exact]
        self.names = [*source.names, *further]
        self._both = self.source._replace(names=self.names)
        self.columns = columns = find_columns(options, self._both)
        """The positions in the input, after which come the columns that only the roster has."""
        measured = columns._replace(survey_weight=None, population=None).numeric_positions
        self._measured = {*measured, *(c for key in columns.outcomes for c in self._tested(key))}
        self._check()

    def _name(self, column: int) -> str:
        return self._both.names[column].strip()

    def _tested(self, key: ColumnOrTest) -> list[int]:
        if isinstance(key, int):
            return [key]
        clauses = (clause for together in parse(key, self._both.has) for clause in together)
        return [positions_of(self._both.names, clause.name)[0] for clause in clauses]

    def _is_listed(self, column: int) -> bool:
        return self.listing.has(self._name(column)) and column not in self._measured

    def _check(self) -> None:
        for column in sorted(self._measured):
            if column >= len(self.source.names):
                raise InputError(
                    f"only the roster has the column {quoted(self._name(column))}, and outcomes "
                    f"come from the input's rows. To keep some ids, use {flag('where')}. To count "
                    "that column, make the roster the input."
                )
        for column in self.columns.ids:
            for what, source in ("input", self.source), ("roster", self.listing):
                if not source.has(self._name(column)):
                    raise InputError(
                        f"{flag(self.options.id_flag)}: the {what} has no column "
                        f"{quoted(self._name(column))}, and both files need the id. "
                        f"{source.describe()}"
                    )
        for name in TRAITS:
            given = getattr(self.columns, name)
            for column in given if isinstance(given, list) else [given]:
                if isinstance(column, int) and not self._is_listed(column):
                    raise InputError(
                        f"{flag(name)}: the roster has no column {quoted(self._name(column))}, so "
                        "that is unknown for an id with no rows. Add the column to the roster."
                    )

    def in_roster(self, key: ColumnOrTest) -> ColumnOrTest | None:
        """Gives a column's position in the roster, or a test of its columns, or else None."""
        if isinstance(key, int):
            return self.listing.column(self._name(key), "roster") if self._is_listed(key) else None
        if len(sides := set(map(self._is_listed, self._tested(key)))) > 1:
            raise InputError(
                f"{quoted(key, 80)} tests columns of both the roster and the input, so it is "
                "neither about ids nor about rows. Give a test of each."
            )
        return key if True in sides else None

    def tests(self, in_roster: bool) -> list[str]:
        """Gives one side's share of --where. Clauses that `and` joins may go separate ways."""
        found = []
        for text in self.options.where:
            alternatives = parse(text, self._both.has)
            is_mixed = len(set(map(self._is_listed, self._tested(text)))) > 1
            splits = is_mixed and not alternatives[1:]
            found += [written([[clause]]) for clause in alternatives[0]] if splits else [text]
        return [text for text in found if (self.in_roster(text) is not None) == in_roster]

    def repeating(self, keys: Sequence[ColumnOrTest]) -> list[int]:
        """Lists the input's columns, among those that these name or test, that are no outcome."""
        columns = dict.fromkeys(column for key in keys for column in self._tested(key))
        return [c for c in columns if not self._is_listed(c) and c not in self._measured]

    def tests_of_ids(self) -> list[str]:
        ids = set(self.columns.ids)
        return [text for text in self.tests(in_roster=True) if set(self._tested(text)) <= ids]

    def _listed(self, columns: Sequence[int]) -> list[int]:
        return [place for place in map(self.in_roster, columns) if isinstance(place, int)]

    def observer_of_input(self) -> RowObserver:
        all_, tests = self.columns, self.tests(in_roster=False)
        arm, by = ([c for c in role if not self._is_listed(c)] for role in (all_.arm, all_.by))
        own = Columns(all_.samples, all_.outcomes, by, weight=all_.weight, arm=arm)
        return RowObserver(self.source, self.options, own, tests)

    def columns_of_roster(self) -> Columns:
        all_ = self.columns

        def single(column: int) -> int:
            return self._listed([column])[0]

        lot = single(all_.population) if isinstance(all_.population, int) else all_.population
        return Columns(
            cluster=self._listed(all_.cluster),
            survey_weight=None if all_.survey_weight is None else single(all_.survey_weight),
            population=lot,
            arm=self._listed(all_.arm),
            pair=self._listed(all_.pair),
            strata=self._listed(all_.strata),
            ids=[self.listing.column(self._name(column), "roster") for column in all_.ids],
        )

    def used_in_roster(self) -> list[int]:
        """Lists the roster's columns that must have one value for each id."""
        all_ = self.columns
        keys = [*all_.by, *all_.subgroups, *self.options.where, *all_.arm, *all_.pair, *all_.strata]
        keys += [*all_.cluster, *all_.numeric_positions]
        names = {fold_case(self._name(column)) for column in all_.ids}
        used = dict.fromkeys(column for key in keys for column in self._tested(key))
        return self._listed([c for c in used if fold_case(self._name(c)) not in names])
