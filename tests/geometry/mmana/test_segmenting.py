"""Tests of `reactenna.geometry.mmana.segmenting`."""

import pytest

from tests.helpers.decks import impedances
from tests.helpers.mmana_files import DIPOLE, impedance_of, maa, wire


def test_segments_follow_the_studys_frequency(tmp_path):
    ours = impedance_of(tmp_path, maa(DIPOLE), frequency="72 MHz")
    assert ours == pytest.approx(impedances(tmp_path, wire(99), frequency="72 MHz"), rel=0.01)


def test_a_wire_with_a_count_of_segments_is_solved(tmp_path):
    counted = impedance_of(tmp_path, maa([DIPOLE[0].replace("-1", "21")]))
    assert counted == pytest.approx(impedance_of(tmp_path, maa(DIPOLE)), abs=2)
