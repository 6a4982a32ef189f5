"""Work that is shared out over the cores, in forked copies of this process. Results come back as JSON."""

import json
import os
import signal
import sys
import warnings
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from tempfile import TemporaryFile
from typing import IO, Any, TypeVar

from reactenna.basics.progress import keeping, listening
from reactenna.basics.threads import CORES_VARIABLE

# Windows cannot fork, and macOS's system libraries do not survive it.
CAN_FORK = sys.platform == "linux"
Item = TypeVar("Item")


def _start_child(work: Callable[[Item], Any], items: Sequence[Item], file: IO[str]) -> int:
    """Fork a process that writes the results for these items to the file, and return its process id."""
    parent = os.getpid()
    # Python warns of forking with threads, but the child touches none of their locks.
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        child = os.fork()
    if child == 0:
        try:
            os.environ[CORES_VARIABLE] = "1"
            with listening(None), keeping(None):
                # Once the parent is gone, nobody wants the remaining items.
                json.dump([work(item) for item in items if os.getppid() == parent], file)
            file.flush()
        finally:
            os._exit(0)
    return child


def _kill_all(children: list[int]) -> None:
    for child in children:
        with suppress(OSError):
            os.kill(child, signal.SIGKILL)
            os.waitpid(child, 0)


def forked_map(work: Callable[[Item], Any], items: Sequence[Item], cores: int) -> list[Any]:
    """Return `work(item)` for each item, which must be data that JSON can hold.

    The results are the same on any number of cores. Where forking is not safe, this process does all the work.
    """
    processes = max(min(cores, len(items)), 1) if CAN_FORK else 1
    # The items are dealt out like cards. This process takes the first share.
    first_share, *other_shares = (slice(first, None, processes) for first in range(processes))
    results: list[Any] = [None] * len(items)
    with ExitStack() as cleanup:
        running: list[int] = []
        cleanup.callback(_kill_all, running)
        files: list[IO[str]] = []
        for share in other_shares:
            files.append(cleanup.enter_context(TemporaryFile("w+")))
            running.append(_start_child(work, items[share], files[-1]))
        results[first_share] = [work(item) for item in items[first_share]]
        for share, file in zip(other_shares, files, strict=True):
            with suppress(ChildProcessError):
                os.waitpid(running[0], 0)
            del running[0]
            file.seek(0)
            try:
                results[share] = json.load(file)
            except ValueError:
                # The child failed. Doing its share here either succeeds, or raises the error where it can be seen.
                results[share] = [work(item) for item in items[share]]
    return results
