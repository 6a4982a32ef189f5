"""One run at a time in a results folder."""

import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import psutil

from reactenna.basics.errors import InputError, ReactennaError
from reactenna.pipeline.files import write_atomically
from reactenna.pipeline.store import Store

# The start of a process is computed from the time of booting, which moves a little when the clock is set.
_START_TIME_SLACK_SECONDS = 2


def this_process() -> str:
    """Return a name for this process that no other has, or will have: its host, its id and the time of its start."""
    return f"{socket.gethostname()}:{os.getpid()}:{psutil.Process().create_time()!r}"


def is_alive(process: str) -> bool | None:
    """Say whether a process, named as by `this_process`, still runs. For one on another machine the answer is None."""
    host, _, rest = process.partition(":")
    process_id, _, start_time = rest.partition(":")
    if host != socket.gethostname():
        return None
    try:
        found = psutil.Process(int(process_id))
        is_same_process = abs(found.create_time() - float(start_time)) < _START_TIME_SLACK_SECONDS
        return is_same_process and found.status() != psutil.STATUS_ZOMBIE
    except (psutil.Error, ValueError):
        return False


def reserve(store: Store, owner: str) -> None:
    """Keep other runs out for as long as the process `owner` lives, even once the lock is gone.

    Under a user's own Snakemake no process of ours lasts for the whole run, so none could hold the lock throughout.
    """
    write_atomically(store.work / "owner", owner)


def release(store: Store) -> None:
    """End the reservation of a folder."""
    (store.work / "owner").unlink(missing_ok=True)


def _is_reserved(store: Store, owner: str | None) -> bool:
    """Say whether a living process other than `owner` has reserved the folder."""
    try:
        holder = (store.work / "owner").read_text(errors="replace")
    except OSError:
        return False
    return holder != owner and bool(is_alive(holder))


@contextmanager
def locked(store: Store, owner: str | None = None) -> Iterator[None]:
    """Keep other runs out of a results folder until the block ends, or until this process ends in any way.

    Args:
        owner: The process on whose behalf this one works. A reservation for that process is no obstacle.
    """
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
