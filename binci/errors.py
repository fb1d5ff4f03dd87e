"""The errors and warnings that binci raises on purpose, and the parts of their messages."""

import re
import shlex
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType

caller: ContextVar[FrameType | None] = ContextVar("caller", default=None)
"""The Python code that called a public function. None on the command line."""
_is_silenced = ContextVar("silenced", default=False)
_warnings: ContextVar[list[str] | None] = ContextVar("warnings", default=None)
_caption_notes: ContextVar[list[str] | None] = ContextVar("caption_notes", default=None)
_BARE_IN_PYTHON = re.compile(r"-?\d[\d.]*(e[+-]?\d+)?|ARM|COL|FILE|NUMBER|VALUE")


class InputError(ValueError):
    """A wrong call: a bad count, level, method or option."""


class NotApplicableError(InputError):
    """A call that this method cannot answer, though another can."""


class DataError(ValueError):
    """A file that cannot be read or written, or whose contents are impossible."""


class BinciWarning(UserWarning):
    """The answer may mislead. The message names a call that settles it."""


class Note(BinciWarning):
    """A choice that was made on the user's behalf, or advice."""


def warn(message: str, category: type[BinciWarning] = BinciWarning) -> None:
    if _is_silenced.get():
        return
    if category is not Note and (given := _warnings.get()) is not None:
        given.append(message)
    level = 2
    while caller.get() and sys._getframe(level - 1) is not caller.get():
        level += 1
    warnings.warn(message, category, stacklevel=level)


def note(message: str, in_caption: bool = False) -> None:
    """`in_caption` marks a note that the reader of a report needs too."""
    if in_caption and not _is_silenced.get() and (given := _caption_notes.get()) is not None:
        given.append(message)
    warn(message, Note)


@contextmanager
def recording_warnings() -> Iterator[None]:
    """Keeps the warnings of one command, or one call from Python, and its notes for a caption."""
    token, other = _warnings.set([]), _caption_notes.set([])
    try:
        yield
    finally:
        _warnings.reset(token)
        _caption_notes.reset(other)


def notes_for_caption() -> list[str]:
    return list(dict.fromkeys(_caption_notes.get() or ()))


def warnings_so_far() -> list[str]:
    return list(dict.fromkeys(_warnings.get() or ()))


def check_no_warnings() -> None:
    """Raises if there was a warning. Python may be hiding them, so there it repeats the first."""
    if given := warnings_so_far():
        stopped = f"{flag('fail_on_warning', True)} stops at {counted(len(given), 'warning')}"
        raise DataError(worded(f"{stopped} above.", f"{stopped}: {given[0]}"))


@contextmanager
def silenced() -> Iterator[None]:
    """Hides the notes of a side calculation, which are not about the answer. It is thread-safe."""
    token = _is_silenced.set(True)
    try:
        yield
    finally:
        _is_silenced.reset(token)


def quoted(value: object, longest: int = 40) -> str:
    """Quotes a user's value for a message, and cuts it short if it is long."""
    text = str(value)
    return f"'{text}'" if len(text) <= longest else f"'{text[:longest]}...'"


def listed(names: Iterable[str], joiner: str = "and") -> str:
    """Writes names as a sentence lists them: "a, b and c"."""
    *others, last = [*names] or [""]
    return f"{', '.join(others)} {joiner} {last}" if others else last


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def worded(for_a_shell: str, for_python: str) -> str:
    return for_python if caller.get() else for_a_shell


def command(name: str) -> str:
    return worded(f"`binci {name}`", f"binci.{name}()")


def flag(name: str, *values: object) -> str:
    """Writes an option as the caller would: `--na s --na x` in a shell, or `na=['s', 'x']`.

    A switch has the value True.
    """
    is_switch = len(values) == 1 and values[0] is True
    texts = [f"{value:.15g}" if isinstance(value, float) else str(value) for value in values]
    if not caller.get():
        spelt = "--" + name.replace("_", "-")
        if is_switch or not texts:
            return spelt
        return " ".join(f"{spelt} {shlex.quote(text)}" for text in texts)
    if is_switch:
        return f"{name}=True"
    if not texts:
        return f"`{name}`"
    given = ", ".join(text if _BARE_IN_PYTHON.fullmatch(text) else repr(text) for text in texts)
    return f"{name}=[{given}]" if texts[1:] else f"{name}={given}"
