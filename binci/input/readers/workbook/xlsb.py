"""Scans a sheet of an .xlsb workbook, by the records of Microsoft's [MS-XLSB]."""

from collections.abc import Iterator
from struct import unpack_from
from zipfile import ZipFile

from binci.input.readers.workbook import xml_parts
from binci.input.readers.workbook.metadata import MergedRange, SheetMetadata, byte_at, style_formats

_ROW, _FORMAT, _STYLE, _SHEET, _MERGE, _CELL_STYLES = 0, 44, 47, 156, 176, 617
_FILLED, _ERROR_CELLS = range(2, 12), (3, 11)
_HIDDEN = 0x10


def _number(data: bytes, at: int) -> tuple[int, int]:
    """Reads a number of seven bits to a byte, and also returns the offset past it."""
    value = shift = 0
    while byte_at(data, at) & 0x80:
        value, shift, at = value | (data[at] & 0x7F) << shift, shift + 7, at + 1
    return value | data[at] << shift, at + 1


def _records(archive: ZipFile, name: str) -> Iterator[tuple[int, bytes]]:
    found = xml_parts.find_part(archive, name)
    data, at = archive.read(found) if found else b"", 0
    while at < len(data):
        kind, at = _number(data, at)
        size, at = _number(data, at)
        yield kind, data[at : at + size]
        at += size


def _text(body: bytes, at: int) -> tuple[str, int]:
    end = at + 4 + 2 * max(unpack_from("<i", body, at)[0], 0)
    return body[at + 4 : end].decode("utf-16-le", "replace"), end


def _styles(archive: ZipFile, part: str) -> dict[int, str | None]:
    codes, format_ids = {}, list[int]()
    for kind, body in _records(archive, part):
        if kind == _FORMAT:
            codes[unpack_from("<H", body)[0]] = _text(body, 2)[0]
        elif kind == _CELL_STYLES:  # those before it are named styles
            format_ids.clear()
        elif kind == _STYLE:
            format_ids.append(unpack_from("<H", body, 2)[0])
    return style_formats(format_ids, codes)


def scan(archive: ZipFile, workbook: str, sheet: str) -> SheetMetadata:
    ids, parts = {}, xml_parts.related_parts(archive, workbook)
    for kind, body in _records(archive, workbook):
        if kind == _SHEET:
            relation, end = _text(body, 8)
            ids[_text(body, end)[0]] = relation
    found, styles, row = SheetMetadata(), _styles(archive, parts.get("styles", "xl/styles.bin")), 0
    for kind, body in _records(archive, xml_parts.required(parts, xml_parts.required(ids, sheet))):
        if kind == _ROW:
            (row,) = unpack_from("<I", body)
            if byte_at(body, 11) & _HIDDEN:
                found.hidden_rows.append(range(row, row + 1))
        elif kind in _FILLED:
            column, style = unpack_from("<II", body)
            found.add_cell(row, column, styles.get(style & 0xFFFFFF))
            if kind in _ERROR_CELLS:
                found.add_error(row, column, byte_at(body, 8))
        elif kind == _MERGE:
            found.merges.append(MergedRange(*unpack_from("<4I", body)))
    return found
