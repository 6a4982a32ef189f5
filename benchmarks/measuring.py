"""Timing, peak memory, and the rows of the table."""

import operator
import os
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parents[1]
STUDIES = ROOT / "studies"
SEEDS = range(10)
_RELATIONS = {"≥": operator.ge, "≤": operator.le, "<": operator.lt, ">": operator.gt}


class NoData(Exception):
    pass


@dataclass(frozen=True)
class Row:
    """With `is_floor`, the rival was given up on, so the true ratio is over `value`."""

    name: str
    value: float
    relation: str
    target: float | None
    detail: str
    is_floor: bool = False

    def line(self) -> str:
        verdict = "none |"
        if self.target is not None:
            met = _RELATIONS[self.relation](self.value, self.target)
            verdict = f"{self.relation} {self.target:g} | {'yes' if met else 'NO'}"
        return f"| {self.name} | {'over ' if self.is_floor else ''}{self.value:.4g} | {verdict} | {self.detail} |"


def data_folder() -> Path:
    if not os.environ.get("REACTENNA_TEST_DATA"):
        raise NoData("set REACTENNA_TEST_DATA to the folder that holds bowtie/")
    return Path(os.environ["REACTENNA_TEST_DATA"]).absolute()


def timed(work: Callable[[], Any], repeats: int = 1) -> tuple[float, Any]:
    """The least seconds of some runs, and the last result."""
    best = float("inf")
    for _ in range(repeats):
        began = time.perf_counter()
        result = work()
        best = min(best, time.perf_counter() - began)
    return best, result


def in_a_process(*arguments: object) -> tuple[float, float, str]:
    """Seconds, the peak gigabytes of the largest process, and the output, of `python ARGUMENTS`."""
    # Through a small parent, since a child's peak starts at the size of the process that forked it.
    watcher = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True);"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    line = [sys.executable, "-c", watcher, sys.executable, *map(str, arguments)]
    seconds, done = timed(lambda: subprocess.run(line, cwd=ROOT, check=True, stdout=subprocess.PIPE, text=True))
    output, _, peak = done.stdout.strip().rpartition("\n")
    return seconds, int(peak) / (1e9 if sys.platform == "darwin" else 1e6), output
