import re

from binci.output.screen import Cells, Screen


def test_long_names_wrap_beside_their_numbers():
    names = [Cells(title, [title * 12], False) for title in ("class", "name")]
    numbers = [Cells(title, ["0.1234"], True) for title in ("estimate", "lower", "upper")]
    lines = Screen().layout_table([*names, *numbers], 80, 2, 3)
    assert max(map(len, lines)) <= 80
    assert re.fullmatch(r"class\w+ +name\w+( +0.1234){3}", lines[2])
