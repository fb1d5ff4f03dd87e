import re
from itertools import pairwise

from binci.output.screen import Cells, Screen


def test_long_names_wrap_beside_their_numbers():
    names = [Cells(title, [title * 12], False, True) for title in ("class", "name")]
    numbers = [Cells(title, ["0.1234"], True) for title in ("estimate", "lower", "upper")]
    lines = Screen().layout_table([*names, *numbers], 80, [range(2, 5)])
    assert max(map(len, lines)) <= 80
    assert re.fullmatch(r"class\w+ +name\w+( +0.1234){3}", lines[2])


def test_every_panel_says_whose_row_it_is_and_an_interval_stays_whole():
    names = [Cells(title, [f"{title} " * 6], False, True) for title in ("system", "term", "arm")]
    titles = "x1", "n1", "x2", "n2", "estimate", "lower", "upper", "p_value"
    numbers = [Cells(title, ["0.1234"], True) for title in titles]
    lines = Screen().layout_table([*names, *numbers], 80, [range(7, 11), range(7, 10)])
    headers = [line.split() for line, below in pairwise(lines) if below.startswith("─")]
    assert len(headers) > 1
    assert all(header[:3] == ["system", "term", "arm"] for header in headers)
    assert any({"estimate", "lower", "upper"} <= set(header) for header in headers)
    assert max(map(len, lines)) <= 80
