"""The one way in: files, folders, stdin or a data frame, as a source of columns."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from binci.errors import InputError
from binci.input.files import open_file
from binci.input.source import ReadOptions, Source, are_files


@contextmanager
def open_input(data: Any, options: ReadOptions) -> Iterator[Source]:
    """Opens `data`, which is a path, None for stdin, a list of those, or a data frame.

    A path that is a string keeps its spelling, such as a leading ./, in the column `file`.
    """
    given = data if isinstance(data, list | tuple) else [data]
    if not given:
        raise InputError("the list of files is empty. Name at least one.")
    if not are_files(given):
        from binci.input.readers import frames

        yield frames.read(data, options)
        return
    paths = [None if path is None else os.fsdecode(path) for path in given]
    with ExitStack() as stack:
        if len(paths) == 1 and not (paths[0] and os.path.isdir(paths[0])):
            yield stack.enter_context(open_file(paths[0], options))
        else:
            from binci.input import multifile

            yield multifile.read(paths, options, stack)
