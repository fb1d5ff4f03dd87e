"""Refuses an output that would replace an input, and lose some of what the input holds."""

import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from itertools import dropwhile
from pathlib import Path
from typing import Any

from binci.errors import InputError, flag
from binci.input.source import is_path
from binci.output.destination import Output
from binci.tally.options import BatchOptions


def _files(inputs: Any, suffix: str) -> Iterator[str | os.PathLike[str] | int]:
    """Lists the inputs, and the files of a folder that binci reads and that end in `suffix`."""
    for path in inputs if isinstance(inputs, list) else ():
        if path is None:
            with suppress(OSError, AttributeError):  # a stand-in for stdin has no descriptor
                yield sys.stdin.fileno()
        elif is_path(path):
            yield path
            if suffix in (".xml", ".parquet") and os.path.isdir(path):
                yield from Path(path).rglob(f"*{suffix}")


def _is_input(path: str, inputs: Any) -> bool:
    for file in _files(inputs, Path(path).suffix):
        with suppress(OSError):  # the reader has a better message for a missing input
            if os.path.samestat(os.stat(file), os.stat(path)):
                return True
    return False


def _is_one_table(path: str) -> bool:
    with open(path, "rb") as page:
        lines = dropwhile(bytes.isspace, page)
        return all(map(bytes.isspace, dropwhile(lambda line: b"|" in line, lines)))


def _loss(options: BatchOptions, output: Output) -> str:
    """Says what the output would lack. It is empty if the output holds every row."""
    if options.pools_rows:
        return "its rows, since the result holds only their totals"
    if options.where:
        return f"the rows that {flag('where')} leaves out"
    if options.records is not None:
        return f"all that lies outside {flag('records')}"
    if output.format == "xlsx" or options.sheet is not None:
        return "the workbook's other sheets, formulas and formatting"
    if output.report:
        return "its rows, since a report holds only rounded results"
    if output.format in ("table", "latex", "html", "docx"):
        return f"its rows, since binci cannot read the format {output.format} back"
    if output.format == "markdown" and output.path and not _is_one_table(output.path):
        return "the rest of the page"
    return ""


def check_not_overwritten(inputs: Any, options: BatchOptions, output: Output) -> None:
    if not (output.path and os.path.isfile(output.path)):
        return
    if _is_input(output.path, options.roster_data):
        raise InputError(
            f"{flag('output', output.path)} would replace the roster. Choose another name."
        )
    if _is_input(output.path, inputs) and (loss := _loss(options, output)):
        raise InputError(
            f"{flag('output', output.path)} would replace the input, and lose {loss}. Choose "
            "another name."
        )
