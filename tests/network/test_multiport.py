"""Tests of `reactenna.network.multiport`."""

import numpy as np
import pytest
import skrf
from hypothesis import given
from hypothesis import strategies as st

from reactenna.network.multiport import through_resistance, vswr_of
from tests.support import random_multiport


def test_no_vswr_is_made_of_a_reflection_over_one():
    assert vswr_of(np.array([0, 0.5, 1, 1.001])).tolist() == [1, 3, np.inf, np.inf]


@given(st.integers(0, 1000), st.integers(1, 5), st.integers(1, 3))
def test_termination_agrees_with_scikit_rf(seed, loads, feeds):
    multiport = random_multiport(seed, loads, feeds)
    reflection = np.exp(1j * np.arange(loads)) * np.linspace(0, 1, loads)
    network = multiport.network
    network.port_names = None
    for value in reflection:
        load = skrf.Network(frequency=network.frequency, s=[[[value]]], z0=50)
        network = skrf.network.connect(network, feeds, load, 0)
    assert multiport.terminated(reflection[None]).s == pytest.approx(network.s)


def test_a_resistance_in_series_adds_to_the_impedance_matrix():
    impedances = np.array([[70 + 20j, 30 - 15j], [30 - 15j, 60 - 5j]])

    def s_of(matrix, reference):
        return (matrix - reference * np.eye(2)) @ np.linalg.inv(matrix + reference * np.eye(2))

    s, _ = through_resistance(s_of(impedances, 50)[None], 50, 4.0, 75.0)
    assert s[0] == pytest.approx(s_of(impedances + 4 * np.eye(2), 75))
