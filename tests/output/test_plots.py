import sys
from itertools import combinations, pairwise
from pathlib import Path
from xml.etree import ElementTree

import pytest


def texts(path):
    return [node.text for node in ElementTree.parse(path).iter("{http://www.w3.org/2000/svg}text")]


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("interval 8 20 -m olc,lco", ["8 of 20", "olc", "lco"]),
        ("table --n 3 -m olc,lco", ["2/3", "lco", "Proportion (95%, two-sided)"]),
        ("coverage --n 9 -m olc,wilson", ["wilson", "nominal level", "Expected length"]),
        ("coverage --n 9 --side upper --p 0.5", ["average between spikes"]),
        ("compare --n 9", ["clopper-pearson", "minimum coverage", "Average length"]),
    ],
)
def test_a_plot_is_labelled_and_the_rows_are_still_printed(run, line, expected):
    assert run(f"{line} --plot p.svg").rows == run(line).rows
    assert set(expected) <= set(texts("p.svg"))


def test_users_labels_are_drawn_as_plain_text(run):
    label = r"$\frac{a$ <b> & _c"
    assert run("batch --plot p.svg", stdin=f"{label},x,n\n{label},8,20\nempty,,\n").code == 0
    assert sum(label in text for text in texts("p.svg")) == 2


@pytest.mark.parametrize(("name", "start"), [("p.png", b"\x89PNG"), ("p.PDF", b"%PDF")])
def test_the_extension_picks_the_format(run, name, start):
    run(f"interval 8 20 --plot {name}")
    assert Path(name).read_bytes().startswith(start)


def test_plots_that_cannot_be_made_are_refused_before_any_output(run, monkeypatch):
    assert run("interval 8 20 --plot p.gif").refused(2, ".png")
    assert run("table --n 600 --plot p.png").refused(2, "600")
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert run("interval 8 20 --plot p.png").refused(2, "matplotlib", "plot")


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("batch --percent", ["8/20", "40.00% (20.91% to 61.79%)", "60"]),
        ("batch --per 1000", ["400.0 (209.1 to 617.9)", "Rate per 1,000 (olc, 95%, two-sided)"]),
        ("batch --x2 x --n2 n --measure ratio", ["8/20 vs 8/20", "0.5", "2"]),
        ("diff 3 10 0 20 --measure ratio", ["3/10 vs 0/20", "inf (1.6501 to inf)"]),
        ("diff --paired 48 10 17 36", ["58/111 vs 65/111", "Difference (tango, 95%, two-sided)"]),
    ],
)
def test_a_forest_plot_prints_its_numbers_on_the_scale_asked_for(run, line, expected):
    assert run(f"{line} --plot p.svg", stdin="g,x,n\na,8,20\n").code == 0
    assert set(expected) <= set(texts("p.svg"))


def test_only_a_comparison_has_a_line_at_no_difference(run):
    for line, has_line in ("diff 38 55 17 52", True), ("interval 8 20", False):
        run(f"{line} --plot p.svg")
        assert ("stroke-dasharray" in Path("p.svg").read_text()) == has_line


@pytest.mark.slow
def test_no_two_methods_overlap_in_a_comparison_of_all(run):
    names = run("compare --n 6 -m all --plot p.svg").column("method", str)
    nodes = ElementTree.parse("p.svg").iter("{http://www.w3.org/2000/svg}text")
    heights = sorted(float(node.get("y")) for node in nodes if node.text in names)
    assert len(heights) == len(names)
    assert min(b - a for a, b in pairwise(heights)) > 10  # the font is 9 points


ARMS = "Pembrolizumab 200 mg every three weeks", "Investigator's choice of chemotherapy"
SITES = "Massachusetts General Hospital", "Royal Marsden NHS Foundation Trust"
COMPARISON = ["batch", "trial.csv", "--arm", "Planned treatment", "--baseline", ARMS[1]]
TABLE = "intervals from the validation report of 2025.csv"


@pytest.mark.parametrize(
    ("arguments", "names"),
    [
        ([*COMPARISON, "--strata", "Site"], ARMS + SITES),
        ([*COMPARISON, "--by", "Site", "--at-least", "-0.9"], ARMS + SITES),
        (["coverage", "--intervals", TABLE, "-m", "olc,lco,clopper-pearson,wald"], [TABLE]),
        (["compare", "--intervals", TABLE], [TABLE]),
        (["power", "--n", "119", "--at-most", "0.02", "--population", "500"], ["lot of 500"]),
    ],
)
def test_long_names_are_whole_and_no_text_overlaps_another(run, monkeypatch, arguments, names):
    from matplotlib.figure import Figure
    from matplotlib.text import Text

    rows = [f"{site},{arm},8,20\n" for site in SITES for arm in ARMS]
    Path("trial.csv").write_text("".join(["Site,Planned treatment,x,n\n", *rows]))
    run("table --n 5 -o", TABLE)
    drawn, draw = {}, Text.draw

    def record(text, renderer):
        draw(text, renderer)
        if text.get_visible() and text.get_text():
            drawn[id(text)] = text.get_text(), text.get_window_extent(renderer).frozen()

    def start_again(drawing, renderer, draw_figure=Figure.draw):
        drawn.clear()
        pages.append(drawing.bbox.frozen())
        draw_figure(drawing, renderer)

    pages = []
    monkeypatch.setattr(Text, "draw", record)
    monkeypatch.setattr(Figure, "draw", start_again)
    assert run("", *arguments, "--plot", "p.png").code == 0
    printed = " ".join(text.replace("\n", " ") for text, _ in drawn.values())
    assert all(name in printed for name in names)
    assert all(pages[-1].count_contains(box.corners()) == 4 for _, box in drawn.values())
    pairs = combinations(drawn.values(), 2)
    assert [(a, b) for (a, one), (b, other) in pairs if one.overlaps(other)] == []


TERMS = "system,term,sex,ok\nSkin,Rash,F,1\nHeart,Pain,M,0\nSkin,Itch,M,1\n"


@pytest.mark.parametrize(
    ("flags", "labels"),
    [
        ("--by system,term", ["Skin", "Rash", "Itch", "Heart", "Pain"]),
        ("--by system,term --subtotals", ["All", "Skin", "Rash", "Itch", "Heart", "Pain"]),
        ("--subgroups sex,system", ["All", "sex", "F", "M", "system", "Skin", "Heart"]),
    ],
)
def test_an_outer_name_is_a_heading_and_the_title_names_the_outcome(run, flags, labels):
    assert run(f"batch --outcome ok {flags} --plot p.svg", stdin=TERMS).code == 0
    drawn = [text.strip() for text in texts("p.svg")]
    assert [text for text in drawn if text in labels] == labels
    assert any(text.startswith("Rate of ok") for text in drawn)


def test_the_axis_of_a_verdict_ends_near_its_numbers(run):
    run("diff 90/100 88/100 --at-least -0.1 --percent --plot p.svg")
    ticks = [
        float(t.replace("\u2212", "-")) for t in texts("p.svg") if t[-1].isdigit() and " " not in t
    ]
    assert -12 <= min(ticks) < max(ticks) <= 6


def test_a_method_that_covers_badly_gets_a_panel_of_its_own(run):
    for methods, panels in ("cp,wilson", 1), ("cp,wilson,wald", 2), ("wald", 1):
        run(f"coverage --n 30 -m {methods} --plot p.svg")
        assert texts("p.svg").count("Coverage") == panels
