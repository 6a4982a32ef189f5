"""One process that has imported everything, and forks for each job of a local run.

Importing takes about a second, which is longer than most stages. A job that finds no such process,
as on a cluster, does its own work.
"""

import os
import select
import signal
import socket
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory

SOCKET_VARIABLE = "REACTENNA_WARM_SOCKET"
_MODULES = (
    "reactenna.pipeline.workflow.case_batches",
    "reactenna.synthesis.bounds.bounding",
    "netCDF4",
    "PyNEC",
    "scipy.sparse.linalg",
    "scipy.spatial",
    "scipy.sparse.csgraph",
    "reactenna.pipeline.outputs.case_files",
    "matplotlib.backends.backend_svg",
    "skrf",
)
_DONE = b"done"


@contextmanager
def serving() -> Iterator[dict[str, str]]:
    """Start the process, and give the environment in which jobs find it."""
    with TemporaryDirectory(prefix="reactenna-") as folder, socket.socket(socket.AF_UNIX) as listener:
        try:
            listener.bind(address := str(Path(folder) / "jobs"))
        except OSError:
            yield {}
            return
        # Jobs can connect at once, and wait while it imports.
        listener.listen(1024)
        line = [sys.executable, "-m", "reactenna.pipeline.workflow.job_main", "--serve", str(listener.fileno())]
        with subprocess.Popen(
            line, stdin=subprocess.PIPE, stderr=subprocess.DEVNULL, pass_fds=[listener.fileno()]
        ) as server:
            listener.close()
            try:
                yield {SOCKET_VARIABLE: address}
            finally:
                server.kill()


def _work_for(client: socket.socket, work: Callable[[Path, str], str | None]) -> None:
    """In a forked child: do one job, for as long as its client lives."""
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    folder, output = os.fsdecode(client.makefile("rb").readline()).removesuffix("\0\n").split("\0")
    os.chdir(folder)

    def end_with_client() -> None:
        with suppress(OSError):
            client.recv(1)
        os._exit(1)

    threading.Thread(target=end_with_client, daemon=True).start()
    try:
        complaint = work(Path(folder), output)
    except Exception:  # noqa: BLE001
        complaint = traceback.format_exc()
    client.sendall(_DONE if complaint is None else complaint.encode(errors="replace"))


def serve(descriptor: int, work: Callable[[Path, str], str | None]) -> None:
    """Fork for each client, until standard input closes with the end of the run."""
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    listener, waiting = socket.socket(fileno=descriptor), list(_MODULES)
    while True:
        ready = select.select([listener, sys.stdin], [], [], 0 if waiting else None)[0]
        if sys.stdin in ready:
            return
        # What only later stages need is imported while earlier ones run.
        if waiting and (not ready or waiting[0] == _MODULES[0]):
            import_module(waiting.pop(0))
            continue
        with listener.accept()[0] as client:
            if os.fork() == 0:
                try:
                    listener.close()
                    _work_for(client, work)
                finally:
                    os._exit(0)


def delegate(output: str) -> tuple[bool, str | None]:
    """Whether a warm process took the job, and its complaint if the job failed."""
    folder = os.fsencode(Path.cwd())
    with socket.socket(socket.AF_UNIX) as connection:
        try:
            if b"\n" in folder:
                return False, None
            connection.connect(os.environ[SOCKET_VARIABLE])
            connection.sendall(folder + b"\0" + output.encode() + b"\0\n")
            answer = connection.makefile("rb").read()
        except (KeyError, OSError):
            return False, None
    killed = (
        "reactenna: A job crashed or was killed, perhaps for lack of memory. Try fewer --cores, or a smaller model."
    )
    return True, None if answer == _DONE else answer.decode() or killed
