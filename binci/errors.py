"""The errors and warnings that binci raises on purpose."""

import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType
from typing import NamedTuple


class Caller(NamedTuple):
    """The Python code that called a public function, and how to word a message for it."""

    frame: FrameType
    reword: Callable[[str], str]


caller: ContextVar[Caller | None] = ContextVar("caller", default=None)
_is_silenced = ContextVar("silenced", default=False)


class InputError(ValueError):
    """A wrong call: a bad count, level, method or option."""


class NotApplicableError(InputError):
    """A call that this method cannot answer, though another can."""


class DataError(ValueError):
    """A file that cannot be read or written, or whose contents are impossible."""


class BinciWarning(UserWarning):
    """Something is wrong, but it did not stop the answer."""


class Note(BinciWarning):
    """A choice that was made on the user's behalf, or advice."""


def warn(message: str, category: type[BinciWarning] = BinciWarning) -> None:
    if _is_silenced.get():
        return
    level = 2
    if python := caller.get():
        message = python.reword(message)
        while sys._getframe(level - 1) is not python.frame:
            level += 1
    warnings.warn(message, category, stacklevel=level)


def note(message: str) -> None:
    warn(message, Note)


@contextmanager
def silenced() -> Iterator[None]:
    """For a side calculation, whose notes are not about the answer. Safe among threads."""
    token = _is_silenced.set(True)
    try:
        yield
    finally:
        _is_silenced.reset(token)


def quoted(value: object, longest: int = 40) -> str:
    """A user's value for a message, cut short if it is long."""
    text = str(value)
    return f"'{text}'" if len(text) <= longest else f"'{text[:longest]}...'"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
