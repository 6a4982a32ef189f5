"""What a whole run costs beyond the computing that it cannot avoid."""

from collections.abc import Iterator
from statistics import median
from tempfile import TemporaryDirectory

from benchmarks.measuring import STUDIES, Row, in_a_process

_STAGES_ALONE = """
import sys, reactenna
from reactenna.pipeline.stages.graph import keyed_stages
study, datasets = reactenna.load_study(sys.argv[1]), {}
for name, step in keyed_stages(study).items():
    datasets[name] = step.stage.run(study, datasets)
"""


def demo() -> Iterator[Row]:
    study = STUDIES / "espar-5x5.yaml"
    runs = []
    for _ in range(3):
        with TemporaryDirectory() as out:
            command = ("-m", "reactenna", "run", study, "--out", out)
            runs.append([in_a_process(*line)[0] for line in (("-c", _STAGES_ALONE, study), command, command)])
    alone, first, again = map(median, zip(*runs, strict=True))
    name = "The demo, with Snakemake and the report: time over its stages in one process"
    yield Row(name, first / alone, "≤", 1.4, f"{first:.1f} s, {alone:.1f} s")
    yield Row("The demo run again: time over the first run", again / first, "≤", None, f"{again:.1f} s")


BENCHMARKS = (demo,)
