"""Turns the verdicts of --at-least and --at-most into an exit code, and a line for people."""

from collections.abc import Callable, Iterable

import click

from binci.analysis.method_options import MethodOptions
from binci.analysis.verdict import VerdictSummary
from binci.cli import messages
from binci.output.destination import Output, View
from binci.output.views.verdict import for_terminal
from binci.tabular.rows import Rows

FAILED = 3


def write(
    output: Output,
    blocks: Iterable[Rows],
    method_options: MethodOptions,
    view: Callable[[list[Rows]], View] | None = None,
    view_gives_verdict: bool = True,
) -> None:
    """Writes every row, and only then fails. `view` makes the terminal's view of all the rows."""
    output = output._replace(check=method_options.check_warnings)
    blocks, is_table = output.save_plot(blocks), output.format == "table" and not output.report
    if summary := method_options.gate and VerdictSummary(method_options.gate):
        blocks = summary.count_verdicts(blocks)
        if is_table:
            blocks = (for_terminal(rows, method_options.null is not None) for rows in blocks)
    if view and is_table:
        output.write([], view(list(blocks)))
    else:
        output.write(blocks)
    if not summary:
        return
    is_for_people = is_table and not output.path
    is_said = view_gives_verdict and is_for_people and summary.rows == 1
    if not is_said and (is_for_people or not summary.passed):
        messages.say("Pass" if summary.passed else "Fail", summary.describe(output.style))
    if not summary.passed:
        click.get_current_context().exit(FAILED)
