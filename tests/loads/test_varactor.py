"""Tests of `reactenna.loads.varactor`."""

import numpy as np
import pytest

from reactenna.loads.varactor import Varactor
from tests.helpers.real_loads import BAND, DIODE


def test_a_varactors_bias_follows_its_table():
    diode = Varactor.model_validate(DIODE)
    assert [diode.part(farads, BAND).voltage for farads in (20e-12, 6e-12, 2e-12)] == pytest.approx([0, 4, 20])
    assert 4 < diode.part(3e-12, BAND).voltage < 20


def test_a_positive_error_is_more_capacitance():
    diode = Varactor.model_validate({"min_capacitance": "1 pF", "max_capacitance": "10 pF"})
    impedance = 1 / (2j * np.pi * BAND.frequencies * 2.2e-12)
    found = diode.with_errors(np.array([2e-12]), np.array([0.1]), BAND)
    assert found.ravel() == pytest.approx((impedance - 50) / (impedance + 50))
