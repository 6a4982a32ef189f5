"""Printed boards: what more ports cost, and how the cost grows from the bowtie to five of it."""

import json
import sys
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

import reactenna as ra
from benchmarks.measuring import STUDIES, Row, in_a_process, timed
from reactenna.solvers.board.solver import BoardSolver


def _seconds(name: str, ports: int) -> float:
    """Both boards have the array's fineness."""
    fineness = ra.load_study(STUDIES / "bowtie-array.yaml").antenna.fineness
    study = ra.load_study(STUDIES / f"{name}.yaml", {"antenna.fineness": fineness})
    model = study.antenna.model(study.frequency)
    return timed(lambda: BoardSolver().extract(replace(model, ports=model.ports[:ports]), np.array([5e9]), 50))[0]


def _measured(name: str, ports: int) -> tuple[float, float]:
    _, peak, output = in_a_process("-m", "benchmarks.boards", name, ports)
    return json.loads(output.splitlines()[-1]), peak


def extractions() -> Iterator[Row]:
    (one, _), (every, peak) = _measured("bowtie-board", 1), _measured("bowtie-board", 11)
    yield Row("bowtie-board, 11 ports: time over one port", every / one, "≤", 1.5, f"{every:.0f} s, {one:.0f} s")
    five, more = _measured("bowtie-array", 55)
    yield Row("bowtie-array over bowtie-board: time", five / every, "≤", None, f"{five:.0f} s, {every:.0f} s")
    yield Row("bowtie-array over bowtie-board: memory", more / peak, "≤", None, f"{more:.1f} GB, {peak:.1f} GB")


BENCHMARKS = (extractions,)

if __name__ == "__main__":
    print(json.dumps(_seconds(sys.argv[1], int(sys.argv[2]))))
