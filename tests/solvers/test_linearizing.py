"""Tests of `reactenna.solvers.linearizing`."""

import numpy as np

import reactenna as ra
from reactenna.geometry.antenna import Sizes
from reactenna.network.directions import Directions
from reactenna.study.problems import hardware_of
from tests.helpers.sized_antennas import PASSIVE
from tests.support import trio


def test_differences_are_taken_over_a_narrow_band():
    hardware = hardware_of(ra.load_study(trio(PASSIVE, solver="emf", frequency=["299 MHz", "300 MHz", "301 MHz"])))

    def build(lengths):
        return hardware.sized(Sizes(tuple(lengths))).wires()

    lengths = np.full(3, 0.47)
    _, wire_slopes = hardware.linearizer(build, lengths, is_linear=True).at(lengths, Directions.of(90, 0))
    np.testing.assert_allclose(wire_slopes[:, 5], np.eye(3) / 2, atol=1e-9)
