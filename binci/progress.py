"""Lets long computations report how far they are without knowing who listens."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")
Listener = Callable[[str, float | None], None]

_listener: ContextVar[Listener | None] = ContextVar("progress", default=None)


@contextmanager
def listening(listener: Listener | None) -> Iterator[None]:
    """Send (label, share done) reports to `listener` inside the block."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def report(label: str, done: float | None) -> None:
    """Tells the listener the share `done`, from 0 to 1, or None when the total is unknown."""
    if listener := _listener.get():
        listener(label, done)


def steps(label: str, items: Sequence[T]) -> Iterator[T]:
    """Iterate over `items`, reporting before each one."""
    for index, item in enumerate(items):
        report(label, index / len(items))
        yield item
