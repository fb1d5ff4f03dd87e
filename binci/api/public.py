"""Makes a function speak to a Python caller: in keywords rather than flags, and at their line."""

import re
import sys
from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar

from binci.errors import Caller, DataError, InputError, caller

P = ParamSpec("P")
R = TypeVar("R")

_RENAMED = {"-m": "method", "-l": "level", "-o": "output", "-f": "format", "--from": "start"}
_SWITCHES = "details diff each fractional no_header no_tables percent simultaneous total"
# After these flags a bare word is their value, unless it carries on the sentence.
_TAKE_A_WORD = (
    "decimal format measure method missing na on_error output plot rate rate_percent records "
    "round side success where"
)
_PLACEHOLDERS = "ARM COL FILE NAME NUMBER PATH VALUE"
_PROSE = (
    "and chooses does draws for gives goes in instead is left names needs or out takes to value "
    "was with"
)
_QUOTED = r"(?<!\w)'(?:[^']|'(?=\w))*'"
_FLAG = r"(?<![^\s(])(?P<flag>--[a-z][a-z2-]*|-[mlof])(?![\w-])"
_VALUE = rf"(?: (?P<value>{_QUOTED}|[.,](?=\s|$)|[^\s`]*[^\s`.,:;?)]))?"
_PARTS = rf"{_QUOTED}|`binci (?P<command>[a-z]+)(?P<diff> --diff)?[^`]*`|`[^`]*`|{_FLAG}{_VALUE}"


def _as_keyword(found: re.Match[str]) -> str:
    """A user's text, and a command of some other program, stay as they are."""
    if found["command"]:
        return f"binci.{found['command']}({'diff=True' if found['diff'] else ''})"
    if not (flag := found["flag"]):
        return found[0]
    name, value = _RENAMED.get(flag) or flag[2:].replace("-", "_"), found["value"] or ""
    rest = in_python_words(found[0][len(flag) :])
    if name in _SWITCHES.split():
        return f"{name}=True{rest}"
    if value.startswith("'") or re.fullmatch(r"-?\d[\d.]*(e[+-]?\d+)?", value):
        return f"{name}={value}"
    if value in _PLACEHOLDERS.split():
        return f"{name}=..."
    if value and name in _TAKE_A_WORD.split() and value not in _PROSE.split():
        return f"{name}={value!r}"
    return f"`{name}`{rest}"


def in_python_words(message: str) -> str:
    """Turns "add --na s --na x" into "add na=['s', 'x']"."""

    def as_list(run: re.Match[str]) -> str:
        return f"{run[1]}=[{', '.join(re.findall(_QUOTED, run[0]))}]"

    message = re.sub(_PARTS, _as_keyword, message)
    return re.sub(rf"\b(na|success|where)={_QUOTED}(?: \1={_QUOTED})+", as_list, message)


def public(function: Callable[P, R]) -> Callable[P, R]:
    @wraps(function)
    def call(*args: P.args, **kwargs: P.kwargs) -> R:
        token = caller.set(caller.get() or Caller(sys._getframe(1), in_python_words))
        try:
            return function(*args, **kwargs)
        except (InputError, DataError) as error:
            error.args = (in_python_words(str(error)),)
            # The fault is in the call, so binci's own frames would only bury the caller's.
            raise error.with_traceback(None) from None
        finally:
            caller.reset(token)

    call.__module__ = "binci"
    return call
