"""Makes a function speak to a Python caller: in keywords rather than flags, and at their line."""

import os
import sys
from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar

from binci.errors import DataError, InputError, caller, recording_warnings

P = ParamSpec("P")
R = TypeVar("R")


def public(function: Callable[P, R]) -> Callable[P, R]:
    @wraps(function)
    def call(*args: P.args, **kwargs: P.kwargs) -> R:
        token = caller.set(caller.get() or sys._getframe(1))
        try:
            with recording_warnings():
                return function(*args, **kwargs)
        except (InputError, DataError) as error:
            if os.environ.get("BINCI_TRACEBACK"):
                raise
            # The fault is in the call, so binci's own frames would only bury the caller's.
            raise error.with_traceback(None) from None
        finally:
            caller.reset(token)

    call.__module__ = "binci"
    return call
