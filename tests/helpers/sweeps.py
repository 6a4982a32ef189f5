"""A small sweep, and a way to run it in this process."""

from tests.support import opened, run_in_process, write_study

SWEEP = {"antenna.length": [0.46, 0.475], "goal.direction.phi": {"start": 0, "stop": 90, "step": 45}}
QUICK = {"optimizer": {"effort": 0.05}}


def run_here(folder, data, cores=2, backwards=False):
    run_in_process(write_study(folder, data), folder / "out", cores, lambda jobs: list(jobs)[:: -1 if backwards else 1])
    return opened(folder / "out/sweep.nc")
