"""Looks for a slip in the labels that a test names, among the labels that its column held.

An outcome that no cell holds, while a near one does, stops a verdict. Any other sign only warns.
A label that the call names is never taken for a slip, so naming it settles either.
"""

import re
from collections import Counter
from collections.abc import Container, Iterator, Sequence
from difflib import SequenceMatcher
from itertools import zip_longest
from typing import NamedTuple

from binci.errors import flag, quoted, warn
from binci.input.labels import MISSING, lookalike_key
from binci.input.numbers import looks_numeric
from binci.input.source import fold_case, quote_all
from binci.ledger import Ledger
from binci.tally.clauses import Alternatives, Clause, later_parts, readings
from binci.tally.conditions import Condition
from binci.tally.judges import ORDERS, LabelJudge, OutcomeJudge, UsualWordsJudge
from binci.tally.usual_words import GAPS, IS_SUCCESS, LABELS_LISTED, OPPOSITES

_NUMBER = r"(-?\d+(?:\.\d+)?)"
_RANGE = re.compile(rf"{_NUMBER}\s*(?:\+|(?:-|\u2013|\.\.|:|to)\s*{_NUMBER})")
_OTHER_SYMBOLS = {"≥": ">=", "≤": "<=", "=>": ">=", "=<": "<=", "<>": "!="}
_LIST_MARK = re.compile(r"[,;|]|\sor\s", re.IGNORECASE)
_TICK_MARK = re.compile(r"[,;|]")
# A sign is a word too, since it tells HER2+ from HER2-, and <5 from >5.
_WORD = re.compile(r"[^\W\d_]+|\d+(?:[.,]\d+)*|[+<>=≤≥]|(?<!\w)-|-(?!\w)")
_NUMERAL = re.compile("[ivx]+[a-d]?")  # as in Stage IIIb
_LEAST_LIKENESS = 0.75
_WRAPPING = "()[]{}'\" "


class Slip(NamedTuple):
    """A sign that a test misjudged some rows."""

    message: str
    stops_verdict: bool


def _likeness(value: str, label: str) -> float:
    """Compares the one word in which two labels differ. Another number is never a slip.

    An opposite starts differently, as 'nondefective' does, or has a word more, as 'not done' does.
    """
    ours, theirs = (_WORD.findall(text.casefold()) for text in (value, label))
    if len(ours) != len(theirs) and 1 in (len(ours), len(theirs)):  # timeout and timed_out
        ours, theirs = ["".join(ours)], ["".join(theirs)]
        if abs(len(ours[0]) - len(theirs[0])) > 1:
            return 0
    differing = [pair for pair in zip_longest(ours, theirs, fillvalue="") if pair[0] != pair[1]]
    if len(differing) != 1:
        return float(not differing)
    ((one, other),) = differing
    is_word = one.isalpha() and other.isalpha() and one[0] == other[0]
    is_numeral = _NUMERAL.fullmatch(one) and _NUMERAL.fullmatch(other)
    return SequenceMatcher(None, other, one).ratio() if is_word and not is_numeral else 0


def _misspellings(value: str, labels: Sequence[str]) -> list[str]:
    """Finds the labels that look like `value`, the nearest first."""
    found = sorted((-_likeness(value, label), label) for label in labels)
    return [label for score, label in found[:LABELS_LISTED] if -score >= _LEAST_LIKENESS]


def _ticks(label: str) -> list[str]:
    """Splits a cell such as Tea;Milk, or JSON's ["Tea","Milk"]."""
    is_list = label.startswith("[") and label.endswith("]")
    return [part.strip(_WRAPPING if is_list else None) for part in _TICK_MARK.split(label)]


def _listed(value: str, labels: Container[str]) -> list[str]:
    """Splits a value that was meant as a list. Spaces split it only if every word is a label."""
    words = re.split(r"\s+(?:and\s+)?", value)
    parts = words if all(word.casefold() in labels for word in words) else _LIST_MARK.split(value)
    return [part.strip(_WRAPPING) for part in parts]


def _range(name: str, value: str) -> list[Clause]:
    """Reads 3-5 or 3+ as clauses. It gives none for any other value."""
    ends = found.groups() if (found := _RANGE.fullmatch(value)) else ()
    return [Clause(name, sign, end) for sign, end in zip((">=", "<="), ends, strict=False) if end]


class Review:
    """Compares one clause's values with the labels that no clause on its column names."""

    def __init__(
        self, condition: Condition, judge: LabelJudge, peers: Sequence[LabelJudge]
    ) -> None:
        """`peers` are all the call's judges of that column."""
        self._condition, self._judge, self._clause = condition, judge, judge.clause
        self._is_outcome = isinstance(judge, OutcomeJudge)
        self._unnamed = [
            label for label in judge.others if all(p.value_for(label) is None for p in peers)
        ]
        self._spelt = {spelling for peer in peers for spelling in peer.spellings}
        # An earlier filter may have taken away the rows that hold a value.
        held = [
            label for p in peers for found in (p.others, *p.matches.values()) for label in found
        ]
        present = {judge.value_for(label) for label in held}
        self._present = [value for value in judge.values if value in present]
        self.absent = [value for value in judge.values if value and value not in present]
        possible = {judge.value_for(label) for label in judge.matcher.possible_labels}
        self._suspect = [value for value in self.absent if value not in possible]

    def _offer(self, test: Alternatives) -> str:
        """Offers `test` for the clause, or its opposite if the clause is negated."""
        if self._clause.is_negated:
            opposite: Alternatives = [[]]
            for clauses in test:
                opposite = [[*so_far, c.negated()] for so_far in opposite for c in clauses]
            test = opposite
        return self._condition.offer(self._clause, test)

    def _including(self, labels: Sequence[str], replacing: str | None = None) -> str:
        values = [value for value in self._judge.values if value != replacing]
        return self._offer([[Clause.among(self._clause.name, [*values, *labels])]])

    def _excluding(self, others: Sequence[str] | Clause) -> str:
        """Offers the same test, with the labels named that it does not mean."""
        own = self._clause.negated() if self._clause.is_negated else self._clause
        if not isinstance(others, Clause):
            others = Clause.among(own.name, others)
        return self._offer([[own, others.negated()]])

    def _nowhere(self, value: str, rest: str) -> Slip:
        return Slip(f"in {self._condition.given}, {quoted(value)} appears nowhere{rest}", True)

    def _meant_as_a_test(self) -> Iterator[Slip]:
        """Finds a value such as '>=3' or '3-5', or a clause on a column that does not exist."""
        name, sign, text = self._clause
        whole = ",".join(self._judge.values)
        is_turned = (
            sign == "=" and re.match("[<>][^=]", text) and self._condition.option != "success"
        )
        whole = sign + whole if is_turned else whole
        for symbol, usual in _OTHER_SYMBOLS.items():
            whole = whole.replace(symbol, usual)
        is_numeric = looks_numeric(list(self._judge.others))
        labels = set(map(fold_case, self._judge.others))
        for inner in readings(f" {whole}"):
            is_about_labels = inner.operator not in ORDERS and fold_case(inner.values[0]) in labels
            if fold_case(inner.name) in ("", fold_case(name)) and (is_numeric or is_about_labels):
                offer = self._offer([[inner._replace(name=name)]])
                yield self._nowhere(self._suspect[0], f". To apply it as a test, {offer}.")
        if is_numeric and (ranges := {v: r for v in self._suspect if (r := _range(name, v))}):
            rest = [value for value in self._judge.values if value not in ranges]
            test = [*([[Clause.among(name, rest)]] if rest else []), *ranges.values()]
            yield self._nowhere(next(iter(ranges)), f". For a range, {self._offer(test)}.")
        for inner in (c for part in later_parts(text) for c in readings(part)[:1]):
            if not inner.operator[-1].isalpha():
                yield self._nowhere(text, f", and there is no column {quoted(inner.name)} to test.")
        if re.search(r"[&|].*[=<>]", text):
            yield self._nowhere(text, ". Join tests with 'and' or 'or'.")

    def _synonyms(self, value: str) -> list[str]:
        """Finds the other usual words for the same outcome. A lone letter may be a category."""
        keys = {label: self._judge.key(label) for label in self._unnamed}
        word = self._judge.key(value)
        if not self._is_outcome or word not in IS_SUCCESS:
            return []
        return [
            label
            for label, key in keys.items()
            if IS_SUCCESS.get(key) == IS_SUCCESS[word]
            and (len(label) > 1 or "0" in self._unnamed or key == word[0])
        ]

    def _lookalikes(self, value: str) -> list[str]:
        return [label for label in self._unnamed if lookalike_key(label) == lookalike_key(value)]

    def _near(self, value: str) -> list[str]:
        if found := self._lookalikes(value) or self._synonyms(value):
            return found
        # A label that is as near to a value which did occur is one of a series, as GradeA to D.
        series = {label for seen in self._present for label in _misspellings(seen, self._unnamed)}
        return [label for label in _misspellings(value, self._unnamed) if label not in series]

    def _written_wrongly(self, value: str) -> Iterator[Slip]:
        """Finds a list, or a label in brackets or quotes, that was taken for one label."""
        labels = {label.casefold(): label for label in self._unnamed}
        meant = [
            part
            for given in self._judge.values
            for part in (_listed(given, labels) if given in self._suspect else [given])
        ]
        parts = set(map(str.casefold, _listed(value, labels)))
        if value.casefold() not in parts and (found := sorted(parts & labels.keys())):
            test = Clause.among(self._clause.name, [labels.get(m.casefold(), m) for m in meant])
            yield self._nowhere(
                value,
                f", but {quoted(labels[found[0]])} does. To name it, {self._offer([[test]])}.",
            )

    def _matching_ticks(self, value: str, tick: str) -> str:
        """Offers `contains`, unless it would also find 1 in 10, or Tea in Iced Tea."""
        each = [tick if given == value else given for given in self._judge.values]
        holding = [label for label in self._unnamed if not {*each}.isdisjoint(_ticks(label))]
        if not any(text in label for label in {*self._unnamed} - {*holding} for text in each):
            return self._offer([[Clause(self._clause.name, "contains", text)] for text in each])
        if holding[LABELS_LISTED:]:
            return f"give each tick a column of its own, since other ticks contain {quoted(tick)}"
        return self._including(holding)

    def _among_ticks(self, value: str) -> Iterator[Slip]:
        """Finds the value as one of several in a cell, as a survey writes its tick boxes."""
        key, is_absent = self._judge.key, value in self.absent
        times = Counter(tick for label in self._unnamed for tick in set(_ticks(label)))
        for label in self._unnamed:
            ticks, mark = _ticks(label), _TICK_MARK.search(label)
            own = [tick for tick in ticks if key(tick) == key(value)]
            # A comma also stands in a single answer, such as "Yes, definitely" or 1,5.
            if not (own and mark) or (mark[0] == "," and looks_numeric([label])):
                continue
            if mark[0] != "," or is_absent or any(times[t] > 1 for t in ticks if t not in own):
                yield Slip(
                    f"in {self._condition.given}, {quoted(value)} did not match the cell "
                    f"{quoted(label)}, which holds it among others. To match such cells, "
                    f"{self._matching_ticks(value, own[0])}. If not, "
                    f"{self._excluding(Clause(self._clause.name, 'contains', mark[0]))}.",
                    is_absent,
                )
                return

    def _usual_pair(self, named: Sequence[str]) -> list[str]:
        """Finds both words of a usual pair. On a scale of numbers, 1 and 0 are no such pair."""
        labels = {label.casefold(): label for label in self._unnamed}
        labels |= {self._judge.key(label): label for label in self._unnamed}
        if looks_numeric(named) and any(key.isdigit() and key not in ("0", "1") for key in labels):
            labels.pop("1", None)
        pairs = ([labels[a], labels[b]] for a, b in OPPOSITES.items() if {a, b} <= labels.keys())
        return next(pairs, [])

    def _in_absent_values(self) -> Iterator[Slip]:
        if self._suspect:
            yield from self._meant_as_a_test()
        for value in self._suspect:
            yield from self._written_wrongly(value)
            yield from self._among_ticks(value)
            if near := self._near(value):
                yield self._nowhere(
                    value,
                    f", but {quoted(near[0])} does. If that is meant, "
                    f"{self._including(near[:1], value)}. If not, {self._excluding(near)}.",
                )
        named = [value for value in self._suspect if value.casefold() not in GAPS]
        if self._is_outcome and named and not self._present and (pair := self._usual_pair(named)):
            yield self._nowhere(
                named[0],
                f", and the column holds {quoted(pair[0])} and {quoted(pair[1])}. Name the one "
                f"that is meant. If neither is, {self._excluding(pair)}.",
            )

    def _unmatched(self, labels: Sequence[str], stops_verdict: bool) -> Slip:
        return Slip(
            f"in {self._condition.given}, {quoted(labels[0])} did not match. If it should, "
            f"{self._including(labels)}. If not, {self._excluding(labels)}.",
            stops_verdict,
        )

    def _merged_spellings(self, value: str) -> Iterator[Slip]:
        """Ignoring letter case is wrong for a genotype such as AA and Aa."""
        judge, key = self._judge, self._judge.matcher.key
        spellings = {key(label): label for label in judge.matches.get(value, ())}
        others = [label for spelling, label in spellings.items() if spelling not in self._spelt]
        if others and judge.key(value) not in IS_SUCCESS and value.lower() != value.upper():
            yield Slip(
                f"in {self._condition.given}, {quoted(others[0])} matched {quoted(value)} in "
                f"another letter case. If they are one, {self._including(others)}. If not, "
                f"{self._excluding(others)}.",
                False,
            )

    def _in_present_values(self) -> Iterator[Slip]:
        for value in self._judge.values:
            if synonyms := self._synonyms(value):
                yield self._unmatched(synonyms, IS_SUCCESS[self._judge.key(value)])
        for value in filter(None, self._present):
            if lookalikes := self._lookalikes(value):
                yield self._unmatched(lookalikes, False)
            yield from self._among_ticks(value)
            yield from self._merged_spellings(value)

    def _in_a_substring(self) -> Iterator[Slip]:
        for value in self._suspect:
            ticks = list(dict.fromkeys(tick for label in self._unnamed for tick in _ticks(label)))
            bare = re.compile(re.escape(value.strip(_WRAPPING) or value), re.IGNORECASE)
            found = [match[0] for match in map(bare.search, self._unnamed) if match]
            meant = (found or _misspellings(value, ticks))[:1]
            labels = set(map(str.casefold, ticks))
            parts = list(filter(None, _listed(value, labels)))
            if not meant and (held := [p for p in parts if p in ticks]):
                meant = list(dict.fromkeys([*held, *parts]))
            if tests := [Clause(self._clause.name, "contains", text) for text in meant]:
                yield self._nowhere(
                    value,
                    f", but {quoted(meant[0])} does. If that is meant, "
                    f"{self._offer([[test] for test in tests])}. If not, "
                    f"{self._excluding(tests[0])}.",
                )

    def _marks_counted(self) -> Iterator[Slip]:
        marks = [label for label in self._unnamed if label.casefold() in MISSING]
        if marks and self._is_outcome and not self._judge.matcher.value_labels:
            meant = f" If not, {self._excluding(marks)}." if self._judge.values else ""
            yield Slip(
                f"the data has nulls of its own, so {quote_all(marks)} in "
                f"{quoted(self._clause.name)} is counted as an outcome. If it means missing, add "
                f"{flag('na', *marks)}.{meant}",
                False,
            )

    def slip(self) -> Slip | None:
        """Finds the gravest slip. Mending it may well mend the others."""
        found = [*self._in_a_substring()]
        if not self._clause.is_substring:
            found = [*self._in_absent_values(), *self._in_present_values()]
        found += self._marks_counted()
        return max(found, key=lambda slip: slip.stops_verdict, default=None)


def report_slips(conditions: Sequence[Condition], ledger: Ledger) -> dict[LabelJudge, list[str]]:
    """Reviews conditions that apply together. Only a slip in an outcome stops a verdict.

    For each clause that has no slip, it returns the values that simply never occurred.
    """
    absent = {}
    for condition, judge in ((c, judge) for c in conditions for judge in c.judges):
        if not isinstance(judge, LabelJudge) or isinstance(judge, UsualWordsJudge):
            continue
        peers = [peer for other in conditions for peer in other.label_judges(judge.column)]
        review = Review(condition, judge, peers)
        if (slip := review.slip()) is None:
            absent[judge] = review.absent
        elif slip.stops_verdict and condition.option in ("outcome", "success"):
            ledger.doubts.append(slip.message)
        else:
            warn(slip.message)
    return absent
