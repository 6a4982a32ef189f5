"""Tests of `reactenna.geometry.mmana.antenna`."""

import json

import pytest

from tests.helpers.mmana_files import DIPOLE, maa, mmana_study
from tests.support import cli, write_study


@pytest.mark.slow
def test_a_design_from_the_command(tmp_path):
    text = maa([*DIPOLE, "-3, -5.1, 0, -3, 5.1, 0, 0.001, -1"], setting="2, 12, 1")
    goal = {"kind": "beam", "direction": {"theta": 66, "phi": 0}}
    study = write_study(tmp_path, mmana_study(tmp_path, text, {"loaded": 2}, goal=goal, loads="lumped"))
    assert cli("run", study, "--out", tmp_path / "out").returncode == 0
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    assert summary["verification"]["status"] == "passed" and 10 < summary["gain_dbi"] < 12.5
