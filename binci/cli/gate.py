"""Turns the verdicts of --at-least and --at-most into an exit code, and a line for people."""

from collections.abc import Iterable

import click

from binci.answers.selection import Selection
from binci.answers.verdict import VerdictSummary
from binci.cli import messages
from binci.output.destination import Output, View
from binci.tabular.rows import Rows

FAILED = 3


def write(
    output: Output,
    blocks: Iterable[Rows],
    selection: Selection,
    view: View | None = None,
    view_gives_verdict: bool = True,
) -> None:
    """Writes every row, and only then fails."""
    blocks = output.drawn(blocks)
    if selection.gate is None:
        output.write(blocks, view)
        return
    summary = VerdictSummary(selection.gate)
    blocks = summary.watch(blocks)
    output.write(list(blocks) if view else blocks, view)
    if not summary.passed:
        is_shown = view_gives_verdict and output.format == "table" and not output.path
        if not is_shown or summary.rows != 1:
            messages.say("Fail", summary.describe(output.style))
        click.get_current_context().exit(FAILED)
