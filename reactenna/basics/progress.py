"""The progress of long work. Library code announces it, and whoever runs that code may listen."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

# A listener takes the fraction of the task that is done, and a note on it.
Listener = Callable[[float, str], None]
# A keeper takes the best design that a search has found so far.
Keeper = Callable[[Any], None]

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)
_keeper: ContextVar[Keeper | None] = ContextVar("keeper", default=None)


def announce(fraction: float, note: str = "") -> None:
    """Say how much of the current task is done, from 0 to 1."""
    listener = _listener.get()
    if listener:
        listener(fraction, note)


@contextmanager
def listening(listener: Listener | None) -> Iterator[None]:
    """Send the announcements made in the block to `listener`. None silences a task that runs inside another."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def keeper() -> Keeper | None:
    """Return the function to which a long search should now and then hand its best design, if there is one."""
    return _keeper.get()


@contextmanager
def keeping(keep: Keeper | None) -> Iterator[None]:
    """Have searches in the block hand their best design so far to `keep`, so that an interruption does not lose it."""
    token = _keeper.set(keep)
    try:
        yield
    finally:
        _keeper.reset(token)
