"""Scans the sheets of an .xls workbook, by Microsoft's [MS-CFB] and [MS-XLS]."""

from collections.abc import Iterator, Sequence
from itertools import islice
from struct import iter_unpack, unpack, unpack_from

from binci.errors import DataError
from binci.input.damage import DamageError
from binci.input.readers.workbook.metadata import (
    Cell,
    MergedRange,
    SheetMetadata,
    byte_at,
    style_formats,
)

_BEGIN, _END, _SHEET, _FORMAT, _STYLE, _PASSWORD = 0x809, 0x0A, 0x85, 0x41E, 0xE0, 0x2F
_ROW, _MERGES, _FORMULA, _ERROR, _NUMBERS = 0x208, 0xE5, 0x06, 0x205, 0xBD
_FILLED = (_FORMULA, _ERROR, 0x203, 0x27E, 0xFD, 0x204, 0xD6)
_HIDDEN, _CALCULATE_ON_LOAD = 0x20, 0x02
PROTECTED = "the workbook is protected by a password. Save a copy without one."


def _integers(data: bytes) -> tuple[int, ...]:
    return unpack(f"<{len(data) // 4}i", data)


def _chain(data: bytes, size: int, links: Sequence[int], sector: int) -> bytes:
    """Joins the sectors of one stream. Each sector's link names the next."""
    parts: list[bytes] = []
    while sector >= 0 and len(parts) <= len(links):
        if sector * size >= len(data) or sector >= len(links):
            raise DamageError("a part lies past its end")
        parts.append(data[sector * size : (sector + 1) * size])
        sector = links[sector]
    return b"".join(parts)


def _workbook_stream(file: bytes) -> bytes:
    size = 1 << unpack_from("<H", file, 30)[0]
    if size < 128:
        raise DamageError("its sectors are too small")
    data = file[size:]
    directory, _, least, small_links, _, more, more_count = unpack_from("<7i", file, 48)
    tables = list(_integers(file[76:512]))
    for _ in range(min(more_count, len(data) // size)):
        if not 0 <= more < len(data) // size:
            raise DamageError("a part lies past its end")
        *sectors, more = _integers(data[more * size : (more + 1) * size])
        tables += sectors
    tables = [sector for sector in tables if sector >= 0][: len(data) // size]
    links = _integers(b"".join(data[s * size : (s + 1) * size] for s in tables))
    entries = _chain(data, size, links, directory)
    streams: dict[str, tuple[int, int]] = {}
    for at in range(0, len(entries), 128):
        name = entries[at : at + 64].decode("utf-16-le", "replace").partition("\0")[0]
        streams.setdefault(name.lower(), unpack_from("<iI", entries, at + 116))
    if "encryptedpackage" in streams:
        raise DataError(PROTECTED)
    if not (found := streams.get("workbook") or streams.get("book")):
        raise DataError("the input is an Office file, but no workbook. Save its table as CSV.")
    if found[1] >= least:
        return _chain(data, size, links, found[0])[: found[1]]
    small = _chain(data, size, links, unpack_from("<i", entries, 116)[0])
    return _chain(small, 64, _integers(_chain(data, size, links, small_links)), found[0])


def _records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    """Yields the records of the workbook or sheet that begins at `at`, without its charts'."""
    depth = 0
    while at + 4 <= len(stream):
        kind, size = unpack_from("<HH", stream, at)
        depth += (kind == _BEGIN) - (kind == _END)
        if not depth:
            return
        if depth == 1:
            yield kind, stream[at + 4 : at + 4 + size]
        at += 4 + size


def _is_placeholder(formula: bytes) -> bool:
    """Says whether a formula was never calculated.

    xlwt stores the empty text as each result. Others store 0, and ask to have it calculated.
    """
    result, flags = unpack_from("<8sB", formula, 6)
    is_empty = result[0] == 3 and result.endswith(b"\xff\xff")
    return is_empty or (not any(result) and bool(flags & _CALCULATE_ON_LOAD))


def _sheet(stream: bytes, at: int, styles: dict[int, str | None]) -> SheetMetadata:
    found = SheetMetadata()
    formulas: dict[Cell, bool] = {}
    for kind, body in _records(stream, at):
        if kind in _FILLED:
            row, column, style = unpack_from("<3H", body)
            found.add_cell(row, column, styles.get(style))
            if kind == _ERROR and byte_at(body, 7):
                found.add_error(row, column, body[6])
            elif kind == _FORMULA:
                formulas[row, column] = _is_placeholder(body)
                if body[12:14] == b"\xff\xff" and body[6] == 2:
                    found.add_error(row, column, body[8])
        elif kind == _NUMBERS:
            row, first = unpack_from("<HH", body)
            for column, (style,) in enumerate(iter_unpack("<H4x", body[4:-2]), first):
                found.add_cell(row, column, styles.get(style))
        elif kind == _ROW and byte_at(body, 12) & _HIDDEN:
            (row,) = unpack_from("<H", body)
            found.hidden_rows.append(range(row, row + 1))
        elif kind == _MERGES:
            found.merges += map(MergedRange._make, iter_unpack("<4H", body[2:]))
    if all(formulas.values()):  # one true result shows that the sheet was calculated
        found.uncalculated = list(formulas)
    return found


def scan(file: bytes) -> list[SheetMetadata]:
    """Scans every sheet, in order."""
    stream = _workbook_stream(file)
    is_unicode = unpack_from("<H", stream, 4)[0] >= 0x600  # since Excel 97
    codes, format_ids, starts = {}, [], []
    for kind, body in islice(_records(stream, 0), 1, None):
        if kind == _PASSWORD:
            raise DataError(PROTECTED)
        if kind == _FORMAT:
            encoding = "utf-16-le" if is_unicode and byte_at(body, 4) & 1 else "latin-1"
            code = body[5 if is_unicode else 3 :].decode(encoding, "replace")
            codes[unpack_from("<H", body)[0]] = code
        elif kind == _STYLE:
            format_ids.append(unpack_from("<H", body, 2)[0])
        elif kind == _SHEET:
            starts.append(unpack_from("<I", body)[0])
    styles = style_formats(format_ids, codes)
    return [_sheet(stream, start, styles) for start in starts]
