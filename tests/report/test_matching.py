"""Tests of `reactenna.report.matching`."""

from matplotlib.figure import Figure

import reactenna as ra
from tests.support import study_of, trio


def test_the_schematic_has_every_digit_of_a_lines_length():
    start = {"loads": {1: "100 mm", 3: "200 mm"}, "matching": ["123.456 mm", "234.567 mm"]}
    array = ra.extract(study_of(trio(matching={"kind": "lines"}, optimizer={"method": "none", "start": start})))
    axes = ra.plot_matching(array, ra.optimize(array), Figure().add_subplot())
    labels = [text.get_text() for text in axes.texts]
    assert "M1\n123.456 mm" in labels and "M2\n234.567 mm" in labels
