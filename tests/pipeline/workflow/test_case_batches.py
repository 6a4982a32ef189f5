"""Tests of `reactenna.pipeline.workflow.case_batches`."""

import json
import os

import numpy as np
import pytest

from reactenna.basics.errors import SolverError
from reactenna.pipeline.stages import design, network
from tests.helpers.sweeps import QUICK, SWEEP, run_here
from tests.support import trio


@pytest.mark.slow
@pytest.mark.parametrize(
    ("stage", "fault", "cause"),
    [(network, "error", "no good"), (design, "error", "no good"), (design, "crash", "crashed or was killed")],
)
def test_a_case_that_fails_is_marked_and_tried_again(tmp_path, monkeypatch, stage, fault, cause):
    name = "run" if stage is network else "search_reactances"
    sound = getattr(stage, name)

    def unsound(study, *arguments):
        if study.antenna.length[0] > 0.47:
            return sound(study, *arguments)
        if fault == "crash":
            os._exit(9)
        raise SolverError("no good")

    with monkeypatch.context() as patch:
        patch.setattr(stage, name, unsound)
        sweep = run_here(tmp_path, trio(sweep=SWEEP, **QUICK), cores=1)
    assert sweep["status"].values.tolist() == [["failed"] * 3, ["ok"] * 3]
    assert cause in sweep["cause"].values[0, 2]
    assert np.isnan(sweep["gain_dbi"].values[0]).all()
    assert not json.loads((tmp_path / "out/summary.json").read_text())["ok"]
    assert (run_here(tmp_path, trio(sweep=SWEEP, **QUICK))["status"] == "ok").all()
