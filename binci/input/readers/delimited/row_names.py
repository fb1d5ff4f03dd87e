"""R's write.table starts each row with its name, and leaves that column out of the header."""

from itertools import takewhile

from binci.errors import DataError
from binci.input import footnotes
from binci.input.readers.delimited.records import WHITESPACE, Record
from binci.input.source import ReadOptions, fold_case

NAME = "rownames"


def _is_data(row: Record) -> bool:
    return any(map(str.strip, row.cells[1:])) and not footnotes.note_prefix(" ".join(row.cells))


def are_present(
    text: str, delimiter: str, header: Record, rows: list[Record], options: ReadOptions
) -> bool:
    """Says whether the rows start with names.

    An extra cell in every row could also be a thousands separator, or a space in a label.
    """
    rows = list(takewhile(_is_data, rows))
    width, names = len(header.cells), [row.cells[0] for row in rows]
    if {len(row.cells) for row in rows} != {width + 1} or len(set(names)) < len(names):
        return False
    in_quotes = all(text.startswith('"', row.start) for row in (header, *rows))
    numbered = names == [str(i + 1) for i in range(len(rows))]
    if any(row.cells[-1].strip() for row in rows):
        if all(len(row.cells[1]) == 3 and row.cells[1].isdigit() for row in rows):
            numbered = numbered and len(rows) > 9  # or else 1 234 may be one number
        if delimiter == WHITESPACE:
            return in_quotes or numbered or text.startswith("  ", header.start)
        return in_quotes or delimiter == "\t" or (numbered and len(rows) > 2)
    # A subset of a data frame keeps its row numbers.
    numbers = [int(name) for name in names if name.isdecimal() and len(name) < 10]
    rising = len(numbers) == len(names) > 1 and numbers == sorted(numbers)
    # With row names the last column would be empty, which a column that is asked for is not.
    is_asked_for = fold_case(header.cells[-1]) in options.used_names
    if (numbered or rising or in_quotes or delimiter == "\t") and not is_asked_for:
        raise DataError(
            f"line {rows[0].line + 1} has {width + 1} cells, not {width}, and the last is empty. "
            "Either the rows start with R's row names, or they end with a spare delimiter. Add "
            "a name to the header: at its start for row names, and otherwise at its end."
        )
    return False
