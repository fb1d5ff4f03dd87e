"""The options that commands share. Each group reaches a command as one object."""

import os
import sys
from collections.abc import Callable
from functools import wraps
from typing import Any

import click

from binci.analysis.method_options import MethodOptions, split_commas
from binci.cli import parse_counts
from binci.cli.messages import bars
from binci.confidence import SIDES, parse_proportion
from binci.errors import InputError, note
from binci.output import formats
from binci.output.destination import Output
from binci.output.rounding import checked_style
from binci.proportion import catalogue

Function = Callable[..., Any]
Decorator = Callable[[Function], Function]


def together(*options: Decorator | None) -> Decorator:
    def decorate(function: Function) -> Function:
        for option in filter(None, reversed(options)):
            function = option(function)
        return function

    return decorate


def _gathered(into: str, build: Function, *keys: str) -> Decorator:
    def decorate(function: Function) -> Function:
        @wraps(function)
        def gathering(**given: Any) -> Any:
            parts = {key: given.pop(key) for key in keys if key in given}
            return function(**given, **{into: build(**parts)})

        return gathering

    return decorate


def _converted(convert: Callable[[Any], Any], *flags: str, **settings: Any) -> Decorator:
    def callback(_ctx: click.Context, _param: click.Parameter, given: Any) -> Any:
        return None if given in (None, ()) else convert(given)

    return click.option(*flags, callback=callback, **settings)


def _number(text: str, flag: str) -> float:
    return float(parse_proportion(text, flag, "0.25 or 1e3"))


def number(flag: str, metavar: str, help_text: str, required: bool = False) -> Decorator:
    """Takes a finite number. A percentage is taken as the proportion that it stands for."""
    settings = {"metavar": metavar, "help": help_text, "required": required}
    return _converted(lambda text: _number(text, flag), flag, **settings)


def numbers(flag: str, metavar: str, help_text: str) -> Decorator:
    """Takes a list of numbers, and gives None if there is none."""
    settings = {"metavar": metavar, "help": help_text, "multiple": True}
    return _converted(
        lambda texts: [_number(t, flag) for t in split_commas(texts)], flag, **settings
    )


def count(flag: str, metavar: str, help_text: str, required: bool = False) -> Decorator:
    """Takes a count with all of its digits, for `binci.counts` to judge."""
    settings = {"metavar": metavar, "help": help_text, "required": required}
    return _converted(lambda text: parse_counts.number(text, flag.lstrip("-")), flag, **settings)


def column(flag: str, help_text: str, metavar: str = "COL", multiple: bool = False) -> Decorator:
    return click.option(flag, metavar=metavar, help=help_text, multiple=multiple)


def complete_method(ctx: click.Context, _param: click.Parameter, start: str) -> list[str]:
    names = [] if ctx.command.name == "diff" else [method.name for method in catalogue.METHODS]
    if ctx.command.name in ("batch", "methods"):
        names += [method.name for method in catalogue.CLUSTER_METHODS]
    if ctx.command.name in ("diff", "batch"):
        from binci.comparison.catalogue import BY_DESIGN, PAIRS, TWO_GROUPS

        designs = (TWO_GROUPS, PAIRS) if ctx.command.name == "diff" else BY_DESIGN
        names += [method.name for design in designs for method in BY_DESIGN[design]]
    done, comma, last = start.rpartition(",")
    return [done + comma + name for name in dict.fromkeys(names) if name.startswith(last.lower())]


def method_help(default: str = catalogue.DEFAULT) -> str:
    return f"Repeat it or use commas; 'all' is every one that applies.  [default: {default}]"


def _threshold(text: str, flag: str) -> float:
    """Reads a threshold, which is a proportion even where the output is scaled."""
    value, shown = _number(text, flag), click.get_current_context().params
    per = checked_style(None, None, False, shown.get("per")).per
    if shown.get("measure") not in (None, "difference"):  # a ratio has no scale to overlook
        return value
    if value and (per or (shown.get("percent") and "%" not in text)):
        if abs(value) >= 1 and "%" not in text:
            meant = f"{text} per {per:,f}" if per else f"{text}%"
            raise InputError(
                f"{flag} {text} is read as a proportion, whatever the scale of the output. "
                f"For {meant}, write {f'{value / float(per):.15g}' if per else meant}."
            )
        scaled = f"{value * float(per):.15g} per {per:,f}" if per else f"{100 * value:.15g}%"
        note(f"{flag} {text} is {scaled}.")
    return value


_AT_LEAST = "Pass if the lower bound reaches P; else exit 3."
_AT_MOST = "Pass if the upper bound is within P; else exit 3."


def _method_options(
    no_tables: bool = False, min_trials: Any = None, fail_on_warning: bool = False, **given: Any
) -> MethodOptions:
    for name in "null", "at_least", "at_most":
        if given.get(name) is not None:
            given[name] = _threshold(given[name], "--" + name.replace("_", "-"))
    return MethodOptions(tables=not no_tables, **given).expecting(min_trials, fail_on_warning)


def method_options(
    method_help: str | None = method_help(),
    side: bool = True,
    tables: bool = True,
    null_help: str | None = None,
    gate_help: str | None = None,
) -> Decorator:
    """Gives `method_options`. With `null_help` it takes the flags for decisions too.

    A plan, which has its own `gate_help`, has no data and so no flags for expectations of them.
    """
    method_option = click.option(
        "-m",
        "--method",
        "names",
        metavar="NAME",
        multiple=True,
        help=method_help,
        shell_complete=complete_method,
    )
    side_option = click.option(
        "--side",
        "stated_side",
        type=click.Choice(SIDES, case_sensitive=False),
        metavar="SIDE",
        help="two-sided, lower or upper. 'lower' is a lower bound, with all of alpha below it.  "
        "[default: two-sided]",
    )
    tables_option = click.option(
        "--no-tables", is_flag=True, help="Solve even where a table has the answer."
    )
    decision = together(
        click.option("--null", metavar="P", help=null_help),
        click.option("--at-least", metavar="P", help=gate_help or _AT_LEAST),
        click.option("--at-most", metavar="P", help=gate_help or _AT_MOST),
    )
    expectations = together(
        count(
            "--min-trials",
            "N",
            "If a row's n is less, in any arm, fail a verdict; or else warn.",
        ),
        click.option("--fail-on-warning", is_flag=True, help="Exit 1 if there is a warning."),
    )
    return together(
        method_option if method_help else None,
        click.option(
            "-l",
            "--level",
            "levels",
            metavar="LEVEL",
            multiple=True,
            help="0.95, 95 or 95%; from 0.5 up. Repeatable.  [default: 0.95]",
        ),
        click.option(
            "--alpha",
            "alphas",
            metavar="ALPHA",
            multiple=True,
            help="Instead of --level; down to 1e-15.",
        ),
        side_option if side else None,
        tables_option if tables else None,
        decision if null_help else None,
        expectations if null_help and not gate_help else None,
        _gathered("method_options", _method_options, *MethodOptions._fields, "no_tables"),
    )


def _output(
    format_: str,
    path: str | None,
    digits: int | None = None,
    rounding: str | None = None,
    percent: bool = False,
    per: str | None = None,
    plot: str | None = None,
    report: bool = False,
    sort: tuple[str, ...] = (),
) -> Output:
    # Figures go to files, and a notebook's backend may not be installed beside binci.
    os.environ.pop("MPLBACKEND", None)
    style = checked_style(digits, rounding, percent, per)
    output = Output.to(path, format_, style, plot, report)._replace(sort=sort)
    on_terminal = output.path is None and sys.stdout.isatty()
    return output._replace(before_printing=bars.clear) if on_terminal else output


def output(
    numbers: bool = True,
    percent: bool = True,
    per: bool = False,
    plot: str | None = None,
    report: bool = False,
) -> Decorator:
    """Gives `output: Output`. `plot` says what --plot draws."""
    number_options = together(
        click.option(
            "--digits",
            type=click.IntRange(0, 30),
            metavar="N",
            help="Decimals.  [default: 4 or more for people, every digit for programs]",
        ),
        click.option(
            "--round",
            "rounding",
            type=click.Choice(("nearest", "outward"), case_sensitive=False),
            metavar="HOW",
            help="nearest or outward. Only 'outward' keeps a strict guarantee.  "
            "[default: nearest, but outward for a one-sided bound shown to people]",
        ),
        click.option("--percent", is_flag=True, help="Show proportions as percentages.")
        if percent
        else None,
        click.option("--per", metavar="N", help="Show rates per N, such as 100000.")
        if per
        else None,
    )
    report_options = together(
        click.option(
            "--report",
            is_flag=True,
            help="A finished table with a caption, for a paper or a pull request. It is Markdown "
            "in a pipe; -o also takes .docx, .html, .tex and .xlsx.",
        ),
        column(
            "--sort",
            "Order by columns of the plain result; -COL descends. -x1 puts an arm's commonest "
            "first, and arm orders a report's arms.",
            "COL[,COL]",
            True,
        ),
    )
    return together(
        click.option(
            "-f",
            "--format",
            "format_",
            type=click.Choice(formats.FORMATS, case_sensitive=False),
            default="auto",
            metavar="FORMAT",
            help=f"{', '.join(formats.FORMATS[1:])}.  [default: auto, "
            "which is a table on a terminal and csv otherwise]",
        ),
        click.option(
            "-o",
            "--output",
            "path",
            type=click.Path(readable=False),
            metavar="FILE",
            help="Written whole or not at all; its extension picks the format.",
        ),
        report_options if report else None,
        number_options if numbers else None,
        click.option(
            "--plot",
            type=click.Path(readable=False),
            metavar="FILE",
            help=f"Also draw {plot}: PNG, SVG or PDF.",
        )
        if plot
        else None,
        _gathered(
            "output",
            _output,
            "format_",
            "path",
            "digits",
            "rounding",
            "percent",
            "per",
            "plot",
            "report",
            "sort",
        ),
    )


file_dialect = together(
    click.option("--sheet", metavar="NAME", help="Of a workbook.  [default: the first]"),
    click.option(
        "--delimiter", metavar="MARK", help="Such as ';', 'tab' or 'space'.  [default: detected]"
    ),
    click.option("--encoding", metavar="NAME", help="Such as cp1250.  [default: detected]"),
    click.option(
        "--decimal",
        type=click.Choice((".", ",")),
        help="The decimal mark, where 1,000 or 1.000 is ambiguous.",
    ),
)
trials = count("--n", "N", "The number of trials; a file of intervals implies it.")
intervals = together(
    click.option(
        "--intervals",
        metavar="FILE",
        multiple=True,
        type=click.Path(readable=False, allow_dash=True),
        help="Judge a table of x,lower,upper made by any program. Repeatable.",
    ),
    file_dialect,
)
fractional = click.option(
    "--fractional",
    is_flag=True,
    help="Allow weighted counts, for methods whose formula takes them.",
)
population = count("--population", "N", "The trials were drawn, without replacement, from N.")
measure = click.option(
    "--measure",
    type=click.Choice(("difference", "ratio", "odds-ratio"), case_sensitive=False),
    metavar="MEASURE",
    help="difference, ratio or odds-ratio.  [default: difference]",
)
ONE_SAMPLE_METHODS = method_help("olc; for a decision or a population, clopper-pearson")
