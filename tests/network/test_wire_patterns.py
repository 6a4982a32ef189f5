"""Tests of `reactenna.network.wire_patterns`."""

import numpy as np
import pytest

import reactenna as ra
from tests.support import study_of, trio


def test_the_current_at_a_ports_segment_is_that_of_its_waves():
    network = ra.extract(study_of(trio()))._multiport
    at_the_ports = network.patterns.wire_currents()[0, [5, 16, 27]]
    assert at_the_ports == pytest.approx((np.eye(3) - network.s[0]) / np.sqrt(50), abs=1e-5)
