from collections.abc import Sequence
from decimal import Decimal

import click

from binci.analysis.method_options import MethodOptions, split_commas
from binci.cli import options
from binci.cli.command import Command
from binci.counts import parse_sizes
from binci.output.destination import Output


@click.command(cls=Command)
@click.option(
    "--n",
    "sizes",
    required=True,
    multiple=True,
    metavar="N",
    help="One n, a list such as 10,20, or a range such as 1-30.",
)
@options.method_options(options.method_help("olc; for a population, clopper-pearson"))
@options.population
@options.output(per=True, plot="a forest plot")
def table(
    sizes: Sequence[str], method_options: MethodOptions, population: Decimal | None, output: Output
) -> None:
    """The intervals for every x from 0 to n.

    \b
    Examples:
      binci table --n 30
      binci table --n 1-30 -m lco -l 95,99 -o lco.csv
    """
    from binci.api.table import table_rows

    spans = [parse_sizes(item) for item in split_commas(sizes)]
    output.write(output.save_plot(table_rows(spans, method_options, population, output.style)))
