from collections.abc import Sequence
from functools import partial
from typing import Any

import click

from binci.analysis.method_options import MethodOptions
from binci.cli import gate, options, parse_counts
from binci.cli.command import Command
from binci.output.destination import Output


@click.command(
    cls=Command, sections={"Method": "--method", "Decision": "--null", "Output": "--format"}
)
@click.argument("counts", nargs=-1, metavar="X1 N1 X2 N2")
@options.measure
@click.option(
    "--paired",
    is_flag=True,
    help="The same subjects twice. Give the pairs in which both, only the first, only the second "
    "and neither succeeded.",
)
@options.method_options(
    options.method_help("miettinen-nurminen; for pairs, tango"),
    tables=False,
    null_help="The value that the p-value tests.  [default: no difference]",
)
@options.output(per=True, plot="a forest plot", report=True)
def diff(counts: Sequence[str], method_options: MethodOptions, output: Output, **how: Any) -> None:
    """Compare two proportions: is A better than B?

    The result is always the first minus, or over, the second. `binci methods --diff` lists the
    methods.

    \b
    Examples:
      binci diff 38 55 17 52
      binci diff 38/55 17/52 --measure ratio
      binci diff 90/100 88/100 --at-least -0.1
      binci diff --paired 48 10 17 36
    """
    from binci.api.diff import diff_rows
    from binci.output.views.diff import view

    names = "x1", "n1", "x2", "n2"
    given = parse_counts.pairs(counts) if how["paired"] else parse_counts.samples(counts, names)
    requests, blocks = diff_rows(given, method_options, style=output.style, **how)
    order = output.order_of(blocks)
    requests, blocks = [requests[i] for i in order], [blocks[i] for i in order]
    gate.write(output, blocks, method_options, lambda shown: partial(view, requests, shown))
