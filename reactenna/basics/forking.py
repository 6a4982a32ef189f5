"""Work shared out over the cores, in copies of this process. Results come back as JSON."""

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

CAN_FORK = sys.platform == "linux"
Item = TypeVar("Item")


def _end_all(children: list[tuple[int, IO[str]]]) -> None:
    for child, _ in children:
        with suppress(OSError):
            os.kill(child, signal.SIGKILL)
            os.waitpid(child, 0)


def forked_map(work: Callable[[Item], Any], items: Sequence[Item], cores: int) -> list[Any]:
    """The result for each item, as plain data. It is the same on any number of cores, and where forking is not safe."""
    count, parent = max(min(cores if CAN_FORK else 1, len(items)), 1), os.getpid()
    results: list[Any] = [None] * len(items)
    with ExitStack() as cleanup:
        children: list[tuple[int, IO[str]]] = []
        cleanup.callback(_end_all, children)
        for first in range(1, count):
            file: IO[str] = cleanup.enter_context(TemporaryFile("w+"))
            with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
                child = os.fork()
            if child == 0:
                try:
                    os.environ[CORES_VARIABLE] = "1"
                    with listening(None), keeping(None):
                        json.dump([work(item) for item in items[first::count] if os.getppid() == parent], file)
                    file.flush()
                finally:
                    os._exit(0)
            children.append((child, file))
        results[::count] = [work(item) for item in items[::count]]
        for first in range(1, count):
            child, file = children[0]
            with suppress(ChildProcessError):
                os.waitpid(child, 0)
            del children[0]
            file.seek(0)
            try:
                results[first::count] = json.load(file)
            except ValueError:
                # If the other process failed, so will this one, with the reason.
                results[first::count] = [work(item) for item in items[first::count]]
    return results
