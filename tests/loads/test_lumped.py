"""Tests of `reactenna.loads.lumped`."""

import numpy as np
import pytest

from reactenna.loads.lumped import SERIES
from reactenna.loads.registry import LOADS
from tests.helpers.real_loads import BAND


def test_the_e_series():
    assert SERIES["e6"] == (1.0, 1.5, 2.2, 3.3, 4.7, 6.8)
    assert SERIES["e12"][1::2] == (1.2, 1.8, 2.7, 3.9, 5.6, 8.2)
    assert SERIES["e96"][-4:] == (9.09, 9.31, 9.53, 9.76)


def test_a_coils_reactance_rises_with_frequency_and_a_capacitors_falls():
    lumped = LOADS["lumped"].model_validate({"inductor_q": "100", "capacitor_q": "200"})
    coil, capacitor = lumped.impedance_of(np.array([90.0, -84.0]), BAND)
    assert coil == pytest.approx(np.array([84, 90, 96]) * (1 / 100 + 1j))
    assert capacitor == pytest.approx(np.array([90, 84, 78.75]) * (1 / 200 - 1j))
