"""Tests of `reactenna.basics.units`."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from reactenna.basics import units
from reactenna.basics.errors import Mistake


@pytest.mark.parametrize(
    ("text", "dimension", "value"),
    [
        ("12.5 mm", units.LENGTH, 0.0125),
        ("2 FT", units.LENGTH, 0.6096),
        ("0.5 λ", units.LENGTH, 1.0),
        ("3 µm", units.LENGTH, 3e-6),
        ("2.45GHz", units.FREQUENCY, 2.45e9),
        ("1.44e2 mhz", units.FREQUENCY, 144e6),
        ("2-150j ohm", units.IMPEDANCE, 2 - 150j),
        ("2 - j150 Ω", units.IMPEDANCE, 2 - 150j),
        ("-3j Ohms", units.IMPEDANCE, -3j),
        ("1 Mohm", units.IMPEDANCE, 1e6),
        ("1 mohm", units.IMPEDANCE, 1e-3),
        ("5 mS/m", units.CONDUCTIVITY, 5e-3),
    ],
)
def test_quantities(text, dimension, value):
    assert units.read_quantity(text, dimension, wavelength=2.0) == pytest.approx(value, rel=1e-14)


def test_a_unit_whose_case_matters_is_not_guessed():
    with pytest.raises(Mistake, match="not a unit"):
        units.read_quantity("1 MOHM", units.IMPEDANCE)


@given(st.complex_numbers(max_magnitude=1e20, allow_nan=False))
def test_a_written_quantity_reads_back_exactly(number):
    assert units.read_quantity(units.write_quantity(number, "ohm"), units.IMPEDANCE) == number
