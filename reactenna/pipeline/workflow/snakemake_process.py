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

import reactenna
from reactenna.basics.errors import InputError
from reactenna.basics.memory import memory_limit
from reactenna.basics.threads import usable_cores
from reactenna.pipeline.locking import this_process
from reactenna.pipeline.store import Store
from reactenna.pipeline.workflow import snakemake_main
from reactenna.pipeline.workflow.orphans import OWNER_VARIABLE
from reactenna.pipeline.workflow.progress_events import EventReader
from reactenna.pipeline.workflow.requests import Request
from reactenna.pipeline.workflow.rule_setup import COMMANDS_REQUEST

_PROFILES = Path(__file__).with_name("profiles")
_REMOTE = ("--profile", "--executor", "-e")
_COUNTS = ("--jobs", "-j", "--cores", "-c")
# With these, Snakemake runs no job, and what it prints is the point.
_LOOKING = re.compile(
    r"-[pqrFk]*n[pqrFk]*|-[lSD]|--(dry(-?run)?|(d3)?dag|rulegraph|filegraph|list[-\w]*|l[acipt]+|(detailed-)?summary|lint|unlock"
    r"|print-compilation|containerize|version)(=.*)?"
)


def _value_of(options: Sequence[str], names: tuple[str, ...]) -> str | None:
    for name in names:
        for option, following in zip(options, [*options[1:], ""], strict=False):
            if option == name:
                return following
            if option.startswith(f"{name}=") or (len(name) == 2 and option.startswith(name)):
                return option.removeprefix(name).removeprefix("=")
    return None


def is_local(options: Sequence[str]) -> bool:
    return _value_of(options, _REMOTE) in (None, "local")


def only_looks(options: Sequence[str]) -> bool:
    return any(_LOOKING.fullmatch(option) for option in options)


def parallel_jobs(options: Sequence[str]) -> int:
    """How many jobs can run at once, which is what a sweep's batches are cut for."""
    stated = _value_of(options, _COUNTS) or ""
    if stated.isascii() and stated.isdigit():
        return max(int(stated), 1)
    if not is_local(options):
        return 50
    return usable_cores()


def _with_profile_path(options: Sequence[str]) -> list[str]:
    """Jobs run in the store, so a profile needs its full path. `slurm` is ours, unless the user has one."""
    name = _value_of(options, ("--profile",))
    if not name or (Path.home() / ".config/snakemake" / name).is_dir():
        return list(options)
    path = next((path for path in (Path(name), _PROFILES / name) if path.exists()), None)
    full = str(path.absolute()) if path else name
    return [{name: full, f"--profile={name}": f"--profile={full}"}.get(option, option) for option in options]


def _arguments(store: Store, options: Sequence[str]) -> list[str]:
    # The store has its own lock, and its own record of what is whole.
    arguments = ["--nolock", "--drop-metadata", "--ignore-incomplete", "--scheduler", "greedy"]
    if is_local(options):
        arguments += ["--resources", f"mem_mb={int(memory_limit() / 1e6)}"]
        arguments += [] if _value_of(options, _COUNTS) is not None else ["--cores", "all"]
    place = ["--snakefile", reactenna.snakefile(), "--directory", str(store.root.absolute())]
    return [*arguments, *place, *_with_profile_path(options)]


def _hand_over(request: Request, store: Store) -> None:
    replace(request, owner=this_process(), is_locked=True).save(store.root / COMMANDS_REQUEST)
    # Snakemake runs the rule `plan` because the request is newer, which a coarse clock might not show.
    with suppress(FileNotFoundError):
        os.utime(store.plan, (earlier := time.time() - 10, earlier))


def show_snakemake(request: Request, store: Store, options: Sequence[str]) -> int:
    """Let Snakemake describe a plan. It sees empty stand-ins for the files, so the folder stays as it is."""
    with TemporaryDirectory() as scratch:
        mirror = Store(Path(scratch))
        for path in (
            str(store.plan.relative_to(store.folder)),
            *(path for job in request.plan.jobs for path in job.outputs),
        ):
            if (store.folder / path).exists() or (request.is_current and "work" in Path(path).parts):
                (mirror.folder / path).parent.mkdir(parents=True, exist_ok=True)
                (mirror.folder / path).touch()
                with suppress(OSError):
                    shutil.copystat(store.folder / path, mirror.folder / path)
        _hand_over(request, mirror)
        line = [sys.executable, "-P", "-m", "snakemake", *_arguments(mirror, options)]
        return subprocess.run(line, env=os.environ | {OWNER_VARIABLE: this_process()}, check=False).returncode


def _keep_log(output: Iterable[str], path: Path, lines: list[str]) -> None:
    """Copy Snakemake's output to its log as it comes, and to `lines`, which a full disk cannot lose."""
    for line in output:
        with suppress(OSError), path.open("a" if lines else "w", encoding="utf-8") as file:
            file.write(line)
        lines.append(line)


def _interrupt(process: snakemake_main.Process, seconds: float) -> None:
    # On Windows, Ctrl-C has reached every process of the console already.
    if os.name != "nt":
        process.send_signal(signal.SIGINT)
    with suppress(subprocess.TimeoutExpired, KeyboardInterrupt):
        process.wait(seconds)
    process.kill()


def run_snakemake(
    process: snakemake_main.Process,
    request: Request,
    store: Store,
    options: Sequence[str],
    environment: Mapping[str, str],
    on_event: Callable[[dict[str, Any]], None],
) -> str | None:
    """Run the jobs in a process that is standing by. Returns None if it succeeded, and else an account of why not."""
    events, log, errors = EventReader(store), list[str](), list[str]()
    _hand_over(request, store)
    snakemake_main.start(process, _arguments(store, options), {OWNER_VARIABLE: this_process(), **environment})
    reader = threading.Thread(target=_keep_log, args=(process.stdout, store.log, log), daemon=True)
    reader.start()
    try:
        running = True
        while running:
            with suppress(subprocess.TimeoutExpired):
                process.wait(0.05)
            running = process.poll() is None
            for event in events.new_events():
                errors += [f"{event['task']}: {event['error']}"] if "error" in event else []
                on_event(event)
    except KeyboardInterrupt:
        _interrupt(process, 3 if is_local(options) else 30)
        raise
    reader.join(2)
    if process.returncode == 0:
        return None
    if refusal := next(
        (line.partition(": error: ")[2] for line in log if re.match(r"(snakemake|\S+\.py): error: ", line)), None
    ):
        raise InputError(
            f"{refusal.strip()}\nOptions that `reactenna run` does not know go to Snakemake; see its --help."
        )
    errors = errors or [line.removeprefix("reactenna: ").strip() for line in log if line.startswith("reactenna: ")]
    if errors:
        return "\n".join(dict.fromkeys(errors))
    last = [line.strip() for line in log if line.strip() and not line.startswith((" ", "Traceback"))][-6:]
    return "\n".join(["The workflow stopped. Snakemake's last words:", *last, f"Its whole log is {store.log}"])
