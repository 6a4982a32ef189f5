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

# Jobs find the address of the process in this environment variable.
SOCKET_VARIABLE = "REACTENNA_WARM_SOCKET"
# The modules to import ahead, in the order in which the stages need them.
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
# A function that takes a job's arguments, does the job, and returns its exit status and its messages.
Work = Callable[[Sequence[str]], tuple[int, str]]


def _work_for(client: socket.socket, work: Work) -> None:
    """Do the job that a client sends, in a forked child which ends at once if the client does."""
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
    """Fork for each client, until the pipe `lifeline` closes with the end of the run."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stderr.fileno())
    import_module(_MODULES[0])
    not_yet_imported = list(_MODULES[1:])
    while True:
        timeout = 0 if not_yet_imported else None
        readable, _, _ = select.select([listener.fileno(), lifeline], [], [], timeout)
        if lifeline in readable:
            return
        if not readable:
            # What only later stages need is imported while earlier ones run.
            import_module(not_yet_imported.pop(0))
            continue
        client, _ = listener.accept()
        with client:
            if os.fork() == 0:
                try:
                    listener.close()
                    _work_for(client, work)
                finally:
                    os._exit(0)


@contextmanager
def serving(work: Work) -> Iterator[dict[str, str]]:
    """Run the preloaded process during the block, and give the environment variables by which jobs find it.

    It is forked from this process, which must have no other thread yet.
    """
    from tempfile import TemporaryDirectory

    if not CAN_FORK:
        yield {}
        return
    with TemporaryDirectory(prefix="reactenna-") as folder, socket.socket(socket.AF_UNIX) as listener:
        address = str(Path(folder) / "jobs")
        try:
            listener.bind(address)
        except OSError:
            yield {}
            return
        # Jobs can connect at once, and wait while it imports.
        listener.listen(1024)
        lifeline, held_end = os.pipe()
        server = os.fork()
        if server == 0:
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
    """Hand a job to the preloaded process. Return its exit status and its messages, or None if no process took it."""
    if not (CAN_FORK and SOCKET_VARIABLE in os.environ):
        return None
    with socket.socket(socket.AF_UNIX) as connection:
        try:
            connection.connect(os.environ[SOCKET_VARIABLE])
            connection.sendall(json.dumps([str(Path.cwd()), *arguments]).encode() + b"\n")
            answer = connection.makefile("rb").read()
        except OSError:
            return None
    if not answer:
        return 1, _KILLED
    status, text = json.loads(answer)
    return status, text
