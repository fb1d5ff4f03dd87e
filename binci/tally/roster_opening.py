"""Opens the input together with its roster, which is read whole."""

import os
from bisect import bisect_right
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import accumulate
from typing import Any

import pyarrow as pa

from binci.errors import DataError, InputError, flag
from binci.input.opening import open_input
from binci.input.source import Chunk, ReadOptions, Source, are_files, is_path
from binci.ledger import Ledger
from binci.tally.options import BatchOptions

NAME = "the roster"


@contextmanager
def blamed_on_roster() -> Iterator[None]:
    try:
        yield
    except (DataError, InputError) as error:
        raise type(error)(f"in {NAME}, {error}") from error


def _read_whole(options: BatchOptions, ledger: Ledger, flags: Collection[str]) -> Source:
    """Reads the roster. The columns that no flag names become nulls."""
    reading, chunks = options.roster_options(ledger, NAME, flags), []
    with blamed_on_roster(), open_input(options.roster_data, reading) as source:
        for rows, locate in source.chunks:
            for index, name in enumerate(source.names):
                if not reading.needs(name):
                    rows = rows.set_column(index, name, pa.nulls(len(rows)))
            chunks.append(Chunk(rows, locate))
    return source._replace(chunks=iter([_joined(chunks)]))


def _check_apart(inputs: Any, options: BatchOptions) -> None:
    if not (isinstance(inputs, list) and isinstance(paths := options.roster_data, list)):
        return
    ours, theirs = (
        {p and os.path.realpath(p) for p in each if p is None or is_path(p)}
        for each in (inputs, paths)
    )
    if None in ours & theirs:
        raise InputError(f"stdin cannot be both the input and the {flag('roster')}. Name a file.")
    if ours & theirs and (name := options.first_given("sheet", "records")):
        raise InputError(
            f"{flag(name)} chooses the input's table, and cannot choose another in the same file "
            "for the roster. Save the roster as a file of its own."
        )


@contextmanager
def open_with_roster(
    inputs: Any, options: BatchOptions, reading: ReadOptions
) -> Iterator[tuple[Source, Source | None]]:
    """Opens the input and any roster. A flag that does not apply to the input is the roster's."""
    _check_apart(inputs, options)
    listing, passed_on = None, set[str]()
    if options.roster and not are_files(options.roster):
        # A database's connection gives one result at a time.
        listing = _read_whole(options, reading.ledger, ())
    elif options.roster:
        reading = replace(reading, passed_on=passed_on)
    with open_input(inputs, reading) as source:
        if options.roster and listing is None:
            listing = _read_whole(options, reading.ledger, passed_on)
        yield source, listing


def _joined(chunks: list[Chunk]) -> Chunk:
    table = pa.Table.from_batches([chunk.rows for chunk in chunks])
    starts = [0, *accumulate(len(chunk.rows) for chunk in chunks)]

    def locate(row: int) -> str:
        index = bisect_right(starts, row) - 1
        return chunks[index].locate(row - starts[index])

    columns = [column.combine_chunks() for column in table.columns]
    return Chunk(pa.record_batch(columns, schema=table.schema), locate)
