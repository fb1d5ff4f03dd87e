"""Reads a Markdown table, wherever it stands in a page."""

import html
import re
from collections.abc import Iterator
from functools import partial
from itertools import chain, islice

import pyarrow as pa

from binci.errors import DataError, counted
from binci.input.readers.delimited import dialect
from binci.input.source import CELLS_PER_CHUNK, Chunk, ReadOptions, Source, check_width

# Org mode, psql and MySQL put + where the lines cross.
_RULE = re.compile(r"[ \t]*(?=.*[|+])[|+]?[ \t]*:?-+:?[ \t]*(?:[|+][ \t]*:?-+:?[ \t]*)*[|+]?[ \t]*")
_RULE_START = re.compile(rb"-[: ]*[|+][-: \r\n]")
_BREAK = re.compile(r"\r\n|\n|\r")
_CELL = re.compile(r"((?:\\.|[^\\|])*\\?)\|")
_HAS_MARKUP = re.compile(r"[\\*`<&]|__")
_EMPHASIS = re.compile(r"(\*\*|__|\*)((?:\\.|[^\\*])+)\1")
_ESCAPE = re.compile(r"\\([!-/:-@\[-`{-~])|(<br ?/?>)|&#?\w+;")
Lines = Iterator[tuple[int, str]]


def _unescaped(found: re.Match[str]) -> str:
    return found[1] or ("\n" if found[2] else html.unescape(found[0]))


def _cell_text(cell: str) -> str:
    """Without its escapes, or the emphasis around all of it."""
    if wrapped := _EMPHASIS.fullmatch(cell):
        cell = wrapped[2]
    if cell.count("`") == 2 and cell[0] == cell[-1] == "`":
        return cell[1:-1].replace("\\|", "|")
    return _ESCAPE.sub(_unescaped, cell)


def _cells(line: str) -> list[str]:
    line = line.strip().removeprefix("|")
    cells = _CELL.findall(f"{line}|") if "\\" in line else line.split("|")
    cells = [cell.strip() for cell in (cells if cells[-1] else cells[:-1])]
    return list(map(_cell_text, cells)) if _HAS_MARKUP.search(line) else cells


def _lines(blocks: Iterator[bytes]) -> Lines:
    return enumerate(chain.from_iterable(_BREAK.split(b.decode())[:-1] for b in blocks), 1)


def _headers(lines: Lines) -> Iterator[tuple[int, list[str]]]:
    """Each leaves `lines` at the first row of its table."""
    above = ""
    for number, line in lines:
        if "|" in above and _RULE.fullmatch(line):
            yield number - 1, _cells(above)
            line = ""
        above = line


def is_markdown(first: bytes, options: ReadOptions) -> bool:
    """Not if the table stands in a quoted cell, or under the header, of a delimited file."""
    if options.delimiter not in (None, "|") or b"|" not in first or not _RULE_START.search(first):
        return False
    number, names = next(_headers(_lines(iter([first]))), (0, []))
    if not number:
        return False
    above = "".join(f"{line}\n" for line in _BREAK.split(first.decode())[: number - 1])
    if above.count('"') % 2 and re.search(r'(^|[,;|\t])"[^"]*(""[^"]*)*\Z', above, re.MULTILINE):
        return False
    if options.count_wanted(names) or not above.strip():
        return True
    try:
        found = dialect.detect(above, options)
    except DataError:
        return True
    return found.delimiter == " " or not options.count_wanted(found.names)


def _rows(lines: Lines, width: int, options: ReadOptions) -> Iterator[tuple[int, list[str]]]:
    short = 0
    for number, line in lines:
        if "|" not in line:
            break
        cells = _cells(line)
        if any(cells[width:]):
            raise DataError(
                f"line {number} has {len(cells)} cells, not {width}. Write \\| for a | in a cell."
            )
        if any(cells) and not ("---" in line and _RULE.fullmatch(line)):
            short += len(cells) < width
            yield number, (cells + [""] * width)[:width]
    if short:
        options.note(f"{counted(short, 'row')} had too few cells; the last were taken as empty.")


def _locate(numbers: list[int], row: int) -> str:
    return f"line {numbers[row]}"


def _chunks(lines: Lines, start: int, names: list[str], options: ReadOptions) -> Iterator[Chunk]:
    schema = pa.schema([(name, pa.string()) for name in names])
    rows, size, first = _rows(lines, len(names), options), CELLS_PER_CHUNK // 4 // len(names), True
    while (batch := list(islice(rows, size))) or first:
        columns = [pa.array([cells[i] for _, cells in batch], "string") for i in range(len(names))]
        numbers, first = [number for number, _ in batch], False
        yield Chunk(pa.record_batch(columns, schema=schema), partial(_locate, numbers))
    for number, others in _headers(lines):
        if options.count_wanted(others):
            raise DataError(
                f"the tables at lines {start} and {number} both have the columns to read. "
                "Keep only one, or save each in a file of its own."
            )


def read(first: bytes, blocks: Iterator[bytes], options: ReadOptions) -> Source:
    """The table with the wanted columns, or else the first."""
    options.check_flags("a Markdown table", "--encoding", "--delimiter")
    tables = list(_headers(_lines(iter([first]))))
    start, names = next((table for table in tables if options.count_wanted(table[1])), tables[0])
    check_width(len(names))
    if len(tables) > 1:
        options.note(f"read the table at line {start}, one of {len(tables)}.")
    lines = islice(_lines(chain([first], blocks)), start + 1, None)
    return Source(names, _chunks(lines, start, names, options), len(names), "|")
