"""Processes that end when the run that started them is killed."""

import os
import threading
import time

from reactenna.pipeline.locking import is_alive

# This environment variable names the process that started the run.
OWNER_VARIABLE = "REACTENNA_OWNER"
_SECONDS_BETWEEN_CHECKS = 0.2


def end_with_owner() -> None:
    """Make this process end as soon as the one that started the run has, if that one is on this machine."""
    owner = os.environ.get(OWNER_VARIABLE, "")

    def watch() -> None:
        while is_alive(owner):
            time.sleep(_SECONDS_BETWEEN_CHECKS)
        os._exit(1)

    if is_alive(owner) is not None:
        threading.Thread(target=watch, daemon=True).start()
