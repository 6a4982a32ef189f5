"""Tests of `reactenna.geometry.wires.elements`."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from reactenna.study.checks import check_study
from tests.helpers.layouts import port_places, structure_of
from tests.support import WAVELENGTH, study_of, trio


def test_a_port_has_its_elements_number_and_a_passive_element_has_none():
    structure = structure_of(passive=[1])
    assert [(port.number, port.driven) for port in structure.ports] == [(2, True), (3, False)]
    assert len(structure.wires) == 3


def test_each_element_can_have_its_own_axis():
    wires = structure_of(axis=["y", [0, 3, 4], "-z"]).wires
    spans = np.array([np.subtract(wire.end, wire.start) for wire in wires]) / (0.475 * WAVELENGTH)
    assert spans == pytest.approx(np.array([[0, 1, 0], [0, 0.6, 0.8], [0, 0, -1]]))


def test_a_monopole_has_its_port_at_the_base():
    structure = structure_of(element="monopole", ground="perfect", length=0.25, segments=10)
    assert port_places(structure)[:, 2] == pytest.approx(0.0125)


@given(st.floats(0.05, 3), st.floats(1e-5, 0.002))
def test_default_segments_are_odd_and_keep_the_rules(length, radius):
    assert structure_of(length=length, radius=radius, segments=None).wires[0].segments % 2 == 1
    assert check_study(study_of(trio({"length": length, "radius": radius, "segments": None}))) == []
