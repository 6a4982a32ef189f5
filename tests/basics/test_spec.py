"""Tests of `reactenna.basics.spec`."""

from hypothesis import given
from hypothesis import strategies as st

from reactenna.basics.spec import Context, expand_range


@given(st.integers(-500, 500), st.integers(1, 40), st.sampled_from([0.1, 0.25, 2.5, -0.3, 7]))
def test_a_range_has_both_ends_and_no_float_noise(start, count, step):
    bounds = {"start": start / 10, "stop": round(start / 10 + count * step, 6), "step": step}
    values = [float(value) for value in expand_range(bounds, Context())]
    assert values == [round(start / 10 + index * step, 6) for index in range(count + 1)]
