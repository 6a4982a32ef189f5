"""How jobs tell the command line of their progress: lines in a file, which works across a cluster too."""

import json
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from reactenna.basics.errors import ReactennaError
from reactenna.basics.progress import listening
from reactenna.pipeline.store import Store

_SECONDS_BETWEEN_UPDATES = 0.2


def post(store: Store, task: str, **facts: object) -> None:
    """Append an event to the file of events. Its `facts` must be data that JSON can hold."""
    # Progress is a courtesy, and must not fail a job.
    with suppress(OSError):
        store.work.mkdir(parents=True, exist_ok=True)
        with (store.work / "events").open("a", encoding="utf-8") as file:
            file.write(json.dumps({"task": task, **facts}) + "\n")


def cause_of(error: BaseException) -> str:
    """Return the message that tells a user why a job failed."""
    if isinstance(error, ReactennaError):
        return str(error)
    if isinstance(error, MemoryError):
        return "Out of memory. Use a smaller model, or fewer jobs at once."
    return f"Unexpected {type(error).__name__}: {error}. This is a fault in reactenna; please report it with the study."


@contextmanager
def reporting(store: Store, task: str) -> Iterator[None]:
    """Post the start, the progress and the end of the block."""
    began = latest = time.monotonic()

    def listener(fraction: float, note: str) -> None:
        nonlocal latest
        if time.monotonic() - latest > _SECONDS_BETWEEN_UPDATES:
            latest = time.monotonic()
            post(store, task, fraction=fraction, note=note)

    post(store, task, fraction=0, note="")
    try:
        with listening(listener):
            yield
    except Exception as error:
        post(store, task, error=cause_of(error))
        raise
    post(store, task, seconds=time.monotonic() - began)


class EventReader:
    """A reader of the file of events, which jobs may still be appending to."""

    def __init__(self, store: Store) -> None:
        self.path = store.work / "events"
        self.offset = 0

    def new_events(self) -> Iterator[dict[str, Any]]:
        """Yield the events that were posted since the last call. A line that is not yet whole is left for the next."""
        try:
            with self.path.open("rb") as file:
                file.seek(self.offset)
                whole_lines, last_newline, _ = file.read().rpartition(b"\n")
        except OSError:
            return
        self.offset += len(whole_lines) + len(last_newline)
        for line in whole_lines.splitlines():
            with suppress(ValueError):
                yield json.loads(line)
