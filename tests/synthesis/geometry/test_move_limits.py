"""Tests of `reactenna.synthesis.geometry.move_limits`."""

import numpy as np
import pytest

from tests.helpers.linear_arrays import QUICK, designed
from tests.support import WAVELENGTH, trio


@pytest.mark.slow
def test_moves_in_a_plane_keep_their_distance():
    data = trio(
        {"passive": [1, 3], "length": [0.5, 0.47, 0.44]},
        solver="emf",
        vary={"positions": {"axis": "xy", "fixed": 2, "min_spacing": 0.18}},
        **QUICK,
    )
    design = designed(data)
    places = design.positions / WAVELENGTH
    assert np.linalg.norm(places - np.roll(places, 1, axis=0), axis=1).min() >= 0.18 - 1e-9
    assert np.ptp(places, axis=0).max() <= 0.4 + 1e-9 and design.gain_dbi > design.before.gain_dbi
