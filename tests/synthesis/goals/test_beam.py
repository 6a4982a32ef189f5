"""Tests of `reactenna.synthesis.goals.beam`."""

import pytest

from tests.support import summary_of, trio


def test_a_lossy_dipole_has_the_directivity_of_the_tables(tmp_path):
    dipole = {"positions": [0], "driven": [1], "length": 0.5, "radius": 1e-5, "segments": 31, "port_loss": "70 ohm"}
    summary = summary_of(tmp_path, trio(dipole, {"measure": "directivity"}))
    assert summary["gain_dbi"] == pytest.approx(2.15, abs=0.03) == summary["verification"]["gain_dbi"]
    assert summary["gain_meaning"] == "directivity"
