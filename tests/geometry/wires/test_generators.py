"""Tests of `reactenna.geometry.wires.generators`."""

import numpy as np
import pytest

from tests.helpers.layouts import port_places
from tests.support import study_of, trio


def generated(kind, **keys):
    data = trio({"kind": kind, **keys})
    del data["antenna"]["positions"]
    return study_of(data).antenna.structure((300e6,))


def test_a_grid_counts_along_x_from_the_most_negative_corner():
    places = port_places(generated("dipole_grid", rows=2, columns=3, spacing=[0.3, 0.4]))
    assert places[:, :2] == pytest.approx(np.array([[x, y] for y in (-0.2, 0.2) for x in (-0.3, 0, 0.3)]))


def test_a_ring_goes_anticlockwise_around_element_1():
    places = port_places(generated("ring", count=4, ring_radius=0.25, start_angle=90))
    assert places[:, :2] == pytest.approx(np.array([[0, 0], [0, 0.25], [-0.25, 0], [0, -0.25], [0.25, 0]]))
