"""Reads one sheet of an Excel or OpenDocument workbook through python-calamine."""

from collections.abc import Callable
from contextlib import suppress
from io import BytesIO
from pathlib import Path
from typing import Any
from zipfile import BadZipFile, ZipFile

from binci import progress
from binci.errors import DataError, InputError, flag, quoted
from binci.extras import import_extra
from binci.input import size_caps
from binci.input.compression import describe_archive
from binci.input.damage import DamageError, call_compiled, explain_damage
from binci.input.readers.workbook import ods, xls, xlsb, xlsx, xml_parts
from binci.input.readers.workbook.metadata import SheetMetadata
from binci.input.readers.workbook.sheet import Sheet
from binci.input.source import ReadOptions, Source, positions_of, quote_all

_OTHER_ARCHIVES = {
    "word/document.xml": "a Word document",
    "ppt/presentation.xml": "a PowerPoint presentation",
    "Index/Document.iwa": "an Apple Numbers, Pages or Keynote file",
    ods.CONTENT: "an OpenDocument file, but no spreadsheet",
}
Scanner = Callable[[int, str], SheetMetadata]
"""From a sheet's position and name."""


def _is_open_document(archive: ZipFile) -> bool:
    return "mimetype" in archive.namelist() and b"spreadsheet" in archive.open("mimetype").read(100)


def _zip_scanner(archive: ZipFile) -> Scanner:
    main = xml_parts.workbook_part(archive)
    if not (main or _is_open_document(archive)):
        for name, what in _OTHER_ARCHIVES.items():
            if xml_parts.find_part(archive, name):
                raise DataError(f"the input is {what}. Save its table as CSV or .xlsx.")
        raise DataError(describe_archive(archive))
    size_caps.WORKBOOK.check(sum(entry.file_size for entry in archive.infolist()), "the workbook")
    if bad := archive.testzip():  # which also holds each part to the size that it declares
        raise BadZipFile(f"{bad} fails its checksum")
    if main:
        scan = xlsb.scan if main.endswith(".bin") else xlsx.scan
        return lambda _, name: scan(archive, main, name)
    if "encryption-data" in dict(xml_parts.elements(archive, "META-INF/manifest.xml")):
        raise DataError(xls.PROTECTED)
    sheets = ods.scan(archive)
    return lambda _, name: xml_parts.by_sheet_name(sheets, name)


def _scanner(data: bytes) -> Scanner:
    """Chooses a scanner. It scans .xls and .ods now, since calamine loads all their sheets."""
    if data.startswith(b"PK"):
        return _zip_scanner(ZipFile(BytesIO(data)))
    sheets = xls.scan(data)

    def metadata(index: int, name: str) -> SheetMetadata:
        if index >= len(sheets):
            raise DamageError(f"it lacks {quoted(name)}")
        return sheets[index]

    return metadata


def _calamine() -> Any:
    return import_extra("python_calamine", "python-calamine", "files", "reading a workbook")


def _load(data: bytes) -> Any:
    return call_compiled(_calamine().CalamineWorkbook.from_filelike, BytesIO(data))


def _grid(book: Any, data: bytes, name: str) -> Any:
    with suppress(OverflowError):
        sheet = call_compiled(book.get_sheet_by_name, name)
        return call_compiled(sheet.to_python, skip_empty_area=False)
    if data.startswith(b"PK"):
        return _grid(_load(xlsx.without_huge_times(ZipFile(BytesIO(data)))), b"", name)
    raise DataError(
        f"the sheet {quoted(name)} has a number that is too large for its format of hours "
        "and minutes. Format it as a number, or save the workbook as .xlsx."
    )


def _candidate_sheets(book: Any, asked: str | None) -> tuple[list[str], list[str]]:
    """Returns the sheets to try in turn, and all that hold cells."""
    worksheet, visible = _calamine().SheetTypeEnum.WorkSheet, _calamine().SheetVisibleEnum.Visible
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == worksheet]
    names = [sheet.name for sheet in sheets]
    if asked is None:
        return [sheet.name for sheet in sheets if sheet.visible == visible] or names, names
    if len(found := [names[i] for i in positions_of(names, asked)]) != 1:
        raise InputError(
            f"{flag('sheet')}: there is no sheet {quoted(asked)}. There are {quote_all(names)}."
        )
    return found, names


def read(path: Path, options: ReadOptions) -> Source:
    size_caps.WORKBOOK.check(path.stat().st_size, "the workbook")
    data = path.read_bytes()
    progress.report("Reading", None)
    with explain_damage("the workbook"):
        scan = _scanner(data)  # It comes first, since it refuses an archive that is no workbook.
        options.check_flags("a workbook", "sheet", "no_header", "header_rows")
        book = _load(data)
        choices, names = _candidate_sheets(book, options.sheet)
        for name in choices:
            metadata = scan(book.sheet_names.index(name), name)
            if (sheet := Sheet(_grid(book, data, name), metadata, options)).rows:
                break
        else:
            others = [name for name in names if name not in choices]
            hint = f" {flag('sheet')} chooses among {quote_all(others)}." if others else ""
            raise DataError(f"there is nothing in the sheet {quote_all(choices)}.{hint}")
    if options.sheet is not None or len(names) == 1:
        return sheet.source()
    others = [other for other in names if other != name]
    choice = f"{flag('sheet')} chooses another: {quote_all(others)}."
    if options.is_roster:
        choice += " If the input is a workbook too, save the roster's sheet as a file of its own."
    options.note(f"read the sheet {quoted(name)}. {choice}")
    source = sheet.source()
    return source._replace(advice=f"That is the sheet {quoted(name)}; {choice} {source.advice}")
