"""Surfaces of 64 to 1,024 one-bit cells, against one plain PyNEC solution of the same wires."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import psutil
import PyNEC
import yaml

import reactenna as ra
from benchmarks.measuring import ROOT, STUDIES, Row, in_a_process, timed
from reactenna.geometry.wires.structure import WireModel
from reactenna.pipeline.stages.network import network_dataset

SIDES = (8, 16, 32)


def study_of(side: int) -> dict:
    data = yaml.safe_load((STUDIES / "surface.yaml").read_text())
    return data | {"antenna": data["antenna"] | {"rows": side, "columns": side}, "solver": "moment"}


def plain_solution(structure: WireModel, frequency: float) -> None:
    context = PyNEC.nec_context()
    for number, wire in enumerate(structure.wires, start=1):
        context.get_geometry().wire(number, wire.segments, *wire.start, *wire.end, wire.radius, 1, 1)
    context.geometry_complete(0)
    context.kh_card(1000)
    context.gn_card(1, 0, 0, 0, 0, 0, 0, 0)
    context.fr_card(0, 1, frequency / 1e6, 0)
    context.ex_card(1, 1, 1, 0, 0, 0, 90, 0, 0, 0)
    context.xq_card(0)


def _seconds(side: int) -> list[float]:
    """Of the plain solution, the network, the same with its checks and its grid of patterns, and the search."""
    study = ra.load_study(study_of(side))
    solving, array = timed(lambda: ra.extract(study))
    stage, search = solving + timed(lambda: network_dataset(array._multiport))[0], timed(lambda: ra.optimize(array))[0]
    plain = timed(lambda: plain_solution(study.antenna.structure(study.frequency), study.frequency[0]))[0]
    return [plain, solving, stage, search]


def against_one_solution() -> Iterator[Row]:
    seconds = np.array([json.loads(in_a_process("-m", "benchmarks.surfaces", side)[2]) for side in SIDES])
    plain, solving, stage, search = seconds[-1]
    detail = f"{stage:.0f} s, of which {solving:.0f} s to solve; {plain:.0f} s"
    yield Row("32×32 surface, network stage: time over one plain solution", stage / plain, "≤", 1 / 3, detail)
    yield Row("32×32 surface, search: time over one plain solution", search / plain, "≤", 1, f"{search:.0f} s")
    for name, own in zip(("a plain solution", "solving", "the network stage", "the search"), seconds.T, strict=True):
        power = np.polyfit(np.log(np.square(SIDES)), np.log(own), 1)[0]
        detail = ", ".join(f"{value:.3g} s" for value in own)
        yield Row(f"Surfaces of 64, 256 and 1,024 cells, {name}: power of their number", power, "≤", None, detail)


def _peak_of_all(*arguments: object) -> float:
    """In GB: the most that the command's processes hold together. They are not all its own children."""
    line, peak = [sys.executable, *map(str, arguments)], 0
    with subprocess.Popen(line, cwd=ROOT, stdout=subprocess.DEVNULL, start_new_session=True) as run:
        while run.poll() is None:
            with suppress(psutil.Error, OSError):
                own = (each for each in psutil.process_iter() if each.pid and os.getsid(each.pid) == run.pid)
                peak = max(peak, sum(each.memory_info().rss for each in own))
            time.sleep(0.1)
    return peak / 1e9


def whole_run() -> Iterator[Row]:
    with TemporaryDirectory() as folder:
        (path := Path(folder) / "study.yaml").write_text(yaml.safe_dump(study_of(SIDES[-1])))
        seconds, peak = timed(lambda: _peak_of_all("-m", "reactenna", "run", path, "--out", Path(folder) / "out"))
        summary = json.loads((Path(folder) / "out/summary.json").read_text())
    detail = f"{seconds / 60:.0f} min; {summary['rcs_dbsm']:.2f} dBsm, verification {summary['verification']['status']}"
    yield Row("32×32 surface, designed and verified: peak memory in GB", peak, "≤", 8, detail)


BENCHMARKS = (against_one_solution, whole_run)

if __name__ == "__main__":
    print(json.dumps(_seconds(int(sys.argv[1]))))
