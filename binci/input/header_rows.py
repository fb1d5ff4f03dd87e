"""Finds the rows of a header that lie under its names, such as a survey's questions, or units.

They are skipped when --header-rows says so, or when they bear a mark that no data has. A row that
merely looks like one is counted. One cell that looks like a heading gets a warning, and several
leave a doubt.
"""

import re
from collections.abc import Callable, Sequence
from itertools import zip_longest

from binci.errors import flag, quoted
from binci.input.labels import MISSING
from binci.input.numbers import looks_numeric
from binci.input.repeated_headers import kind_of_cell
from binci.input.source import ReadOptions, fold_case, quote_all
from binci.ledger import Reason

Cells = Sequence[str]
_SKIPPED = Reason(
    "skipped {rows} of {detail} header, from {first}.", unit="more row", is_layout=True
)
_MAY_BE_DATA = Reason(
    "skipped {rows} of the header, from {first}, but it looks like data. The header starts "
    "at the row with the names that you give. To count it, give {detail}.",
    fails_verdict=True,
    is_warning=True,
    unit="more row",
)
_IMPORT_ID = re.compile(r"""\{\s*["']ImportId["']\s*:""")
_QUALTRICS_LABELS = {("StartDate", "Start Date"), ("ResponseId", "Response ID")}
_SURVEYMONKEY_LABELS = {"Response", "Open-Ended Response"}
_UNNAMED = re.compile(r"\s*|Unnamed: \d+")  # The second is how pandas fills the gap.
_DATE = re.compile(r"\d+[-/.]\d+[-/.]\d+")


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", fold_case(name))


def _rows_to_import_ids(rows: Sequence[Cells], most: int) -> int:
    """Returns the number of the row of import ids among the first few that are filled, or 0."""
    for count, row in [(count, row) for count, row in enumerate(rows, 1) if any(row)][:most]:
        if sum(bool(_IMPORT_ID.match(cell)) for cell in row) > sum(map(bool, row)) / 2:
            return count
    return 0


def _labels_answers(names: Cells, row: Cells, rest: Sequence[Cells]) -> bool:
    """Says whether a row is SurveyMonkey's labels. Blank ids are too little: data can lack them."""
    blank = {_letters(name) for name, cell in zip(names, row, strict=False) if not cell}
    if "respondentid" not in blank:
        return False
    rest = [other for other in rest if other != row]  # It comes again in joined files.
    for index, (name, cell) in enumerate(zip_longest(names, row, fillvalue="")):
        # A question with several choices has one name, and a label for each of its columns.
        is_choice = index > 0 and _UNNAMED.fullmatch(name) and "collectorid" in blank
        if is_choice and cell:
            return True
        is_label = cell in _SURVEYMONKEY_LABELS
        if is_label and not any(cell.lower() in text.lower() for text in _column(rest, index)):
            return True
    return False


def _marked_rows(names: Cells, rows: Sequence[Cells], first: int) -> tuple[int, str]:
    """Returns how many rows belong to the header of a known program, and that program's name."""
    if count := _rows_to_import_ids(rows, 2):
        return count, "Qualtrics'"
    # Its workbooks have no row of import ids.
    if not _QUALTRICS_LABELS.isdisjoint(zip(map(str.strip, names), rows[first], strict=False)):
        return first + 1, "Qualtrics'"
    if _labels_answers(names, rows[first], rows[first + 1 :]):
        return first + 1, "SurveyMonkey's"
    return 0, ""


def _is_quantity(cell: str) -> bool:
    return looks_numeric([cell]) or _DATE.match(cell) is not None


def _column(rows: Sequence[Cells], index: int) -> list[str]:
    cells = (row[index] for row in rows if index < len(row))
    return [cell for cell in cells if cell.casefold() not in MISSING]


def _fits_the_rest(rows: Sequence[Cells], columns: Sequence[int]) -> bool:
    """Says whether the first row holds, in one of these columns, what a row of data would."""
    return any(
        kind_of_cell(cell.casefold()) != "text"
        or cell.casefold() in map(str.casefold, _column(rows[1:], index))
        for index in columns
        for cell in _column(rows[:1], index)
    )


def _headings(names: Cells, rows: Sequence[Cells], wanted: Sequence[int]) -> list[str]:
    """Returns the distinct cells of the first row that look like headings, unless it has data."""
    if not any(_column(rows[:1], index) for index in wanted) or _fits_the_rest(rows, wanted):
        return []
    cells = [(i, cell) for i in range(len(names)) for cell in _column(rows[:1], i)]
    if [fold_case(cell) for cell in rows[0]] == list(map(fold_case, names)):
        return []  # A repeat is dealt with elsewhere.
    if any(_is_quantity(cell) for _, cell in cells):
        return []
    found: dict[str, str] = {}
    for index, cell in cells:
        below = _column(rows[1:], index)
        is_question = cell.endswith("?") and not any("?" in text for text in below)
        is_name = len(names) > 1 and _letters(cell) == _letters(names[index]) and cell not in below
        # Where it is counted, a word over numbers is more likely a mark for a missing count.
        is_label = index not in wanted or " " in cell
        is_odd = is_question or is_name or (is_label and below and all(map(_is_quantity, below)))
        if is_odd and _letters(cell):  # A dash or a lone question mark heads nothing.
            found.setdefault(_letters(cell), cell)
    return list(found.values())


def _report_headings(headings: Cells, place: str, count: int, options: ReadOptions) -> None:
    """Speaks of a row that was counted. The remedy that keeps it comes first."""
    keep, skip = flag("header_rows", 1), flag("header_rows", count + 1)
    remedy = f"If it is data, add {keep}. If it is a second row of the header, add {skip}."
    # Single words, such as timeout and unknown, may as well mark the gaps in one row of data.
    if len(headings) > 1 and not all(map(str.isalpha, headings)):
        options.record_doubt(
            f"{place} was counted, but {quote_all(headings, 3)} look like headings. {remedy}"
        )
    elif headings:
        options.warn(
            f"{place} was counted, though {quoted(headings[0])} is unlike the cells below it. "
            f"{remedy}"
        )


def count_header_rows(
    names: Cells,
    below: Sequence[Cells],
    locate: Callable[[int], str],
    options: ReadOptions,
    has_title: bool = False,
) -> int:
    """Returns how many of the first rows `below` the names, blank ones included, are not data."""
    if not (rows := [[cell.strip() for cell in row] for row in below]):
        return 0
    wanted = [i for i, name in enumerate(names) if options.is_count_column(name, names)]
    first = next((i for i, row in enumerate(rows) if any(row)), 0)
    values = [["" if options.is_na(cell) else cell for cell in row] for row in rows]
    reason, detail = _SKIPPED, "the"
    if options.header_rows is None:
        count, detail = _marked_rows(names, rows, first)
        if not count:
            headings = _headings(names, values[first:], wanted)
            _report_headings(headings, locate(first), first + 1, options)
    elif (count := min(options.header_rows - 1, len(rows))) < (
        marked := _rows_to_import_ids(rows, count + 2)
    ):
        count, detail = marked, "Qualtrics'"
    elif count and has_title and _fits_the_rest(values[count - 1 :], wanted):
        kept = next(i for i in range(count) if _fits_the_rest(values[i:], wanted))
        reason, detail = _MAY_BE_DATA, flag("header_rows", kept + 1)
    if count:
        cells = [cell for i in (*wanted, *range(len(names))) for cell in _column(rows[:1], i)]
        place = f"{locate(0)} ({quoted(cells[0])})" if cells else locate(0)
        options.leave_out(reason, count, place, detail)
    return count
