"""Snakemake, started before its arguments are known, so that it imports while the study is being checked."""

import json
import os
import runpy
import subprocess
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from importlib import import_module

Process = subprocess.Popen[str]


@contextmanager
def standing_by() -> Iterator[Process]:
    """Start Snakemake's process, with its output and its errors in one pipe. It is killed when the block ends."""
    process = subprocess.Popen(
        [sys.executable, "-P", "-m", __name__],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        env=os.environ | {"PYTHONSAFEPATH": "1", "PYTHONIOENCODING": "utf-8"},
        encoding="utf-8",
        errors="replace",
    )
    try:
        yield process
    finally:
        process.kill()
        process.wait()


def start(process: Process, arguments: Sequence[str], environment: Mapping[str, str]) -> None:
    """Give a process that is standing by its arguments and further environment variables, so that it begins."""
    assert process.stdin is not None
    # If it has died, its exit status says so.
    with suppress(OSError):
        process.stdin.write(json.dumps([list(arguments), dict(environment)]) + "\n")
        process.stdin.close()


def main() -> None:
    """Import Snakemake, wait for a line from `start`, and then run as `python -m snakemake` would."""
    with suppress(KeyboardInterrupt):
        for name in ("snakemake.cli", "snakemake.workflow", "reactenna.pipeline.workflow.rule_setup"):
            import_module(name)
        line = sys.stdin.readline()
        if line:
            arguments, environment = json.loads(line)
            sys.argv[1:] = arguments
            os.environ.update(environment)
            runpy.run_module("snakemake", run_name="__main__", alter_sys=True)


if __name__ == "__main__":
    main()
