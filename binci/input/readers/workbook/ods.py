"""Scans the sheets of an OpenDocument spreadsheet (OpenDocument 1.3, part 3, section 9)."""

from bisect import bisect_right
from zipfile import ZipFile

from binci.input.damage import DamageError
from binci.input.readers.workbook import xml_parts
from binci.input.readers.workbook.metadata import PERCENT, MergedRange, SheetMetadata
from binci.input.readers.workbook.xml_parts import Attributes, integer, required

CONTENT = "content.xml"


class _Scanner:
    """XML handlers that collect every sheet's metadata."""

    def __init__(self) -> None:
        self.sheets: dict[str, SheetMetadata] = {}
        self.zeros: dict[str, str] = {}
        """The pattern of each number style, and cell style, that pads with zeros."""
        self.number_style = ""
        self.column = 0
        self.error: tuple[range, range] | None = None
        self._start_sheet(SheetMetadata())

    def _start_sheet(self, metadata: SheetMetadata) -> None:
        self.metadata, self.row, self.rows = metadata, 0, 0
        self.column_ends: list[int] = []
        self.column_styles: list[str] = []

    def start(self, tag: str, found: Attributes) -> None:
        if tag in ("table:table-cell", "table:covered-table-cell"):
            self._cell(found)
        elif tag == "table:table-row":
            self.row, self.column = self.row + self.rows, 0
            self.rows = integer(found, "table:number-rows-repeated", 1, least=1)
            if found.get("table:visibility", "visible") != "visible":
                self.metadata.hidden_rows.append(range(self.row, self.row + self.rows))
        elif tag == "table:table-column":
            count = integer(found, "table:number-columns-repeated", 1)
            self.column_ends.append(sum(self.column_ends[-1:]) + count)
            self.column_styles.append(found.get("table:default-cell-style-name", ""))
        elif tag == "table:table":
            name = found.get("table:name", "")
            self._start_sheet(self.sheets.setdefault(name, SheetMetadata(is_open_document=True)))
        elif tag != "text:p":
            self._style(tag, found)

    def _style(self, tag: str, found: Attributes) -> None:
        if tag.startswith("number:") and tag.endswith("-style"):
            self.number_style = found.get("style:name", "") if tag == "number:number-style" else ""
        elif tag == "number:number" and found.get("number:decimal-places", "0") == "0":
            digits = integer(found, "number:min-integer-digits", 1)
            if self.number_style and 1 < digits < 100:
                self.zeros[self.number_style] = "0" * digits
        elif tag == "style:style":
            base = found.get("style:data-style-name") or found.get("style:parent-style-name", "")
            if base in self.zeros:
                self.zeros[required(found, "style:name")] = self.zeros[base]

    def _format(self, found: Attributes, column: int) -> str | None:
        if found.get("office:value-type") == "percentage":
            return PERCENT
        default = self.column_styles[bisect_right(self.column_ends, column) :][:1] or [""]
        return self.zeros.get(found.get("table:style-name", default[0]))

    def _cell(self, found: Attributes) -> None:
        first = self.column
        self.column += integer(found, "table:number-columns-repeated", 1, least=1)
        rows, columns = range(self.row, self.row + self.rows), range(first, self.column)
        down = integer(found, "table:number-rows-spanned", 1)
        right = first + integer(found, "table:number-columns-spanned", 1) - 1
        if down > 1 or right > first:
            self.metadata.merges.append(MergedRange(self.row, self.row + down - 1, first, right))
        self.error = None
        if "office:value-type" not in found and "table:formula" not in found:
            return
        if not rows:
            raise DamageError("it has a cell outside any row")
        self.metadata.add_cell(rows[-1], columns[-1])
        self.error = (rows, columns) if "table:formula" in found else None
        if found.get("calcext:value-type") == "error":
            self.error = rows, columns
            self.text("#VALUE!")
        for column in columns:
            if style := self._format(found, column):
                self.metadata.formats[column].update(dict.fromkeys(rows, style))
        if "office:value-type" not in found:
            self.metadata.uncalculated.append((self.row, first))

    def text(self, text: str) -> None:
        """Records a formula's error, which only the text that it shows tells of."""
        if self.error and (text.startswith("Err:") or (text[0] == "#" and text[-1] in "!?A")):
            rows, columns = self.error
            self.metadata.errors.update({(r, c): text for r in rows for c in columns})

    def end(self, tag: str) -> None:
        # A formula with a paragraph but no type has the empty string for its result.
        cell = (self.row, self.error[1][0]) if self.error else None
        if tag == "text:p" and self.metadata.uncalculated[-1:] == [cell]:
            self.metadata.uncalculated.pop()


def scan(archive: ZipFile) -> dict[str, SheetMetadata]:
    scanner = _Scanner()
    for name in "styles.xml", CONTENT:
        parser = xml_parts.parser_for(scanner.start)
        parser.CharacterDataHandler, parser.EndElementHandler = scanner.text, scanner.end
        xml_parts.parse(archive, name, parser)
    return scanner.sheets
