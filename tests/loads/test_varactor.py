"""Tests of `reactenna.loads.varactor`."""

import pytest

from reactenna.loads.varactor import Varactor
from tests.helpers.real_loads import BAND, DIODE


def test_a_varactors_bias_follows_its_table():
    diode = Varactor.model_validate(DIODE)
    assert [diode.part(farads, BAND).voltage for farads in (20e-12, 6e-12, 2e-12)] == pytest.approx([0, 4, 20])
    assert 4 < diode.part(3e-12, BAND).voltage < 20
