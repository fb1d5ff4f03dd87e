from functools import partial
from typing import Any

import click

from binci.analysis.method_options import MethodOptions
from binci.cli import options
from binci.cli.command import Command
from binci.cli.commands.size import GATE_HELP, comparison_options, qualities
from binci.output.destination import Output

_SECTIONS = {
    "A sampling plan that is given": "--successes",
    "A comparison": "--p2",
    "Sample and method": "--population",
    "Decision": "--null",
    "Output": "--format",
}


@click.command(cls=Command, sections=_SECTIONS)
@options.count("--n", "N", "The trials, those of the first group, or the pairs.", required=True)
@options.numbers("--p", "P[,P]", "True proportions.  [default: a dozen, over which power rises]")
@options.count("--successes", "C", "Accept at most C defectives. --p is their share.")
@options.count("--failures", "C", "Accept at most C failures. --p is the share of successes.")
@qualities
@comparison_options
@options.count("--n2", "N2", "The second group's size, in place of --allocation.")
@options.population
@options.method_options(
    options.method_help("clopper-pearson; with --p2, as in diff"),
    null_help="The value to reject. With --p2, a margin such as -0.1; by default no difference.",
    gate_help=GATE_HELP,
)
@options.output(plot="power against --p")
def power(method_options: MethodOptions, output: Output, **asked: Any) -> None:
    """What n trials can show: the exact power of a test.

    power is the chance of rejecting the null value, at each true proportion. false_pass is that
    chance when the null value is true. For a sampling plan, power is the chance of
    acceptance, and the figure is the operating characteristic curve.

    \b
    Examples:
      binci power --n 35 --null 0.2 --side lower
      binci power --n 154 --n2 308 --p 0.1 --p2 0.2
      binci power --n 500 --p2 0.8 --discordant 0.1 --at-least -0.03
      binci power --n 80 --successes 2 --aql 1% --rql 6.5% --plot oc.png
    """
    from binci.api.power import power_rows
    from binci.output.views import inspection, plans
    from binci.planning.one_sample.inspection import SamplingPlan

    study, blocks = power_rows(method_options, plot=output.plot, **asked)
    view = partial(plans.power_view, blocks, study)
    if isinstance(study, SamplingPlan):
        view = partial(inspection.power_view, blocks, study)
    elif asked["sd"] is not None:
        view = partial(plans.tasks_view, blocks, study.model, None)
    output.write(blocks, view)
