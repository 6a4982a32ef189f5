"""One process that has imported everything, and forks for each job of a local run.

Importing takes about a second, which is longer than most stages. A job that finds no such process does its own work,
as on a cluster, and on systems where forking is not safe.
"""

import json
import os
import select
import signal
import socket
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path

from reactenna.basics.forking import CAN_FORK

SOCKET_VARIABLE = "REACTENNA_WARM_SOCKET"
_MODULES = (
    "reactenna.pipeline.workflow.jobs",
    "netCDF4",
    "PyNEC",
    "reactenna.synthesis.bounds.bounding",
    "scipy.sparse.linalg",
    "scipy.spatial",
    "scipy.sparse.csgraph",
    "scipy.optimize",
    "reactenna.pipeline.outputs.case_files",
    "reactenna.pipeline.outputs.deck",
    "reactenna.report.page",
    "matplotlib.backends.backend_svg",
    "skrf",
)
_KILLED = "reactenna: A job crashed or was killed, perhaps for lack of memory. Try fewer --cores, or a smaller model.\n"
# From a job's arguments to its exit status and what it has to say.
Work = Callable[[Sequence[str]], tuple[int, str]]


def _work_for(client: socket.socket, work: Work) -> None:
    """In a forked child: do one job, for as long as its client lives."""
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    folder, *arguments = json.loads(client.makefile("rb").readline())
    os.chdir(folder)

    def end_with_client() -> None:
        with suppress(OSError):
            client.recv(1)
        os._exit(1)

    threading.Thread(target=end_with_client, daemon=True).start()
    client.sendall(json.dumps(work(arguments)).encode())


def _serve(listener: socket.socket, lifeline: int, work: Work) -> None:
    """Fork for each client, until the pipe closes with the end of the run."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stderr.fileno())
    import_module(_MODULES[0])
    waiting = list(_MODULES[1:])
    while lifeline not in (ready := select.select([listener.fileno(), lifeline], [], [], 0 if waiting else None)[0]):
        # What only later stages need is imported while earlier ones run.
        if not ready:
            import_module(waiting.pop(0))
            continue
        with listener.accept()[0] as client:
            if os.fork() == 0:
                try:
                    listener.close()
                    _work_for(client, work)
                finally:
                    os._exit(0)


@contextmanager
def serving(work: Work) -> Iterator[dict[str, str]]:
    """Fork the process from this one, which must have no thread yet. Gives the environment in which jobs find it."""
    from tempfile import TemporaryDirectory

    if not CAN_FORK:
        yield {}
        return
    with TemporaryDirectory(prefix="reactenna-") as folder, socket.socket(socket.AF_UNIX) as listener:
        try:
            listener.bind(address := str(Path(folder) / "jobs"))
        except OSError:
            yield {}
            return
        # Jobs can connect at once, and wait while it imports.
        listener.listen(1024)
        lifeline, held_end = os.pipe()
        if (server := os.fork()) == 0:
            try:
                os.close(held_end)
                _serve(listener, lifeline, work)
            finally:
                os._exit(0)
        listener.close()
        os.close(lifeline)
        try:
            yield {SOCKET_VARIABLE: address}
        finally:
            os.close(held_end)
            os.kill(server, signal.SIGKILL)
            os.waitpid(server, 0)


def delegate(arguments: Sequence[str]) -> tuple[int, str] | None:
    """The exit status of the job and what it has to say; None if no process took it."""
    if not (CAN_FORK and SOCKET_VARIABLE in os.environ):
        return None
    with socket.socket(socket.AF_UNIX) as connection:
        try:
            connection.connect(os.environ[SOCKET_VARIABLE])
            connection.sendall(json.dumps([str(Path.cwd()), *arguments]).encode() + b"\n")
            answer = connection.makefile("rb").read()
        except OSError:
            return None
    status, text = json.loads(answer) if answer else (1, _KILLED)
    return status, text
