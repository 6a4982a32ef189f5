"""Running a plan through Snakemake, with progress in place of its log."""

import os
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterable, Sequence
from contextlib import nullcontext, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from reactenna.basics.errors import InputError, ReactennaError
from reactenna.basics.memory import memory_limit
from reactenna.pipeline.store import Store
from reactenna.pipeline.workflow import preloaded_process
from reactenna.pipeline.workflow.job_list import Plan
from reactenna.pipeline.workflow.orphans import OWNER_VARIABLE, this_process
from reactenna.pipeline.workflow.progress_events import EventReader
from reactenna.pipeline.workflow.rule_setup import RULES, TRIAL_PLAN_VARIABLE

_PROFILES = Path(__file__).with_name("profiles")
_REMOTE = ("--profile", "--executor", "-e")
_COUNTS = ("--jobs", "-j", "--cores", "-c")
# With these, Snakemake runs no job, and what it prints is the point.
_LOOKING = ("-n", "--dry-run", "--dryrun", "--dag", "--rulegraph", "--filegraph", "--list", "--list-rules", "--summary")


def _value_of(options: Sequence[str], names: tuple[str, ...]) -> str | None:
    for name in names:
        for option, following in zip(options, [*options[1:], ""], strict=False):
            if option == name:
                return following
            if option.startswith(f"{name}=") or (len(name) == 2 and option.startswith(name)):
                return option.removeprefix(name).removeprefix("=")
    return None


def _is_local(options: Sequence[str]) -> bool:
    return _value_of(options, _REMOTE) in (None, "local")


def only_looks(options: Sequence[str]) -> bool:
    return any(option in _LOOKING or option in ("-np", "-pn") for option in options)


def parallel_jobs(options: Sequence[str]) -> int:
    """How many jobs can run at once, which is what a sweep's batches are cut for."""
    stated = _value_of(options, _COUNTS) or ""
    if stated.isascii() and stated.isdigit():
        return max(int(stated), 1)
    if not _is_local(options):
        return 50
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _with_profile_path(options: Sequence[str]) -> list[str]:
    """Jobs run in the results folder, so a profile needs its full path. `slurm` is ours, unless the user has one."""
    name = _value_of(options, ("--profile",))
    if not name or (Path.home() / ".config/snakemake" / name).is_dir():
        return list(options)
    path = next((path for path in (Path(name), _PROFILES / name) if path.exists()), None)
    full = str(path.absolute()) if path else name
    return [{name: full, f"--profile={name}": f"--profile={full}"}.get(option, option) for option in options]


def _command(store: Store, options: Sequence[str]) -> list[str]:
    command = [
        sys.executable,
        "-m",
        "snakemake",
        "--snakefile",
        str(RULES),
        "--directory",
        str(store.folder.absolute()),
    ]
    if _is_local(options):
        command += ["--resources", f"mem_mb={int(memory_limit() / 1e6)}"]
        command += [] if _value_of(options, _COUNTS) is not None else ["--cores", "all"]
    return [*command, "--scheduler", "greedy", *_with_profile_path(options)]


def _environment() -> dict[str, str]:
    return os.environ | {OWNER_VARIABLE: this_process()}


def show_snakemake(plan: Plan, store: Store, options: Sequence[str]) -> int:
    """Let Snakemake describe a plan, without making it the folder's."""
    with TemporaryDirectory() as scratch:
        plan.save(path := Path(scratch) / "plan.json")
        environment = _environment() | {TRIAL_PLAN_VARIABLE: str(path)}
        return subprocess.run(_command(store, options), env=environment, check=False).returncode


def _keep_log(output: Iterable[str], path: Path, lines: list[str]) -> None:
    """Copy Snakemake's output to its log as it comes, and to `lines`, which a full disk cannot lose."""
    for line in output:
        with suppress(OSError), path.open("a" if lines else "w", encoding="utf-8") as file:
            file.write(line)
        lines.append(line)


def run_snakemake(store: Store, options: Sequence[str], on_event: Callable[[dict[str, Any]], None]) -> str | None:
    """Run the jobs. Returns None if Snakemake succeeded, and else the best account of why not."""
    events = EventReader(store)
    log: list[str] = []
    errors: list[str] = []
    is_local = _is_local(options)
    with (
        preloaded_process.serving() if is_local else nullcontext(dict[str, str]()) as to_warm_process,
        subprocess.Popen(
            _command(store, options),
            env=_environment() | to_warm_process,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
        ) as process,
    ):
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
            process.send_signal(signal.SIGINT)
            with suppress(subprocess.TimeoutExpired, KeyboardInterrupt):
                process.wait(3 if is_local else 30)
            process.kill()
            # Jobs may hold the pipe open until they see this process end.
            process.stdout = None
            raise ReactennaError("Interrupted. Finished work is kept: the same command goes on from here.") from None
        reader.join(2)
        if reader.is_alive():
            process.stdout = None
    if process.returncode == 0:
        return None
    if refusal := next((line.partition(": error: ")[2] for line in log if ".py: error: " in line), None):
        raise InputError(
            f"{refusal.strip()}\nOptions that `reactenna run` does not know go to Snakemake; see its --help."
        )
    errors = errors or [line.removeprefix("reactenna: ").strip() for line in log if line.startswith("reactenna: ")]
    if errors:
        return "\n".join(dict.fromkeys(errors))
    last = [line.strip() for line in log if line.strip() and not line.startswith((" ", "Traceback"))][-6:]
    return "\n".join(["The workflow stopped. Snakemake's last words:", *last, f"Its whole log is {store.log}"])
