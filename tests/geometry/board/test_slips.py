"""Tests of `reactenna.geometry.board.slips`."""

import pytest

import reactenna as ra
from tests.helpers.boards import line, rectangle, with_shape

pytest.importorskip("ngsolve", reason="install the `boards` extra")


@pytest.mark.parametrize(
    ("shape", "words"),
    [
        (rectangle((10, 12), (5, 6), 0.999), "z = 0.999 mm does not touch"),
        (rectangle((10, 12), (5, 6), 1, cut=True), "Nothing is cut"),
        (line([10, 5], [10, 10], 1, 1), "No other copper touches"),
        (line([-9, -4], [-3, -4], 1, 1), "Two lines cross"),
        (rectangle((-9, -3), (-14, -10), 1), "are the ends swapped"),
    ],
)
def test_a_likely_slip_is_warned_of(shape, words):
    data = with_shape(shape) | {"goal": None}
    data["antenna"]["fineness"] = 1
    with pytest.warns(UserWarning, match=words):
        ra.load_study(data)
