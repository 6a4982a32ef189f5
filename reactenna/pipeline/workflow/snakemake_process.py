"""Running a plan through Snakemake, with progress in place of its log."""

import os
import re
import shutil
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from reactenna.basics.errors import InputError
from reactenna.pipeline.locking import this_process
from reactenna.pipeline.store import Store
from reactenna.pipeline.workflow import snakemake_main
from reactenna.pipeline.workflow.orphans import OWNER_VARIABLE
from reactenna.pipeline.workflow.progress_events import EventReader
from reactenna.pipeline.workflow.requests import Request
from reactenna.pipeline.workflow.rule_setup import COMMANDS_REQUEST
from reactenna.pipeline.workflow.snakemake_options import is_local, snakemake_arguments

# After Ctrl-C, Snakemake gets this long to stop its jobs. Cancelling those on a cluster takes longer.
_SECONDS_TO_STOP_LOCALLY = 3
_SECONDS_TO_STOP_ON_A_CLUSTER = 30
_SECONDS_BETWEEN_POLLS = 0.05
_LAST_LINES_SHOWN = 6
_REFUSED_OPTION = re.compile(r"(?:snakemake|\S+\.py): error: (.+)")


def _hand_over(request: Request, store: Store) -> None:
    """Leave the request in the store, where the rules look for it."""
    replace(request, owner=this_process(), is_locked=True).save(store.root / COMMANDS_REQUEST)
    # Snakemake runs the rule `plan` because the request is newer than the plan, which a coarse clock might not show.
    earlier = time.time() - 10
    with suppress(FileNotFoundError):
        os.utime(store.plan, (earlier, earlier))


def _make_stand_ins(request: Request, store: Store, mirror: Store) -> None:
    """Give `mirror` an empty file with the same times for each file of the plan that the store has."""
    paths = [store.plan.relative_to(store.folder)]
    paths += [Path(path) for job in request.plan.jobs for path in job.outputs]
    for path in paths:
        # The outputs of a finished sweep's batches may have been cleared away, and are not missing for that.
        is_finished_batch = request.is_current and "work" in path.parts
        if (store.folder / path).exists() or is_finished_batch:
            stand_in = mirror.folder / path
            stand_in.parent.mkdir(parents=True, exist_ok=True)
            stand_in.touch()
            with suppress(OSError):
                shutil.copystat(store.folder / path, stand_in)


def show_snakemake(request: Request, store: Store, options: Sequence[str]) -> int:
    """Let Snakemake describe a plan, and return its exit status. It sees stand-ins, so the folder stays as it is."""
    with TemporaryDirectory() as scratch:
        mirror = Store(Path(scratch))
        _make_stand_ins(request, store, mirror)
        _hand_over(request, mirror)
        command = [sys.executable, "-P", "-m", "snakemake", *snakemake_arguments(mirror, options)]
        return subprocess.run(command, env=os.environ | {OWNER_VARIABLE: this_process()}, check=False).returncode


def _keep_log(output: Iterable[str], path: Path, lines: list[str]) -> None:
    """Copy Snakemake's output to its log as it comes, and to `lines`, which a full disk cannot lose."""
    for line in output:
        with suppress(OSError), path.open("a" if lines else "w", encoding="utf-8") as file:
            file.write(line)
        lines.append(line)


def _interrupt(process: snakemake_main.Process, seconds: float) -> None:
    """Pass Ctrl-C on to Snakemake, and kill it if it has not ended after so many seconds."""
    # On Windows, Ctrl-C has reached every process of the console already.
    if os.name != "nt":
        process.send_signal(signal.SIGINT)
    with suppress(subprocess.TimeoutExpired, KeyboardInterrupt):
        process.wait(seconds)
    process.kill()


def _refuse_bad_options(log: list[str]) -> None:
    """Raise an `InputError` if Snakemake's log says that it did not understand its options."""
    for line in log:
        refusal = _REFUSED_OPTION.match(line)
        if refusal:
            raise InputError(
                f"{refusal[1].strip()}\nOptions that `reactenna run` does not know go to Snakemake; see its --help."
            )


def _account_of_failure(posted_errors: list[str], log: list[str], log_path: Path) -> str:
    """Return why a run failed: in the words of its jobs if they left any, and else in Snakemake's."""
    logged_errors = [line.removeprefix("reactenna: ").strip() for line in log if line.startswith("reactenna: ")]
    errors = posted_errors or logged_errors
    if errors:
        return "\n".join(dict.fromkeys(errors))
    outside_tracebacks = [line.strip() for line in log if line.strip() and not line.startswith((" ", "Traceback"))]
    last_words = outside_tracebacks[-_LAST_LINES_SHOWN:]
    return "\n".join(["The workflow stopped. Snakemake's last words:", *last_words, f"Its whole log is {log_path}"])


def run_snakemake(
    process: snakemake_main.Process,
    request: Request,
    store: Store,
    options: Sequence[str],
    environment: Mapping[str, str],
    on_event: Callable[[dict[str, Any]], None],
) -> str | None:
    """Run the jobs in a process that is standing by. Return None if it succeeded, and else an account of why not."""
    events = EventReader(store)
    log: list[str] = []
    posted_errors: list[str] = []
    _hand_over(request, store)
    snakemake_main.start(process, snakemake_arguments(store, options), {OWNER_VARIABLE: this_process(), **environment})
    log_keeper = threading.Thread(target=_keep_log, args=(process.stdout, store.log, log), daemon=True)
    log_keeper.start()
    try:
        is_running = True
        while is_running:
            with suppress(subprocess.TimeoutExpired):
                process.wait(_SECONDS_BETWEEN_POLLS)
            # This is asked before the events are read, so that those of the last moment are not missed.
            is_running = process.poll() is None
            for event in events.new_events():
                if "error" in event:
                    posted_errors.append(f"{event['task']}: {event['error']}")
                on_event(event)
    except KeyboardInterrupt:
        _interrupt(process, _SECONDS_TO_STOP_LOCALLY if is_local(options) else _SECONDS_TO_STOP_ON_A_CLUSTER)
        raise
    log_keeper.join(timeout=2)
    if process.returncode == 0:
        return None
    _refuse_bad_options(log)
    return _account_of_failure(posted_errors, log, store.log)
