"""Reads a Markdown table, wherever it stands in a page."""

import html
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice, pairwise

import pyarrow as pa

from binci.errors import DataError, quoted
from binci.input import size_caps
from binci.input.decoding import LineBlocks
from binci.input.header_rows import count_header_rows
from binci.input.readers.delimited import dialect
from binci.input.repeated_headers import RepeatedHeaders
from binci.input.short_rows import ShortRows
from binci.input.source import RULE, ReadOptions, Source, chunks_of_lines, row_locator
from binci.ledger import BLANK, FOOTNOTE, Reason

# Org mode, psql and MySQL put + where the lines cross.
_RULE = re.compile(r"[ \t]*(?=.*[|+])[|+]?[ \t]*:?-+:?[ \t]*(?:[|+][ \t]*:?-+:?[ \t]*)*[|+]?[ \t]*")
_RULE_START = re.compile(rb"-[: ]*[|+][-: \r\n]")
_CELL = re.compile(r"((?:\\.|[^\\|])*\\?)\|")
_HAS_MARKUP = re.compile(r"[\\*`<&]|__")
_EMPHASIS = re.compile(r"(\*\*|__|\*)((?:\\.|[^\\*])+)\1")
_ESCAPE = re.compile(r"\\([!-/:-@\[-`{-~])|(<br ?/?>)|&#?\w+;")
_STRAY_ROW = Reason(
    "left out {rows} that text cuts off from the table, from {first}. Join them to it.",
    fails_verdict=True,
    is_warning=True,
)
Lines = Iterator[tuple[int, str]]
LinePairs = Iterator[tuple[tuple[int, str], tuple[int, str]]]


def _unescaped(found: re.Match[str]) -> str:
    return found[1] or ("\n" if found[2] else html.unescape(found[0]))


def _cell_text(cell: str) -> str:
    """Removes a cell's escapes, and the emphasis around all of it."""
    if wrapped := _EMPHASIS.fullmatch(cell):
        cell = wrapped[2]
    if cell.count("`") == 2 and cell[0] == cell[-1] == "`":
        return cell[1:-1].replace("\\|", "|")
    return _ESCAPE.sub(_unescaped, cell)


def _cells(line: str) -> list[str]:
    line = line.removeprefix("\ufeff").strip().removeprefix("|")
    cells = _CELL.findall(f"{line}|") if "\\" in line else line.split("|")
    cells = [cell.strip() for cell in (cells if cells[-1] else cells[:-1])]
    return list(map(_cell_text, cells)) if _HAS_MARKUP.search(line) else cells


def _lines(blocks: Iterable[bytes]) -> Lines:
    return enumerate((line.decode() for block in blocks for line in block.splitlines()), 1)


def _is_header(line: str, below: str) -> bool:
    return "|" in line and _RULE.fullmatch(below) is not None


def _headers(block: bytes) -> Iterator[tuple[int, list[str]]]:
    """Yields the line number and the names of each table's header."""
    above = ""
    for number, line in _lines([block]):
        if _is_header(above, line):
            yield number - 1, _cells(above)
            line = ""
        above = line


def is_markdown(first: bytes, options: ReadOptions) -> bool:
    """Says whether the text has a Markdown table.

    One in a quoted cell, or under the header, of a delimited file does not count.
    """
    if options.delimiter not in (None, "|") or b"|" not in first or not _RULE_START.search(first):
        return False
    number, names = next(_headers(first), (0, []))
    if not number:
        return False
    above = b"".join(first.splitlines(keepends=True)[: number - 1]).decode()
    if above.count('"') % 2 and re.search(r'(^|[,;|\t])"[^"]*(""[^"]*)*\Z', above, re.MULTILINE):
        return False
    if options.count_matching_names(names) or not above.strip():
        return True
    try:
        found = dialect.detect(above, options)
    except DataError:
        return True
    return found.delimiter == " " or not options.count_matching_names(found.names)


def _resumes_table(line: str, below: str, width: int) -> bool:
    is_row = line.lstrip().startswith("|") and len(_cells(line)) == width
    return is_row and not _is_header(line, below)


def _table_lines(lines: Lines, start: int, width: int, options: ReadOptions) -> Lines:
    """Yields the rest of a table. A gap does not end it, if rows of its width follow."""
    gap = 0
    pairs = pairwise(chain(lines, [(0, "")]))
    for (number, line), (_, below) in pairs:
        if not line.strip():
            gap += 1
        elif not gap and line.startswith("+-") and _RULE.fullmatch(line):
            yield number, line
        elif _resumes_table(line, below, width) if gap else "|" in line:
            options.leave_out(BLANK, gap)
            gap = 0
            yield number, line
        else:
            if not gap and not line.startswith(("```", "~~~")):
                options.leave_out(FOOTNOTE, 1, f"line {number}: {quoted(line.strip())}")
            _check_rest(chain([((number, line), (0, below))], pairs), start, width, options)


def _check_rest(pairs: LinePairs, start: int, width: int, options: ReadOptions) -> None:
    """Searches the page below the table for more of its rows, or a second table like it."""
    in_other_table = False
    for (number, line), (_, below) in pairs:
        if "|" not in line:
            in_other_table = False
        elif _is_header(line, below) and not in_other_table:
            in_other_table = True
            if options.count_matching_names(_cells(line)):
                raise DataError(
                    f"the tables at lines {start} and {number} both have the columns to read. "
                    "Keep only one, or save each in a file of its own."
                )
        elif not in_other_table and len(_cells(line)) == width:
            options.leave_out(_STRAY_ROW, 1, f"line {number}")


def _rows(
    lines: Lines, names: list[str], source: LineBlocks, options: ReadOptions
) -> Iterator[tuple[int, list[str]]]:
    short, width = ShortRows(len(names), options), len(names)
    head = list(islice(lines, dialect.SAMPLE_ROWS + options.header_sample))
    below = [(number, _cells(line)) for number, line in head if not _RULE.fullmatch(line)]
    locate = row_locator("line", [number for number, _ in below])
    if count := count_header_rows(names, [cells for _, cells in below], locate, options):
        head = [(number, line) for number, line in head if number > below[count - 1][0]]
    sample = (cells for _, cells in below[count:])
    further = (cells for _, cells in below[:count])
    headers, after_header = RepeatedHeaders(names, sample, options, further), False
    for number, line in chain(head, lines):
        if (after_header or "---" in line or line[0] == "+") and _RULE.fullmatch(line):
            options.leave_out(RULE, 1)
            after_header = False
            continue
        cells = _cells(line)
        if any(cells[width:]):
            raise DataError(
                f"line {number} has {len(cells)} cells, not {width}. Write \\| for a | in a cell."
            )
        written, cells = len(cells), (cells + [""] * width)[:width]
        if not any(cells) and not (options.rows_are_trials and width == 1):
            options.leave_out(BLANK, 1)
        elif not (after_header := headers.leave_out(cells)):
            short.add(written, number)
            yield number, cells
    headers.finish()
    short.report(source.unbroken_line)


def read(first: bytes, blocks: LineBlocks, options: ReadOptions) -> Source:
    """Reads the table with the wanted columns, or else the first."""
    options.check_flags("a Markdown table", "encoding", "delimiter", "header_rows")
    tables = list(_headers(first))
    start, names = next(
        (table for table in tables if options.count_matching_names(table[1])), tables[0]
    )
    size_caps.COLUMNS.check(len(names))
    if len(tables) > 1:
        options.note(f"read the table at line {start}, one of {len(tables)}.")
    lines = islice(_lines(chain([first], blocks)), start + 1, None)
    rows = _rows(_table_lines(lines, start, len(names), options), names, blocks, options)
    schema = pa.schema([(name, pa.string()) for name in names])
    return Source(names, chunks_of_lines(rows, schema), len(names), "|")
