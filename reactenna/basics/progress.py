"""Progress of long work. Library code announces it; whoever runs the code may listen."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

Listener = Callable[[float, str], None]
_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


def announce(fraction: float, note: str = "") -> None:
    """Say how much of the current task is done, from 0 to 1."""
    if listener := _listener.get():
        listener(fraction, note)


@contextmanager
def listening(listener: Listener | None) -> Iterator[None]:
    """Send the block's announcements to `listener`. None silences a task inside another."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


_keeper: ContextVar[Callable[[Any], None] | None] = ContextVar("keeper", default=None)


def keeper() -> Callable[[Any], None] | None:
    """What a long search should hand its best design to from time to time, in case it is interrupted."""
    return _keeper.get()


@contextmanager
def keeping(keep: Callable[[Any], None] | None) -> Iterator[None]:
    token = _keeper.set(keep)
    try:
        yield
    finally:
        _keeper.reset(token)
