"""Opens stdout, or a file that is written whole or not at all."""

import errno
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from io import RawIOBase
from typing import BinaryIO, cast

from binci.errors import DataError
from binci.output import formats


@contextmanager
def _stdout() -> Iterator[BinaryIO]:
    stdout = sys.stdout.buffer
    try:
        if isinstance(stdout, RawIOBase):  # under `python -u` a write may stop short, silently
            with open(stdout.fileno(), "wb", closefd=False) as stdout:
                yield stdout
        else:
            yield stdout
            stdout.flush()
    except OSError as error:
        if sys.platform == "win32" and error.errno == errno.EINVAL:  # its word for a closed pipe
            raise BrokenPipeError from error
        raise


@contextmanager
def writing(path: str | None) -> Iterator[BinaryIO]:
    try:
        with ExitStack() as stack:
            if path is None:
                stream = stack.enter_context(_stdout())
            else:
                from binci.atomic import replacing

                stream = stack.enter_context(replacing(path))
                if formats.is_gzip(path):
                    import gzip

                    stream = cast(BinaryIO, stack.enter_context(gzip.GzipFile("", "wb", 6, stream)))
            yield stream
    except BrokenPipeError:
        raise
    except OSError as error:
        raise DataError(
            f"cannot write {path or 'the output'}: {error.strerror or error}."
        ) from error
