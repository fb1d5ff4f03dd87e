"""The command line. Commands import what they compute with only once they run."""

import os
import re
import sys
from importlib import import_module
from typing import Any

import click

from binci import __version__
from binci.cli import messages
from binci.errors import DataError, InputError

COMMANDS = (
    "interval",
    "diff",
    "batch",
    "size",
    "power",
    "table",
    "methods",
    "coverage",
    "compare",
    "validity",
    "refine",
    "poisson",
    "completion",
)
_INTERRUPTED, _PIPE_CLOSED = 130, 141
# What planners type first, and the call that they want. No flag's spelling is near these.
_PLANS = "To find a plan, use `binci size --aql 1% --rql 5% --population 500`."
_GIVEN = "To judge the plan n = 80, c = 2, write `binci power --n 80 --successes 2`."
_PLANNERS_WORDS = dict.fromkeys(("plan", "--ltpd", "--lq", "--lot", "--lot-size"), _PLANS)
_PLANNERS_WORDS |= dict.fromkeys(("--n", "--c", "--ac"), _GIVEN)


def _usage_message(error: click.UsageError, args: list[str]) -> str:
    if isinstance(error, click.NoSuchOption) and re.match(r"-[\d.]", error.option_name):
        value = next((arg for arg in args if arg.startswith(error.option_name)), error.option_name)
        return f"{value} is negative. Counts start at 0."
    is_plan = error.ctx and error.ctx.info_name in ("size", "power")
    if is_plan and (hint := _PLANNERS_WORDS.get(option := getattr(error, "option_name", ""))):
        return f"there is no option {option}. {hint}"
    return (
        f"{error.format_message()} See `{error.ctx.command_path if error.ctx else 'binci'} --help`."
    )


def _explain(error: Exception, args: list[str]) -> tuple[str, int]:
    """Gives an error's message and exit code."""
    if isinstance(error, click.UsageError):
        return _usage_message(error, args), 2
    if isinstance(error, InputError):
        return str(error), 2
    if isinstance(error, DataError):
        return str(error), 1
    return f"binci failed unexpectedly ({error!r}). Set BINCI_TRACEBACK=1 to see where.", 1


class Binci(click.Group):
    """The top command. It imports a command only when that is called."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = getattr(import_module(f"binci.cli.commands.{cmd_name}"), cmd_name)
        return command

    def resolve_command(self, ctx: click.Context, args: list[str]) -> Any:
        if args[0] not in COMMANDS and not ctx.resilient_parsing:
            from difflib import get_close_matches

            if args[0][:1].isdigit():
                raise InputError(f"a command comes first: try `binci interval {' '.join(args)}`.")
            if hint := _PLANNERS_WORDS.get(args[0]):
                raise InputError(f"unknown command '{args[0]}'. {hint}")
            for nearest in get_close_matches(args[0], COMMANDS, n=1):
                raise InputError(f"unknown command '{args[0]}'. Did you mean `binci {nearest}`?")
        return super().resolve_command(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        # Handled here because click would print "Aborted!" for the one and exit 1 for the other.
        try:
            with messages.reporting():
                return super().invoke(ctx)
        except KeyboardInterrupt:
            ctx.exit(_INTERRUPTED)
        except BrokenPipeError:
            _drop_unwritten_output()
            ctx.exit(_PIPE_CLOSED)

    def main(self, args: Any = None, *rest: Any, **options: Any) -> Any:
        try:
            sys.exit(super().main(args, *rest, **{**options, "standalone_mode": False}) or 0)
        except click.Abort:
            sys.exit(_INTERRUPTED)
        except Exception as error:
            if os.environ.get("BINCI_TRACEBACK"):
                import traceback

                traceback.print_exc()
            message, code = _explain(error, sys.argv[1:] if args is None else list(args))
        messages.say("Error", message)
        try:
            sys.stdout.flush()
        except OSError:
            _drop_unwritten_output()
        sys.exit(code)


def _drop_unwritten_output() -> None:
    """Keeps Python from complaining, on its way out, that stdout cannot be flushed."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


@click.group(
    cls=Binci, invoke_without_command=True, context_settings={"help_option_names": ["-h", "--help"]}
)
@click.version_option(__version__, prog_name="binci", message="%(prog)s %(version)s")
@click.pass_context
def main(ctx: click.Context) -> None:
    """Confidence intervals for proportions: a rate, a comparison, or a verdict.

    \b
    Examples:
      binci interval 8 20
      binci interval 299 299 --at-least 0.99
      binci diff 38/55 17/52
      binci batch trials.csv --x responders --n patients
      binci size --aql 1% --rql 5%
    """
    if ctx.invoked_subcommand is None:
        click.echo(ctx.get_help())
