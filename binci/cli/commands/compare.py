from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import click

from binci.cli import options, parse_counts
from binci.cli.command import Command
from binci.output.destination import Output


@click.command(cls=Command)
@click.option(
    "--n",
    multiple=True,
    metavar="N",
    help="One n, a list such as 10,20, or a range such as 5-55. A file of intervals implies it.",
)
@options.method_options(options.method_help("the recommended ones"))
@options.numbers(
    "--prior", "A,B", "Weight avg_length and mean_coverage by a Beta(A, B) true proportion."
)
@options.count("--x", "X", "Add the coverage to expect after seeing X successes.")
@options.intervals
@options.output(plot="length against coverage, or both against n")
def compare(intervals: Sequence[str], output: Output, **asked: Any) -> None:
    """Coverage and length of several methods, a row for each.

    \b
    Examples:
      binci compare --n 20
      binci compare --n 5-55 -m olc,lco,wang,bsc --plot lengths.png
      binci compare --n 15 -m cp,wilson,jeffreys --x 2
      binci compare --intervals theirs.csv -m olc
    """
    from binci.api.compare import compare_rows
    from binci.output.views.ranking import view

    parse_counts.check_stdin(*intervals)
    paths = list(map(Path, intervals))
    found, rows = compare_rows(intervals=paths, plot=output.plot, **asked)
    output.write([rows], partial(view, *found, asked["prior"]))
