"""What a whole run costs beyond the computing that it cannot avoid."""

from collections.abc import Iterator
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
    alone = in_a_process("-c", _STAGES_ALONE, study)[0]
    with TemporaryDirectory() as out:
        first, again = (in_a_process("-m", "reactenna", "run", study, "--out", out)[0] for _ in range(2))
    name = "The demo, with Snakemake and the report: time over its stages in one process"
    yield Row(name, first / alone, "≤", None, f"{first:.1f} s, {alone:.1f} s")
    yield Row("The demo run again: time over the first run", again / first, "≤", None, f"{again:.1f} s")


BENCHMARKS = (demo,)
