"""Text whose layout or encoding could be misread."""

import gzip

import pytest
from reading import places, read

from binci.errors import DataError, InputError
from binci.input import files
from binci.input.opening import open_input
from binci.input.source import ReadOptions

COUNTS = ["x", "n"]


@pytest.mark.parametrize(
    "text",
    [
        '"x" "n"\n"1" 8 20\n"2" 3 10\n',
        '"x","n"\n"a \\"b\\" c",8,20\n"b",3,10\n',
        "x n\n1 8 20\n2 3 10\n",
        "x n\n1 8 20\n2 3 10\nSource: made up\n",
        "x\tn\ngene a\t8\t20\ngene b\t3\t10\n",
        "   x  n\na  8 20\nb  3 10\n",
    ],
)
def test_row_names_from_r(saved, said, text):
    columns = read(saved(text), named=COUNTS)
    assert list(columns) == ["rownames", "x", "n"]
    assert (columns["x"], columns["n"]) == (["8", "3"], ["20", "10"])
    assert "row name" in said()
    assert read(saved(text), named=["misspelt"]) == columns


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("x\tn\tnote\n1\t8\t20\t\n", "row names, or they end with a spare delimiter"),
        ("x,n,note\n1,8,20,\n2,3,10,\n", "row names, or they end with a spare delimiter"),
        ("x,n,note\n5,8,20,\n9,3,10,\n", "row names, or they end with a spare delimiter"),
        ("x n\n1 234 5000\n", "line 2 has 3 cells"),
        ("x,n\n1,234,5000\n2,345,6000\n", "line 2 has 3 cells"),
        ("x n site\n8 20 New York\n", "line 2 has 4 cells"),
        ("x n yr\n8 20 2020\n10 2020\n", "line 3 has 2 cells, not 3"),
        ("site x n yr\nlongname 8 20 2020\nb    3 2020\n", "line 3 has 3 cells, not 4"),
        ("site     x   n    yr\nA        8  20  2020\nWard 5      20  2020\n", "line 3 has a gap"),
    ],
)
def test_columns_that_may_have_shifted_stop_the_run(saved, text, words):
    with pytest.raises(DataError, match=words):
        read(saved(text), named=COUNTS)


def test_row_names_before_a_single_column(saved):
    for text in '"y"\n"1" 1\n"2" 0\n', "y\n1\t1\n2\t0\n":
        assert read(saved(text), named=["y"]) == {"rownames": ["1", "2"], "y": ["1", "0"]}
    assert read(saved("y\nnot done\nall done\n"), named=["y"]) == {"y": ["not done", "all done"]}


def test_a_line_under_the_header_is_not_a_row(saved):
    assert places(saved("x  n\n-  --\n8  20\n"), named=COUNTS) == ["line 3"]


def test_a_spare_delimiter_after_a_wanted_column_is_no_row_name(saved):
    assert read(saved("id\tx\tn\n1\t8\t20\t\n"), named=COUNTS)["x"] == ["8"]


def test_an_empty_cell_in_aligned_columns_is_found_by_position(saved):
    columns = read(saved("x n yr\n8 20 2020\n  10 2020\n3 10\n"), named=COUNTS)
    assert columns == {"x": ["8", "", "3"], "n": ["20", "10", "10"], "yr": ["2020", "2020", ""]}


@pytest.mark.parametrize(
    "notes",
    [
        "Source: made up\n",
        "Source: made up,,\n",
        "Note: one, two, three, 2020\n",
        "\nAll figures provisional,,\nmore\n",
        '"---"\n"Dataset: one, two"\nCaveats:\n',
        '"* under five\nis suppressed",,\n',
        "(2 rows)\n\n",
        "```\n",
        "\nProvisional\n",
        "Data from the registry, 2020\n",
        "Counts under five are not shown.\n",
        "\nCounts under five are not shown.,,\n",
        "Source: CDC, Atlanta, 2020\n",
        "Source:,the registry,\n",
    ],
)
def test_footnotes_are_left_out_but_rows_with_empty_counts_stay(saved, said, monkeypatch, notes):
    monkeypatch.setattr(files, "BLOCK_BYTES", 64)
    text = "g,x,n\n" + "a,8,20\n" * 30 + "b,,\nNew York,,\n" + notes
    assert read(saved(text), named=COUNTS)["g"] == ["a"] * 30 + ["b", "New York"]
    assert "footnotes under the table" in said()


@pytest.mark.parametrize(
    "text",
    [
        "id,F\n1,Y\n2,\n",
        "id,F\n1,Y\n\n2\n",
        "F,id\nnot done,1\nnot done\n",
        "r\npassed\nfailed: boom\n",
        "g,x,n\na,1,2\n* b c,3,4\n",
        "g,x,n\na,1,2\nNote: b,3,4\n",
        "g,x,n\nSource: a\nb,3,4\n",
        'x,g\n1,a\n2,"b\nSource: c"\n',
    ],
)
def test_last_rows_that_are_data(saved, text):
    assert len(places(saved(text), named=[text[: text.index("\n")].split(",")[0]])) == 2


@pytest.mark.parametrize("label", ["Note: flaky", "key: a", "Source: b", "© c", "* d e", "---"])
@pytest.mark.parametrize(
    "layout",
    [
        "test,result\na,pass\n{},fail\n",
        "test,result\na,pass\n\n{},fail\n",
        "test,result\na,pass\n{}, fail\n",
        "test, result\na, pass\n{}, fail\n",
        "test,result,time\na,pass,1\n{},fail\n",
        "test\tresult\na\tpass\n{}\tfail\nSource: made up\n",
        'test result\na pass\n"{}" fail\n',
    ],
)
def test_a_last_row_with_an_outcome_is_data_whatever_its_label(run, layout, label):
    assert run("batch --outcome result", stdin=layout.format(label)).counts() == [(1, 2)]


def test_a_failure_that_reads_like_a_note_fails_the_gate(run):
    text = "test,result\n" + "a,pass\n" * 59
    gate = "batch --outcome result --at-least 0.95"
    assert run(gate, stdin=text + "Note: flaky,fail\n").code == 3
    assert run(gate, stdin="Title\n\n" + text + "\ntest,result\nNote: flaky\n").code == 0


@pytest.mark.parametrize(
    "text",
    [
        "prompt,result\nAdd,pass\nWrite a poem about the sea.,\nsum,\n",
        "prompt,result\nAdd,pass\nsum,\nWrite a poem about the sea.",
        "prompt,result\nAdd,pass\nsum,\nWrite a po",
        "prompt,result\nkey: a,pass\nkey: b,\nkey: c,\n",
        "prompt,result\n* add two,pass\n* add three,\n* add four,\n",
        "prompt,result\r\r\nAdd,pass\r\r\nsum,\r\r\nWrite a poem,\r\r\n",
        "prompt,result,by\nAdd,pass,a\nsum,,a\nNote: flaky,,b\n",
        "prompt,result,by\nAdd,pass,a\nsum,,a\n\nAdd two,,b\n",
        "prompt result\nAdd pass\nsum fail\nNote: fail\n",
        "result\npass\nfail\nNote: timed out\n",
        "result\npass\n---\nfail\n",
        "prompt,result\nAdd two,pass\nNote: flaky,\nAdd two,\n",
        "result\npass\nfail\nfail\n\nSource: made up\n\n",
    ],
)
def test_the_rows_of_an_interrupted_run_are_data(run, text):
    ran = run("batch --outcome result --success pass --missing failure", stdin=text)
    assert ran.counts() == [(1, 3)]


@pytest.mark.parametrize(
    "last", ["Write a poem about the sea.,,", "New York", "Note: b,8 (40%),", "Note: b, 3, 4"]
)
def test_a_last_row_that_may_have_had_counts_is_data(saved, last):
    assert len(places(saved(f"g,x,n\na,8,20\n{last}\n"), named=COUNTS)) == 2


@pytest.mark.parametrize("last", ["3 a b c d e f g h", "NA a b c d e f g h", "3 a b c d e f g ."])
def test_a_row_of_many_words_is_no_sentence(saved, last):
    text = f"x a b c d e f g h\n8 a b c d e f g h\n{last}\n"
    assert len(places(saved(text), named=["x"])) == 2


def test_counts_above_the_header_are_a_loss(run):
    ran = run("batch --total --at-least 0.5", stdin="0,20\nx,n\n100,100\n")
    assert ran.code == 3
    assert "1 line above the header that may hold counts" in ran.err
    assert run("batch --total --at-least 0.5", stdin="2019,2020\nx,n\n100,100\n").code == 0


@pytest.mark.parametrize(
    "part",
    [
        "\ufeffid,r\n1,ok\n",
        '\ufeff"id","r"\r\n1,ok\r\n',
        "id, r\n1, ok\n",
        "r\nok\n",
        "\ufeffr\nok\n",
        "\ufeff| id | r |\n|-|-|\n| 1 | ok |\n",
        "| r |\n|---|\n| ok |\n",
        '\ufeff{"r": "ok"}\n',
        '[["id", "r"], [1, "ok"]]',
        '[["r"], ["ok"]]\n',
        '\ufeff[\n{"r": "ok"}\n]\n',
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le"])
def test_files_joined_end_to_end(run, part, encoding):
    ran = run("batch --outcome r --success ok --at-least 0.1", stdin=(part * 2).encode(encoding))
    assert ran.counts() == [(2, 2)]


@pytest.mark.parametrize(
    ("text", "flags", "counts"),
    [
        ("id,r\n1,ok\nID,R\n2,ok\n", "--outcome r --success ok", (2, 2)),
        ("passed\n1\n0\npassed\n0\n", "--outcome passed", (1, 3)),
        ("y\n1\ny\n0\n", "--outcome y", (1, 2)),
        ("passed\nfailed\npassed\n", "--outcome passed", (1, 2)),
        ("y\nn\ny\n", "--outcome y", (1, 2)),
        ("ok\nbad\nok\n", "--outcome ok --success ok", (1, 2)),
        ("defect\nfine\ndefect\ndefect\n", "--outcome defect --success fine", (1, 3)),
        ("a,b\na,a\nb,b\na,b\nb,a\n", "--outcome a --success a", (2, 4)),
    ],
)
def test_a_name_may_also_be_a_value(run, text, flags, counts):
    assert run(f"batch {flags}", stdin=text).counts() == [counts]


def test_joined_files_with_row_names(run):
    for mark in " \t":
        part = f'"r"{mark}"id"\n' + "".join(f'"{i}"{mark}"ok"{mark}7\n' for i in range(1, 71))
        assert run("batch --outcome r --success ok", stdin=part * 2).counts() == [(140, 140)]


def test_a_cell_that_may_be_the_header_or_a_value_is_a_loss(run):
    text = "colour\n" + "red\n" * 30 + "colour\nred\n"
    ran = run("batch --outcome colour --success red", stdin=text)
    assert ran.counts() == [(31, 31)]
    assert "add --header-rows 1" in ran.err
    assert run("batch --outcome colour --success red --at-least 0.5", stdin=text).code == 3


def test_joined_files_with_columns_in_another_order_are_refused(run):
    ran = run("batch --outcome r --success ok", stdin="id,r\n1,ok\nr,id\nok,2\n")
    assert ran.refused(1, "another order")


def test_markdown_rows_below_a_gap_are_read_or_missed_aloud(run):
    top = "| t | ok |\n|---|---|\n" + "| a | 1 |\n" * 30
    assert run("batch --outcome ok", stdin=f"{top}\n| b | 0 |\n").counts() == [(30, 31)]
    assert run("batch --outcome ok", stdin=f"{top}\nRun it | sort\n").counts() == [(30, 30)]
    gate = "batch --outcome ok --at-least 0.5"
    ran = run(gate, stdin=f"{top}\nLater:\n\n| b | 0 |\n")
    assert ran.code == 3
    assert "1 row that text cuts off from the table, from line 36" in ran.err
    assert run(gate, stdin=f"{top}\nMore:\n\n| u | v |\n|---|---|\n| b | 0 |\n").code == 0


def test_a_name_with_a_line_break_is_given_with_a_space(run):
    assert run("batch --n 20 --x", "all  cases", stdin='"All\r\ncases"\n8\n').column(
        "estimate"
    ) == [0.4]


def test_a_footnote_under_aligned_columns_or_one_column(saved):
    assert read(saved("g x n\na 8 20\nSource: my 2020\n"), named=COUNTS)["x"] == ["8"]
    assert read(saved("y\n1\n0\n\nSource: made up\n"), named=["y"])["y"] == ["1", "0"]


def test_a_repeated_header_is_not_a_row(saved):
    assert places(saved("g,y\na,1\ng,y\nb,0\n"), named=["y"]) == ["line 2", "line 4"]


@pytest.mark.parametrize(
    ("text", "offered"),
    [("a,8,20\nb,3,10\n", True), ("site,2019,2020\na,8,20\n", False), ("k,1\n8,20\n", False)],
)
def test_no_header_is_offered_only_for_a_first_row_like_data(saved, text, offered):
    with open_input(saved(text), ReadOptions()) as source:
        assert ("--no-header" in source.describe()) == offered


def test_no_header_on_a_header_gets_a_warning(saved, said):
    assert read(saved("y\n1\n0\n"), no_header=True) == {"c1": ["y", "1", "0"]}
    assert "looks like a header" in said()


TABLE = "| g | x | n |\n|:--|--:|:-:|\n| **a** | 8 | 20 |\n| `b\\|c` | 3 |\n"


@pytest.mark.parametrize(
    "page",
    [
        TABLE,
        f"```markdown\n{TABLE}```\n",
        f'<!-- note -->\n# Title, 5" wide\n\nSome | prose with x and n.\n\n{TABLE}\nMore prose.\n',
        f"| a | b |\n|---|---|\n| 1 | 2 |\n\n{TABLE}".replace("\n", "\r\n"),
        "g | x | n\n--+---+--\na | 8 | 20\nb\\|c | 3 |\n(2 rows)\n",
        "+--+--+--+\n|g|x|n|\n+--+--+--+\n|a|8|20|\n|b\\|c|3||\n+--+--+--+\n",
    ],
)
def test_a_markdown_table_anywhere_in_a_page(saved, page):
    assert read(saved(page), named=COUNTS) == {"g": ["a", "b|c"], "x": ["8", "3"], "n": ["20", ""]}


def test_markdown_that_binci_wrote_reads_back(run, saved):
    labels = ["a|b", "\\", "\\|", "*c*", "**d**", "`e`", "<br>", "f\ng", "&amp;", "_h_", ""]
    text = "g,x,n\n" + "".join(f'"{label}",8,20\n' for label in labels)
    page = saved(run("batch -f markdown", stdin=text).data)
    assert read(page)["g"] == labels
    assert places(page)[0] == "line 3"


def test_markdown_that_could_be_misread_is_refused(saved):
    with pytest.raises(DataError, match="tables at lines 1 and 6"):
        read(saved(f"{TABLE}\n{TABLE}"), named=COUNTS)
    with pytest.raises(DataError, match="line 5 has 4 cells"):
        read(saved(f"{TABLE}| a|b | 1 | 2 |\n"), named=COUNTS)


def test_a_table_inside_a_csv_cell_is_text(saved):
    assert read(saved(f'x,n,answer\n1,2,"Here:\n{TABLE}"\n'), named=COUNTS)["x"] == ["1"]


@pytest.mark.parametrize(
    ("label", "encoding"),
    [
        ("Москва", "cp1251"),
        ("Да", "cp1251"),
        ("Ж", "cp1251"),
        ("北京", "gbk"),
        ("男", "gbk"),
        ("女性患者", "gbk"),
        ("서울", "cp949"),
        ("남", "cp949"),
        ("東京", "cp932"),
        ("Αθήνα", "cp1253"),
        ("Wrocław", "cp1250"),
    ],
)
def test_another_code_page_stops_and_shows_the_choices(saved, label, encoding):
    path = saved(f"g,x,n\na,1,2\n{label},8,20\n".encode(encoding))
    with pytest.raises(DataError, match=f"line 3 .* --encoding.*'{label}' in {encoding}"):
        read(path)
    assert read(path, encoding=encoding)["g"] == ["a", label]


def test_western_text_is_read_as_windows_1252(saved):
    text = "Zürich São Conceição þýðing jäääär ¿Él? „Fuß“ «\xa0café\xa0» à 5\xa0€ m³ µg ½ 1ª 2–3 °C"  # noqa: RUF001
    for label in text.split(" "):
        assert read(saved(f"g,x\n{label},8\n".encode("cp1252")), named=["g", "x"])["g"] == [label]


@pytest.mark.parametrize("block", [16, 2**20])
@pytest.mark.parametrize("label", ["Zürich", "Łódź", "北京", "Москва"])
def test_a_stray_byte_in_utf8_names_its_line(saved, monkeypatch, block, label):
    monkeypatch.setattr(files, "BLOCK_BYTES", block)
    good, bad = f"{label},8,20\n".encode() * 3, b"caf\xe9,8,20\n"
    for data, line in (bad + good, 2), (good + bad, 5):
        with pytest.raises(DataError, match=f"(?i)line {line} is not utf-8.*--encoding"):
            read(saved(b"g,x,n\n" + data))


@pytest.mark.parametrize(
    ("data", "name"),
    [
        ('<?xml version="1.0"?>\n<a x="1"/>'.encode("utf-16"), "XML"),
        ('<coverage n="2">\n <line/>\n</coverage>\n', "XML, but no JUnit report"),
        ("<a><b>" + "1" * 5_000_000, "XML"),
        ("<!DOCTYPE html>\n<html>", "HTML"),
        ("<table><tr><td>1", "HTML"),
        ("\\begin{tabular}{rr}\nx & n", "LaTeX"),
        ('```json\n{"x": 1}\n```\n', "JSON with a comment or a code fence"),
        ('// saved today\n[\n{"x": 1}]', "JSON with a comment"),
        ("%PDF-1.7\n", "PDF"),
        (gzip.compress(b"X\n\0\0\0\x03\0\x04"), "RDS"),
        (gzip.compress(b"RDX3\nX\n"), "RData"),
        (b"SQLite format 3\0", "SQLite"),
        (b"\x80\x04\x95", "pickle"),
        (b"FEA1\0\0", "first Feather format"),
    ],
    ids=lambda value: value[:8] if isinstance(value, str) else "",
)
def test_other_formats_are_named(saved, data, name):
    with pytest.raises(DataError, match=name):
        read(saved(data))


@pytest.mark.parametrize("name", ["<id>", "<5", "ORC", "PAR1", "[id]", "{a}", "FEA1"])
def test_a_header_that_starts_like_another_format(saved, name):
    assert read(saved(f"{name},x\n<b>,8\n"))["x"] == ["8"]


def test_flags_for_other_formats_are_not_ignored(saved, said):
    for flag in "sheet", "records":
        with pytest.raises(InputError, match=f"--{flag} a does not apply to delimited text"):
            read(saved("x,n\n1,2\n"), **{flag: "a"})
    read(saved('{"x": 1}'), no_header=True)
    assert "--no-header does not apply to JSON" in said()


@pytest.mark.parametrize(
    ("text", "counts"),
    [
        ('"g" "ok"\n"1" "a" "ok"\n"2" "b" "bad"\n', (1, 2)),
        ('"g" "ok"\n"p" "a" "ok"\n"q" "b" "bad"\n"r" "c" "ok"\n', (2, 3)),
        ("ok,\nok,slow start\nbad,\nok,\n", (2, 3)),
        ("OK,\nid,ok\n1,ok\n2,bad\n", (1, 2)),
        ("OK,\nid,ok\na,ok\nb,bad\nc,ok\n", (2, 3)),
        ("OK\nid,ok\na,ok\nb,bad\nc,ok\n", (2, 3)),
        ("OK,\nok,id\nok,1\nbad,2\nok,3\n", (2, 3)),
    ],
)
def test_a_first_row_that_holds_its_columns_name_is_not_the_header(run, text, counts):
    assert run("batch --outcome ok --success ok", stdin=text).counts() == [counts]


@pytest.mark.parametrize("gap", [" ", "\u00a0"])
def test_columns_spaced_as_on_a_web_page_name_the_cause(run, gap):
    text = "site\u00a0\u00a0x\u00a0\u00a0n\n" + "York 8 20\nOslo 0 15\n".replace(" ", gap)
    assert run("batch", stdin=text).refused(2, "No-break spaces")


@pytest.mark.parametrize("text", ["x,n\n3,5.000\n", '{"x": 3, "n": "5.000"}'])
def test_a_count_that_may_have_a_thousands_point_gets_a_note(run, text):
    ran = run("batch --total", stdin=text)
    assert ran.counts() == [(3, 5)]
    assert "give --decimal ," in ran.err
    assert run("batch --total --decimal ,", stdin=text).counts() == [(3, 5000)]
    assert not run("batch --total", stdin=text.replace("3", "0.000")).err
