"""Reading exported patterns, against NumPy reading the same numbers."""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.measuring import Row, data_folder, timed
from reactenna.network.touchstone import read_touchstone
from reactenna.solvers.exports.grids import regular_grid
from reactenna.solvers.exports.pattern_set import read_pattern


def read(path: Path) -> None:
    for block in read_pattern(path).blocks:
        regular_grid(path, block)


def bowtie() -> Iterator[Row]:
    folder = data_folder() / "bowtie"
    paths, parameters = sorted(folder.glob("*.ffs")), folder / "MWS-run-0001.s11p"
    lines = parameters.read_text().splitlines()
    numbers = [" ".join(line for line in lines if line.strip()[:1] not in "!#")]
    ours, _ = timed(lambda: ([read(path) for path in paths], read_touchstone(parameters)), 9)
    theirs, _ = timed(lambda: ([np.loadtxt(path, skiprows=31) for path in paths], np.loadtxt(numbers)), 9)
    yield Row(
        "Reading the bowtie export: time over numpy.loadtxt", ours / theirs, "≤", 1.5, f"{ours:.3f} s, {theirs:.3f} s"
    )


def growth() -> Iterator[Row]:
    per_sample = []
    with TemporaryDirectory() as folder:
        for rows, columns in ((91, 181), (361, 721)):
            values = np.random.default_rng(0).normal(size=(rows * columns, 4))
            np.savetxt(
                path := Path(folder) / "grown.ffd", values, "%.8e", header=f"0 180 {rows}\n0 360 {columns}", comments=""
            )
            per_sample.append(timed(lambda path=path: read(path), 5)[0] / len(values))
    yield Row("Reading 16 times the samples: time per sample", per_sample[1] / per_sample[0], "≤", 1.3, "1 is linear")


BENCHMARKS = (bowtie, growth)
