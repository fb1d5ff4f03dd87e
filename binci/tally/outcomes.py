"""Successes and trials from rows that each hold one trial's outcome."""

import re
import shlex
from collections.abc import Sequence
from difflib import get_close_matches

import numpy as np

from binci.errors import counted, note, quoted, warn
from binci.input.labels import MISSING, LabelMatcher
from binci.input.numbers import NumberReader, distinct_cells
from binci.input.source import Chunk, fold_case, quote_all
from binci.numerics.arrays import Floats, floats
from binci.samples import Sample
from binci.tally.validator import RowValidator

_OPPOSITES = {
    "1": "0",
    "true": "false",
    "t": "f",
    "yes": "no",
    "y": "n",
    "pass": "fail",
    "passed": "failed",
    "success": "failure",
    "positive": "negative",
    "correct": "incorrect",
}
_USUAL = dict.fromkeys(_OPPOSITES, 1.0) | dict.fromkeys(_OPPOSITES.values(), 0.0)
_ALIKE = {"1": "true", "true": "1", "0": "false", "false": "0"}
_SHEET_ERROR = re.compile(r"#(div/0!|value!|ref!|name\?|num!|spill!|calc!|error!?)")
_LABELS_LISTED = 12
_SURVEY = "For survey weights, use --survey-weight instead of --weight."
_SURVEY_NAME = re.compile(
    r"^(wt|wgt|pw)|(wt|wgt)\d*$|(survey|sampl|final|person|design|[_ ]p)_? ?w"
)
_COUNT_NAME = re.compile(r"freq|count|^n$|^num|cases|trials|total")


def _success_keys(values: Sequence[str], matcher: LabelMatcher) -> frozenset[str]:
    """One file's 1 is another's true."""
    keys = matcher.keys_of(values)
    return keys | {_ALIKE[key] for key in keys if key in _ALIKE}


def interpretations(success: Sequence[str]) -> list[Sequence[str]]:
    """5,6 is two values, unless a cell turns out to hold 5,6. Both are counted until then."""
    split = [part for value in success for part in value.split(",") if part.strip()]
    return [split, success] if any("," in value for value in success) else [success]


class OutcomeReader:
    """Reads one column of outcomes from each chunk, as successes and trials."""

    def __init__(
        self,
        column: int,
        success: Sequence[str],
        weight: int | None,
        validator: RowValidator,
        counts: NumberReader,
    ) -> None:
        self.column, self.success, self.weight = column, success, weight
        self.validator, self.counts = validator, counts
        self.holds_a_list, self._gaps_counted = False, 0
        self._texts: dict[str, str] = {}
        self._values_seen: set[str] = set()
        self._weights, self._weight_sum, self._weight_name, self._has_fraction = 0, 0.0, "", False
        self._gaps: frozenset[str] = frozenset()
        self._successes: frozenset[str] = frozenset()

    def _hint(self, seen: dict[str, str]) -> str:
        """Beside 2, a 1 may as well be the failure, so there it is not offered."""
        words = self._texts | seen  # earlier chunks' too
        texts = list(words.values())
        if any(key.isdigit() and key not in "01" for key in words):
            words.pop("1", None)
        offers = [f"--success {shlex.quote(words[key])}" for key in words if key in _OPPOSITES]
        unknown = [key for key in words if self._meaning(key) == np.inf]
        if set(unknown) <= MISSING | {"none"}:
            offers = [f"--na {shlex.quote(words[key])}" for key in unknown]
            return f"If it means missing, add {' '.join(offers)}. If not, name the successes."
        return (
            f"Name the success with {' '.join(offers) or '--success VALUE'}, and every other value "
            f"is a failure. The values: {quote_all(list(filter(None, texts)), _LABELS_LISTED)}."
        )

    def _meaning(self, key: str) -> float:
        """NaN for a gap, and infinite for what cannot be understood."""
        options = self.validator.options
        if key in self._successes:
            return 1.0
        if key in self._gaps:
            return 0.0 if options.missing == "failure" else np.nan
        if _SHEET_ERROR.fullmatch(key):
            return -np.inf
        return 0.0 if self.success or options.each else _USUAL.get(key, np.inf)

    def _may_be_slip(self, key: str) -> bool:
        """Such a label is kept however late it comes, since a verdict may depend on it."""
        return (
            key in _USUAL
            or key in MISSING
            or (key.isalpha() and any(key[:3] == s[:3] for s in self._successes))
        )

    def _values(self, chunk: Chunk) -> Floats:
        options, conventions = self.validator.options, self.counts.conventions
        matcher = LabelMatcher(chunk.rows.schema.field(self.column), conventions)
        texts, codes = distinct_cells(chunk, self.column)
        keys = list(map(matcher.loose_key, texts))
        self._successes = _success_keys(self.success, matcher)
        self._gaps = matcher.missing
        # Beside true and false, NA is no third outcome. Nor is None, unless a null was to be had.
        if self._successes <= _USUAL.keys() and not (options.each or matcher.value_labels):
            self._gaps |= MISSING if conventions.is_typed else {"none"}
        self._values_seen |= {
            v for v in self.success if _success_keys([v], matcher).intersection(keys)
        }
        lists = {fold_case(value) for value in self.success if "," in value}
        self.holds_a_list |= bool(lists) and not lists.isdisjoint(map(fold_case, texts))
        for key, text in zip(keys, texts, strict=True):
            has_room = len(self._texts) <= _LABELS_LISTED + len(self.success)
            if key not in self._gaps and (has_room or self._may_be_slip(key)):
                self._texts.setdefault(key, text)
        values = floats(list(map(self._meaning, keys)))[codes]
        if self.validator.options.missing == "failure":
            self._gaps_counted += int(np.array([k in self._gaps for k in keys], bool)[codes].sum())
        self.validator.reject(values == -np.inf, self.column, "is a spreadsheet error")
        if (unknown := values == np.inf).any():
            problem = "is not 1/0, true/false, yes/no or pass/fail"
            self.validator.reject(
                unknown, self.column, problem, self._hint(dict(zip(keys, texts, strict=True)))
            )
        self.validator.missing(np.isnan(values), "outcome")
        return np.where(np.isinf(values), np.nan, values)

    def _trials(self, chunk: Chunk) -> Floats:
        if self.weight is None:
            return np.ones(chunk.rows.num_rows)
        numbers = self.counts.read(chunk, self.weight)
        weights = self.validator.check_counts(chunk, self.weight, numbers, _SURVEY, "weight")
        self._weights += len(weights)
        self._weight_sum += float(np.nansum(weights))
        self._has_fraction |= bool((weights % 1 > 0).any())
        self._weight_name = fold_case(chunk.rows.schema.names[self.weight])
        return weights

    def read(self, chunk: Chunk) -> Sample:
        outcome, n = self._values(chunk), self._trials(chunk)
        return Sample(outcome * n, n)

    def _has_survey_weights(self) -> bool:
        """A table of frequencies has few rows, or small counts, or says what it is."""
        name = self._weight_name
        many_and_large = self._weights >= 100 and self._weight_sum >= 20 * self._weights
        suspect = many_and_large and not _COUNT_NAME.search(name)
        return self._has_fraction or suspect or bool(_SURVEY_NAME.search(name))

    def _likely_slip(self) -> str:
        """A value that counts as a failure, and was probably meant as a success."""
        others = {key: text for key, text in self._texts.items() if key not in self._successes}
        words = [key for key in others if key in _OPPOSITES and (len(key) > 1 or "0" in others)]
        slips = words if self._successes & _OPPOSITES.keys() else []
        if self.success and not self._values_seen:  # no successes at all may well be the truth
            slips += [key for key in others if _OPPOSITES.get(key) in others]
            for key in self._successes:  # an opposite, such as 'nondefective', starts differently
                slips += [
                    k
                    for k in get_close_matches(key, others, cutoff=0.75)
                    if k[:3] == key[:3] and k.isalpha()
                ]
        return others[slips[0]] if slips else ""

    def report(self) -> None:
        subject = self.validator.subject
        if slip := self._likely_slip():
            self.validator.ledger.doubts.append(
                f"{quoted(slip)}{subject} is not a --success value, so it counts as a failure. "
                "Check that this is meant."
            )
        if self._gaps_counted:
            note(
                f"counted {counted(self._gaps_counted, 'missing outcome')}{subject} in n, not in x."
            )
        for value in self.success:
            if value not in self._values_seen:
                seen = quote_all(list(self._texts.values())[:_LABELS_LISTED]) or "none"
                warn(
                    f"--success {quoted(value)} appears nowhere{subject}. The values seen: {seen}."
                )
        # A misspelt success would otherwise be a silent failure.
        failures = [text for key, text in self._texts.items() if key not in self._successes]
        if self._values_seen and len(failures) > 1:
            more = ", ..." if len(failures) > _LABELS_LISTED else ""
            shown = quote_all(failures[:_LABELS_LISTED])
            note(f"these outcomes{subject} all count as failures: {shown}{more}.")
        for key, text in self._texts.items():
            if key in MISSING and key not in self._successes:
                warn(
                    f"the data has nulls of its own, so {quoted(text)}{subject} is counted as an "
                    f"outcome. If it means missing, add --na {shlex.quote(text)}."
                )
        if self._has_survey_weights() and self.validator.options.survey_weight is None:
            warn(
                "--weight counts each row as that many trials, and these look like survey weights, "
                f"for which the interval is far too narrow. {_SURVEY}"
            )
