"""Tests of `reactenna.study.schema`."""

import numpy as np
import pytest

import reactenna as ra
from benchmarks.subjects import bowtie_paths
from tests.support import STUDIES, WAVELENGTH, study_of, trio


def test_lambda_is_at_the_centre_of_the_band():
    study = study_of(trio(frequency={"start": "0.29 GHz", "stop": "310 MHz", "points": 4}))
    assert study.antenna.length[0] == pytest.approx(0.475 * WAVELENGTH, rel=1e-14)
    assert study.frequency == pytest.approx(np.linspace(290e6, 310e6, 4), rel=1e-13)


@pytest.mark.filterwarnings("ignore:The mesh is coarse")
@pytest.mark.parametrize("path", sorted(STUDIES.glob("*.yaml")), ids=lambda path: path.stem)
def test_stored_settings_read_back_as_the_same_study(path, request, monkeypatch):
    # One example needs more memory than many machines have.
    monkeypatch.setenv("REACTENNA_MEMORY_GB", "64")
    changes = bowtie_paths(request.getfixturevalue("data"), path.stem) if "imported" in path.read_text() else {}
    study = ra.load_study(path, changes)
    assert study_of(study.settings()).settings() == study.settings()
