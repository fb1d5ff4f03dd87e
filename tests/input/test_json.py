import json
import random
import tracemalloc
from types import SimpleNamespace

import pandas as pd
import pytest
from reading import places, read, read_json, read_typed

import binci
from binci.errors import DataError, InputError
from binci.input import files, size_caps
from binci.input.opening import open_input
from binci.input.readers.json import values
from binci.input.source import ReadOptions
from binci.tabular import json_scan

NUMBERS = ["0", "-7", "1e5", "1.50", "-0.0", "1E-3", "9" * 30, "1e999", "NaN", "-Infinity"]
MARKS = [*'"\\/,:{}[] \n\té😀', "\\\\", "null", "NaN", "a"]


def made_up(pick, depth):
    """A value as some program might write it, and as binci is to write it."""

    def gap():
        return pick.choice(["", "", " ", "\t "])

    def string(text):
        written = json.dumps(text, ensure_ascii=pick.random() < 0.5)
        return written.replace("/", "\\/"), json.dumps(text, ensure_ascii=False)

    def joined(brackets, parts):
        written = ",".join(gap() + part[0] + gap() for part in parts) or gap()
        return written.join(brackets), ", ".join(part[1] for part in parts).join(brackets)

    kind = "object" if depth == 0 else pick.choice(["plain", "text"] * depth + ["object", "array"])
    if kind == "plain":
        text = pick.choice([*NUMBERS, "true", "false", "null"])
        return text, "null" if text in ("NaN", "-Infinity") else text, {}
    if kind == "text":
        return *string("".join(pick.choices(MARKS, k=pick.randrange(4)))), {}
    if kind == "array":
        return *joined("[]", [made_up(pick, depth + 1) for _ in range(pick.randrange(3))]), {}
    keys = pick.sample(["a", "b", "é", '":', "\\"], pick.randrange(5))
    members = {key: made_up(pick, depth + 1) for key in keys}
    pairs = [(string(key), value) for key, value in members.items()]
    parts = [(f"{k[0]}{gap()}:{gap()}{v[0]}", f"{k[1]}: {v[1]}") for k, v in pairs]
    return *joined("{}", parts), members


@pytest.mark.parametrize("layout", ["lines", "array", "records", "spread"])
@pytest.mark.parametrize("path", ["fast", "slow", "in pieces"])
def test_random_values_pass_through_as_written(saved, monkeypatch, layout, path):
    if path == "slow":
        monkeypatch.setattr(values, "_is_surely_valid", lambda *_: False)
    if path == "in pieces":
        monkeypatch.setattr(files, "BLOCK_BYTES", 997)
        monkeypatch.setattr(json_scan, "_PIECE_BYTES", 101)
    pick = random.Random(3)
    rows = [made_up(pick, 0) for _ in range(300)]
    if path == "fast":
        monkeypatch.setattr(values, "_CHECKER", None if layout != "spread" else values._CHECKER)
    texts = [row[0] for row in rows]
    text = {
        "lines": "\r\n".join(texts),
        "array": "[" + ",\n".join(texts) + "]",
        "records": '{"z": [1], "r": {"s": [' + ",".join(texts) + "]}}",
        "spread": "".join("{\n" + text[1:] for text in texts),
    }[layout]
    flags = {"named": ["a.b", "b.a"], "records": "r.s" if layout == "records" else None}
    columns, as_text = read_json(saved(text), **flags), read(saved(text), **flags)
    assert len(columns) == 7
    for name, column in columns.items():
        cells = rows
        for key in name.split("."):
            cells = [cell[2].get(key, ("null", "null", {})) for cell in cells]
        assert column == [cell[1] for cell in cells]
        for shown, (written, *_) in zip(as_text[name], cells, strict=True):
            if written[0] not in "[{":
                assert shown == (json.loads(written) if written[0] in '"n' else written)


def test_the_fast_check_passes_nothing_that_python_refuses():
    pick = random.Random(4)
    passed = 0
    for _ in range(800):
        text = made_up(pick, 0)[0]
        at = pick.randrange(len(text))
        new = pick.choice(["", *',:"\\{}[]-+.e0\x01', "Inf", "-NaN", "NaN.0", "/**/"])
        text = text[:at] + new + text[at + pick.randrange(2) :]
        try:
            json.loads(text)
        except ValueError:
            with pytest.raises(DataError, match="not valid JSON"):
                values._lines(f"{text}\n".encode(), 1)
        else:
            passed += 1
    assert 0 < passed < 400


@pytest.mark.parametrize(
    "rows",
    [
        [{"a": 1, "b": 2}, {"a": 3, "b": 4}],
        [{"a": 1, "b": 2}, {"b": 3, "a": 4}],
        [{"a": 1, "b": 2}, {}],
        [{"a": 1}, {"a": 2}, {}, {"a": 3, "b": 4}],
        [{"a": 1}, {"b": 2}, {"a": 3}, {"b": 4}],
        [{"ab": 1}, {"a": 2}, {"abc": 3}],
    ],
)
def test_rows_that_nearly_share_their_keys(saved, rows):
    names = dict.fromkeys(name for row in rows for name in row)
    expected = {name: [row.get(name) for row in rows] for name in names}
    assert read_typed(saved("\n".join(map(json.dumps, rows)))) == expected


def test_columns_take_the_type_that_fits_all_their_values(saved):
    first = '{"i": 1, "d": 1, "b": true, "s": 1, "long": 12345678901234567, "e": null}\n'
    second = '{"i": 12345678901234567, "d": 1e5, "s": "a", "long": 0.12345678901234567}\n'
    assert read_typed(saved(first + second)) == {
        "i": [1, 12345678901234567],
        "d": [1.0, 1e5],
        "b": [True, None],
        "s": ["1", "a"],
        "long": ["12345678901234567", "0.12345678901234567"],
        "e": [None, None],
    }


def test_half_a_surrogate_pair_stays_an_escape(saved):
    path = saved('{"a": "\\ud83d"}\n')
    assert (read(path), read_json(path)) == ({"a": ["\\ud83d"]}, {"a": ['"\\ud83d"']})


def test_dots_reach_inside_but_a_real_column_wins(saved, monkeypatch):
    monkeypatch.setattr(files, "BLOCK_BYTES", 60)
    path = saved('{"doc": {"a": 1, "pass@1.0": 2}, "z": 0}\n{"doc": 5}\n{"doc.a": 3}\n')
    columns = read(path, named=["doc.a", "DOC.pass@1.0", "doc.none"], skip_unused=True)
    assert list(columns) == ["doc", "z", "doc.a", "doc.pass@1.0"]
    assert (columns["doc.a"], columns["doc.pass@1.0"]) == ([None, None, "3"], ["2", None, None])
    with open_input(path, ReadOptions(named=["doc.b"])) as source:
        assert source.input_width == len(source.names) == 3
        with pytest.raises(InputError, match=r"inside them: 'doc.a', 'doc.pass@1.0'"):
            source.column("doc.b", "--by")


@pytest.mark.parametrize("indent", [None, 1])
def test_an_object_that_holds_the_rows_names_the_flag(saved, indent):
    whole = {"config": [{"a": 1}], "results": {"results": [{"ok": True}, {"ok": False}]}}
    path = saved(json.dumps(whole, indent=indent))
    with open_input(path, ReadOptions(count_matching_names=lambda names: "ok" in names)) as source:
        assert source.describe().endswith("give --records results.results.")
    assert read(path, records="results.results") == {"ok": ["true", "false"]}
    assert places(path, records="results.results")[1].endswith("item 2")
    with pytest.raises(InputError, match=r"'results'. Try --records config or --records results.r"):
        read(path, records="results")


def test_records_are_gathered_from_every_line_and_through_arrays(saved, said):
    line = '{"suites": [{"tests": [{"ok": 1}, {"ok": 0}]}, {"tests": []}]}\n'
    path = saved(line + "{}\n" + line)
    assert read(path, records="suites.tests") == {"ok": ["1", "0", "1", "0"]}
    assert places(path, records="suites.tests")[3] == "line 3, item 2"
    assert "left out 1 object with no array" in said()


def test_a_summary_beside_the_rows_is_not_taken_silently(saved, said):
    assert read(saved('{"ok": true, "runs": [{"ok": false}]}'), named=["ok"])["ok"] == ["true"]
    assert "read as one row. If the rows lie inside it, give --records runs" in said()


def test_a_repeated_key_is_pointed_out(saved, said):
    assert read(saved('{"x": 1}\n\n{"x": 2, "x": 3}\n')) == {"x": ["1", "3"]}
    assert "line 3 has 'x' twice" in said()


def test_a_document_on_one_long_line_is_read(saved):
    text = json.dumps([{"x": 1, "text": "a" * 2**20}] * 6)
    assert read(saved(text), skip_unused=True)["x"] == ["1"] * 6


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('{"x": 1}\n{"x": 1}{"x": 2}\n', "line 2 is not valid JSON"),
        ('{"x": 1}\n{"x":\n1}\n', "line 2 is not valid JSON"),
        ('{"x": 1}\nnull\n', "line 2 is 'null', not an object"),
        ('[\n{"x": 1},\n{"x": Inf}]', "line 3 is not valid JSON"),
        ('[{"x": 1}, {"x": 2}', "line 2 is not valid JSON"),
        ('[{"x": 1}], "y": 2', "line 1 is not valid JSON"),
        ('[{"x": 1}, 2]', "item 2 is '2', not an object"),
        ("[]", "no rows"),
        ('{"x": 1}\n{"x": ' + "[" * 5000 + "]" * 5000 + "}", "line 2 is nested more than 200"),
        ("[" * 5000, "nested more than 200"),
        ("[" + '{"x": 1},\n' * 2**17, "document is larger than 1 MiB"),
        ('{"x": 1}\n{"x": "' + "a" * 2**21, "line 2 is larger than 1 MiB"),
    ],
    ids=lambda value: value[:24],
)
def test_bad_json_names_the_cause(saved, monkeypatch, text, words):
    monkeypatch.setattr(size_caps.JSON, "most", 2**20)
    with pytest.raises(DataError, match=words):
        read(saved(text))


@pytest.mark.parametrize("block", [12, 2**20])
def test_keys_in_another_letter_case_are_one_column(run, monkeypatch, block):
    monkeypatch.setattr(files, "BLOCK_BYTES", block)
    for text, flags in (
        ('{"ok":true}\n{"OK":false}\n', "--outcome ok"),
        ('{"d":{"ok":true}}\n{"D":{"Ok":false}}\n', "--outcome d.ok"),
        ('{"r":[{"ok":true}]}\n{"R":[{"ok":false}]}\n', "--outcome ok --records r"),
    ):
        assert run(f"batch {flags}", stdin=text).counts() == [(1, 2)]
    assert binci.batch([{"ok": True}, {"OK": False}], outcome="ok")["n"].to_pylist() == [2]


def test_keys_that_one_row_tells_apart_stay_apart(saved):
    rows = [{"n": None, "N": 100}, {"n": 5}]
    expected = {"n": [None, "5"], "N": ["100", None]}
    assert read(saved(json.dumps(rows))) == read(rows) == expected


FRAME = pd.DataFrame({"g": ["a", "b", "b"], "ok": [True, False, None]}, index=["p", "q", "r"])


@pytest.mark.parametrize("indent", [None, 1])
@pytest.mark.parametrize("orient", ["columns", "index", "split", "table", "records", "list"])
def test_the_layouts_of_pandas(run, orient, indent):
    text = json.dumps(FRAME.to_dict("list"), indent=indent)
    if orient != "list":
        text = FRAME.to_json(orient=orient, indent=indent)
    ran = run("batch --outcome ok --by g --missing failure", stdin=text)
    assert ran.counts() == [(1, 1), (0, 2)]
    if orient in ("columns", "index", "split"):
        assert run("batch --outcome ok --by key", stdin=text).column("key", str)[:2] == ["p", "q"]


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        ('{"t1":{"resolved":true},"t2":{"resolved":false}}', "--outcome resolved --by key"),
        ('{"t1":{"r":{"ok":true}},"t2":{"r":{"ok":false}}}', "--outcome r.ok --by key"),
        ('{"t1":{"ok":1,"key":5},"t2":{ }}', "--outcome ok --by input_key --missing failure"),
        ('{"t1":{"ok":1},"t2":null}', "--outcome ok --by key --missing failure"),
        ('{"t1":true,"t2":false}', "--outcome value --by key"),
        ('{"v":1,"r":{"t1":{"ok":1},"t2":{"ok":0}}}', "--outcome ok --by key --records r"),
        ('{"x":{"t1":1,"t2":0},"n":{"t2":1,"t1":1}}', "--by key"),
        ('[["g","ok"],["t1",true],["t2",false]]', "--outcome ok --by g"),
        ('[["t1",true],["t2",false]]', "--outcome c2 --by c1"),
    ],
)
def test_rows_under_their_ids(run, text, flags):
    ran = run(f"batch {flags}", stdin=text)
    assert ran.counts() == [(1, 1), (0, 1)]
    assert [next(iter(row.values())) for row in ran.rows] == ["t1", "t2"]


def test_one_object_stays_one_row_if_it_has_the_columns(run):
    assert run("batch --total", stdin='{"x":8,"n":20,"runs":[1,2]}').counts() == [(8, 20)]
    text = '{"a":{"x":8,"n":20},"b":{"x":3,"n":10}}'
    assert run("batch --total --x a.x --n a.n", stdin=text).counts() == [(8, 20)]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('{"x":[1,2],"n":[5]}', "'n' has 1 value, but 'x' has 2"),
        ('{"x":[1,2],"n":10}', "only some of 'x', 'n'"),
        ('{"x":{"a":1,"a":2},"n":{"a":5}}', "a key twice"),
        ('{"x":{"x":1,"n":2},"n":{"x":1,"n":3}}', "at two levels"),
        ('{"columns":["x","n"],"data":[[1,2],[3]]}', "item 2 has 1 cell, not 2"),
    ],
)
def test_a_layout_that_is_unclear_is_refused(run, text, words):
    assert run("batch", stdin=text).refused(1, words)


def test_an_array_in_an_outcome_is_pointed_out(run):
    ran = run("batch --outcome ok --success true", stdin='{"ok":true}\n{"ok":[true,true]}\n')
    assert "line 2 has '[true,true]' in 'ok', which is one value" in ran.err


SUITES = {
    "model": {"id": "m"},
    "ok": True,
    "suites": [
        {"name": "a", "tests": [{"name": "t", "pass": 1}, {"name": "u", "pass": 0}]},
        {"name": "b", "tests": [{"name": "t", "pass": 1}]},
    ],
}


def test_the_keys_around_the_records_can_be_named(run):
    call, text = "batch --records suites.tests --outcome", json.dumps(SUITES)
    ran = run(f"{call} pass --by suites.name,model.id", stdin=text)
    assert [tuple(row.values())[:4] for row in ran.rows] == [
        ("a", "m", "1", "2"),
        ("b", "m", "1", "1"),
    ]
    assert run(f"{call} pass --by name", stdin=text).counts() == [(2, 2), (0, 1)]
    assert run(f"{call} ok", stdin=text).refused(2, "no column 'ok'")


@pytest.mark.parametrize("lacking", ["{}", '{"s":null}', '{"s":[{}]}', '{"s":[{"t":5}]}'])
@pytest.mark.parametrize("block", [12, 2**20])
def test_an_object_that_lacks_the_records_at_any_level_fails_a_gate(
    run, monkeypatch, lacking, block
):
    monkeypatch.setattr(files, "BLOCK_BYTES", block)
    text = '{"s":[{"t":[{"ok":1}]}]}\n{"s":[]}\n{"s":{"t":[{"ok":1}]}}\n'
    gate = "batch --records s.t --outcome ok --at-least 0.1"
    assert run(gate, stdin=text).counts() == [(2, 2)]
    ran = run(gate, stdin=f"{text}{lacking}\n")
    assert ran.code == 3
    assert "left out 1 object with no array at 's.t'" in ran.err


def test_a_key_of_its_own_on_each_line_makes_few_chunks(saved):
    path = saved("".join(f'{{"x":1,"c{i}":1}}\n' for i in range(2000)))
    with open_input(path, ReadOptions()) as source:
        assert sum(1 for _ in source.chunks) <= 6


@pytest.mark.parametrize("layout", ['{"ok":true}\n{"ok":true,"a":%s}\n', '[{"ok":true,"a":%s}]'])
@pytest.mark.parametrize("inside", ["%s", '{"b":[%s]}'])
def test_python_alone_says_what_is_valid(saved, layout, inside):
    words = ["nope", "nul", "nulll", "tru", "None", "nan", "NaN", "-NaN", "NaN1", "Inf", "Infinity"]
    numbers = ["-Infinity", "--Infinity", "1-Infinity", "01", "1.", "+1", "1e999", "9" * 5000]
    strings = ['"\\NaN"', '"\\\\NaN"', '"\\u0NaN"', '"\\ud83d"', '"\x01"', '"a-Infinity"']
    for value in [*words, *numbers, *strings, '{"C:\\qa":1}', "{NaN:1}", "[1,]"]:
        path = saved(layout % (inside % value))
        try:
            json.loads(value, parse_int=len)
        except ValueError:
            with pytest.raises(DataError, match=r"line [12] is not valid JSON"):
                read(path, named=["ok"], skip_unused=True)
        else:
            assert set(read(path)["ok"]) == {"true"}


@pytest.mark.parametrize("layout", ["[%s]", '{"rows":[%s]}', '{\n"rows":[%s]}'])
def test_a_document_is_checked_without_building_its_values(layout):
    data = (layout % ",".join(['{"ok":true,"a":[1,2,3],"b":{"c":[]}}'] * 300_000)).encode()
    tracemalloc.start()
    try:
        assert len(list(values.top_level(iter([data]), ReadOptions()))) == 1
        assert tracemalloc.get_traced_memory()[1] < 7 * len(data)  # As objects they take 13 times.
    finally:
        tracemalloc.stop()


def test_a_decoder_that_skips_bad_values_is_not_trusted(saved, monkeypatch):
    monkeypatch.setattr(values, "_DECODER", SimpleNamespace(decode=len, decode_lines=len))
    monkeypatch.setattr(values, "_decoder_checks_values", values._decoder_checks_values.__wrapped__)
    with pytest.raises(DataError, match="not valid JSON"):
        read(saved('[{"ok":true,"a":nope}]'))


def test_arrays_of_rows_under_keys_give_the_key(saved):
    tasks = {"T/0": [{"ok": 1}, {"ok": 0}], "T/1": [], "T/2": [{"ok": 1}]}
    expected = {"key": ["T/0", "T/0", "T/2"], "ok": ["1", "0", "1"]}
    assert read(saved(json.dumps({"eval": tasks})), records="eval") == expected
    assert read(saved(json.dumps(tasks)), records="*") == expected
    deeper = {"m": {task: {"runs": runs} for task, runs in tasks.items()}}
    assert read(saved(json.dumps(deeper)), records="m.*.runs") == expected
    assert read(saved(json.dumps(deeper)), records="*.*.runs")["key"][0] == "m.T/0"


def test_a_hint_never_picks_one_of_thousands_of_like_siblings(run):
    text = json.dumps({"eval": {f"T/{i}": [{"ok": i % 2}] for i in range(30_000)}})
    assert run("batch --outcome ok", stdin=text).refused(2, "--records eval for")
    assert run("batch --outcome ok --records eval", stdin=text).counts() == [(15_000, 30_000)]


@pytest.mark.parametrize("as_lines", [False, True])
def test_dataset_json(run, as_lines):
    def text(records):
        head = {"records": records, "name": "A", "columns": [{"name": "ID"}, {"name": "NAME"}]}
        rows = [["a", "Y"], ["b", "N"]]
        return "\n".join(map(json.dumps, [head, *rows] if as_lines else [head | {"rows": rows}]))

    for records in 2, None:
        assert run("batch --outcome NAME --at-least 0", stdin=text(records)).counts() == [(1, 2)]
    assert run("batch --outcome NAME --at-least 0", stdin=text(3)).code == 3
