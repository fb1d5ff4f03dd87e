"""--report: its numbers are the plain output's, and every writer renders the same cells."""

import io
import re
import sys
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_UP, Decimal
from html.parser import HTMLParser

import docx
import numpy as np
import pytest
from markdown_it import MarkdownIt
from python_calamine import CalamineWorkbook
from studies import ARMS, study

import binci
from binci.analysis.method_options import MethodOptions
from binci.api.batch import batch_rows
from binci.output.destination import Output
from binci.output.report import layout, sheet
from binci.output.rounding import Style
from binci.output.screen import Screen
from binci.output.writers import terminal
from binci.tally.options import BatchOptions

NUMBER = r"\u2212?\d+(?:\.\d+)?|∞"
PAIRS = {"arm": "model", "baseline": "old", "pair": "id"}
DESIGNS = {
    "one proportion": {"by": "term"},
    "a verdict": {"by": "term", "at_least": 0.6},
    "methods and levels": {"method": "wilson,cp", "level": [0.9, 0.99], "null": 0.5},
    "outcomes": {"outcome": ["ok", "kept"], "side": "upper"},
    "each value": {"outcome": "term", "each": True, "simultaneous": True},
    "a lot": {"by": "sex", "population": 900},
    "clusters": {"cluster": "id"},
    "a survey": {"survey_weight": "w", "by": "sex"},
    "arms": {"by": "sex", **ARMS},
    "a ratio": {"measure": "ratio", **ARMS},
    "a margin": {"by": "sex", "at_most": 0.2, **ARMS},
    "strata": {"strata": "site", **ARMS},
    "clustered arms": {"cluster": "id", **ARMS},
    "pairs": {"any": "id", **PAIRS},
    "repeats": {"cluster": "id", "at_least": -0.3, **PAIRS},
    "subtotals": {"by": ["sex", "term"], "subtotals": True, **ARMS},
}


def assert_rounded(text, value, scale, rounding=ROUND_HALF_UP):
    if text == "∞":
        assert value == np.inf
        return
    shown = Decimal(text.replace("\u2212", "-"))
    assert shown == (Decimal(repr(value)) * scale).quantize(shown, rounding), (text, value)


def cells_of(report, line, arm):
    """The cells of one line that are about one arm, with their headings."""
    cells = [(name, report.column(i)[line].as_py()) for i, name in enumerate(report.column_names)]
    starts = [i for i, (name, _) in enumerate(cells) if name.endswith("CI)")]
    if len(starts) < 2:
        return cells
    own = next(i for i in starts if re.search(rf"\b{arm} (\u2212|to)", cells[i][0]))
    return cells[: starts[0]] + cells[own : own + starts[1] - starts[0]]


@pytest.mark.parametrize("flags", DESIGNS.values(), ids=DESIGNS)
@pytest.mark.parametrize("seed", [1, 2, 3])
def test_the_numbers_are_those_of_the_plain_result(flags, seed):
    rows, roster = study(seed, events=60 * seed**2)
    flags = {"outcome": "ok"} | flags
    plain = binci.batch(rows.merge(roster), **flags).to_pylist()
    report = binci.batch(rows.merge(roster), report=True, **flags)
    scale = 1 if "measure" in flags else 100
    for index, row in enumerate(plain):
        cells = cells_of(report, index * report.num_rows // len(plain), row.get("arm"))
        line, named = " ".join(text for _, text in cells), dict(cells)
        for x, n in ("x", "n"), ("x1", "n1"), ("x2", "n2"):
            assert x not in row or f"{row[x]}/{row[n]}" in line
        for x, n, rate in re.findall(r"(\d+)/(\d+) \((\S+)%\)", line):
            assert_rounded(rate, int(x) / int(n), 100)
        if row["lower"] is None:
            continue
        if (side := row["side"]) == "two-sided":
            (text,) = (text for name, text in cells if name.endswith("CI)"))
            for shown, part in zip(
                re.findall(NUMBER, text), ("estimate", "lower", "upper"), strict=True
            ):
                assert_rounded(shown, row[part], scale)
        else:
            (text,) = (text for name, text in cells if name.endswith("bound"))
            outward = ROUND_FLOOR if side == "lower" else ROUND_CEILING
            assert_rounded(text.rstrip("%"), row[side], scale, outward)
        assert ("p" in named) == ("null" in flags or ("arm" in flags and "verdict" not in row))
        if named.get("p") == "<0.001":
            assert row["p_value"] < 0.001
        elif "p" in named:
            assert_rounded(named["p"], row["p_value"], 1)
        assert named.get("Verdict", "").startswith(row.get("verdict", ""))


@pytest.mark.parametrize(
    ("line", "cell"),
    [
        ("interval 8 20", "40.0% (20.9% to 61.8%)"),
        ("interval 8 20 --digits 0", "40% (21% to 62%)"),
        ("interval 8 20 --per 1000", "400.0 (209.1 to 617.9)"),
        ("interval 8 20 --round outward", "40.0% (20.9% to 61.8%)"),
        ("interval 1 37219 -m cp", "0.003% (0.0001% to 0.015%)"),
        ("interval 2999 3000 -m cp", "99.97% (99.8% to 99.999%)"),
        ("interval 5e7 1e8", "50.00% (49.99% to 50.01%)"),
        ("interval 299 299 --at-least 0.99", "99.003%"),
        ("interval 298 298 --at-least 0.99", "98.9%"),
        ("interval 2 80 --population 500 --at-most 0.05", "fail: inconclusive"),
        ("diff 26/84 8/86", "21.7 (9.9 to 33.5)"),
        ("diff 14/72 8/86 --digits 1", "0.068"),
        ("diff 0/10 0/20 --measure ratio", "undefined (0.00 to ∞)"),
        ("diff 3/10 0/20 --measure ratio", "∞ (1.65 to ∞)"),
    ],
)
def test_a_number_has_the_digits_that_it_needs(run, line, cell):
    assert f"| {cell} |" in run(f"{line} --report").out


def test_the_caption_says_what_was_counted_and_left_out_and_each_warning(run):
    text = "Results\n\npatient,site,r\n" + "a,N,CR\nb,N,PD\nc,N,PR\nd,S,CR\ne,N,\n" * 2
    ran = run("batch --outcome r --success CR,PR --where site=N -l 90 -m cp --report", stdin=text)
    for words in (
        "r in CR,PR",
        "site=N",
        "left out 2 of 10 rows",
        "Left out 2 rows with a missing outcome",
        "two-sided 90%",
        "Clopper-Pearson",
        "Warning: 'a' comes 2 times",
        "(see the warning below)**",
    ):
        assert words in ran.out
    assert "above the header" not in ran.out


def test_subtotals_and_subgroups_are_set_in_under_their_headings():
    data = {"a": ["p", "p", "q"], "b": ["u", "v", "u"], "ok": [1, 0, 1]}
    found = binci.batch(data, outcome="ok", by="a,b", subtotals=True, report=True)
    assert found["a / b"].to_pylist() == ["All", "p", "  u", "  v", "q", "  u"]
    found = binci.batch(data, outcome="ok", subgroups="a,b", report=True)
    assert found["Subgroup"].to_pylist() == ["All", "a", "  p", "  q", "b", "  u", "  v"]
    assert b"Rate of ok" in found.schema.metadata[b"caption"]


def test_arms_whose_baselines_differ_are_not_set_side_by_side(run):
    text = "m,id,ok\no,1,1\no,2,0\na,1,1\nb,1,1\nb,2,1\n"
    out = run("batch --outcome ok --arm m --baseline o --pair id --report", stdin=text).out
    assert "| a | 1/1 (100.0%) | 1/1 (100.0%) |" in out
    assert "| b | 2/2 (100.0%) | 1/2 (50.0%) |" in out


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.rows, self.tags, self._is_in_cell = [], set(), False
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        if tag == "tr":
            self.rows.append([])
        if tag in ("td", "th"):
            self.rows[-1].append("")
            self._is_in_cell = True

    def handle_endtag(self, tag):
        self._is_in_cell &= tag not in ("td", "th")

    def handle_data(self, data):
        if self._is_in_cell:
            self.rows[-1][-1] += data


def word_table(data):
    (table,) = docx.Document(io.BytesIO(data)).tables
    return table


READERS = {
    "markdown": lambda data: Page(MarkdownIt().enable("table").render(data.decode())).rows,
    "html": lambda data: Page(data.decode()).rows,
    "docx": lambda data: [[cell.text for cell in row.cells] for row in word_table(data).rows],
    "xlsx": lambda data: (
        CalamineWorkbook.from_filelike(io.BytesIO(data)).get_sheet_by_index(0).to_python()[1:]
    ),
}
LABELS = ["<script>alert(1)</script>", "=1+1", "a|b *c* [d](e) &amp;", "中文 ≥", "007", "<r>x</r>"]
ODD = "g<i>h</i>,x,n\n" + "".join(f"{label},1,2\n" for label in LABELS)


@pytest.mark.parametrize("kind", READERS)
def test_every_writer_has_the_same_cells_and_text_stays_text(run, kind):
    found = binci.batch({"g<i>h</i>": LABELS, "x": [1] * 6, "n": [2] * 6}, report=True)
    expected = [found.column_names, *(list(row.values()) for row in found.to_pylist())]
    assert [row[0] for row in expected[1:]] == LABELS
    assert READERS[kind](run(f"batch --report -f {kind}", stdin=ODD).data)[:7] == expected


@pytest.mark.parametrize("kind", ["html", "docx"])
def test_a_plain_result_keeps_its_own_columns(run, tmp_path, kind):
    assert run(f"interval 8 20 -o t.{kind}").code == 0
    names, row = READERS[kind]((tmp_path / f"t.{kind}").read_bytes())
    assert (names, row[:4]) == (list(run("interval 8 20").rows[0]), ["8", "20", "0.4000", "0.2091"])


def test_html_is_one_file_with_no_script(run):
    out = run("batch --report -f html --outcome g<i>h</i>==1+1", stdin=ODD).out
    assert not Page(out).tags & {"script", "link", "img", "i"}
    assert "http" not in out


@pytest.mark.parametrize("width", [1, 60, 400])
def test_the_word_table_repeats_its_header_and_fits_its_page(run, width):
    text = "a,b,c,x,n\n" + f"{'long ' * width},\x07{'W' * width},\ufffe,8,20\n"
    document = docx.Document(io.BytesIO(run("batch --report -f docx", stdin=text).data))
    (table,), page = document.tables, document.sections[0]
    assert "tblHeader" in table.rows[0]._tr.xml
    room = page.page_width - page.left_margin - page.right_margin
    assert sum(column.width for column in table.columns) <= room * 1.001


def test_latex_escapes_its_caption_and_cuts_a_long_table_into_pages(run):
    text = "a_b,ok\n" + "".join(f"{i}%,1\n" for i in range(120))
    out = run("batch --outcome ok --by a_b --report -f latex", stdin=text).out
    assert out.count(r"\begin{tabular}") == out.count("Rate (95\\%~CI)") == 3
    assert not re.search(r"(?<!\\)[_%]", out)


def test_a_gate_writes_its_report_and_still_fails(run):
    ran = run("diff 80/100 88/100 --at-least -0.02 --report")
    assert (ran.code, "| at least \u22122 | fail: inconclusive |" in ran.out) == (3, True)


@pytest.mark.parametrize("kind", ["table", *READERS, "latex"])
@pytest.mark.parametrize("flags", ["", "--x2 x --n2 n", "--by g --subtotals --sort g"])
def test_a_report_of_no_rows_or_no_interval_is_still_written(run, kind, flags):
    for text in "g,x,n\n", "g,x,n\na,,\n":
        assert run(f"batch {flags} --report -f {kind}", stdin=text).code == 0


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--report -f json", ["--report", "json"]),
        ("--report -o t.csv", ["--report", "csv"]),
        ("-o t.rtf", [".docx"]),
        ("-o t.doc", [".docx"]),
        ("-o t.pdf", [".docx", "--plot"]),
        ("-o t.docx -f csv", ["Word"]),
    ],
)
def test_a_format_that_cannot_be_had_is_refused(run, flags, words):
    assert run(f"interval 8 20 {flags}").refused(2, *words)


def test_word_needs_the_extra(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "docx", None)
    assert run("interval 8 20 -o t.docx").refused(2, "pip install", "files")


@pytest.mark.parametrize("flags", ["--report", "-f html"])
def test_a_result_too_long_to_hold_is_refused(run, monkeypatch, flags):
    monkeypatch.setattr(sheet, "MOST_ROWS", 2)
    assert run(f"batch {flags}", stdin="1 2\n" * 3).refused(1, "up to 2 result rows")


def test_a_p_value_keeps_three_decimals(run):
    assert run("diff 14/72 8/86 --percent --digits 1").column("p_value", str) == ["0.068"]


def test_a_narrow_terminal_keeps_a_p_value_beside_its_difference():
    data = {"arm": ["Placebo", "Low dose", "High dose"], "x": [9, 13, 25], "n": [50] * 3}
    options = BatchOptions(arm="arm", baseline="Placebo")
    output = Output.to(None, "markdown", Style(), None, True)
    report = layout.build(batch_rows(data, options, MethodOptions(), output), Style())
    for width in range(50, 100):
        terminal.write_report(report, out := io.BytesIO(), Screen(width, True))
        assert re.search(r"to 24\.3\) +0\.337", out.getvalue().decode())


def test_a_comparison_on_a_terminal_shows_both_rates(run):
    out = run("batch --arm g --baseline b -f table", stdin="g,x,n\na,1,4\nb,3,8\n").out
    assert re.search(r"0\.2500 +0\.3750", out)


@pytest.mark.parametrize(
    ("flags", "text", "words"),
    [
        (
            "--arm a --baseline P --simultaneous",
            "a,x,n\nP,7,51\nL,13,51\n",
            "adjusted by Bonferroni",
        ),
        ("--arm a --baseline P --strata g", "g,a,x,n\nu,P,1,9\nu,L,3,9\nv,L,2,50\n", "50 trials"),
        ("--at-least 0 --min-trials 10", "x,n\n2,3\n", "3 of the 10 trials"),
        ("--outcome ok --missing failure", "i,ok\n1,1\n2,\n", "1 missing outcome"),
        ("", "g,x,n\na,1,2\nb,,2\n", "| b |  |  |"),
        ("--arm visit --baseline 1", "visit,x,n\n1,1,9\n2,3,9\n", "visit 2 \u2212 visit 1"),
        (
            "--arm m --baseline o --pair id --cluster id",
            "m,id,x,n\no,a,1,4\no,b,1,4\no,c,1,4\nw,a,1,4\nw,b,2,4\nw,c,3,4\n",
            "standard deviation of 0.25,",
        ),
        ("--all task", "task,x,n\na,1,2\nb,2,2\n", "in all of their trials"),
    ],
)
def test_a_reader_of_the_report_alone_is_not_misled(run, flags, text, words):
    assert words in run(f"batch {flags} --report", stdin=text).out
