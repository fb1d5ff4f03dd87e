"""Works out a delimited file's delimiter and header from its first lines."""

import re
from collections import Counter
from collections.abc import Sequence
from enum import Enum, auto
from itertools import dropwhile, islice, pairwise
from typing import NamedTuple

from binci.errors import DataError, flag
from binci.input import size_caps
from binci.input.numbers import looks_numeric
from binci.input.readers.delimited import row_names
from binci.input.readers.delimited.aligned import ColumnPositions
from binci.input.readers.delimited.records import WHITESPACE, Record, records
from binci.input.source import ReadOptions
from binci.ledger import TITLE, Reason

# Commas come late because they also stand inside numbers; spaces stand inside everything.
_DELIMITERS = ("\t", ";", "|", ",", WHITESPACE)
SAMPLE_ROWS = 60
_YEAR = re.compile(r"(19|20)\d\d")
_COMMENT = re.compile(r"\s*(#|//)\s*\S")
_UNDERLINE = re.compile(r"(?=.*[-=]{2})[-= \t]{4,}[\r\n]+")
_DECLARED = re.compile(r'"?sep=(.)"?(?:\r\n|\n|\r)', re.IGNORECASE)
_COUNTS_ABOVE_HEADER = Reason(
    "left out {rows} above the header that may hold counts. Move the header up, or delete them.",
    fails_verdict=True,
    is_warning=True,
    unit="line",
)


class Advice(Enum):
    """What to try if the columns are not the wanted ones."""

    NONE = auto()
    DELIMITER = auto()
    NO_HEADER = auto()
    PLAIN_SPACES = auto()

    def describe(self) -> str:
        return {
            Advice.NONE: "",
            Advice.DELIMITER: f"If another mark separates them, give {flag('delimiter')}.",
            Advice.NO_HEADER: (
                f"If the first row is data, add {flag('no_header', True)} for columns c1, c2, ..."
            ),
            Advice.PLAIN_SPACES: (
                "No-break spaces do not separate columns: replace them with plain ones."
            ),
        }[self]


class Dialect(NamedTuple):
    """How a delimited file is laid out."""

    delimiter: str
    names: list[str]
    start: int
    """The offset of the first row of data."""
    title: Sequence[Record] = ()
    """The records above the header."""
    advice: Advice = Advice.NONE
    has_row_names: bool = False
    positions: ColumnPositions | None = None
    """For columns set apart by spaces."""
    rows: Sequence[Record] = ()
    """The first few under the header, without the blank ones."""
    is_underlined: bool = False
    further: Sequence[Sequence[str]] = ()
    """The cells of the header's rows under its names."""

    @property
    def is_spaced(self) -> bool:
        """Says whether a space follows each delimiter, as it does a comma in a sentence."""
        return any(cell.startswith(" ") for row in self.rows[:1] for cell in row.cells[1:])

    @property
    def is_double_spaced(self) -> bool:
        """Says whether each row follows a blank line, as Python's csv can write on Windows."""
        return len(self.rows) > 2 and all(a.end < b.start for a, b in pairwise(self.rows))


Samples = dict[str, list[Record]]


def _with_header(
    delimiter: str, sample: list[Record], index: int, advice: Advice = Advice.NONE
) -> Dialect:
    return Dialect(delimiter, sample[index].cells, sample[index].end, sample[:index], advice)


def _filled_width(record: Record) -> int:
    """Returns a record's width without the empty cells that a spreadsheet pads a title with."""
    return max(i + 1 for i, cell in enumerate(record.cells) if cell.strip())


def _only_titles_above(sample: list[Record], index: int) -> bool:
    """Says whether only titles lie above a row.

    Rows as wide as this one would make it data, unless it is one title set off by a gap.
    """
    width = _filled_width(sample[index])
    wide = [r for r in sample[:index] if _filled_width(r) >= width and not _is_comment(r)]
    return not wide or (wide == sample[:index] == sample[:1] and sample[1].line > wide[0].line + 1)


def _is_comment(record: Record) -> bool:
    """Says whether a record is a comment. A lone # is not: it heads a column of row numbers."""
    return _COMMENT.match(record.cells[0]) is not None


def _name_is_a_value(rows: list[Record], options: ReadOptions) -> bool:
    """Says whether the wanted name in the second row is data, as ok in a column `ok`."""
    top, row, *below = rows
    # Counted from the right, since R's row names shift the cells.
    columns = range(-min(len(top.cells), len(row.cells)), 0) if len(top.cells) > 1 else ()
    named = (
        i for i in columns if all(options.count_matching_names([r.cells[i]]) for r in (top, row))
    )
    others = [r.cells for r in below if len(r.cells) == len(row.cells) and r.cells != row.cells]
    comes_again = any(cells[i] == row.cells[i] for i in named for cells in others)
    return _looks_like_data(row, below) or (comes_again and not _word_above_number(row, below))


def _header_index(sample: list[Record], options: ReadOptions, likely_delimiter: bool) -> int | None:
    """Returns the first row with the wanted names. One name alone could also be a cell of data."""
    found = [
        index
        for index, record in enumerate(sample)
        if (names := options.count_matching_names(record.cells))
        and (index == 0 or names > 1 or (likely_delimiter and _only_titles_above(sample, index)))
    ]
    # A title or a comment can name the columns too, but then the header follows it directly.
    if len(found) > 1 and found[1] == found[0] + 1:
        title, header = sample[found[0]], sample[found[1]]
        is_wider = _filled_width(title) < _filled_width(header)
        if options.count_matching_names(header.cells) > 1:
            return found[1 if is_wider or _is_comment(title) else 0]
        if is_wider and not _name_is_a_value(sample[found[0] :], options):
            return found[1]
    return found[0] if found else None


def _header_with_wanted_names(samples: Samples, options: ReadOptions) -> Dialect | None:
    likely = _most_regular(samples)[0]
    found = {  # the header and the rows under it, by delimiter
        delimiter: sample[index:]
        for delimiter, sample in samples.items()
        if (index := _header_index(sample, options, delimiter == likely)) is not None
    }
    # What looks like a header can stand inside a quoted cell of another reading's row.
    rows = [row for table in found.values() for row in table[1:]]
    fitting = [d for d in found if not any(r.start < found[d][0].start < r.end for r in rows)]

    def score(delimiter: str) -> tuple[bool, int, bool, float]:
        widths = [len(record.cells) for record in found[delimiter]]
        share = widths.count(widths[0]) / len(widths)
        return delimiter != WHITESPACE, widths[0], delimiter == ",", share

    if (best := max(fitting, key=score, default=None)) is None:
        return None
    return _with_header(best, samples[best], len(samples[best]) - len(found[best]))


def _headerless_numbers(samples: Samples, names: tuple[str, ...]) -> Dialect | None:
    fitting = [
        delimiter
        for delimiter, sample in samples.items()
        if len(sample[0].cells) == len(names) and looks_numeric(sample[0].cells)
    ]
    if len(names) == 1 and len(fitting) < len(samples):  # some delimiter splits it further
        return None
    fitting.sort(key=lambda delimiter: (delimiter == ",") == (len(names) > 1))
    return Dialect(fitting[0], list(names), 0) if fitting else None


def _most_regular(samples: Samples) -> tuple[str, int]:
    """Returns the delimiter that gives most records one width, and that width."""

    def commonest_width(delimiter: str) -> tuple[int, int]:
        return Counter(len(r.cells) for r in reversed(samples[delimiter])).most_common(1)[0]

    def score(delimiter: str) -> tuple[bool, bool, float]:
        width, count = commonest_width(delimiter)
        share = count / len(samples[delimiter])
        return width > 1, (delimiter != WHITESPACE) if width > 1 else delimiter == ",", share

    best = max(samples, key=score)
    return best, commonest_width(best)[0]


def _looks_like_data(first: Record, below: list[Record]) -> bool:
    """Says whether a row has numbers above numbers, words above words, and no list of years."""
    numbers = [cell.strip() for cell in first.cells if looks_numeric([cell])]
    if not numbers or all(_YEAR.fullmatch(cell) for cell in numbers):
        return False
    return not below or not _word_above_number(first, below)


def _word_above_number(first: Record, below: list[Record]) -> bool:
    columns = zip(
        first.cells, *(r.cells for r in below if len(r.cells) == len(first.cells)), strict=True
    )
    return any(
        looks_numeric(rest) and top.strip() and not looks_numeric([top, "0"])
        for top, *rest in columns
    )


def _detect(samples: Samples, options: ReadOptions) -> Dialect:
    found = None if options.no_header else _header_with_wanted_names(samples, options)
    if found := found or _headerless_numbers(samples, options.default_names):
        return found
    delimiter, width = _most_regular(samples)
    sample = samples[delimiter]
    if options.no_header:
        values = ["" if options.is_na(cell) else cell for cell in sample[0].cells]
        if _word_above_number(sample[0]._replace(cells=values), sample[1:]):
            options.warn(
                f"the first row looks like a header, but {flag('no_header', True)} counts it. If "
                "it is one, leave out that flag. If its words mark gaps, name them with "
                f"{flag('na')}."
            )
        return Dialect(delimiter, [f"c{i + 1}" for i in range(width)], 0)
    index = next(i for i, record in enumerate(sample) if len(record.cells) >= width)
    advice = Advice.DELIMITER if width == 1 else Advice.NONE
    if _looks_like_data(sample[index], sample[index + 1 :]):
        advice = Advice.NO_HEADER
    above = "".join(cell for record in sample[: index + 1] for cell in record.cells)
    if "\u00a0" in above and (width == 1 or delimiter == WHITESPACE):
        advice = Advice.PLAIN_SPACES
    return _with_header(delimiter, sample, index, advice)


def record_title(title: Sequence[Record], names: Sequence[str], options: ReadOptions) -> None:
    """Records the lines above the header. One with numbers in the counts' columns is lost."""
    columns = [i for i, name in enumerate(names) if options.is_count_column(name, names)]
    for record in title:
        counts = [record.cells[i].strip() for i in columns if len(record.cells) == len(names)]
        is_number = [looks_numeric([cell]) and not _YEAR.fullmatch(cell) for cell in counts]
        options.leave_out(_COUNTS_ABOVE_HEADER if counts and all(is_number) else TITLE, 1)


def detect_in_cells(sample: list[Record], options: ReadOptions) -> Dialect:
    """Finds the header among rows that are already split into cells."""
    found = _detect({",": sample[:SAMPLE_ROWS]}, options)
    return found._replace(advice=Advice.NONE) if found.advice is Advice.DELIMITER else found


def _row_names_header(text: str, found: Dialect, samples: Samples, options: ReadOptions) -> Dialect:
    """Finds a header that has no name for R's row names.

    Such a header is one cell short: it can pass for a title, or for the only column.
    """
    overlooked = len(found.title) == 1 and not options.count_matching_names(found.names)
    for delimiter, sample in samples.items():
        is_single = len(found.names) == 1 and sample[0].cells == found.names
        possible = is_single or (overlooked and delimiter == found.delimiter)
        if possible and row_names.are_present(text, delimiter, sample[0], sample[1:], options):
            return _with_header(delimiter, sample, 0)
    return found


def _with_row_layout(
    text: str, found: Dialect, sample: list[Record], options: ReadOptions
) -> Dialect:
    top = sample[len(found.title)]
    rows = sample[len(found.title) + 1 :] if found.start else sample
    if found.start and rows and _UNDERLINE.fullmatch(text, rows[0].start, rows[0].end):
        found, rows = found._replace(start=rows[0].end, is_underlined=True), rows[1:]
    found = found._replace(rows=rows)
    if found.start and row_names.are_present(text, found.delimiter, top, rows, options):
        name = "" if row_names.NAME in found.names else row_names.NAME
        found = found._replace(names=[name, *found.names], has_row_names=True)
    if found.delimiter == WHITESPACE:
        # Where there is no name for every column, the first full row shows their places.
        full = (r for r in (top, *rows) if len(r.cells) == len(found.names))
        guide = next(full, top)
        lines = [text[row.start : row.end] for row in rows]
        return found._replace(positions=ColumnPositions(text[guide.start : guide.end], lines))
    return found


def detect(text: str, options: ReadOptions) -> Dialect:
    declared = _DECLARED.match(text)  # a spreadsheet convention
    offset = declared.end() if declared else 0
    given = options.delimiter or (declared[1] if declared else None)
    text, samples = text[offset:], {}
    for delimiter in [given] if given else _DELIMITERS:
        top = islice(dropwhile(lambda record: record.is_blank, records(text, delimiter)), 10_000)
        filled = (record for record in top if not record.is_blank)
        if sample := list(islice(filled, SAMPLE_ROWS)):
            samples[delimiter] = sample
    if not samples:
        raise DataError(
            "the header opens a quote that is never closed."
            if '"' in text
            else "the input is empty. It needs a header or rows of counts."
        )
    dialect = _row_names_header(text, _detect(samples, options), samples, options)
    size_caps.COLUMNS.check(len(dialect.names))
    dialect = _with_row_layout(text, dialect, samples[dialect.delimiter], options)
    return dialect._replace(start=dialect.start + offset)
