"""Tests of `reactenna.study.cases`."""

import re

import numpy as np
import pytest

import reactenna as ra
from reactenna.study.cases import StudyFile
from tests.helpers.sweeps import QUICK, run_here
from tests.support import trio, write_study


@pytest.mark.slow
def test_named_cases_cross_with_a_sweep_and_stay_text(tmp_path):
    cases = [{"name": "=SUM(1)<b>$x$", "antenna.port_loss": "5 ohm"}, {"name": "short", "antenna.passive": [3]}]
    sweep = run_here(tmp_path, trio(cases=cases, sweep={"frequency": ["0.29 GHz", "300 MHz"]}, **QUICK))
    assert sweep["case"].values.tolist() == ["=SUM(1)<b>$x$", "short"]
    assert sweep["frequency"].values.tolist() == [290e6, 300e6]
    assert np.isnan(sweep["length"].sel(case="short", port=3)).all()
    assert "\n1,'=SUM(1)<b>$x$," in (tmp_path / "out/sweep.csv").read_text()
    assert "&lt;b&gt;$x$" in (tmp_path / "out/report.html").read_text()


@pytest.mark.slow
def test_any_key_can_be_swept(tmp_path):
    sweep = {
        "antenna.positions.1": [-0.2, -0.3],
        "goal.direction": [{"theta": 90, "phi": 0}, {"theta": 60, "phi": 9}],
        "verify": "none",
    }
    studies = [case.study for case in StudyFile(write_study(tmp_path, trio(sweep=sweep))).cases()]
    assert [(round(study.antenna.positions[0][0], 2), study.goal.direction.theta[0]) for study in studies] == [
        (-0.2, 90),
        (-0.2, 60),
        (-0.3, 90),
        (-0.3, 60),
    ]
    assert run_here(tmp_path, trio(sweep=sweep, **QUICK))["gain_dbi"].shape == (2, 2, 1)


def test_a_mistake_in_a_swept_value_points_at_the_sweep(tmp_path):
    path = write_study(tmp_path, trio(sweep={"antenna.radius": [0.05]}))
    with pytest.raises(ra.InputError) as caught:
        list(StudyFile(path).cases())
    line = int(re.search(r"line (\d+)", str(caught.value))[1])
    assert path.read_text().splitlines()[line - 2 : line] == ["sweep:", "  antenna.radius:"]
