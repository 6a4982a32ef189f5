"""Tests of `reactenna.synthesis.bands.interpolation`."""

import numpy as np
import pytest
from scipy.interpolate import CubicSpline

import reactenna as ra
from reactenna.network.directions import Directions
from reactenna.synthesis.bands.interpolation import InterpolatedNetwork, spline_errors
from reactenna.synthesis.problem.observation import Observation
from tests.support import study_of, trio

IN_METRES = {"unit": "m"}
DIRECTIONS = [Directions.of([90, 60], [0, 130])]


def network_at(megahertz):
    data = trio(IN_METRES, frequency=[f"{value} MHz" for value in megahertz])
    return ra.extract(study_of(data))._multiport


def test_the_splines_follow_true_solutions_with_resonant_loads_in_place():
    between = network_at([284.5, 301, 313])
    splines = InterpolatedNetwork(
        [network_at(range(280, 317, 4)), network_at(range(282, 317, 4))], DIRECTIONS, all_round=True
    )
    reflection = np.exp(1j * np.array([[3.0, -2.9], [0.4, 3.1], [-2.0, 2.5]]))
    drives = np.ones((1, 1), dtype=complex)

    found = splines.observe(between.frequencies, reflection, drives)
    true = Observation.predicted(between, reflection, drives, DIRECTIONS, all_round=True)
    for name in ("outgoing", "fields", "total_gain", "overlap"):
        assert getattr(found, name) == pytest.approx(getattr(true, name), abs=5e-3)
    assert found.waves.voltage(1) == pytest.approx(true.waves.voltage(1), abs=0.05)


@pytest.mark.parametrize("step", [9, 4.5, 2.25])
def test_the_estimate_of_the_splines_error_is_of_the_right_size(step):
    network = network_at(np.arange(280, 316.1, step))
    knots, estimates = spline_errors([network])
    middles = network_at((knots[:-1] + knots[1:]) / 2e6)
    true = np.abs(CubicSpline(knots, network.s)(middles.frequencies) - middles.s).max()
    assert true / 4 < estimates.max() < 4 * true
