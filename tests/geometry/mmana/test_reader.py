"""Tests of `reactenna.geometry.mmana.reader`."""

import numpy as np
import pytest
from hypothesis import given, settings

import reactenna as ra
from reactenna.geometry.ground import Soil
from reactenna.geometry.mmana.model import mmana_deck
from reactenna.geometry.mmana.reader import read_mmana
from tests.helpers.mmana_files import DIPOLE, THIRDS, impedance_of, maa
from tests.support import mutations

SAMPLES = [
    maa(THIRDS, ["w2c, 0, 1"], ["w1e, 0, 2, 20, 200"], "2, 9, 3"),
    maa([DIPOLE[0].replace("0.001", "-2")], tail="$$$\n1\n-2, 0, 2, 0.012, 1.5, 0.009, 99999.9, 0.006"),
]


@pytest.mark.parametrize(("name", "expected"), [("dk7zb-2.maa", 29.4 - 3.3j), ("M2CQ.MAA", 63.4 + 1.8j)])
def test_real_files(tmp_path, data, name, expected):
    assert impedance_of(tmp_path, (data / "mmana" / name).read_bytes()) == pytest.approx([expected], abs=0.2)


@settings(max_examples=300)
@given(mutations(SAMPLES))
def test_any_bytes_give_a_model_or_a_clear_error(text):
    try:
        file = read_mmana(text, "a.maa")
        structure = mmana_deck(file, file.frequency, Soil(permittivity=13, conductivity="5 mS/m")).structure
    except ra.InputError as error:
        assert str(error).startswith("a.maa, line")
    else:
        assert np.isfinite(structure.segments.centres).all() and structure.segments.lengths.min() > 0
