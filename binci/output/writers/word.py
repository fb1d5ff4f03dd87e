"""A Word document with one real table, which fits an A4 or a Letter page."""

import io
from collections.abc import Sequence
from typing import Any, BinaryIO, NamedTuple

import docx
from docx.enum.section import WD_ORIENT
from docx.enum.table import WD_CELL_VERTICAL_ALIGNMENT
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Pt

from binci import progress
from binci.errors import DataError
from binci.output.escapes import escape_lines
from binci.output.report.fitting import Fitting
from binci.output.report.sheet import Line, Report

MOST_COLUMNS = 63
# Lengths are in points.
_SHORT_SIDE, _LONG_SIDE, _MARGIN, _PADDING = 595, 842, 56, 13
_LETTER_LONG_SIDE = 792
_LETTER_WIDTH = 0.56
"""A digit's width in Arial, as a share of the font's size."""


class _Page(NamedTuple):
    """How a table is set."""

    is_landscape: bool
    font_size: float

    def text_width(self) -> int:
        return (_LETTER_LONG_SIDE if self.is_landscape else _SHORT_SIDE) - 2 * _MARGIN

    def letters(self, columns: int) -> int:
        return int((self.text_width() - _PADDING * columns) / (_LETTER_WIDTH * self.font_size))


def _choose_page(fitting: Fitting) -> _Page:
    """Takes the first page on which no number wraps, or else the first on which none is broken."""
    pages = [_Page(False, 10), _Page(False, 9), *(_Page(True, size) for size in (9, 8, 7, 6))]
    for widths, choices in (fitting.at_ease, pages[:3]), (fitting.least, pages[2:]):
        for page in choices:
            if sum(widths) <= page.letters(len(widths)):
                return page
    return pages[-1]


def _column_widths(fitting: Fitting, page: _Page) -> list[float]:
    letters = fitting.widths(page.letters(len(fitting.least)))
    widths = [count * _LETTER_WIDTH * page.font_size + _PADDING for count in letters]
    return [width * min(page.text_width() / sum(widths), 1) for width in widths]


def _element(parent: Any, name: str, **attributes: str) -> Any:
    """Adds what python-docx has no property for, by its name in ECMA-376."""
    element = OxmlElement(f"w:{name}", {qn(f"w:{key}"): text for key, text in attributes.items()})
    parent.append(element)
    return element


def _rule(cell: Any, edges: Sequence[str]) -> None:
    borders = _element(cell._tc.get_or_add_tcPr(), "tcBorders")
    for edge in edges:
        _element(borders, edge, val="single", sz="8", space="0", color="000000")


def _text(text: str) -> str:
    return "\n".join(escape_lines(text))


def _add_row(table: Any, report: Report, line: Line, edges: Sequence[str], is_header: bool) -> None:
    row = table.add_row()
    properties = row._tr.get_or_add_trPr()
    _element(properties, "cantSplit")
    if is_header:
        _element(properties, "tblHeader")
    for column, (cell, text) in enumerate(zip(row.cells, line.cells, strict=True)):
        if edges:
            _rule(cell, edges)
        if is_header:
            cell.vertical_alignment = WD_CELL_VERTICAL_ALIGNMENT.BOTTOM
        paragraph = cell.paragraphs[0]
        run = paragraph.add_run(_text(text))
        if line.is_heading:
            run.bold = True
        if line.is_heading or edges:  # The last row stays with the caption.
            paragraph.paragraph_format.keep_with_next = True
        if report.is_numeric[column]:
            paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT
        if indent := report.indent_of(line, column):
            paragraph.paragraph_format.left_indent = Pt(10 * indent)


def _new_document(page: _Page) -> Any:
    document = docx.Document()
    document.core_properties.author = document.core_properties.comments = ""
    section, sides = document.sections[0], (Pt(_SHORT_SIDE), Pt(_LONG_SIDE))
    section.page_width, section.page_height = sides[::-1] if page.is_landscape else sides
    section.orientation = WD_ORIENT.LANDSCAPE if page.is_landscape else WD_ORIENT.PORTRAIT
    section.left_margin = section.right_margin = Pt(_MARGIN)
    section.top_margin = section.bottom_margin = Pt(_MARGIN)
    normal: Any = document.styles["Normal"]
    normal.font.name, normal.font.size = "Arial", Pt(page.font_size)
    normal.paragraph_format.space_before = normal.paragraph_format.space_after = Pt(1.5)
    normal.paragraph_format.line_spacing = 1
    footer = section.footer.paragraphs[0]
    footer.alignment = WD_ALIGN_PARAGRAPH.RIGHT
    _element(footer._p, "fldSimple", instr="PAGE")
    return document


def write_report(report: Report, out: BinaryIO) -> None:
    if len(report.headings) > MOST_COLUMNS:
        raise DataError(f"a table in Word holds {MOST_COLUMNS} columns. Write .html or .xlsx.")
    page = _choose_page(fitting := Fitting(report))
    document = _new_document(page)
    if report.title:
        title = document.add_paragraph()
        title.add_run(_text(report.title)).bold = title.paragraph_format.keep_with_next = True
        title.paragraph_format.space_after = Pt(6)
    table = document.add_table(0, len(report.headings))
    table.autofit = False
    for column, width in zip(table.columns, _column_widths(fitting, page), strict=True):
        column.width = Pt(width)
    _add_row(table, report, Line(report.headings, 0, True), ["top", "bottom"], True)
    for index, line in enumerate(progress.steps("Writing the document", report.lines), 1):
        _add_row(table, report, line, ["bottom"] if index == len(report.lines) else [], False)
    for index, note in enumerate(report.notes or [""], 1):  # Word needs a paragraph after a table
        paragraph = document.add_paragraph()
        paragraph.paragraph_format.keep_with_next = index < len(report.notes)
        paragraph.add_run(_text(note)).font.size = Pt(max(page.font_size - 1, 8))
        paragraph.paragraph_format.space_before = Pt(6)
    document.save(draft := io.BytesIO())
    out.write(draft.getvalue())
