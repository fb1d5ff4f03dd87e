"""Rewrite what is generated in the docs: two reference pages, and the output of every example.

An example is a `console` block. Its `$` lines run in an 80-column terminal, in a folder that
holds the files of docs/examples and the tables.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from copy import copy
from itertools import groupby
from pathlib import Path

import click

import binci
from binci.cli import COMMANDS, main
from binci.proportion import catalogue

ROOT = Path(__file__).resolve().parent.parent
_EXAMPLE = re.compile(r"(?<=```console\n).*?(?=```)", re.DOTALL)
_METHODS_INTRODUCTION = """\
# Methods for one proportion

`make docs` generates this page from the catalogue. [Choosing a method](../guide/choosing.md)
explains the guarantees, and [References](references.md) says how binci reads unclear sources.

Unless its entry says otherwise, a method is approximate, has a one-sided form and takes n up to
1e12. (T) marks a method with a test, for `--null`. (F) marks one that takes `--fractional` counts.

Limits always lie in [0, 1]. The lower limit is exactly 0 at x = 0, and the upper is exactly 1 at
x = n. A confidence set with gaps is reported from its lowest to its highest point.
Clopper-Pearson stands in where a formula is undefined, or where fractional counts take it out of
its range.
"""


def methods_page() -> str:
    lines = [_METHODS_INTRODUCTION]
    for family, methods in groupby(catalogue.METHODS, key=lambda method: method.family):
        lines += [f"## {family[0].upper()}{family[1:]}", ""]
        lines += [f"- `{method.name}` ({method.reference}). {_about(method)}" for method in methods]
        lines.append("")
    return "\n".join(lines)


def _about(method: catalogue.Method) -> str:
    """The summary, and where the method departs from what the introduction says of all."""
    sentences = [
        method.guarantee != "approximate"
        and f"**{method.guarantee.replace('-', ' ').capitalize()}.**",
        method.summary,
        not method.equivariant and "Not equivariant.",
        method.undefined and f"Undefined: {method.undefined}.",
        not method.one_sided and "Two-sided only.",
        method.max_n < 10**12 and f"n goes to {method.max_n:,}.",
        method.aliases and f"Also called {', '.join(f'`{alias}`' for alias in method.aliases)}.",
        method.test and "(T)",
        method.fractional and "(F)",
    ]
    return " ".join(str(sentence) for sentence in sentences if sentence)


def commands_page() -> str:
    top = click.Context(main, info_name="binci", terminal_width=80, **main.context_settings)
    sections = [
        "# Commands\n\n`make docs` generates this page from `--help`, which also has examples. "
        "A flag is\ndescribed where it first comes.",
        f"```text\n{top.get_help()}\n```",
    ]
    described: set[tuple[str, str] | None] = set()
    for name in COMMANDS:
        command = copy(main.get_command(top, name))
        assert command is not None
        context = click.Context(command, top, name)
        flags = {param: param.get_help_record(context) for param in command.params}
        repeated = [param for param, record in flags.items() if record and record in described]
        described |= set(flags.values())
        command.params = [param for param in flags if param not in repeated]
        command.add_help_option = False
        also = f"\n\nAlso: {' '.join(param.opts[-1] for param in repeated)}" if repeated else ""
        sections.append(f"## {name}\n\n```text\n{context.get_help()}{also}\n```")
    return re.sub(r"\n\n  Examples?:(\n    .*)+", "", "\n\n".join(sections)) + "\n"


GENERATED = {
    ROOT / "docs" / "reference" / "methods.md": methods_page,
    ROOT / "docs" / "reference" / "commands.md": commands_page,
}
MANUAL = sorted(ROOT.glob("docs/*/*.md"))
WRITTEN = [path for path in [ROOT / "README.md", *MANUAL] if path not in GENERATED]


@contextmanager
def example_folder() -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as name:
        for source, target in (
            (ROOT / "docs" / "examples", name),
            (ROOT / "tables", f"{name}/tables"),
        ):
            shutil.copytree(source, target, copy_function=shutil.copyfile, dirs_exist_ok=True)
        yield Path(name)


def on_terminal(command: str, folder: Path, **settings: str) -> str:
    """What a shell command shows on a terminal; by default, one without colours."""
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = {"PATH": path, "TERM": "dumb", "COLUMNS": "80", "PYTHONUTF8": "1"} | settings
    screen, tty = os.openpty()
    shown = b""
    with subprocess.Popen(
        command, shell=True, cwd=folder, env=environment, stdin=tty, stdout=tty, stderr=tty
    ):
        os.close(tty)
        with suppress(OSError):  # how Linux says that the other end has closed
            while data := os.read(screen, 4096):
                shown += data
    os.close(screen)
    return shown.decode().replace("\r\n", "\n")


def with_fresh_examples(page: str) -> str:
    with example_folder() as folder:

        def rerun(block: re.Match[str]) -> str:
            commands = re.findall(r"^\$ (.*)", block[0], re.MULTILINE)
            return "".join(f"$ {command}\n{on_terminal(command, folder)}" for command in commands)

        return _EXAMPLE.sub(rerun, page)


def draw_figure(path: Path, n: int = 30) -> None:
    """The README's case for binci: coverage that holds, in less length."""
    from binci.output.plots import GUIDE, colour, figure

    names = "wald", "wilson", "clopper-pearson", "lco"
    judged = {row["method"]: row for row in binci.compare(n, names)}
    with figure(str(path), 9.5, 2.9) as drawing:
        panels = drawing.subplots(1, len(names), sharey=True)
        for name, axes in zip(names, panels, strict=True):
            curve, row = binci.coverage(n, name), judged[name]
            shorter = 1 - row["avg_length"] / judged["clopper-pearson"]["avg_length"]
            shade = colour(0) if name == "lco" else "0.4"
            axes.plot(curve.p, curve.coverage, color=shade, linewidth=0.8)
            is_short = curve.coverage < 0.95 - 1e-9
            axes.fill_between(curve.p, curve.coverage, 0.95, is_short, color=colour(1), linewidth=0)
            axes.axhline(0.95, **GUIDE)
            length = (
                f"{shorter:.0%} shorter than clopper-pearson" if shorter else "the usual exact one"
            )
            lowest = f"lowest coverage {row['min_coverage']:.3f}"
            axes.set_title(f"{name}\n{lowest}\n{length}", size=8.5)
            axes.set(xlim=(0, 1), ylim=(0.82, 1.002), xticks=(0, 0.5, 1), xlabel="True proportion")
        panels[0].set_ylabel(f"Coverage at n = {n}")


def draw_subgroups(path: Path) -> None:
    """Runs the guide's own command, so that the figure is what it gives."""
    guide = (ROOT / "docs" / "guide" / "clinical-trials.md").read_text(encoding="utf-8")
    (command,) = re.findall(r"```sh\n(binci[^`]*subgroups\.png)\n```", guide)
    with example_folder() as folder:
        on_terminal(command, folder)
        shutil.copyfile(folder / path.name, path)


if __name__ == "__main__":
    for page, generate in GENERATED.items():
        page.write_text(generate(), encoding="utf-8")
    for page in WRITTEN:
        page.write_text(with_fresh_examples(page.read_text(encoding="utf-8")), encoding="utf-8")
    draw_figure(ROOT / "docs" / "coverage.png")
    draw_subgroups(ROOT / "docs" / "subgroups.png")
