"""Progress of long work. Library code announces it; whoever runs the code may listen."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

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
