"""In every format, each row is counted or is in the ledger, wherever blocks and chunks end."""

import bz2
import gzip
import io
import json
import lzma
import random
import tempfile
import zipfile
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyreadstat
import pytest
import xlsxwriter

import binci
from binci.input import files, source
from binci.input.multifile import input_files
from binci.input.opening import open_input
from binci.input.readers.delimited import footer
from binci.tally import roster_opening

LABELS = ["a", "New York", "Note: flaky", "© c", "Write a poem about the sea.", "é", "ok", "id"]
NAMES = ["id", "g", "ok"]


def trials(pick):
    rows = [[i, pick.choice(LABELS), pick.choice(["pass", "fail", None])] for i in range(150)]
    return [*rows[:-1], [149, pick.choice(LABELS), "fail"]]


def mixed_in(pick, rows, others):
    lines = rows[:3]
    for row in rows[3:]:
        lines += [pick.choice(others), row] if pick.random() < 0.15 else [row]
    return lines


# Each gives the input, how many rows it has apart from its header, and any flags.


def delimited(mark):
    def write(pick, rows):
        header = mark.join(NAMES)
        lines = [mark.join([str(i), f'"{g}"', ok or ""]) for i, g, ok in rows]
        lines = mixed_in(pick, lines, ["", " ", mark * 2, header, f"\ufeff{header}"])
        lines += ["", "Source: made up", "", '"* in\ntwo lines"', ""]
        return "".join(f"{line}\r\n" for line in ["Title", header, *lines]), len(lines) + 1, {}

    return write


def aligned(pick, rows):
    lines = [f"{i:<4} {f'{chr(34)}{g}{chr(34)}':30} {ok or 'NA'}" for i, g, ok in rows]
    header = f"{'id':4} {'g':30} ok"
    lines = ["--   -- --", *mixed_in(pick, lines, ["", header]), "(150 rows)"]
    return "\n".join([header, *lines]), len(lines), {}


def r_table(pick, rows):
    header = '"id" "g" "ok"'
    lines = [f'"{i + 1}" {i} "{g}" {ok or "NA"}' for i, g, ok in rows]
    lines = [*lines[:70], *mixed_in(pick, lines[70:], ["", header])]
    return "\n".join([header, *lines]), len(lines), {}


def markdown(pick, rows):
    lines = [f"| {i} | {g} | {ok or ''} |" for i, g, ok in rows]
    lines = mixed_in(pick, lines, ["", "| | | |", "|---|---|---|", "| id | g | ok |"])
    return "\n".join(["| id | g | ok |", "|-|-|-|", *lines, "(150 rows)"]), len(lines) + 1, {}


def objects(pick, rows):
    return [dict(zip(["id", "g", pick.choice(["ok", "OK"])], row, strict=True)) for row in rows]


def json_lines(pick, rows):
    lines = [pick.choice(["", "\ufeff"]) + json.dumps(row) for row in objects(pick, rows)]
    lines = mixed_in(pick, lines, ["", "  "])
    return "\n".join(lines), len(lines), {}


def json_records(pick, rows):
    lines = [json.dumps({"s": [{"t": [row]}]}) for row in objects(pick, rows)]
    lines = mixed_in(pick, lines, ["", "{}", '{"s": [{}]}', '{"s": {"t": null}}'])
    return "\n".join(lines), len(lines), {"records": "s.t"}


def json_arrays(pick, rows):
    lines = mixed_in(pick, rows, [NAMES])
    return json.dumps([NAMES, *lines]), len(lines), {}


def json_lists(_pick, rows):
    return json.dumps(dict(zip(NAMES, zip(*rows, strict=True), strict=True))), len(rows), {}


def json_keyed_records(pick, rows):
    lines = [json.dumps({"t": {str(i): {"g": g, "ok": ok}}}) for i, g, ok in rows]
    lines = mixed_in(pick, lines, ["", "{}", '{"t": null}'])
    return "\n".join(lines), len(lines), {"records": "t", "by": "key,g"}


def junit(pick, rows):
    inside = {"pass": "", "fail": "<failure/>", None: "<skipped/>"}
    cases = [f'<testcase classname="{i}" name="{g}">{inside[ok]}</testcase>' for i, g, ok in rows]
    others = ["<error/>", '<testsuite tests="1"/>', '<testcase status="odd"/>']
    lines = mixed_in(pick, cases, others)
    text = "\n".join([f'<testsuite tests="{len(lines)}">', *lines, "</testsuite>"])
    return text, len(lines), {"outcome": "passed", "by": "classname,name"}


def sheet_rows(pick, rows):
    return [["Title"], NAMES, *mixed_in(pick, rows, [[], NAMES]), ["Source: made up"]]


def xlsx(pick, rows):
    lines, sink = sheet_rows(pick, rows), io.BytesIO()
    with xlsxwriter.Workbook(sink, {"in_memory": True}) as book:
        cells = book.add_worksheet()
        for number, line in enumerate(lines):
            cells.write_row(number, 0, line)
    return sink.getvalue(), len(lines) - 1, {}


def ods(pick, rows):
    def cell(value):
        if value is None:
            return "<table:table-cell/>"
        kind = "string" if isinstance(value, str) else f'float" office:value="{value}'
        return f'<table:table-cell office:value-type="{kind}"><text:p>{value}</text:p></table:table-cell>'  # noqa: E501

    lines = sheet_rows(pick, rows)
    cells = ("".join(map(cell, line or [None])) for line in lines)
    table = "".join(f"<table:table-row>{row}</table:table-row>" for row in cells)
    with zipfile.ZipFile(Path(__file__).parent / "data" / "kept.ods") as kept:
        parts = {name: kept.read(name) for name in kept.namelist()}
    start = parts["content.xml"].decode().partition("<office:body>")[0]
    parts["content.xml"] = (
        f'{start}<office:body><office:spreadsheet><table:table table:name="S">{table}'
        "</table:table></office:spreadsheet></office:body></office:document-content>"
    )
    return zipped(parts), len(lines) - 1, {}


def zipped(parts):
    sink = io.BytesIO()
    with zipfile.ZipFile(sink, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in parts.items():
            archive.writestr(name, data)
    return sink.getvalue()


def by_pyreadstat(save):
    def write(frame, sink):
        with tempfile.TemporaryDirectory() as folder:
            save(frame.fillna(""), f"{folder}/data")
            sink.write(Path(folder, "data").read_bytes())

    return from_frame(write)


def arrow_stream(frame, sink):
    with pa.ipc.new_stream(sink, (table := pa.table(frame)).schema) as stream:
        stream.write_table(table, 40)


def from_frame(save):
    def write(_pick, rows):
        sink = io.BytesIO()
        save(pd.DataFrame(rows, columns=NAMES), sink)
        return sink.getvalue(), len(rows), {}

    return write


def packed(compress, write):
    def pack(pick, rows):
        text, count, flags = write(pick, rows)
        return compress(text.encode()), count, flags

    return pack


FORMATS = {
    "csv": delimited(","),
    "tsv": delimited("\t"),
    "gzip": packed(gzip.compress, delimited(";")),
    "bzip2": packed(bz2.compress, json_lines),
    "xz": packed(lzma.compress, junit),
    "zip": packed(lambda data: zipped({"data": data}), delimited("|")),
    "utf-16": packed(lambda data: data.decode().encode("utf-16"), delimited("\t")),
    **{write.__name__: write for write in (aligned, r_table, markdown, junit, xlsx, ods)},
    **{write.__name__: write for write in (json_lines, json_records, json_keyed_records)},
    **{write.__name__: write for write in (json_arrays, json_lists)},
    **{
        f"json {orient}": from_frame(lambda f, sink, orient=orient: f.to_json(sink, orient=orient))
        for orient in ("records", "columns", "index", "split", "table")
    },
    "arrow stream": from_frame(arrow_stream),
    "sav": by_pyreadstat(pyreadstat.write_sav),
    "zsav": by_pyreadstat(partial(pyreadstat.write_sav, compress=True)),
    "xpt": by_pyreadstat(pyreadstat.write_xport),
    "parquet": from_frame(lambda f, sink: pq.write_table(pa.table(f), sink, row_group_size=40)),
    "feather": from_frame(lambda f, sink: f.to_feather(sink)),
    "stata": from_frame(
        lambda f, sink: f.fillna("").to_stata(sink, version=118, write_index=False)
    ),
}


def watched_batch(monkeypatch, data, flags):
    """The result of binci.batch, the chunks that it read, and the rows in its ledger by reason."""
    chunks, left_out = [], {}

    @contextmanager
    def watch(inputs, options):
        with open_input(inputs, options) as opened:
            yield opened._replace(chunks=(chunks.append(c) or c for c in opened.chunks))
            left_out.update({key: entry.rows for key, entry in options.ledger.entries.items()})

    monkeypatch.setattr(roster_opening, "open_input", watch)
    flags = {"outcome": "ok", "by": "id,g", "missing": "failure"} | flags
    return binci.batch(data, **flags), chunks, left_out


def make_small(monkeypatch, pick):
    monkeypatch.setattr(files, "BLOCK_BYTES", pick.randrange(300, 600))
    monkeypatch.setattr(footer, "MAX_BYTES", 200)
    monkeypatch.setattr(input_files, "_MAX_KEPT_BYTES", pick.choice([0, 2**20]))
    monkeypatch.setattr(source, "CELLS_PER_CHUNK", pick.randrange(40, 200))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", FORMATS)
def test_every_row_is_counted_or_in_the_ledger_wherever_chunks_end(saved, monkeypatch, name, seed):
    pick = random.Random(f"{name}{seed}")
    rows = trials(pick)
    data, rows_in, flags = FORMATS[name](pick, rows)
    copies = 1 + (seed == 2)  # several files keep a ledger each, and may be read twice
    paths = [saved(data) for _ in range(copies)]
    whole, _, whole_left_out = watched_batch(monkeypatch, paths, flags)
    make_small(monkeypatch, pick)
    result, chunks, left_out = watched_batch(monkeypatch, paths, flags)

    assert sum(chunk.rows.num_rows > 0 for chunk in chunks) >= 3 * copies
    assert (result, left_out) == (whole, whole_left_out)
    assert sum(result["n"].to_pylist()) + sum(left_out.values()) == copies * rows_in
    found = [(int(i), g, x, n) for i, g, x, n, *_ in map(dict.values, result.to_pylist())]
    assert sorted(found) == [(i, g, copies * (ok == "pass"), copies) for i, g, ok in rows]
