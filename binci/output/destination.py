"""Sends a result to stdout or a file, in the chosen format."""

import os
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from importlib import import_module
from typing import Any, BinaryIO, NamedTuple

from binci.errors import note
from binci.output import formats
from binci.output.outline import for_reading
from binci.output.rounding import Style
from binci.output.screen import Screen
from binci.output.streams import writing
from binci.samples import StratifiedArms
from binci.tabular.rows import Rows

View = Callable[[Style, Screen], Iterable[str]]
_WRITERS: dict[str, tuple[str, str, dict[str, Any]]] = {
    "table": ("terminal", "write", {}),
    "csv": ("delimited", "write", {}),
    "tsv": ("delimited", "write", {"delimiter": "\t"}),
    "excel": ("delimited", "write", {"excel": True}),
    "json": ("json", "write", {}),
    "jsonl": ("json", "write_lines", {}),
    "markdown": ("markdown", "write", {}),
    "latex": ("latex", "write", {}),
    "parquet": ("arrow", "write_parquet", {}),
    "xlsx": ("workbook", "write", {}),
    # These two only render a report, so a plain result is laid out as one.
    "html": ("html", "", {}),
    "docx": ("word", "", {}),
}


def _is_terminal() -> bool:
    """Whether stdout is a terminal.

    A program without a console has no stdout, and a stand-in for one may lack `isatty`.
    """
    return bool(getattr(sys.stdout, "isatty", bool)())


class Output(NamedTuple):
    """Where a result goes, and in what form. With no path, that is stdout."""

    format: str
    path: str | None
    style: Style
    plot: str | None = None
    before_printing: Callable[[], None] = lambda: None
    """Clears the screen of anything that the output would run into."""
    check: Callable[[], None] = lambda: None
    """Raises if the result must not replace a file after all."""
    report: bool = False
    sort: Sequence[str] = ()

    @classmethod
    def to(
        cls, path: Any, requested: str, style: Style, plot: Any = None, report: bool = False
    ) -> "Output":
        """Chooses the format for a destination. A `path` of None or "-" is stdout."""
        path = None if path in (None, "-") else os.fspath(path)
        chosen = formats.choose(requested, path, path is None and _is_terminal(), report)
        if plot is not None:
            formats.check_plot(plot := os.fspath(plot))
        style = style._replace(for_people=report or chosen in formats.FOR_PEOPLE)
        return cls(chosen, path, style, plot, report=report)

    @property
    def screen(self) -> Screen:
        return Screen() if self.path else Screen.of_stdout()

    def _announced(self, blocks: Iterable[Rows], out: BinaryIO) -> Iterator[Rows]:
        for rows in blocks:
            self.before_printing()
            yield rows
            out.flush()
        self.before_printing()

    def save_plot(self, blocks: Iterable[Rows]) -> Iterable[Rows]:
        """Saves the rows' forest plot, if one was asked for, and returns the same rows."""
        if self.plot is None:
            return blocks
        from binci.output.plots import forest

        held: list[Rows] = []
        for rows in blocks:
            held.append(rows)
            forest.check_count(sum(part.length for part in held))
        draw = forest.draw
        if not any(rows.length for rows in held):
            note(f"there are no rows, so {self.plot} is an empty figure.")
        elif isinstance(held[0].counts, StratifiedArms):
            from binci.output.plots.strata import draw
        percent = self.style.percent or (self.report and not self.style.per)  # as the report has it
        draw(self.plot, held, self.style._replace(for_people=True, percent=percent))
        self.check()
        return held

    def order_of(self, blocks: Sequence[Rows]) -> list[int]:
        """Sorts blocks of one row each."""
        if not self.sort:
            return list(range(len(blocks)))
        from binci.output.sorting import order_of
        from binci.tabular.blocks import joined

        return list(order_of(joined(blocks), self.sort))

    def _render(self, blocks: Iterable[Rows], module: str, options: dict[str, Any]) -> None:
        from binci.output.report import layout

        if self.report:
            report = layout.build(blocks, self.style)
        else:
            report = layout.plain(blocks, self.style, f"the format {self.format}")
        self.check()
        self.before_printing()
        with writing(self.path) as out:
            import_module(f"binci.output.writers.{module}").write_report(report, out, **options)

    def write(self, blocks: Iterable[Rows], view: View | None = None) -> None:
        """Writes one or more blocks, which may be empty and must have the same columns.

        `view` is a command's own, in place of the plain `table` format.
        """
        module, function, options = _WRITERS[self.format]
        if self.format == "table":
            options = {"screen": self.screen}
        if self.style.for_people and not self.report:
            blocks = map(for_reading, blocks)
        if self.report or not function:
            self._render(blocks, module, options)
            return
        if self.format == "table" and view:
            text = self.screen.encoded(view(self.style, self.screen))
            self.before_printing()
            with writing(self.path) as out:
                out.write(text)
            return
        writer = getattr(import_module(f"binci.output.writers.{module}"), function)
        with writing(self.path) as out:
            writer(self._announced(blocks, out), out, self.style, **options)
            self.check()
