"""Scans a sheet of an .xlsx or .xlsm workbook (ECMA-376, part 1, section 18)."""

import re
from datetime import timedelta
from functools import cache
from io import BytesIO
from zipfile import ZipFile

from binci.errors import quoted
from binci.input.damage import DamageError, call_compiled
from binci.input.readers.workbook import xml_parts
from binci.input.readers.workbook.metadata import Cell, MergedRange, SheetMetadata, style_formats
from binci.input.readers.workbook.xml_parts import Attributes, by_sheet_name, integer, required

_TRUE = ("1", "true")
_STYLED_NUMBER = re.compile(
    rb' s="\d+"([^<>]*>(?:<f[^<]*(?:</f>)?)?<v>(-?\d[\d.]*(?:[eE][-+]?\d+)?)</v>)'
)


@cache
def _column(letters: str) -> int:
    return sum(26**i * (ord(letter) - 64) for i, letter in enumerate(letters.upper()[::-1])) - 1


def _cell(reference: str) -> Cell:
    letters = reference.rstrip("0123456789")
    row = call_compiled(int, reference[len(letters) :])
    if row < 1 or not (letters.isascii() and letters.isalpha()):
        raise DamageError(f"it has a cell at {quoted(reference)}")
    return row - 1, _column(letters)


def _styles(archive: ZipFile, part: str) -> dict[str, str]:
    codes, format_ids, section = {}, [], ""
    for tag, attributes in xml_parts.elements(archive, part):
        if tag in ("numFmts", "cellStyleXfs", "cellXfs", "dxfs"):
            section = tag
        elif (section, tag) == ("numFmts", "numFmt"):
            codes[integer(attributes, "numFmtId")] = attributes.get("formatCode", "")
        elif (section, tag) == ("cellXfs", "xf"):
            format_ids.append(integer(attributes, "numFmtId", 0))
    return {str(i): found for i, found in style_formats(format_ids, codes).items() if found}


class _Scanner:
    """XML handlers that collect one sheet's metadata."""

    def __init__(self, styles: dict[str, str]) -> None:
        self.metadata, self.styles = SheetMetadata(), styles
        self.parser = xml_parts.parser_for(self.start)
        self.row = self.column = -1
        self.cell: Attributes = {}
        self.in_formula = False
        self.results: dict[Cell, str] = {}
        """Of the formulas, as stored."""

    def start(self, tag: str, attributes: Attributes) -> None:
        if ":" in tag:
            tag = "" if tag == "xm:f" else xml_parts.local_name(tag)  # xm:f is a rule's formula
        if tag == "c":
            self.cell, self.in_formula = attributes, False
            if reference := attributes.get("r"):
                self.row, self.column = _cell(reference)
            else:
                self.column += 1
        elif tag in ("v", "is"):
            self._value(tag)
        elif tag == "f" and self.cell.get("t") != "e":
            self.in_formula, self.results[self.row, self.column] = True, ""
            self.metadata.add_cell(self.row, self.column)
        elif tag == "row":
            self.row, self.column = integer(attributes, "r", self.row + 2, least=1) - 1, -1
            if attributes.get("hidden") in _TRUE:
                self.metadata.hidden_rows.append(range(self.row, self.row + 1))
        elif tag == "mergeCell" and ":" in required(attributes, "ref"):
            (top, left), (bottom, right) = map(_cell, attributes["ref"].split(":", 1))
            self.metadata.merges.append(MergedRange(top, bottom, left, right))

    def _value(self, tag: str) -> None:
        self.metadata.add_cell(self.row, self.column, self.styles.get(self.cell.get("s", "0")))
        kind = self.cell.get("t")
        if kind == "e":
            self.metadata.errors[self.row, self.column] = "#VALUE!"
            self._keep_text(self.metadata.errors)
        elif self.in_formula and (kind == "str" or tag == "is"):  # which may rightly be empty
            self.results[self.row, self.column] = "text"
        elif self.in_formula:
            self._keep_text(self.results)

    def _keep_text(self, texts: dict[Cell, str]) -> None:
        place = self.row, self.column
        parts: list[str] = []

        def end(_tag: str) -> None:
            texts[place] = "".join(parts).strip() or texts[place]
            self.parser.CharacterDataHandler = self.parser.EndElementHandler = None

        self.parser.CharacterDataHandler, self.parser.EndElementHandler = parts.append, end


def without_huge_times(archive: ZipFile) -> bytes:
    """Copies the workbook, with no format on the numbers too large for calamine as times."""
    copy = BytesIO()
    with ZipFile(copy, "w") as target:
        for name in archive.namelist():
            target.writestr(name, _STYLED_NUMBER.sub(_unstyled_if_huge, archive.read(name)))
    return copy.getvalue()


def _unstyled_if_huge(cell: re.Match[bytes]) -> bytes:
    return cell[1] if abs(call_compiled(float, cell[2])) >= timedelta.max.days else cell[0]


def scan(archive: ZipFile, workbook: str, sheet: str) -> SheetMetadata:
    book, parts = xml_parts.elements(archive, workbook), xml_parts.related_parts(archive, workbook)
    ids = {required(a, "name"): required(a, "id") for tag, a in book if tag == "sheet"}
    scanner = _Scanner(_styles(archive, parts.get("styles", "xl/styles.xml")))
    xml_parts.parse(archive, required(parts, by_sheet_name(ids, sheet)), scanner.parser)
    # XlsxWriter stores 0 for each formula, and asks the next program to calculate them all.
    stale = any(tag == "calcPr" and a.get("fullCalcOnLoad") in _TRUE for tag, a in book)
    results = scanner.results
    calculated = {column for (_, column), text in results.items() if text not in ("", "0")}
    scanner.metadata.uncalculated = [
        cell for cell, text in results.items() if not text or (stale and cell[1] not in calculated)
    ]
    return scanner.metadata
