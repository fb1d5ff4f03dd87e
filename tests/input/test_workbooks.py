import gzip
import io
import re
import struct
import sys
import zipfile
from pathlib import Path

import pytest
import xlsxwriter
from reading import places, read, read_json, table

from binci.errors import DataError, InputError
from binci.input import size_caps
from binci.input.readers.workbook import xlsx
from binci.tabular import field_metadata

DATA = Path(__file__).parent / "data"
COUNTS = ["x", "n"]


def workbook(rows, more=None, **options):
    sink = io.BytesIO()
    with xlsxwriter.Workbook(sink, {"in_memory": True, **options}) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
        if more:
            more(book, sheet)
    return sink.getvalue()


def zipped(parts):
    sink = io.BytesIO()
    with zipfile.ZipFile(sink, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in parts.items():
            archive.writestr(name, data)
    return sink.getvalue()


def edited(data, old, new):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    assert any(old in part for part in parts.values())
    return zipped({name: part.replace(old, new) for name, part in parts.items()})


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])
def test_a_workbook_as_people_keep_it(saved, said, suffix):
    path = saved((DATA / f"kept.{suffix}").read_bytes())
    assert read(path, named=COUNTS) == {
        "region": ["North", "North", "Süd"],
        "id": ["00007", "012", "123456"],
        "day": ["2024-01-02", "2024-01-02", None],
        "at": ["2024-01-02 00:00:00", "2024-01-02 03:00:00", None],
        "took": ["1 day 06:00:00", "12:00:00", None],
        "rate": ["0.4", "0.125", None],
        "x": ["8", "3", "#N/A"],
        "n": ["20", "24", "10"],
        "other": ["1234567890123", "#DIV/0!", None],
    }
    assert places(path, named=COUNTS) == ["row 5", "row 6", "row 7"]
    assert read_json(path, named=COUNTS)["x"] == ["8", "3", '"#N/A"']
    schema = table(path, named=COUNTS).schema
    assert [field.name for field in schema if field_metadata.is_percent(field)] == ["rate"]
    assert (schema.field("n").type, schema.field("day").type) == ("int64", "date32")
    for words in (
        "read the sheet 'Sites'. --sheet chooses another: 'Blank', 'More'",
        "1 line above the header",
        "1 row that the sheet hides",
        "1 merged cell",
        "H7 is #N/A",
        "from row 9: 'Source: made up'",
    ):
        assert words in said()
    assert "never calculated" not in said()
    assert read(path, sheet="more") == {"x": ["1"]}
    with pytest.raises(DataError, match="nothing in the sheet 'Blank'"):
        read(path, sheet="Blank")
    with pytest.raises(InputError, match=r"no sheet 'Nope'. There are 'Blank', 'Sites'"):
        read(path, sheet="Nope")


def binary_workbook():
    """Neither XlsxWriter nor LibreOffice writes .xlsb."""

    def record(kind, body=b""):
        head = [kind] if kind < 128 else [kind & 127 | 128, kind >> 7]
        return bytes([*head, len(body)]) + body

    def wide(text):
        return struct.pack("<I", len(text)) + text.encode("utf-16-le")

    def row(number, flags=0):
        return record(0, struct.pack("<IIH3BI", number, 0, 300, 0, flags, 0, 0))

    def cell(kind, column, style, value):
        return record(kind, struct.pack("<II", column, style) + value)

    def numbers(*values):
        return b"".join(cell(5, i, i + 1, struct.pack("<d", v)) for i, v in enumerate(values))

    def counted(kind, *records):
        return record(kind, struct.pack("<I", len(records))) + b"".join(records) + record(kind + 1)

    styles = [record(47, struct.pack("<HH12x", 0, number)) for number in (0, 164, 9)]
    header = b"".join(cell(6, i, 0, wide(name)) for i, name in enumerate(["id", "rate", "x"]))
    sheet = [record(129), record(148, struct.pack("<4I", 0, 2, 0, 2)), record(145), row(0), header]
    sheet += [row(1), numbers(7, 0.4), cell(3, 2, 0, b"\x07"), row(2, 0x10), numbers(8, 0.5)]
    return zipped(
        {
            "_rels/.rels": RELATION.format("officeDocument", "xl/workbook.bin"),
            "xl/workbook.bin": record(156, bytes(8) + wide("rId1") + wide("S"))
            + record(144)
            + record(157),
            "xl/_rels/workbook.bin.rels": RELATION.format("worksheet", "worksheets/sheet1.bin"),
            "xl/styles.bin": counted(615, record(44, struct.pack("<H", 164) + wide("000")))
            + counted(626, styles[0])
            + counted(617, *styles),
            "xl/worksheets/sheet1.bin": b"".join([*sheet, record(146), record(130)]),
        }
    )


RELATION = (
    '<Relationships><Relationship Id="rId1" Type="http://schemas.openxmlformats.org/'
    'officeDocument/2006/relationships/{}" Target="{}"/></Relationships>'
)


def test_a_binary_workbook(saved, said):
    path = saved(binary_workbook())
    assert read(path) == {"id": ["007", "008"], "rate": ["0.4", "0.5"], "x": ["#DIV/0!", None]}
    assert field_metadata.is_percent(table(path).schema.field("rate"))
    assert "1 row that the sheet hides" in said()


def test_a_gzipped_workbook_is_read_from_a_pipe(run):
    ran = run("batch", stdin=gzip.compress(workbook([COUNTS, [8, 20]])))
    assert ran.column("estimate") == [0.4]


def test_a_missing_column_points_to_the_other_sheets(run):
    data = workbook([["About this file"]], lambda book, _: book.add_worksheet("Data"))
    error = run("batch", stdin=data).err.splitlines()[-1]
    assert error.endswith("--sheet chooses another: 'Data'.")


def test_an_error_in_a_count_stops_at_its_row(run):
    data = workbook(
        [[], COUNTS, [0, 20]], lambda _, s: s.write_formula("A3", "=1/0", None, "#REF!")
    )
    ran = run("batch", stdin=data)
    assert (ran.code, ran.out) == (1, "")
    assert "row 3, column 'x': '#REF!'" in ran.err


def test_a_formula_that_was_never_calculated_is_neither_zero_nor_blank(saved, said):
    zero = workbook([[*COUNTS, "sum"], ["=4+4", 20, 1]])
    for data in zero, *(edited(zero, b"</f><v>0</v>", new) for new in (b"</f><v/>", b"</f>")):
        with pytest.raises(DataError, match="cell A2 holds a formula that was never calculated"):
            read(saved(data))
    assert read(saved(edited(zero, b' fullCalcOnLoad="1"', b"")))["x"] == ["0"]
    assert read(saved(workbook([[*COUNTS, "sum"], [8, 20, "=A2+B2"]])))["sum"] == ["#UNCALCULATED"]
    assert "cell C2 holds a formula" in said()


def test_a_count_merged_over_rows_is_refused(saved):
    data = workbook([COUNTS, [8], [3]], lambda _, sheet: sheet.merge_range("B2:B3", 20))
    with pytest.raises(DataError, match="B2 to B3 of column 'n' are merged"):
        read(saved(data), named=COUNTS)


def test_a_header_of_two_rows_names_its_twins_apart(saved):
    def merge(_, sheet):
        for cells_, name in ("A1:A2", "site"), ("B1:C1", "Drug"), ("D1:E1", "Placebo"):
            sheet.merge_range(cells_, name)

    path = saved(workbook([[], [None, *COUNTS, *COUNTS], ["a", 1, 2, 3, 4]], merge))
    expected = {"site": ["a"], "Drug x": ["1"], "Drug n": ["2"], "Placebo x": ["3"]}
    for named in COUNTS, ["Drug x", "Drug n"]:
        assert read(path, named=named) == {**expected, "Placebo n": ["4"]}


@pytest.mark.parametrize(
    ("code", "value", "shown"),
    [
        ("000\\-00", 1234, "012-34"),
        ("00000", 1.5, "1.5"),
        ("0.00", 7, "7"),
        ('0"%"', 40, "40"),
        ("0%", 0.07, "7%"),
    ],
)
def test_a_format_in_a_column_of_plain_numbers(saved, code, value, shown):
    def write(book, sheet):
        sheet.write("A3", value, book.add_format({"num_format": code}))

    assert read(saved(workbook([["v"], [40]], write)))["v"] == ["40", shown]


def test_large_numbers_and_truth_values_keep_their_meaning(saved):
    path = saved(workbook([["a", "b", "c"], [2**53, 1e20, True], [1, 1, 1]]))
    assert read_json(path) == {"a": [str(2**53), "1"], "b": ["1e+20", "1.0"], "c": ["true", "1"]}


def test_last_rows_with_empty_cells_are_data(saved):
    path = saved(workbook([["g", *COUNTS], ["a", 8, 20], ["New York"], ["* not yet counted"]]))
    assert read(path, named=COUNTS)["g"] == ["a", "New York"]


@pytest.mark.parametrize(
    ("rows", "counts"),
    [
        ([["t", "r"], ["a", "pass"], ["Note: flaky", "fail"]], (1, 2)),
        ([[None, "r"], ["a", "pass"], ["Note: flaky", "fail"]], (1, 2)),
        ([["t", "r"], ["a", "pass"], ["Write a poem about the sea."], ["sum"]], (1, 3)),
        ([["t", "r"], ["a", "pass"], [], ["Runs of the first week"], ["Source: x"]], (1, 1)),
        ([["t", "r"], ["a", "pass"], ["T", "R"], ["b", "pass"]], (2, 2)),
        ([["r"], ["pass"], ["r"], ["pass"]], (2, 2)),
        ([["r"], [], ["pass"], [], ["pass"]], (2, 4)),
    ],
)
def test_which_rows_of_a_sheet_are_trials(run, rows, counts):
    ran = run("batch --outcome r --success pass --missing failure", stdin=workbook(rows))
    assert ran.counts() == [counts]


def with_formula_results(change):
    """kept.xls, with other bytes for each formula's result and flags."""
    data = bytearray((DATA / "kept.xls").read_bytes())
    found = list(re.finditer(rb"\x06\0.\0[\x05\x06]\0[\x07\x09]\0\x0f\0", data, re.DOTALL))
    assert len(found) == 4
    for formula in found:
        data[formula.end() : formula.end() + 9] = change
    return bytes(data)


@pytest.mark.parametrize(
    "stored", [b"\3\0\0\0\0\0\xff\xff\0", bytes(8) + b"\2"], ids=["empty", "0"]
)
def test_an_xls_formula_that_was_never_calculated(saved, stored):
    """The first is what xlwt 1.3 stores."""
    with pytest.raises(DataError, match="cell H6 holds a formula that was never calculated"):
        read(saved(with_formula_results(stored)), named=COUNTS)
    assert read(saved(with_formula_results(bytes(9))), named=COUNTS)["x"] == ["8", "0", "0"]


@pytest.mark.parametrize("folder", ["book/", ""])
def test_a_workbook_whose_parts_are_not_under_xl(saved, folder):
    data = workbook([["id"]], lambda b, s: s.write("A2", 7, b.add_format({"num_format": "000"})))
    with zipfile.ZipFile(io.BytesIO(edited(data, b"xl/", folder.encode()))) as archive:
        parts = {name.replace("xl/", folder): archive.read(name) for name in archive.namelist()}
    assert read(saved(zipped(parts))) == {"id": ["007"]}


@pytest.mark.parametrize("code", ["0 000", "00 000", "# ##0"])
def test_counts_formatted_in_thousands_under_a_name_of_two_lines(run, code):
    def write(book, sheet):
        sheet.write_row("A2", [8, 12345], book.add_format({"num_format": code}))

    ran = run("batch --total --x x --n", "all seen", stdin=workbook([["x", "All\nseen"]], write))
    assert ran.counts() == [(8, 12345)]


def test_a_number_too_large_for_its_time_format_is_a_number(saved):
    def write(book, sheet):
        sheet.write_row("A2", [1.7e12, 1.25], book.add_format({"num_format": "[h]:mm"}))

    path = saved(workbook([["a", "b"]], write))
    assert read(path) == {"a": ["1700000000000"], "b": ["1 day 06:00:00"]}


def test_every_column_of_a_ragged_sheet_without_a_header_has_a_name(saved):
    columns = read(saved(workbook([[1], [0], [1, "late", 3]])), no_header=True)
    assert columns == {"c1": ["1", "0", "1"], "c2": [None, None, "late"], "c3": [None, None, "3"]}


def test_a_sheet_without_a_header(saved):
    assert read(saved(workbook([[8, 20]])), default_names=("x", "n")) == {"x": ["8"], "n": ["20"]}
    assert read(saved(workbook([["a", 8]])), no_header=True) == {"c1": ["a"], "c2": ["8"]}
    assert read(saved(workbook([COUNTS]))) == {"x": [], "n": []}


def test_the_limits_are_refused_before_the_sheet_is_loaded(saved, monkeypatch):
    stray = workbook([COUNTS, [8, 20]], lambda _, sheet: sheet.write("XFD1048576", 1))
    with pytest.raises(DataError, match="reaches to XFD1048576, spans more than 50,000,000"):
        read(saved(stray))
    monkeypatch.setattr(size_caps.WORKBOOK, "most", 2**20)
    large = edited(workbook([COUNTS]), b"<sheetData>", b"<sheetData>" + b" " * 2**21)
    with pytest.raises(DataError, match="workbook unpacks to more than 1 MiB"):
        read(saved(large))


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])
def test_a_workbook_cut_short_is_refused(saved, suffix):
    data = (DATA / f"kept.{suffix}").read_bytes()
    for share in 0.1, 0.5, 0.9:
        with pytest.raises(DataError, match="damaged or cut short"):
            read(saved(data[: int(share * len(data))]))


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("a.csv", "a zip archive of 2 files, such as 'a.csv'"),
        ("word/document.xml", "a Word document"),
    ],
)
def test_other_archives_are_named(saved, name, words):
    with pytest.raises(DataError, match=words):
        read(saved(zipped({name: "", "other": ""})))


def test_without_the_extra_the_error_says_how_to_install_it(saved, monkeypatch):
    monkeypatch.setitem(sys.modules, "python_calamine", None)
    with pytest.raises(DataError, match="pip install python-calamine"):
        read(saved(workbook([COUNTS])))


@pytest.mark.parametrize("code", ["raise ImportError('no such DLL')", "import no_such_dll"])
def test_a_broken_extra_gives_its_own_error(saved, monkeypatch, code):
    path = saved(workbook([COUNTS]))
    monkeypatch.syspath_prepend(saved(code, "broken/python_calamine.py").parent)
    monkeypatch.delitem(sys.modules, "python_calamine", raising=False)
    with pytest.raises(DataError, match=r"installed but does not load: .*(?i:no.such.DLL)"):
        read(path)


@pytest.mark.parametrize("gap", [b"\t", b"&#9;", b"\n", b"_x0009_"])
@pytest.mark.parametrize("suffix", ["xlsx", "ods"])
def test_a_sheets_name_may_hold_a_tab(saved, suffix, gap):
    data = edited((DATA / f"kept.{suffix}").read_bytes(), b'"Sites"', b'"All%ssites"' % gap)
    assert read(saved(data), named=COUNTS)["x"] == ["8", "3", "#N/A"]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (b'<row r="2"', b'<row r="two"'),
        (b'<c r="A2"', b'<c r="A"'),
        (b'<c r="A2"', b'<c r="A0"'),
        (b' r:id="rId1"', b""),
        (b' Target="worksheets/sheet1.xml"', b""),
        (b'encoding="UTF-8"', b'encoding="nope"'),
    ],
)
def test_a_broken_part_is_damage_and_keeps_its_cause(saved, old, new):
    with pytest.raises(DataError, match="damaged or cut short") as raised:
        read(saved(edited(workbook([COUNTS, [8, 20]]), old, new)))
    assert raised.value.__cause__ is not None


@pytest.mark.parametrize(("bug", "kind"), [(int, ValueError), ({}.__getitem__, KeyError)])
def test_a_bug_in_a_scanner_is_not_called_damage(saved, monkeypatch, bug, kind):
    monkeypatch.setattr(xlsx, "_cell", bug)
    with pytest.raises(kind) as raised:
        read(saved(workbook([COUNTS, [8, 20]])))
    assert raised.type is kind
