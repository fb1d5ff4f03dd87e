"""Everything that goes to stderr: notes, warnings and progress bars."""

import os
import sys
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import click

from binci import progress
from binci.errors import BinciWarning, Note, recording_warnings
from binci.output.escapes import escape_controls

_PATIENCE_SECONDS = 1.0


class _Bars:
    """Progress bars, which appear once work has taken a while and vanish before any output."""

    def __init__(self) -> None:
        self._display: Any = None
        self._tasks: dict[str, Any] = {}
        self._quiet_since = time.monotonic()

    def update(self, label: str, done: float | None) -> None:
        if done == 0 and label not in self._tasks:  # it may be over in a single step
            return
        if self._display is None:
            if time.monotonic() - self._quiet_since < _PATIENCE_SECONDS:
                return
            from rich.console import Console
            from rich.progress import Progress

            self._display = Progress(
                console=Console(stderr=True), transient=True, redirect_stdout=False
            )
            self._display.start()
        if label not in self._tasks:
            self._tasks[label] = self._display.add_task(label, total=None if done is None else 1)
        self._display.update(self._tasks[label], completed=done)

    def clear(self) -> None:
        if self._display is not None:
            self._display.stop()
        self._display, self._tasks, self._quiet_since = None, {}, time.monotonic()


bars = _Bars()


def say(kind: str, message: str) -> None:
    bars.clear()
    line = f"{kind}: {escape_controls(message)}"
    if sys.stderr and sys.stderr.isatty():
        import shutil
        import textwrap

        width = shutil.get_terminal_size().columns
        line = textwrap.fill(line, width, break_long_words=False, break_on_hyphens=False)
    click.echo(line, err=True)


@contextmanager
def reporting() -> Iterator[None]:
    """Prints each distinct warning once, as one line, and shows progress on a terminal."""
    said: set[str] = set()
    can_redraw = sys.stderr and sys.stderr.isatty() and os.environ.get("TERM") != "dumb"

    def show(message: Warning | str, category: type[Warning], *_where: Any) -> None:
        if str(message) not in said:
            said.add(str(message))
            say("Note" if issubclass(category, Note) else "Warning", str(message))

    with (
        warnings.catch_warnings(),
        recording_warnings(),
        progress.listening(bars.update if can_redraw else None),
    ):
        warnings.simplefilter("always", BinciWarning)
        warnings.showwarning = show  # type: ignore[assignment]
        try:
            yield
        finally:
            bars.clear()
