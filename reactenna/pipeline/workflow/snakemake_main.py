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
    """The process, with its output and its errors in one pipe. It ends with the block."""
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
    assert process.stdin is not None
    # If it has died, its exit status says so.
    with suppress(OSError):
        process.stdin.write(json.dumps([list(arguments), dict(environment)]) + "\n")
        process.stdin.close()


def main() -> None:
    with suppress(KeyboardInterrupt):
        for name in ("snakemake.cli", "snakemake.workflow", "reactenna.pipeline.workflow.rule_setup"):
            import_module(name)
        if line := sys.stdin.readline():
            sys.argv[1:], environment = json.loads(line)
            os.environ.update(environment)
            runpy.run_module("snakemake", run_name="__main__", alter_sys=True)


if __name__ == "__main__":
    main()
