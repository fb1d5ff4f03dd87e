"""Turns the errors that libraries raise on bad bytes into one message."""

from collections.abc import Iterator
from contextlib import contextmanager

from binci.errors import DataError, InputError

_BUILT_IN = (EOFError, LookupError, OSError, RuntimeError, ValueError)
# By name, so that none need be imported. A panic in calamine comes from pyo3_runtime.
_LIBRARIES = ("calamine", "expat", "lzma", "pyarrow", "pyo3", "readstat", "struct", "zip", "zlib")


@contextmanager
def explain_damage(what: str) -> Iterator[None]:
    try:
        yield
    except (DataError, InputError):
        raise
    except BaseException as error:
        module = type(error).__module__
        if not (isinstance(error, _BUILT_IN) or any(name in module for name in _LIBRARIES)):
            raise
        reason = str(error).partition("\n")[0].rstrip(".")
        raise DataError(f"{what} is damaged or cut short: {reason}.") from None
