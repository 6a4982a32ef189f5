"""Processes that end when the run that started them is killed."""

import os
import socket
import threading
import time

OWNER_VARIABLE = "REACTENNA_OWNER"


def this_process() -> str:
    return f"{socket.gethostname()}:{os.getpid()}"


def end_with_owner() -> None:
    """Watch the process that the variable names, if it is on this machine."""
    host, _, number = os.environ.get(OWNER_VARIABLE, "").rpartition(":")
    if host != socket.gethostname() or not number.isdigit():
        return

    import psutil

    def watch() -> None:
        try:
            owner = psutil.Process(int(number))
            while owner.is_running() and owner.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.2)
        except psutil.NoSuchProcess:
            pass
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
