from collections.abc import Sequence
from decimal import Decimal
from functools import partial

import click

from binci.analysis.method_options import MethodOptions
from binci.cli import gate, options, parse_counts
from binci.cli.command import Command
from binci.output.destination import Output


@click.command(
    cls=Command,
    sections={
        "Method": "--method",
        "Decision": "--null",
        "Sample": "--population",
        "Output": "--details",
    },
)
@click.argument("counts", nargs=-1, metavar="X N")
@options.method_options(
    options.ONE_SAMPLE_METHODS, null_help="Add the p-value of the test against P."
)
@options.population
@options.fractional
@click.option("--details", is_flag=True, help="Add the method's minimum and mean coverage at N.")
@options.output(per=True, plot="a forest plot", report=True)
def interval(
    counts: Sequence[str],
    method_options: MethodOptions,
    population: Decimal | None,
    fractional: bool,
    details: bool,
    output: Output,
) -> None:
    """The interval for X successes in N trials, or a verdict.

    The counts may also be written 8/20 or 40% 20.

    \b
    Examples:
      binci interval 8 20
      binci interval 299 299 --at-least 0.99
      binci interval 2 80 --population 500
      binci interval 8 20 -m all
    """
    from binci.api.interval import interval_rows
    from binci.output.views.interval import view

    x, n = parse_counts.samples(counts, ("x", "n"), fractional)
    found = interval_rows(x, n, method_options, fractional, details, population, output.style)
    found = [found[i] for i in output.order_of([rows for _, _, rows in found])]
    requests, blocks = [request for request, _, _ in found], [rows for _, _, rows in found]
    asked = method_options.null, method_options.has_decision and not method_options.names
    gate.write(output, blocks, method_options, lambda shown: partial(view, requests, shown, *asked))
