"""One run at a time in a results folder."""

import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import psutil

from reactenna.basics.errors import InputError, ReactennaError
from reactenna.pipeline.files import write_atomically
from reactenna.pipeline.store import Store


def this_process() -> str:
    """A name that no other process has, or will have."""
    return f"{socket.gethostname()}:{os.getpid()}:{psutil.Process().create_time()!r}"


def is_alive(process: str) -> bool | None:
    """None for a process on another machine."""
    host, number, began = [*process.split(":"), "", ""][:3]
    if host != socket.gethostname():
        return None
    try:
        found = psutil.Process(int(number))
        return abs(found.create_time() - float(began)) < 2 and found.status() != psutil.STATUS_ZOMBIE
    except (psutil.Error, ValueError):
        return False


def reserve(store: Store, owner: str) -> None:
    """Keep others out after the lock is gone, for as long as `owner` lives. A workflow's jobs come and go."""
    write_atomically(store.work / "owner", owner)


def release(store: Store) -> None:
    (store.work / "owner").unlink(missing_ok=True)


def _is_reserved(store: Store, owner: str | None) -> bool:
    try:
        holder = (store.work / "owner").read_text(errors="replace")
    except OSError:
        return False
    return holder != owner and bool(is_alive(holder))


@contextmanager
def locked(store: Store, owner: str | None = None) -> Iterator[None]:
    """Keep other runs out until the block ends, or this process does in any way. It may be reserved for `owner`."""
    import portalocker

    try:
        store.root.mkdir(parents=True, exist_ok=True)
        store.claim()
        file = (store.root / "lock").open("ab")
    except OSError as error:
        raise InputError(f"{store.folder}: results cannot go here ({error.strerror}). Choose another --out.") from None
    in_use = f"{store.folder} is in use by another run. Wait for that to end, or give this one another --out."
    # Some network file systems have no locks. Writes are atomic, so results stay sound without one.
    with file:
        with suppress(portalocker.LockException):
            try:
                portalocker.lock(file, portalocker.LOCK_EX | portalocker.LOCK_NB)
            except portalocker.AlreadyLocked:
                raise ReactennaError(in_use) from None
        if _is_reserved(store, owner):
            raise ReactennaError(in_use)
        yield
