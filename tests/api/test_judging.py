"""What `compare`, `coverage` and `power` take in Python."""

import pandas as pd
import pytest

import binci


@pytest.mark.parametrize("methods", ["wilson", ["wilson"], ("wilson",), iter(["wilson"])])
def test_compare_has_a_row_for_each_level(methods):
    each = [binci.compare(5, "wilson", level)[0] for level in (0.9, 0.95)]
    assert binci.compare(5, methods, level=[0.9, 0.95]) == each


@pytest.mark.parametrize("column", [list, tuple, pd.Series])
def test_a_pair_of_columns_is_one_table_alone_or_in_a_list(column):
    table = tuple(map(column, binci.table(5, "wilson")))
    (named,) = binci.compare(5, "wilson")
    expected = named | {"method": "intervals"}
    assert binci.compare(5, table) == [expected]
    assert binci.compare(5, [table, table]) == [expected, expected]
    assert binci.compare(5, [table, "wilson"]) == [expected, named]


@pytest.mark.parametrize(
    ("line", "call"),
    [
        ("compare --n 8", lambda plot: binci.compare(8, plot=plot)),
        ("coverage --n 8 --p 0.3", lambda plot: binci.coverage(8, p=0.3, plot=plot)),
        ("power --n 30 --p2 0.3", lambda plot: binci.power(30, p2=0.3, plot=plot)),
    ],
)
def test_a_function_draws_its_commands_figure(run, tmp_path, line, call):
    assert run(f"{line} --plot command.png").code == 0
    call(tmp_path / "function.png")
    assert (tmp_path / "function.png").read_bytes() == (tmp_path / "command.png").read_bytes()
