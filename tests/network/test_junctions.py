"""Tests of `reactenna.network.junctions`."""

import numpy as np
import pytest

from reactenna.network.junctions import with_junction
from tests.support import random_multiport


@pytest.mark.parametrize("placement", ["series", "shunt"])
def test_a_part_on_a_junction_combines_with_the_antenna_as_impedances_do(placement):
    antenna = random_multiport(3, loads=0)
    impedance = 50 * (1 + antenna.s.item()) / (1 - antenna.s.item())
    part = 7 - 40j
    joined = with_junction(antenna, int(antenna.ports[0]), placement, [9])
    reflection = joined.terminated(np.array([[(part - 50) / (part + 50)]])).s.item()
    expected = impedance + part if placement == "series" else impedance * part / (impedance + part)
    assert reflection == pytest.approx((expected - 50) / (expected + 50))
