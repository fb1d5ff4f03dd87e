from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any

import click

from binci.analysis.method_options import MethodOptions
from binci.cli import gate, options, parse_counts
from binci.cli.command import Command
from binci.output.destination import Output, View
from binci.tabular.rows import Rows

_SECTIONS = {
    "Rows of counts": "--x",
    "A row for each trial": "--outcome",
    "Subjects and tasks, not rows": "--any",
    "Rows and groups": "--by",
    "Comparing two groups": "--arm",
    "Trials that are not independent": "--cluster",
    "Method": "--simultaneous",
    "Decision": "--null",
    "Reading": "--sheet",
    "Output": "--format",
}
_BRIEF = """\
Intervals, comparisons or verdicts for a file, a folder, or stdin.

  --x COL --n COL            Each row has successes and trials.  [default: x, n]
  --outcome COL              Or each row is one trial: 1/0, yes/no, pass/fail,
  --outcome 'grade>=3'         or a test that a success passes, as 'state=ok'.
  --by COL, --total          Add up each group, or all rows.
  --any ID --roster FILE     Count subjects or tasks, not rows. Also --all.
  --where COL=VALUE          Keep only these rows. Also != < > in contains.
  --arm COL --baseline ARM   Compare each arm with the baseline,
  --strata COL, --pair COL     within each site or study, or id by id.
  --cluster COL              Trials go together: a patient's, or a task's runs.
  --at-least P, --at-most P  Add a verdict, and exit with 3 if a row fails.
  -m NAME, -l LEVEL          The method (see `binci methods`), and the level.
  --report                   Lay it out for a paper or a pull request.
  -o FILE, --plot FILE       Write it (.csv, .docx, ...), or a forest plot.

  binci batch clicks.csv --x clicks --n views
  binci batch trial.csv --outcome ok --arm arm --baseline Control --strata site
  binci batch old.jsonl new.jsonl --outcome passed --arm file \\
      --baseline old.jsonl --pair task --cluster task --at-least -0.02

`binci batch --help` lists every flag and kind of file."""


@click.command(cls=Command, sections=_SECTIONS, brief=_BRIEF)
@click.argument(
    "files", nargs=-1, metavar="[FILE]...", type=click.Path(readable=False, allow_dash=True)
)
@options.column("--x", "Successes: 8, 8/20 or 8 (40%).  [default: x or successes]")
@options.column("--n", "Trials, or one number for all rows.  [default: n or trials]", "COL|N")
@options.column("--failures", "Failures, instead of --x or of --n.")
@options.column("--rate", "Instead of --x: 0.4 or 40%.")
@options.column("--rate-percent", "Instead of --x: 40, meaning 40%.")
@options.fractional
@options.column(
    "--outcome",
    "1/0, true/false, yes/no, pass/fail, ... or a test, as for --where: 'grade>=3'. Repeatable.",
    "COL|TEST",
    True,
)
@options.column("--success", "The outcome that is a success. Repeatable.", "VALUE", multiple=True)
@click.option("--each", is_flag=True, help="A row for each value of the outcome.")
@click.option(
    "--missing",
    type=click.Choice(("skip", "failure")),
    metavar="HOW",
    help="A missing outcome: skip, or failure.  [default: skip]",
)
@options.column("--weight", "How many trials each row stands for.")
@options.column(
    "--any", "Each id is one trial, a success if any of its rows is (pass@k).", "COL[,COL]", True
)
@options.column("--all", "The same, a success if all of its rows are.", "COL[,COL]", True)
@click.option(
    "--roster",
    metavar="FILE",
    multiple=True,
    type=click.Path(readable=False, allow_dash=True),
    help="Lists every id that belongs in n. With --any and no --outcome, a row is the event.",
)
@options.column("--by", "Add up the counts in each group.", "COL[,COL]", multiple=True)
@click.option("--total", is_flag=True, help="Add up the counts of all rows.")
@click.option(
    "--subtotals", is_flag=True, help="With --by A,B: also a row for all, and for each A."
)
@options.column(
    "--subgroups", "A row for all, then one for each of its values. Repeatable.", "COL|TEST", True
)
@options.column(
    "--where",
    "Keep rows with COL=VALUE, or != < <= > >=, 'COL in A,B' or 'COL contains TEXT'. Those two "
    "take 'not'. Join tests with 'and' and 'or'. Repeatable.",
    "TEST",
    True,
)
@options.column("--na", "A further mark for 'missing'. Repeatable.", "VALUE", multiple=True)
@click.option(
    "--on-error",
    type=click.Choice(("stop", "blank")),
    default="stop",
    metavar="HOW",
    help="At a bad count: stop, or blank.  [default: stop]",
)
@options.column("--arm", "Compare each of its values with the baseline. With several files: file.")
@options.column("--baseline", "The arm to compare the others with.", "VALUE")
@options.column(
    "--pair", "The id that matches a trial in one arm with one in another.", "COL[,COL]", True
)
@options.column("--strata", "Compare within each site or study, and combine.", "COL[,COL]", True)
@options.column("--x2", "A second group's successes, in the same row.")
@options.column("--n2", "Its trials.", "COL|N")
@options.measure
@options.column(
    "--cluster", "Trials with the same id go together: a patient, a task.", "COL[,COL]", True
)
@options.column("--survey-weight", "Each row's sampling weight.")
@options.column("--population", "The size of the lot that was sampled.", "COL|N")
@click.option(
    "--simultaneous", is_flag=True, help="The intervals of all rows hold together (Bonferroni)."
)
@options.method_options(
    options.method_help("as for `interval` and `diff`; `binci methods` has those for clusters"),
    null_help="The value that the p-value tests.",
)
@options.file_dialect
@click.option("--no-header", is_flag=True, help="The first row is data; columns are c1, c2, ...")
@click.option(
    "--header-rows",
    type=int,
    metavar="N",
    help="The header has N rows; the names are in the first.",
)
@click.option("--records", metavar="PATH", help="The array of rows inside a JSON object.")
@options.output(per=True, plot="a forest plot", report=True)
@options.column("--label", "Names each row of the plot or the report.")
@click.option("--prefix", help="For the added columns.  [default: ci_ if a name is taken]")
def batch(
    files: Sequence[str], method_options: MethodOptions, output: Output, **flags: Any
) -> None:
    """Intervals, comparisons or verdicts for a file, or for stdin.

    FILE is CSV or its kin, JSON, Parquet, JUnit XML, a workbook, a Stata, SAS or SPSS file, a
    Markdown table, or a folder of Parquet or JUnit files. Several are read as one, with a column
    `file`. Dots in a COL reach into JSON objects, as in doc.topic. -h shows the common flags.

    \b
    Examples:
      binci batch trials.csv --x responders --n patients
      binci batch runs.jsonl --outcome passed --by model --cluster task
      binci batch events.csv --any id --roster subjects.csv --by term,arm
      binci batch reports/ --outcome passed --by classname,name
      binci batch doses.dta --outcome ok --arm dose --baseline 0 --simultaneous
      printf '8 20\\n3 10\\n' | binci batch
    """
    from binci.api.batch import batch_rows
    from binci.tally.options import BatchOptions

    files = files or ["-"]
    parse_counts.check_stdin(*files, *flags["roster"])
    asked = BatchOptions(**flags)

    def view(shown: list[Rows]) -> View:
        from binci.output.views.diff import table_view

        return partial(table_view, shown, not method_options.has_decision)

    is_comparison = asked.first_given("arm", "x2") and asked.pools_rows
    blocks: Iterable[Rows] = batch_rows(files, asked, method_options, output)
    if asked.first_given("arm", "x2") and output.format == "table" and not output.report:
        from binci.output.views.diff import with_rates

        blocks = map(with_rates, blocks)
    gate.write(
        output, blocks, method_options, view if is_comparison else None, view_gives_verdict=False
    )
