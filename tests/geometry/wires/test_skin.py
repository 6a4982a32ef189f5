"""Tests of `reactenna.geometry.wires.skin`."""

import math

import numpy as np
import pytest

from reactenna.geometry.wires.skin import internal_impedance
from tests.helpers.decks import PAIR, RUN, impedances


def test_a_wires_own_impedance_is_that_of_pynec_and_of_the_limits(tmp_path):
    own = complex(internal_impedance(np.array([1e-3]), 3e3, 1, 300e6)[0])
    spread = f"{PAIR}GE\nLD 2 0 0 0 {own.real} {own.imag / (2 * math.pi * 300e6)}\n{RUN}"
    assert impedances(tmp_path, spread) == pytest.approx(impedances(tmp_path, f"{PAIR}GE\nLD 5 0 0 0 3e3\n{RUN}"), 3e-4)
    at_dc = internal_impedance(np.array([1e-3]), 1e6, 100, 1.0)[0]
    assert (at_dc.real, at_dc.imag / (2 * math.pi)) == pytest.approx((1 / math.pi, 100 * 0.5e-7), rel=1e-4)
