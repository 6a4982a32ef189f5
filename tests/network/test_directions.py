"""Tests of `reactenna.network.directions`."""

import numpy as np
import pytest

import reactenna as ra
from reactenna.network.directions import Directions, polarized
from tests.helpers.extraction import UPWARD
from tests.support import study_of, trio


def test_crossed_dipoles_in_quadrature_are_right_handed_along_z():
    array = ra.extract(study_of(trio({"positions": [0, [0, 0, 0.005]], "axis": ["x", "y"], "driven": [1, 2]}, UPWARD)))
    up = Directions.of(0, 25)
    along_x, along_y = array.patterns(up.theta, up.phi)[0]
    sense = {name: abs(polarized(along_x - 1j * along_y, up, name)[0, 0]) for name in ("rhcp", "lhcp")}
    assert sense["lhcp"] < 0.02 * sense["rhcp"]
    assert abs(polarized(along_x, up, "ludwig3_y")[0, 0]) < 1e-6 * abs(polarized(along_x, up, "ludwig3_x")[0, 0])


def test_a_negative_theta_is_on_the_other_side(yagi):
    assert yagi.patterns(-50, 20) == pytest.approx(yagi.patterns(50, 200))


@pytest.mark.parametrize("phi", [0, 30, 135, 250])
def test_at_the_zenith_ludwigs_components_are_those_along_x_and_y(phi):
    along_x, along_y = 2 + 1j, -0.5
    cos, sin = np.cos(np.radians(phi)), np.sin(np.radians(phi))
    field = np.array([[along_x * cos + along_y * sin, -along_x * sin + along_y * cos]])
    zenith = Directions(np.array([0.0]), np.array([float(phi)]))
    assert polarized(field, zenith, "ludwig3_x").item() == pytest.approx(along_x)
    assert polarized(field, zenith, "ludwig3_y").item() == pytest.approx(along_y)
