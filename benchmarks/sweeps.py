"""The workflow's overhead on a sweep, and how it grows with the number of cases."""

import multiprocessing
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import yaml

import reactenna as ra
from benchmarks.measuring import STUDIES, Row, in_a_process, timed
from reactenna.pipeline.stages.graph import SHARED_STAGES, keyed_stages
from reactenna.study.cases import StudyFile

_networks: dict[str, object] = {}


def _one_case(number: int) -> str:
    """The library calls of a case, with its datasets in memory and each network made once a process."""
    study, datasets = _studies()[number], {}
    for name, step in keyed_stages(study).items():
        datasets[name] = _networks[step.key] if step.key in _networks else step.stage.run(study, datasets)
        if name in SHARED_STAGES:
            _networks[step.key] = datasets[name]
    return datasets["verification"].attrs["status"]


@cache
def _studies() -> list[ra.Study]:
    return [case.study for case in StudyFile(STUDIES / "espar-sweep.yaml").cases()]


def _run(study: Path) -> tuple[float, float]:
    with TemporaryDirectory() as out:
        return in_a_process("-m", "reactenna", "run", study, "--out", out, "--cores", 2)[:2]


def overhead() -> Iterator[Row]:
    def plain() -> list[str]:
        cases = range(len(_studies()))
        with multiprocessing.get_context("fork").Pool(2) as pool:
            return pool.map(_one_case, cases, chunksize=3)

    runs = [(*timed(plain), _run(STUDIES / "espar-sweep.yaml")[0]) for _ in range(3)]
    assert {status for _, statuses, _ in runs for status in statuses} == {"passed"}
    theirs, ours = median(run[0] for run in runs), median(run[2] for run in runs)
    yield Row(
        "espar-sweep on 2 cores: time over a plain two-process loop",
        ours / theirs,
        "≤",
        1.2,
        f"{ours:.0f} s, {theirs:.0f} s",
    )


def growth() -> Iterator[Row]:
    runs = []
    with TemporaryDirectory() as folder:
        for count in (60, 600):
            study = yaml.safe_load((STUDIES / "yagi.yaml").read_text())
            study["sweep"] = {"goal.direction.phi": {"start": 0, "stop": 90, "points": count}}
            (path := Path(folder) / "growth.yaml").write_text(yaml.safe_dump(study))
            runs.append(_run(path))
    (few_time, few_memory), (many_time, many_memory) = runs
    yield Row("600 cases over 60: time", many_time / few_time, "≤", 11, f"{many_time:.0f} s, {few_time:.0f} s")
    yield Row(
        "600 cases over 60: peak memory",
        many_memory / few_memory,
        "≤",
        1.2,
        f"{many_memory:.2f} GB, {few_memory:.2f} GB",
    )


BENCHMARKS = (overhead, growth)
