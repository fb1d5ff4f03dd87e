"""Successes and trials from rows that hold counts: x and n, failures, 8/20, or a rate."""

import re
from dataclasses import dataclass

import numpy as np

from binci.counts import SizeLimit, count_of_rate, within_trials
from binci.errors import InputError, counted, flag, note, warn
from binci.input.numbers import NumberReader, Numbers, describe_cell, distinct_cells
from binci.input.source import Chunk
from binci.numerics.arrays import Floats, Mask, floats
from binci.samples import Sample
from binci.tabular.field_metadata import is_percent
from binci.tally.columns import Constant, SampleColumns
from binci.tally.validator import RowValidator

# 8, 8/20, 8 (40%) or 8/20 (40%)
_COUNT = re.compile(r"(\d[^/(]*?)(?:\s*/\s*(\d[^/(]*?))?(?:\s*\(\s*[<>]?([\d.,]+)\s*%\s*\))?")


def _weighted() -> str:
    return f"Only weighted counts take {flag('fractional', True)}."


@dataclass
class CountReader:
    """Reads the successes and trials of one sample from each chunk."""

    sample: SampleColumns
    validator: RowValidator
    counts: NumberReader
    amounts: NumberReader
    """For what need not be whole."""
    size_limit: SizeLimit
    flags: tuple[str, str] = ("x", "n")

    def __post_init__(self) -> None:
        self._in_doubt, self._first_in_doubt = 0, ""
        self._odd_percentage = ""
        self._has_own_trials = False
        self._largest_rate = self._largest_fraction = 0.0

    def _whole(self, chunk: Chunk, column: int | Constant) -> Floats:
        if isinstance(column, Constant):
            return np.full(chunk.rows.num_rows, column.value)
        numbers = self.counts.read(chunk, column)
        return self.validator.check_counts(chunk, column, numbers, _weighted(), "count")

    def _hint_for_fraction(self, chunk: Chunk, column: int, x: Floats, n: Floats) -> str:
        """Weighted counts are rare, and --fractional would take a rate for a count."""
        name, largest = chunk.rows.schema.names[column], np.fmax.reduce(x, initial=0)
        if self.flags[0] != "x" or largest > 100 or (n % 1 > 0).any():
            return _weighted()
        if largest <= 1:
            return (
                f"If 0.4 means 40%, use {flag('rate', name)} instead of {flag('x')}. If it means "
                f"0.4%, use {flag('rate_percent', name)}."
            )
        percentages = flag("rate_percent", name)
        return f"If the column holds percentages, use {percentages} instead of {flag('x')}."

    def _written_out(self, chunk: Chunk, column: int) -> tuple[Numbers, Floats, Floats, Floats]:
        """The count in each cell; and the trials, percentage and last place that it may hold."""
        if (plain := self.counts.read_plain(chunk, column)) is not None:
            nothing = np.full(len(plain), np.nan)
            return Numbers.of(plain), nothing, nothing, nothing
        texts, codes = distinct_cells(chunk, column)
        matches = [(_COUNT.fullmatch(text), text) for text in texts]
        parts = [found.groups("") if found else (text, "", "") for found, text in matches]
        x, n, shares = ([part[i] for part in parts] for i in range(3))
        successes, trials = (self.counts.from_texts(chunk, column, p, codes) for p in (x, n))
        percentages = self.amounts.from_texts(chunk, column, shares, codes).values
        places = floats([self.amounts.last_place(share) for share in shares])[codes]
        if (is_rate := np.array([text.endswith("%") for text in texts], bool)[codes]).any():
            name = chunk.rows.schema.names[column]
            self.validator.reject(
                is_rate, column, "is a rate", f"Use {flag('rate', name)} instead of {flag('x')}."
            )
        successes = Numbers(successes.values, successes.unreadable | trials.unreadable)
        return successes, trials.values, percentages, places

    def _from_x(self, chunk: Chunk, column: int) -> tuple[Floats, Floats]:
        sample, validator = self.sample, self.validator
        numbers, own, percentages, places = self._written_out(chunk, column)
        x, is_fraction = numbers.values, ~np.isnan(own)
        if sample.failures is not None:
            n = floats(x + self._whole(chunk, sample.failures))
        elif sample.n is not None:
            n = self._whole(chunk, sample.n)
        else:
            self._has_own_trials |= bool(is_fraction.any())
            if not self._has_own_trials and (~np.isnan(x) | numbers.unreadable).any():
                # A column that happens to be called n need not be the trials of this x.
                x_flag, n_flag = self.flags
                raise InputError(
                    f"{flag(x_flag, chunk.rows.schema.names[column])} needs the trials too: "
                    f"{flag(n_flag, 'COL')} or {flag(n_flag, 'NUMBER')}, or cells like 8/20."
                )
            validator.reject(~np.isnan(x) & ~is_fraction, column, "lacks the trials, as in 8/20")
            n = validator.check_counts(chunk, column, Numbers.of(own), _weighted(), "count")
        validator.check_counts(
            chunk, column, numbers, self._hint_for_fraction(chunk, column, x, n), "count"
        )
        validator.reject(
            is_fraction & (np.abs(own - n) > 0), column, "has other trials than its row"
        )
        with np.errstate(invalid="ignore", divide="ignore"):
            odd = np.abs(100 * x / n - percentages) > places
        if odd.any() and not self._odd_percentage:
            self._odd_percentage = describe_cell(chunk, column, int(odd.argmax()))
        if (x % 1 > 0).any() or self._largest_fraction:
            self._largest_fraction = max(self._largest_fraction, np.fmax.reduce(x, initial=0))
        return x, n

    def _rates(self, chunk: Chunk, column: int, in_percent: bool) -> tuple[Floats, Floats, Mask]:
        """Each rate as a proportion, what its last digit counts in, and the unreadable cells."""
        name = chunk.rows.schema.names[column]
        if in_percent and is_percent(chunk.rows.schema.field(column)):
            raise InputError(f"the workbook stores 40% as 0.4. Use {flag('rate', name)}.")
        texts, codes = distinct_cells(chunk, column)
        bare = [text.removesuffix("%").rstrip() for text in texts]
        has_sign = np.array([text.endswith("%") for text in texts], dtype=bool)[codes]
        values, unreadable = self.amounts.from_texts(chunk, column, bare, codes)
        self._largest_rate = max(self._largest_rate, np.fmax.reduce(values[~has_sign], initial=0))
        scale = np.where(has_sign | in_percent, 100, 1)
        hint = f"If the column holds percentages, use {flag('rate_percent', name)}."
        self.validator.reject(values > scale, column, "is above 100%", None if in_percent else hint)
        places = floats([self.amounts.last_place(text) for text in bare])[codes]
        return values / scale, places / scale, unreadable

    def _from_rate(self, chunk: Chunk, column: int, n: Floats, in_percent: bool) -> Floats:
        rates, places, unreadable = self._rates(chunk, column, in_percent)
        self.validator.check_counts(chunk, column, Numbers(rates, unreadable), None, "rate")
        x, impossible, in_doubt = count_of_rate(rates, places, n)
        if impossible.any():
            problem = f"is no count out of n = {n[impossible.argmax()]:.15g}"
            self.validator.reject(impossible, column, problem, "Check the rate and the trials.")
        if in_doubt.any() and not self._in_doubt:
            self._first_in_doubt = describe_cell(chunk, column, int(in_doubt.argmax()))
        self._in_doubt += int(in_doubt.sum())
        return floats(x)

    def read(self, chunk: Chunk) -> Sample:
        sample = self.sample
        column = next(
            c
            for c in (sample.x, sample.failures, sample.rate, sample.rate_percent)
            if isinstance(c, int)
        )
        if sample.x is not None:
            x, n = self._from_x(chunk, column)
            part = x
        else:
            assert sample.n is not None
            n = self._whole(chunk, sample.n)
            if sample.failures is not None:
                part = self._whole(chunk, column)
                x = n - part
            else:
                x = part = self._from_rate(chunk, column, n, sample.rate is None)
        above = within_trials(part, n)
        self.validator.reject(above.broken, column, f"{above.problem} (are the columns swapped?)")
        if (large := n > self.size_limit.max_n).any():
            problem, _, hint = self.size_limit.problem(n[large.argmax()]).partition(". ")
            blamed = sample.n if isinstance(sample.n, int) else column
            self.validator.reject(large, blamed, f"is too large: {problem.rstrip('.')}", hint)
        return Sample(x, n)

    def report(self) -> None:
        if self._in_doubt:
            note(
                f"in {counted(self._in_doubt, 'row')} the rate's digits leave the count in doubt, "
                f"and the nearest was taken. The first: {self._first_in_doubt}."
            )
        if self.sample.rate_percent is not None and 0 < self._largest_rate <= 1:
            note(
                f"no rate is above 1, so 0.4 was read as 0.4%. If it means 40%, use {flag('rate')}."
            )
        if self.validator.options.fractional and 0 < self._largest_fraction <= 1:
            note(
                f"no {flag(self.flags[0])} is above 1. If they are proportions, use {flag('rate')}."
            )
        if self._odd_percentage:
            warn(f"{self._odd_percentage} is not that percentage of its trials. Check {flag('n')}.")
