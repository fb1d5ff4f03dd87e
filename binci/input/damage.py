"""Turns the errors that bad bytes cause into one message, and lets binci's own bugs through."""

import builtins
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from traceback import walk_tb
from typing import Any, TypeVar

from binci.errors import DataError, InputError

_Result = TypeVar("_Result")
_ALSO_FROM_BUGS = (LookupError, RuntimeError, ValueError)


class DamageError(Exception):
    """Bytes that break their format. `explain_damage` says which file they are in."""


def _is_raised_in_binci(error: BaseException) -> bool:
    *_, (frame, _) = walk_tb(error.__traceback__)
    return str(frame.f_globals.get("__name__")).partition(".")[0] == "binci"


def _is_damage(error: BaseException) -> bool:
    # Any class of a library's own counts, also for a panic in Rust, which is no Exception.
    if isinstance(error, EOFError | OSError) or not hasattr(builtins, type(error).__name__):
        return True
    return isinstance(error, _ALSO_FROM_BUGS) and not _is_raised_in_binci(error)


def call_compiled(function: Callable[..., _Result], *arguments: Any, **keywords: Any) -> _Result:
    """Calls compiled code on a file's bytes. It has no frame, so its errors would seem ours."""
    try:
        return function(*arguments, **keywords)
    except (DataError, InputError):
        raise
    except _ALSO_FROM_BUGS as error:
        if error.__traceback__ and error.__traceback__.tb_next:  # It came from a callback.
            raise
        raise DamageError(error) from error


@contextmanager
def explain_damage(what: str) -> Iterator[None]:
    try:
        yield
    except (DataError, InputError, Warning):
        raise
    except BaseException as error:
        if not _is_damage(error):
            raise
        reason = str(error).partition("\n")[0].rstrip(".")
        raise DataError(f"{what} is damaged or cut short: {reason}.") from error
