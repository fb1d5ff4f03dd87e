from functools import partial
from typing import Any

import click

from binci.analysis.method_options import MethodOptions
from binci.cli import options
from binci.cli.command import Command
from binci.output.destination import Output, View

_SECTIONS = {
    "A narrow interval": "--width",
    "A limit to demonstrate": "--lower",
    "A sampling plan": "--aql",
    "A comparison": "--p2",
    "Sample and method": "--population",
    "A verdict or a test": "--null",
    "Output": "--format",
}
GATE_HELP = "Plan for this verdict, with its method and side."

comparison_options = options.together(
    options.number("--p2", "P2", "Compare with a second group, whose true proportion is P2."),
    options.measure,
    options.number("--allocation", "K", "The second group is K times the first.  [default: 1]"),
    options.number(
        "--discordant",
        "D",
        "Pairs, such as tasks run once in each arm. A share D of them disagree.",
    ),
    options.number(
        "--sd", "S", "Tasks run several times in each arm. S is a pilot's difference_sd."
    ),
)
qualities = options.together(
    options.number("--aql", "A", "The share of defectives to accept, such as 0.01 or 1%."),
    options.number("--rql", "R", "The share of defectives to reject; also called LTPD."),
)


@click.command(cls=Command, sections=_SECTIONS)
@options.number("--width", "W", "The widest interval is at most W.")
@options.number(
    "--p", "P", "The true proportion. With --width: the expected width there is at most W."
)
@options.number(
    "--assurance", "A", "With --width and --p: the width is at most W with probability A."
)
@options.number("--lower", "L", "The lower limit reaches L.")
@options.number(
    "--failures", "K", "With --lower or --at-least: despite up to K failures.  [default: 0]"
)
@options.number("--upper", "U", "The upper limit is at most U.")
@options.number(
    "--successes", "K", "With --upper or --at-most: despite up to K successes.  [default: 0]"
)
@qualities
@options.number(
    "--producer-risk", "P", "The chance of rejecting a lot at the AQL.  [default: 0.05]"
)
@options.number("--consumer-risk", "P", "The chance of accepting a lot at the RQL.  [default: 0.1]")
@comparison_options
@options.population
@options.method_options(
    options.method_help("olc; for a decision or a lot, clopper-pearson; with --p2, as in diff"),
    null_help="The value to reject when the truth is --p. With --p2, a margin such as -0.1.",
    gate_help=GATE_HELP,
)
@options.number("--power", "B", "With --p: the chance of a pass or a rejection, such as 0.8.")
@options.output(plot="a sampling plan's operating characteristic curve")
def size(method_options: MethodOptions, output: Output, **asked: Any) -> None:
    """How many trials it takes to meet a target.

    n is the first to meet it; for a comparison, the normal formula's n. Every n from holds_from to
    checked_to meets it exactly. false_pass is the chance of a pass when the truth only just
    misses the requirement. A limit is demonstrated by a flawless run, unless you allow --failures
    or --successes.

    \b
    Examples:
      binci size --width 0.1
      binci size --width 0.1 --p 0.2 --assurance 0.9
      binci size --at-least 0.95 --failures 1
      binci size --aql 1% --rql 5% --population 500
      binci size --null 0.2 --p 0.4 --power 0.8 --side lower
      binci size --p 0.6 --p2 0.4 --power 0.8
      binci size --p 0.85 --p2 0.85 --at-least -0.1 --power 0.9
      binci size --p 0.6 --p2 0.5 --discordant 0.3 --power 0.8
      binci size --p 0.8 --p2 0.8 --sd 0.2 --at-least -0.05 --power 0.8
    """
    from binci.api.size import size_rows
    from binci.output.views import inspection, plans

    rows, subject = size_rows(method_options, output.plot, **asked)
    view: View | None = None
    if asked["aql"] is not None:
        view = partial(inspection.size_view, subject)
    elif asked["sd"] is not None:
        view = partial(plans.tasks_view, [rows], subject, asked["p"])
    elif subject:
        view = partial(plans.size_view, rows, subject)
    output.write([rows], view)
