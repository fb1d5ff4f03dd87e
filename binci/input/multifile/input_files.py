"""The files of an input that has several, each opened only for as long as it must be."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from itertools import chain
from os.path import getsize, isdir, isfile, realpath

from binci.errors import DataError, InputError
from binci.input.files import UnopenedError, open_file
from binci.input.multifile.folders import ListedFile, list_folder
from binci.input.source import Chunk, ReadOptions
from binci.ledger import Ledger

_MAX_OPEN_FILES = 64
_MAX_KEPT_BYTES = 32 * 2**20
Paths = Sequence[str | None]


class InputFile:
    """One of several files: opened for its columns, and if it is large, again for its rows."""

    def __init__(self, member: ListedFile, label: str, options: ReadOptions) -> None:
        """`label` is its cell in the column `file`."""
        self.path, self.partitions, self._may_be_empty = member
        self.label, self.name = label, self.path or "stdin"
        self.options = replace(options, file=self.name)
        self.can_reopen = self.path is not None and isfile(self.path)
        self._open_chunks: Iterator[Chunk] | None = None
        self._ledger = Ledger()
        """Of the latest pass over the file, so that no row is recorded twice."""

    @contextmanager
    def prefix_errors(self) -> Iterator[None]:
        try:
            yield
        except UnopenedError:
            raise
        except (DataError, InputError) as error:
            raise type(error)(f"{self.name}: {error}") from error

    def read_schema(self, stack: ExitStack, file_count: int) -> None:
        """Reads the columns. Keeps what was read, if that saves a second pass and there is room."""
        with self.prefix_errors(), ExitStack() as own_stack:
            options = replace(self.options, ledger=self._ledger)
            source = own_stack.enter_context(open_file(self.path, options))
            head = [next(source.chunks)]
            self.schema, self.source = head[0].rows.schema, source._replace(chunks=iter(()))
            if not self.can_reopen or (source.slow_to_open and file_count <= _MAX_OPEN_FILES):
                self._open_chunks = chain(head, source.chunks)
                stack.enter_context(own_stack.pop_all())
            elif max(head[0].rows.nbytes, getsize(self.name)) * file_count < _MAX_KEPT_BYTES:
                self._open_chunks = None if next(source.chunks, None) else iter(head)

    def reread(self) -> Iterator[Chunk]:
        self._ledger = Ledger()
        with open_file(self.path, replace(self.options, ledger=self._ledger)) as source:
            for chunk in source.chunks:
                if chunk.rows.schema != self.schema:
                    raise DataError("its columns changed while it was being read. Try again.")
                yield chunk

    def chunks(self) -> Iterator[Chunk]:
        open_chunks, self._open_chunks = self._open_chunks, None
        rows = 0
        for chunk in open_chunks or self.reread():
            rows += chunk.rows.num_rows
            yield chunk
        self.options.ledger.extend(self._ledger)
        if not rows and not self._may_be_empty:
            self.options.record_doubt("it has no rows. Write it again, or name only the others.")


def open_all(paths: Paths, options: ReadOptions, stack: ExitStack) -> list[InputFile]:
    files: dict[str | None, InputFile] = {}
    for path in paths:
        members = list_folder(path, options) if path and isdir(path) else [ListedFile(path, {})]
        for member in members:
            file = InputFile(member, (path if len(paths) > 1 else member.path) or "-", options)
            if files.setdefault(file.path and realpath(file.path), file) is not file:
                raise InputError(f"{file.name} is given twice, so its rows would count twice.")
    for file in files.values():
        file.read_schema(stack, len(files))
    return list(files.values())
