"""Tests of `reactenna.live.opening`."""

import pytest

import reactenna as ra
from tests.helpers.live_page import QUICK, session_of
from tests.support import opened as dataset_at
from tests.support import run_in_process, stamps, trio, write_study


@pytest.mark.slow
def test_a_runs_network_and_design_are_reused(tmp_path, monkeypatch):
    run_in_process(study := write_study(tmp_path, trio(**QUICK)), tmp_path / "out")
    before = stamps(tmp_path / "out")
    monkeypatch.setattr("reactenna.solvers.hardware.Hardware.network", None)
    monkeypatch.setattr(ra, "optimize", None, raising=False)
    assert session_of(study)[2].design.gain_dbi == dataset_at(tmp_path / "out/design.nc").attrs["gain_dbi"]
    assert stamps(tmp_path / "out") == before
