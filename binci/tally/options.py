"""What the user says about the data, and whether that makes sense as a whole."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Annotated, Any, Literal, get_args, get_origin

from binci.counts import as_texts, count
from binci.errors import InputError, flag, quoted
from binci.input.delimiters import checked_delimiter
from binci.input.numbers import looks_numeric
from binci.input.source import ReadOptions, fold_case, is_path
from binci.ledger import Ledger
from binci.tally.clauses import Clause, parse, possible_names

USUAL_PAIRS = (("x", "n"), ("successes", "trials"))
_COUNTS = ("x", "n", "failures", "rate", "rate_percent", "x2", "n2")
_POOLING = ("outcome", "by", "arm", "strata", "cluster", "survey_weight", "any", "all", "subgroups")
TRAITS = "pair", "strata", "cluster", "survey_weight", "population"
"""Under --any and --all, the columns of these flags must have one value for each id."""
_UNIT_NOUNS = (
    *("task", "problem", "question", "prompt", "item", "test", "user", "session"),
    *("patient", "subject", "participant", "animal", "herd", "site", "school", "household", "lot"),
)
# A flag of the first list, with any of the second, is refused for the reason given.
_CONFLICTS = [
    (
        ("outcome",),
        _COUNTS,
        "The first is for one row per trial, the second for counts. Use one shape",
    ),
    (("x", "rate"), ("rate_percent",), "Both give the successes. Use one"),
    (("x",), ("rate",), "Both give the successes. Use one"),
    (("rate", "rate_percent"), ("failures",), "A rate needs the trials in place of the failures"),
    (("x2",), ("pair",), "Pairs are matched across rows, so each arm needs rows of its own"),
    (("x2",), ("arm",), "Both give the second group. Use one"),
    (("each",), ("success", "missing"), "Every value is counted in turn. Use one"),
    (
        ("each",),
        ("arm",),
        "Name the one value that is a success, or for each arm's own rates, group by its column",
    ),
    (
        ("each",),
        ("strata", "cluster", "survey_weight"),
        "Name the one value that is a success instead",
    ),
    (("any",), ("all",), "An id is a success by one rule. Use one"),
    (("any", "all"), ("fractional",), "An id is one whole trial. Leave out the second"),
    (("subtotals",), ("subgroups",), "Each lays out the whole table. Use one"),
    (
        ("subtotals", "subgroups"),
        ("population",),
        "Each of their rows would need a population of its own. Ask for one grouping at a time",
    ),
    (("header_rows",), ("no_header",), "The first counts the rows of a header. Use one"),
    (("total",), ("by",), "The first pools all rows, the second each group. Use one"),
]
# A flag is refused without one of these.
_NEEDS = {
    "success": ["outcome"],
    "weight": ["outcome"],
    "each": ["outcome"],
    "missing": ["outcome", "pair", "all"],
    "roster": ["any", "all"],
    "subtotals": ["by"],
    "baseline": ["arm"],
    "pair": ["arm"],
    "n2": ["x2"],
}


# The annotation of an option says how to convert it from Python, and whether it names columns.
Column = Annotated[str | None, "column"]
ColumnOrNumber = Annotated[str | None, "column or number"]
ColumnList = Annotated[Sequence[str], "columns"]
Tests = Annotated[Sequence[str], "tests"]
Values = Sequence[str]
Inputs = Annotated[tuple[Any, ...], "files, or one frame"]


def as_inputs(data: Any) -> Any:
    """Turns one path or several into a list, with None for stdin. A frame stays as it is."""
    paths = [data] if is_path(data) else data
    if isinstance(paths, list | tuple) and all(map(is_path, paths)):
        return [None if path == "-" else path for path in paths]
    return data


def _converted(name: str, kind: Any, value: Any) -> Any:
    """Turns a Python argument into what its flag would give."""
    if kind is bool:
        return bool(value)
    if kind == Inputs:
        is_list = isinstance(value, list | tuple) and all(map(is_path, value))
        return () if value is None else tuple(value) if is_list and value else (value,)
    texts = as_texts(value)
    if kind in (ColumnList, Tests, Values):
        return texts
    if len(texts) > 1:
        raise InputError(f"{name} = {quoted(value)} must be one column's name, or one value.")
    if not texts:
        return None
    return int(count(value, name)) if kind == int | None else texts[0]


def _noun(columns: Sequence[str], otherwise: str) -> str:
    """Says what an id is of: "task" for task_id."""
    name = fold_case(",".join(columns).split(",")[-1])
    stem = re.sub(r"^u?subj$", "subject", re.sub(r"[ _.-]?(id|name|no)$", "", name))
    return stem if stem in _UNIT_NOUNS else otherwise


def outcome_parts(text: str, has_column: Callable[[str], bool]) -> Sequence[str | Clause]:
    """Reads one --outcome as a column's name, or several names, or else the clauses of a test."""
    if has_column(text):
        return [text]
    names, test = text.split(","), [c for clauses in parse(text, has_column) for c in clauses]
    return test if test and not all(map(has_column, names)) else names


@dataclass(frozen=True)
class BatchOptions:
    """Each field is the flag of `batch` that has its name."""

    x: Column = None
    n: ColumnOrNumber = None
    failures: Column = None
    rate: Column = None
    rate_percent: Column = None
    outcome: Tests = ()
    success: Values = ()
    each: bool = False
    missing: Literal["skip", "failure", None] = None
    weight: Column = None
    na: Values = ()
    where: Tests = ()
    by: ColumnList = ()
    total: bool = False
    arm: Column = None
    baseline: str | None = None
    pair: ColumnList = ()
    strata: ColumnList = ()
    x2: Column = None
    n2: ColumnOrNumber = None
    cluster: ColumnList = ()
    survey_weight: Column = None
    population: ColumnOrNumber = None
    fractional: bool = False
    simultaneous: bool = False
    on_error: Literal["stop", "blank"] = "stop"
    label: Column = None
    measure: str | None = None
    prefix: str | None = None
    delimiter: str | None = None
    encoding: str | None = None
    decimal: Literal[".", ",", None] = None
    no_header: bool = False
    header_rows: int | None = None
    sheet: str | None = None
    records: str | None = None
    any: ColumnList = ()
    all: ColumnList = ()
    roster: Inputs = ()
    subgroups: Tests = ()
    subtotals: bool = False

    @classmethod
    def of(cls, arguments: Mapping[str, Any]) -> "BatchOptions":
        """Takes its fields from the arguments of a Python function."""
        return cls(**{f.name: _converted(f.name, f.type, arguments[f.name]) for f in fields(cls)})

    def __post_init__(self) -> None:
        for field in (field for field in fields(self) if get_origin(field.type) is Literal):
            choices = list(filter(None, get_args(field.type)))
            if (value := getattr(self, field.name)) not in (None, *choices):
                raise InputError(
                    f"{flag(field.name)} {quoted(value)}? Use {' or '.join(map(quoted, choices))}."
                )
        if self.header_rows is not None and not 1 <= self.header_rows <= 1000:
            raise InputError(
                f"{flag('header_rows', self.header_rows)} is not from 1 to 1000. For a file with "
                f"no header, use {flag('no_header', True)}."
            )
        for these, those, reason in _CONFLICTS:
            if (first := self.first_given(*these)) and (second := self.first_given(*those)):
                both = f"{self.flag(first)} and {self.flag(second)}"
                raise InputError(f"{both} do not go together. {reason}.")
        for name, (needed, *others) in _NEEDS.items():
            if self.first_given(name) and not self.first_given(needed, *others):
                raise InputError(
                    f"{self.flag(name)} goes with {flag(needed)}. Add {flag(needed, 'COL')}."
                )
        if self.measure is not None and not self.first_given("arm", "x2"):
            raise InputError(
                f"{flag('measure', self.measure)} compares two groups. Add {flag('arm', 'COL')} or "
                f"{flag('x2', 'COL')}."
            )
        if self.label is not None and self.pools_rows:
            raise InputError(f"groups are labelled by {flag('by')}. Leave out {flag('label')}.")
        if self.missing == "failure" and not self.first_given("outcome", "pair", "roster"):
            raise InputError(f"{flag('missing')} goes with {flag('outcome')} or {flag('roster')}.")
        if (
            self.pair
            and not (self.cluster or self.ids)
            and (self.weight is not None or not self.outcome)
        ):
            raise InputError(
                f"{flag('pair')} needs one row per trial: {flag('outcome', 'COL')}, with no "
                f"{flag('weight')}. If a row counts several trials of one id, {self.cluster_hint}."
            )
        if None not in (self.x, self.n, self.failures):
            raise InputError(f"{flag('n')} and {flag('failures')} both give the trials. Use one.")
        if (rate := self.first_given("rate", "rate_percent")) and self.n is None:
            raise InputError(
                f"{flag(rate)} needs the trials too: {flag('n', 'COL')} or {flag('n', 'NUMBER')}."
            )

    def first_given(self, *names: str) -> str | None:
        """The first of these options that is not at its default."""
        return next((n for n in names if getattr(self, n) != getattr(BatchOptions, n)), None)

    def flag(self, name: str) -> str:
        """Names an option that was given."""
        return flag(name, True) if getattr(self, name) is True else flag(name)

    def _texts_of(self, *kinds: Any) -> list[str]:
        """The values of all the options that have one of these annotations."""
        names = (field.name for field in fields(self) if field.type in kinds)
        return [text for name in names for text in as_texts(getattr(self, name))]

    @property
    def ids(self) -> Sequence[str]:
        """The columns of --any or of --all."""
        return self.any or self.all

    @property
    def id_flag(self) -> str:
        return "all" if self.all else "any"

    @property
    def roster_data(self) -> Any:
        return as_inputs(self.roster if all(map(is_path, self.roster)) else self.roster[0])

    @property
    def cluster_hint(self) -> str:
        """Offers the whole id. Its outer part alone may make very few clusters."""
        whole = flag("cluster", ",".join(self.pair))
        return f"add {whole}, or any larger unit whose trials go together, such as a patient"

    @property
    def has_plain_clusters(self) -> bool:
        """A survey weight can lean on the outcome, and then no method has a guarantee."""
        return bool(self.cluster) and self.survey_weight is None

    def check_has_clusters(self, method: str, other: str) -> None:
        if not self.cluster:
            raise InputError(
                f"{method} needs {flag('cluster')}: with survey weights alone it has no guarantee, "
                f"and no strict method does. Use {flag('method', other)}."
            )

    @property
    def cluster_noun(self) -> str:
        return _noun(self.cluster, "cluster") if self.cluster else "trial"

    @property
    def id_noun(self) -> str:
        return _noun(self.ids, "id")

    @property
    def pools_rows(self) -> bool:
        return bool(self.first_given("total", *_POOLING))

    def is_number(self, name: str) -> bool:
        may_be_number = BatchOptions.__annotations__[name] == ColumnOrNumber
        return may_be_number and looks_numeric([getattr(self, name) or ""])

    @property
    def uses_usual_names(self) -> bool:
        from_failures = self.failures is not None and self.n is not None
        return not self.first_given("x", "outcome", "rate", "rate_percent") and not from_failures

    def read_options(
        self, ledger: Ledger, previewed: Callable[[Sequence[str]], Sequence[str]]
    ) -> ReadOptions:
        return ReadOptions(
            checked_delimiter(self.delimiter),
            self.encoding,
            self.no_header,
            self._count_matching_names,
            self._default_names(),
            sheet=self.sheet,
            records=self.records,
            header_rows=self.header_rows,
            na=self.na,
            named=self._column_names(),
            skip_unused=bool(self.outcome or self.roster) and self.weight is None,
            previewed=previewed,
            rows_are_trials=bool(self.outcome),
            ledger=ledger,
        )

    def roster_options(self, ledger: Ledger, name: str, flags: Collection[str]) -> ReadOptions:
        """`flags` are those about a file's layout that did not apply to the input."""
        given = {option: getattr(self, option) for option in flags}
        given["delimiter"] = checked_delimiter(given.get("delimiter"))
        return ReadOptions(
            **given,
            count_matching_names=self._count_matching_ids,
            na=self.na,
            named=self._column_names(),
            skip_unused=True,
            ledger=ledger,
            file=name,
            is_roster=True,
        )

    def _count_matching_ids(self, cells: Sequence[str]) -> int:
        present = set(map(fold_case, cells))
        parts = ([text] if fold_case(text) in present else text.split(",") for text in self.ids)
        wanted = {fold_case(name) for names in parts for name in names}
        return len(wanted) if wanted <= present else 0

    def _column_names(self) -> list[str]:
        """Every name that might be meant as a column."""
        texts = self._texts_of(Column, ColumnOrNumber)
        lists = [*self.outcome, *self.subgroups, *self._texts_of(ColumnList)]
        tested = [name for test in self._texts_of(Tests) for name in possible_names(test)]
        return [*texts, *lists, *(name for text in lists for name in text.split(",")), *tested]

    def _default_names(self) -> tuple[str, ...]:
        """What the columns of a file of bare numbers are."""
        if self.first_given("rate", "rate_percent", "failures", "x2", *_POOLING) or self.x not in (
            None,
            "x",
        ):
            return ()
        if self.is_number("n"):
            return ("x",)
        return ("x", "n") if self.n in (None, "n") else ()

    def _count_matching_names(self, cells: Sequence[str]) -> int:
        """How many wanted names a row has, if it has them all; otherwise 0."""
        present = set(map(fold_case, cells))
        given = [getattr(self, name) for name in (*_COUNTS, "weight") if not self.is_number(name)]
        for text in self.outcome:
            parts = outcome_parts(text, lambda name: fold_case(name) in present)
            given += [part if isinstance(part, str) else part.name for part in parts]
        wanted = {fold_case(name) for name in given if name is not None}
        choices = [wanted]
        if self.uses_usual_names:
            has_trials = self.first_given("n", "failures")
            choices = [wanted | ({x} if has_trials else {x, n}) for x, n in USUAL_PAIRS]
        found = max(len(names) if names <= present else 0 for names in choices)
        return found or (self._count_matching_ids(cells) if self.roster and not wanted else 0)
