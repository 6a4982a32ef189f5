"""Tests of `reactenna.analysis.monte_carlo`."""

import numpy as np
import pytest

from tests.helpers.wrong_lengths import with_length_changed
from tests.support import staged, trio


def test_the_monte_carlo_is_seeded_and_agrees_with_the_solver(tmp_path):
    data = trio(tolerances={"length": "10 mm", "distribution": "uniform", "min_gain": "5 dBi", "samples": 500})
    results, again = staged(tmp_path, data), staged(tmp_path / "again", data)
    builds, study = results["tolerances"], results.study
    assert builds.identical(again["tolerances"])
    assert builds.attrs["yield"] == np.mean(builds["gain_dbi"].values >= 5)
    errors = study.tolerances.draw(study.load_set, 500, 0)
    assert 0.009 < np.abs(errors).max() <= 0.01
    assert with_length_changed(results, [1, 3], errors[7])["gain_dbi"] == pytest.approx(
        builds["gain_dbi"].values[7], abs=1e-4
    )
