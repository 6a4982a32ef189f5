"""The options that a user passes on to Snakemake: what they mean for the run, and the whole command line."""

import re
from collections.abc import Sequence
from pathlib import Path

import reactenna
from reactenna.basics.memory import memory_limit
from reactenna.basics.threads import usable_cores
from reactenna.pipeline.store import Store

_PROFILES = Path(__file__).with_name("profiles")
_EXECUTOR_OPTIONS = ("--profile", "--executor", "-e")
_JOB_COUNT_OPTIONS = ("--jobs", "-j", "--cores", "-c")
# How many jobs a cluster is taken to run at once, if the options do not say.
_USUAL_JOBS_ON_A_CLUSTER = 50
# With these options Snakemake runs no job, and what it prints is the point. Short flags may be joined, as in -np.
_LOOKING = re.compile(
    r"-[pqrFk]*n[pqrFk]*"
    r"|-[lSD]"
    r"|--(dry(-?run)?|(d3)?dag|rulegraph|filegraph|list[-\w]*|l[acipt]+|(detailed-)?summary|lint|unlock"
    r"|print-compilation|containerize|version)(=.*)?"
)


def _value_of(options: Sequence[str], names: tuple[str, ...]) -> str | None:
    """Return the value of the first of these options that is given, as in `--cores 4`, `--cores=4` or `-c4`."""
    for name in names:
        is_short = not name.startswith("--")
        for index, option in enumerate(options):
            if option == name:
                return options[index + 1] if index + 1 < len(options) else ""
            if option.startswith(f"{name}=") or (is_short and option.startswith(name)):
                return option.removeprefix(name).removeprefix("=")
    return None


def is_local(options: Sequence[str]) -> bool:
    """Say whether the jobs run on this machine."""
    return _value_of(options, _EXECUTOR_OPTIONS) in (None, "local")


def only_looks(options: Sequence[str]) -> bool:
    """Say whether Snakemake would only describe the workflow, and run no job."""
    return any(_LOOKING.fullmatch(option) for option in options)


def parallel_jobs(options: Sequence[str]) -> int:
    """Return how many jobs can run at once, which is what a sweep's batches are cut for."""
    stated = _value_of(options, _JOB_COUNT_OPTIONS) or ""
    if stated.isascii() and stated.isdigit():
        return max(int(stated), 1)
    return usable_cores() if is_local(options) else _USUAL_JOBS_ON_A_CLUSTER


def _with_profile_path(options: Sequence[str]) -> list[str]:
    """Return the options with the full path of any profile, since jobs run in the store.

    A profile of the user's own wins over one of the same name that ships with reactenna, such as `slurm`.
    """
    name = _value_of(options, ("--profile",))
    if not name or (Path.home() / ".config/snakemake" / name).is_dir():
        return list(options)
    for path in (Path(name), _PROFILES / name):
        if path.exists():
            full = path.absolute()
            replacements = {name: str(full), f"--profile={name}": f"--profile={full}"}
            return [replacements.get(option, option) for option in options]
    return list(options)


def snakemake_arguments(store: Store, options: Sequence[str]) -> list[str]:
    """Return all of Snakemake's arguments for a run in this store, with the user's options last."""
    # The store has its own lock, and its own record of what is whole.
    arguments = ["--nolock", "--drop-metadata", "--ignore-incomplete", "--scheduler", "greedy"]
    if is_local(options):
        arguments += ["--resources", f"mem_mb={int(memory_limit() / 1e6)}"]
        if _value_of(options, _JOB_COUNT_OPTIONS) is None:
            arguments += ["--cores", "all"]
    arguments += ["--snakefile", reactenna.snakefile(), "--directory", str(store.root.absolute())]
    return [*arguments, *_with_profile_path(options)]
