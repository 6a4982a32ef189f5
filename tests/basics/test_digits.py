"""Tests of `reactenna.basics.digits`."""

from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from reactenna.basics.digits import are_multiples, decimal_steps, exact_texts, nearest_multiples


@pytest.mark.parametrize(
    ("coarsest", "unit", "steps"),
    [(0.02, 1e-3, [0.01, 0.001]), (0.01, 1e-3, [0.01, 0.001]), (0.02, 0.0254, [0.00254, 0.000254])],
)
def test_steps_are_powers_of_ten_of_the_unit(coarsest, unit, steps):
    assert decimal_steps(coarsest, unit, count=2) == steps


@settings(max_examples=200, derandomize=True)
@given(st.floats(-5000, 5000), st.sampled_from([10, 1, 0.5, 0.25, 0.1, 0.01, 0.001]))
def test_a_rounded_value_is_printed_exactly(value, step):
    rounded = nearest_multiples([value], step)
    (text,) = exact_texts(rounded)
    assert float(text) == rounded[0] and Decimal(text) % Decimal(str(step)) == 0
    assert abs(rounded[0] - value) <= step / 2 + 1e-9
    assert are_multiples(rounded, step) and not are_multiples(rounded + step / 100, step)


def test_a_column_has_the_decimals_of_its_finest_value():
    assert exact_texts([1, 2.25, float("nan"), -0.0]) == ["1.00", "2.25", "", "0.00"]
