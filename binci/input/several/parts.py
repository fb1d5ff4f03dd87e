"""The files of an input that has several, each opened only for as long as it must be."""

import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from itertools import chain

from binci.errors import DataError, InputError
from binci.input.files import open_file
from binci.input.several.folders import Keys, parquet_files
from binci.input.source import Chunk, ReadOptions
from binci.ledger import Ledger

_MOST_KEPT_OPEN = 64


class Part:
    def __init__(
        self, path: str | None, label: str, keys: Keys, options: ReadOptions, in_folder: bool
    ) -> None:
        """`label` is its cell in the column `file`."""
        self.path, self.label, self.keys, self.in_folder = path, label, keys, in_folder
        self.name = path or "stdin"
        self.options = replace(options, file=self.name)
        self.can_reopen = path is not None and os.path.isfile(path)
        self._kept: Iterator[Chunk] | None = None
        self._ledger = Ledger()
        """Of the latest pass over the file, so that no row is recorded twice."""

    @contextmanager
    def named_in_errors(self) -> Iterator[None]:
        try:
            yield
        except (DataError, InputError) as error:
            if str(error).startswith(f"cannot read {self.name}"):
                raise
            raise type(error)(f"{self.name}: {error}") from None

    def survey(self, stack: ExitStack, may_stay_open: bool) -> None:
        """Finds its columns."""
        with self.named_in_errors(), ExitStack() as own:
            options = replace(self.options, ledger=self._ledger)
            source = own.enter_context(open_file(self.path, options))
            first = next(source.chunks)
            self.schema, self.source = first.rows.schema, source._replace(chunks=iter(()))
            if not self.can_reopen or (source.slow_to_open and may_stay_open):
                self._kept = chain([first], source.chunks)
                stack.enter_context(own.pop_all())

    def reread(self) -> Iterator[Chunk]:
        self._ledger = Ledger()
        with open_file(self.path, replace(self.options, ledger=self._ledger)) as source:
            for chunk in source.chunks:
                if chunk.rows.schema != self.schema:
                    raise DataError("its columns changed while it was being read. Try again.")
                yield chunk

    def chunks(self) -> Iterator[Chunk]:
        kept, self._kept = self._kept, None
        rows = 0
        for chunk in kept or self.reread():
            rows += chunk.rows.num_rows
            yield chunk
        self.options.ledger.entries |= self._ledger.entries
        if not rows and not self.in_folder:  # a folder often has empty parts
            self.options.ledger.doubts.append(f"{self.name}: it has no rows.")


def surveyed(paths: Sequence[str | None], options: ReadOptions, stack: ExitStack) -> list[Part]:
    parts: dict[str | None, Part] = {}
    for path in paths:
        files: Sequence[tuple[str | None, Keys]] = [(path, {})]
        if path and os.path.isdir(path):
            files = parquet_files(path)
        for file, keys in files:
            part = Part(
                file, (path if len(paths) > 1 else file) or "-", keys, options, file != path
            )
            if parts.setdefault(file and os.path.realpath(file), part) is not part:
                raise InputError(f"{part.name} is given twice, so its rows would count twice.")
    for part in parts.values():
        part.survey(stack, len(parts) <= _MOST_KEPT_OPEN)
    return list(parts.values())
