"""Tests of `reactenna.report.ruler`."""

import pytest

from reactenna.report.ruler import Ruler


@pytest.mark.parametrize(
    ("unit", "megahertz", "text"),
    [("lambda", 300, "123.5"), ("cm", 145, "12.3"), ("m", 7, "0.123"), ("in", 14, "4.86"), (None, 24e3, "123.46")],
)
def test_a_length_has_the_digits_that_can_be_cut(unit, megahertz, text):
    assert Ruler.of(unit, megahertz * 1e6).text(0.1234567) == text
