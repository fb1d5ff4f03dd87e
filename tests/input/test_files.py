"""Files as people save them, and users' text on its way out."""

import bz2
import csv
import datetime
import decimal
import gzip
import io
import json
import lzma
import random
import zipfile
import zlib

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import binci
from binci.input import files, size_caps
from binci.tabular.arrow import take_rows

CLEAN = "site,x,n\nZürich,8,20\nLyon,1200,35250\n"
LOWER = list(binci.interval([8, 1200], [20, 35250], "wilson").lower)
ROWS = [{"site": "Zürich", "x": 8, "n": 20}, {"site": "Lyon", "x": 1200, "n": 35250}]


def parquet(table):
    sink = io.BytesIO()
    pq.write_table(table, sink)
    return sink.getvalue()


def arrow(table, new=pa.ipc.new_file):
    sink = io.BytesIO()
    with new(sink, table.schema, options=pa.ipc.IpcWriteOptions(compression="lz4")) as writer:
        writer.write(table)
    return sink.getvalue()


def zipped(data):
    """As macOS packs one file."""
    sink = io.BytesIO()
    with zipfile.ZipFile(sink, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, part in ("d/", ""), ("d/data", data), ("__MACOSX/d/._data", "\0"):
            archive.writestr(name, part)
    return sink.getvalue()


def in_two_streams(compress):
    return compress(CLEAN[:15].encode()) + compress(CLEAN[15:].encode())


SAVED = {
    "zip": zipped(CLEAN),
    "zlib": in_two_streams(zlib.compress),
    "bzip2": in_two_streams(bz2.compress),
    "xz": in_two_streams(lzma.compress),
    "zipped parquet": zipped(parquet(pa.Table.from_pylist(ROWS))),
    "zipped gzip": zipped(gzip.compress(CLEAN.encode())),
    "feather": arrow(pa.Table.from_pylist(ROWS)),
    "arrow stream": arrow(pa.Table.from_pylist(ROWS), pa.ipc.new_stream),
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "windows-1252": CLEAN.encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "pipes": CLEAN.replace(",", "|"),
    "aligned": "site       x      n\nZürich     8     20\nLyon    1200  35250\n",
    "spaces": 'site, X , N\n "Zürich" , 8 , 20\nLyon , 1200,35250',
    "title and blanks": "Results, by site\n\n" + CLEAN.replace("20\n", "20\n\n,,\n  \n", 1),
    "declared delimiter": "sep=;\n" + CLEAN.replace(",", ";"),
    "decimal commas": "site;x;n\nZürich;8,0;20,0\nLyon;1.200,0;35.250\n",
    "thousands points": "site;x;n\nZürich;8;20\nLyon;1.200;35.250\n",
    "thousands commas": 'site,x,n\nZürich,8.0,2e1\nLyon,"1,200","35,250"\n',
    "thousands spaces": "site,x,n\nZürich,8,20\nLyon,1\u00a0200,35 250\n",
    "gzip": gzip.compress(CLEAN.encode(), mtime=0),
    "json lines": "".join(json.dumps(row) + "\n" for row in ROWS),
    "json array": json.dumps(ROWS, indent=2),
    "parquet": parquet(pa.Table.from_pylist(ROWS)),
    "gzipped parquet": gzip.compress(parquet(pa.Table.from_pylist(ROWS))),
}


@pytest.mark.parametrize("form", SAVED)
def test_every_form_gives_the_same_numbers_from_a_file_or_a_pipe(run, tmp_path, form):
    data = SAVED[form] if isinstance(SAVED[form], bytes) else SAVED[form].encode()
    (tmp_path / "data").write_bytes(data)
    for ran in run("batch data -m wilson"), run("batch -m wilson", stdin=data):
        assert ran.column("lower") == LOWER
        assert ran.rows[0]["site"] == "Zürich"


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"", ["empty"]),
        (b"PK\x03\x04rest", ["workbook", "damaged"]),
        (b"\xd0\xcf\x11\xe0rest", ["workbook"]),
        (SAVED["gzip"][:-12], ["cut short"]),
        (SAVED["bzip2"][:-12], ["cut short"]),
        (SAVED["xz"][:-12], ["cut short"]),
        (bz2.compress(CLEAN.encode()) + b"BZh9 damaged", ["damaged"]),
        (SAVED["xz"][:30] + b"damaged" + SAVED["xz"][37:], ["damaged"]),
        (SAVED["zip"][:80] + b"damaged" + SAVED["zip"][87:], ["damaged"]),
        (zipped(zipped(zipped(zipped(CLEAN)))), ["more than 3 times"]),
        (zlib.compress(json.dumps(ROWS).encode())[:-6], ["cut short"]),
        (SAVED["feather"][:-12], ["Feather", "damaged"]),
        (SAVED["arrow stream"][:-30], ["Feather", "damaged"]),
        (SAVED["parquet"][:-12], ["Parquet", "damaged"]),
        (b"x,n\n1,234,5000\n", ["line 2", "3 cells"]),
        (b'x,n,note\n1,2,"open\n3,4,b\n', ["line 2", "quote"]),
        (b"x;n\n1.000;2.000\n", ["'1.000'", "--decimal"]),
        (b"x\tn\n8\t2,000\n", ["'2,000'", "--decimal"]),
        ("x,n,a\n1,2,é\n".encode() + b"1,2,\xe9\n", ["line 3", "--encoding"]),
        (b"x,n,x\n1,2,3\n", ["2 columns", "'x'"]),
        (b'{"x": 1, "n": 2}\n{"x": 1,\n', ["line 2", "JSON"]),
        (b'{"x": 1, "n": 2}\n[1, 2]\n', ["line 2", "object"]),
        (b'{"x": true, "n": 2}\n', ["line 1", "'true'"]),
        (b"x,n\n" + b"9" * 5_000_000, ["line 2", "4 MiB"]),
        (b"x,n" + b",c" * 20_000 + b"\n", ["20,000 columns"]),
    ],
    ids=lambda value: value[0] if isinstance(value, list) else "",
)
def test_an_unreadable_file_names_the_cause(run, data, words):
    assert run("batch", stdin=data).refused(1, *words)


@pytest.mark.parametrize(
    ("top", "line"), [("x,n\n", "\n"), ("x,n\n", ",\r\n"), ('{"x":1}\n', "\n")]
)
def test_endless_blank_lines_are_refused_early(run, monkeypatch, top, line):
    monkeypatch.setattr(size_caps.BLANK_LINES, "most", 1000)
    monkeypatch.setattr(files, "BLOCK_BYTES", 500)
    cut_short = gzip.compress((top + line * 10**6).encode())[:-12]
    assert run("batch", stdin=cut_short).refused(1, "more than 1,000 blank lines")


def test_temporary_files_have_a_limit(run, monkeypatch):
    false_parquet = b"PAR1" + bytes(3 * 2**20)
    monkeypatch.setattr(size_caps.UNPACKED, "most", 2**20)
    for pack in gzip.compress, zipped:
        assert run("batch", stdin=pack(false_parquet)).refused(1, "unpacks to more than 1 MiB")
    monkeypatch.setattr(size_caps.TEMPORARY_FILE, "most", 100)
    for data in false_parquet, SAVED["json lines"]:
        assert run("batch", stdin=data).refused(1, "temporary file")


def test_parquet_whose_footer_says_no_rows(run):
    data = parquet(pa.table({"ok": [True] * 37}))
    count = data.index(b"\x16\x4a\x19")  # the field num_rows, before the list of row groups
    data = data[: count + 1] + b"\0" + data[count + 2 :]
    assert pq.read_metadata(io.BytesIO(data)).num_rows == 0
    assert run("batch --outcome ok", stdin=data).counts() == [(37, 37)]


def test_flags_settle_what_is_ambiguous(run):
    assert run("batch --decimal ,", stdin="x;n\n8;20.000\n").column("estimate") == [0.0004]
    assert run("batch --decimal .", stdin="x;n\n8;20.000\n").column("estimate") == [0.4]
    assert run("batch --delimiter :", stdin="x:n\n8:20\n").column("estimate") == [0.4]
    assert (
        run("batch --encoding cp1251", stdin="a,x,n\nЯ,8,20\n".encode("cp1251")).rows[0]["a"] == "Я"
    )


def test_a_missing_file_is_named(run):
    assert run("batch nowhere.csv").refused(1, "nowhere.csv")


@pytest.mark.parametrize("delimiter", [",", "\t", ";"])
def test_random_cells_pass_through_exactly_wherever_blocks_end(run, monkeypatch, delimiter):
    monkeypatch.setattr(files, "BLOCK_BYTES", 97)
    pick = random.Random(5)
    parts = [
        "007",
        "1e5",
        "NA",
        "2024-01-02",
        '"',
        ",",
        ";",
        "\t",
        "\n",
        "\r\n",
        " ",
        "é",
        "\ufeff",
        "",
    ]
    cells = [["".join(pick.choices(parts, k=pick.randint(1, 3))) for _ in "ab"] for _ in range(600)]
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(
        [["a", "x", "n", "b"], *([a, 8, 20, b] for a, b in cells)]
    )
    ran = run("batch -f jsonl", stdin=text.getvalue().encode())
    assert [[row["a"], row["b"]] for row in map(json.loads, ran.out.splitlines())] == cells
    run("batch -o out.csv", stdin=text.getvalue().encode())
    with open("out.csv", newline="", encoding="utf-8") as file:
        assert [[row["a"], row["b"]] for row in csv.DictReader(file)] == cells


def test_a_stray_quote_is_text(run):
    assert run("batch", stdin='a,x,n\n5" pipe,8,20\n"b" c,3,10\n').column("a", str) == [
        '5" pipe',
        '"b" c',
    ]


def test_a_code_page_that_shows_late_is_still_read(run, monkeypatch):
    monkeypatch.setattr(files, "BLOCK_BYTES", 50)
    ran = run("batch", stdin=b"a,x,n\n" + b"b,8,20\n" * 40 + b"\xe9,8,20\n")
    assert ran.rows[-1]["a"] == "é"
    assert "Windows-1252" in ran.err


def test_json_values_stay_as_written_and_late_keys_are_kept(run):
    first = '{"id": "007", "v": 1e5, "deep": {"a": [1.50, null]}, "x": 8, "n": 20'
    text = first + '}\n{"x": 3, "n": 10, "late": true}\n'
    out = run("batch -f jsonl", stdin=text).out.splitlines()
    assert out[0].startswith(first)
    assert json.loads(out[1])["late"] is True
    assert run("batch", stdin=text).rows[0]["v"] == "1e5"
    schema = pq.read_schema(io.BytesIO(run("batch -f parquet", stdin=text).data))
    assert [str(schema.field(name).type) for name in ("id", "v", "x", "late")] == [
        "string",
        "double",
        "int64",
        "bool",
    ]


def test_parquet_keeps_its_types_and_converts_to_every_format(run):
    table = pa.table(
        {
            "day": [datetime.date(2024, 1, 2)],
            "price": [decimal.Decimal("1.50")],
            "tags": [["a", "b"]],
            "raw": [b"\xff"],
            "kind": pa.array(["k"]).dictionary_encode(),
            "small": pa.array([0.1], pa.float32()),
            "x": pa.array([8], pa.uint8()),
            "n": [decimal.Decimal("20.0")],
        }
    )
    out = pq.read_table(io.BytesIO(run("batch -f parquet", stdin=parquet(table)).data))
    assert out.select(table.column_names).equals(table)
    assert (
        '2024-01-02,1.50,"[""a"", ""b""]",\\xff,k,0.1,8,20.0,0.4,'
        in run("batch", stdin=parquet(table)).out
    )
    (row,) = json.loads(run("batch -f json --by day,kind,small", stdin=parquet(table)).out)
    assert (row["day"], row["kind"], row["small"], row["n"]) == ("2024-01-02", "k", 0.1, 20)


@pytest.mark.parametrize(
    ("name", "cell", "shown"),
    [
        ("table", "[bold]a[/] :smile:", "[bold]a[/] :smile:"),
        ("table", "\x1b[31mred\u202e", r"\x1b[31mred\u202e"),
        ("markdown", "a|b <i> *c*\nd_e", r"a\|b \<i\> \*c\*<br>d_e"),
        ("latex", "5% a_b & \\x", r"5\% a\_b \& \textbackslash{}x"),
        ("excel", "=1+1", "'=1+1"),
        ("excel", " @SUM(A1)", "' @SUM(A1)"),
        ("excel", "-2+3", "'-2+3"),
        ("excel", "+x", "'+x"),
    ],
)
def test_text_stays_text_in_cells_and_headers(run, name, cell, shown):
    assert run(f"batch -f {name}", stdin=f'"{cell}",x,n\n"{cell}",8,20\n').out.count(shown) == 2


def test_messages_do_not_pass_escape_codes_on(run):
    assert run("batch", stdin="x,n\n\x1b[2J,20\n").refused(1, r"\x1b[2J")


def test_a_long_table_streams_aligned(run):
    lines = run("table --n 2000 -m wilson -f table").out.splitlines()
    assert len(lines) == 2002
    assert len(set(map(len, lines[1:]))) == 1


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('part\tnote\tx\tn\nA\tnew\t1\t10\nB\t"\t3\t10\nC\t"\t2\t10\n', "line 3 spans lines"),
        ("id,x,n,note\nc,5,12,000,\n", "line 2 has 5 cells"),
        ("x,n,,\n1,2,3,4\n", "several columns are named ''"),
    ],
)
def test_valid_files_that_may_have_lost_something_get_a_warning(run, text, words):
    ran = run("batch -f jsonl", stdin=text)
    assert ran.code == 0
    assert words in ran.err


def test_long_json_integers_keep_their_digits_in_parquet(run):
    text = '{"x": 8, "n": 20, "id": 12345678901234567}\n{"x": 3, "n": 10, "id": 1.5}\n'
    out = pq.read_table(io.BytesIO(run("batch -f parquet", stdin=text).data))
    assert out["id"].to_pylist() == ["12345678901234567", "1.5"]


def test_nested_nanoseconds_are_written_in_full(run):
    times = pa.array([[{"at": 1}]], pa.list_(pa.struct([("at", pa.timestamp("ns"))])))
    ran = run("batch", stdin=parquet(pa.table({"x": [1], "n": [3], "times": times})))
    assert ran.rows[0]["times"] == '[{"at": "1970-01-01 00:00:00.000000001"}]'


def test_rows_can_be_picked_from_view_types():
    rows = pa.record_batch({"g": pa.array(["a", "b"], pa.string_view())})
    assert take_rows(rows, [1, 1, 0])["g"].to_pylist() == ["b", "b", "a"]


def test_a_zip_of_several_files_lists_the_likeliest_and_how_to_pipe_one_in(run, tmp_path):
    members = {"samples/1.json": 900, "README": 800, "header.json": 20, "summaries.json": 300}
    with zipfile.ZipFile(tmp_path / "log.eval", "w") as archive:
        for name, size in members.items():
            archive.writestr(name, "a" * size)
    listed = "'summaries.json', 'header.json', 'samples/1.json'."
    assert run("batch log.eval").refused(1, listed, "unzip -p FILE summaries.json | binci batch")
    assert run("batch log.eval --records samples").refused(1, "a zip archive of 4 files")


def test_a_total_that_is_named_past_the_last_column_leads_to_the_count(run):
    lines = ["# A report\n", "Source,x,n\n", ",7,10,Grand total\n", "web,7,10\n"]
    ran = run("batch --total", stdin="".join(lines))
    assert ran.refused(1, "line 3", "'Grand total'", "If it is a total or a note, delete that line")
    assert run("batch --total", stdin="".join(lines[:2] + lines[3:])).counts() == [(7, 10)]


@pytest.mark.parametrize("level", [1, 3, 6, 9])
@pytest.mark.parametrize("rows", [3, 300_000])
def test_dataset_json_compressed_with_zlib(run, level, rows):
    head = json.dumps({"records": rows, "columns": [{"name": "id"}, {"name": "ok"}]})
    text = f"{head}\n" + '["a",1]\n["b",0]\n["c",1]\n' * (rows // 3)
    ran = run("batch --outcome ok --at-least 0.1", stdin=zlib.compress(text.encode(), level))
    assert ran.counts() == [(rows * 2 // 3, rows)]


@pytest.mark.parametrize(
    ("text", "flags"), [("x^n\n8^20\n", "--delimiter ^"), ("x^2,x,n\n64,8,20\n", "")]
)
def test_text_that_starts_like_zlib_is_text(run, text, flags):
    assert run(f"batch {flags}", stdin=text).counts() == [(8, 20)]
