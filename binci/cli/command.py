"""The class of every command: help grouped by purpose, and no repeated flag ignored in silence."""

from collections.abc import Mapping
from itertools import takewhile
from typing import Any

import click

from binci.errors import InputError, warn

_WANTS_BRIEF = "binci.brief"


class Command(click.Command):
    """`sections` gives each heading of the help, and the flag with which it starts.

    `brief` is what -h prints, where --help is longer than a screen.
    """

    def __init__(
        self, *args: Any, sections: Mapping[str, str] | None = None, brief: str = "", **rest: Any
    ) -> None:
        super().__init__(*args, **rest)
        starts, heading = {flag: name for name, flag in (sections or {}).items()}, "Options"
        self._headings: dict[click.Parameter, str] = {}
        for param in self.params:
            self._headings[param] = heading = starts.get(param.opts[-1], heading)
        self.brief = brief

    def get_help(self, ctx: click.Context) -> str:
        if self.brief and ctx.meta.get(_WANTS_BRIEF):
            return f"{self.get_usage(ctx)}\n{self.brief}"
        return super().get_help(ctx)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {}
        heading = "Options"
        for param in self.get_params(ctx):
            if isinstance(param, click.Option) and (record := param.get_help_record(ctx)):
                heading = self._headings.get(param, heading)
                sections.setdefault(heading, []).append(record)
        for heading, records in sections.items():
            with formatter.section(heading):
                formatter.write_dl(records)

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta[_WANTS_BRIEF] = "--help" not in args
        options = [param for param in self.params if isinstance(param, click.Option)]
        try:
            rest = super().parse_args(ctx, list(args))
        except click.UsageError:
            if options == self.params and args and args[0][:1].isdigit() and "--n" not in args:
                self._refuse_counts(list(takewhile(lambda arg: arg[:1] != "-", args)))
            raise
        if not ctx.resilient_parsing:
            _warn_of_repeats(options, args)
        return rest

    def _refuse_counts(self, texts: list[str]) -> None:
        """Explains the mistake of giving counts to a command that takes only flags."""
        given, numbers = " ".join(texts), len("/".join(texts).split("/"))
        if numbers == 1 and any("--n" in param.opts for param in self.params):
            raise InputError(f"the number of trials is a flag: `binci {self.name} --n {given}`.")
        if other := {2: "interval", 4: "diff"}.get(numbers):
            raise InputError(
                f"{self.name} takes no counts. For these, use `binci {other} {given}`."
            )


def _warn_of_repeats(options: list[click.Option], args: list[str]) -> None:
    """click keeps only the last value, so a twin whose flags may all repeat parses again."""
    twins: list[click.Parameter] = [
        click.Option([*o.opts, str(o.name)], is_flag=o.is_flag, multiple=not o.is_flag)
        for o in options
    ]
    twin = click.Command(None, params=twins, add_help_option=False)
    lenient: dict[str, Any] = {"ignore_unknown_options": True, "allow_extra_args": True}
    given = twin.make_context(None, args, **lenient).params
    for option in options:
        values = given[str(option.name)]
        if not (option.multiple or option.is_flag) and len(values) > 1:
            warn(
                f"{option.opts[-1]} was given {len(values)} times. "
                f"Only the last, {values[-1]}, counts. Give it once."
            )
