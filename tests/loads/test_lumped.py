"""Tests of `reactenna.loads.lumped`."""

from reactenna.loads.lumped import SERIES


def test_the_e_series():
    assert SERIES["e6"] == (1.0, 1.5, 2.2, 3.3, 4.7, 6.8)
    assert SERIES["e12"][1::2] == (1.2, 1.8, 2.7, 3.9, 5.6, 8.2)
    assert SERIES["e96"][-4:] == (9.09, 9.31, 9.53, 9.76)
