"""Processes that end when the run that started them is killed."""

import os
import threading
import time

from reactenna.pipeline.locking import is_alive

OWNER_VARIABLE = "REACTENNA_OWNER"


def end_with_owner() -> None:
    """Watch the process that the variable names, if it is on this machine."""
    owner = os.environ.get(OWNER_VARIABLE, "")

    def watch() -> None:
        while is_alive(owner):
            time.sleep(0.2)
        os._exit(1)

    if is_alive(owner) is not None:
        threading.Thread(target=watch, daemon=True).start()
