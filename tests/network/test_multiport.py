"""Tests of `reactenna.network.multiport`."""

import numpy as np
import pytest
import skrf
from hypothesis import given
from hypothesis import strategies as st

from reactenna.network.multiport import vswr_of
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
