"""Tests of `reactenna.network.radiated_power`."""

import pytest

import reactenna as ra
from reactenna.network.patterns import Patterns
from tests.support import study_of, summary_of, trio


@pytest.mark.parametrize("ground", ["none", "perfect"])
def test_power_over_pairs_of_currents_is_that_over_the_sphere(ground):
    antenna = {
        "positions": [[0, 0, 1], [0.2, 0, 1.1], [9, 3, 2]],
        "axis": [[0, 1, 1], "z", [1, 1, 2]],
        "ground": ground,
    }
    patterns = ra.extract(study_of(trio(antenna)))._multiport.patterns
    assert patterns.harmonics(0) ** 2 > 15 * 33
    assert patterns.overlap(0) == pytest.approx(Patterns.overlap(patterns, 0), abs=1e-6)


def test_wires_far_apart_are_designed_and_balance(tmp_path):
    summary = summary_of(tmp_path, trio({"positions": [-0.25, 0, 1000]}))
    assert summary["verification"]["status"] == "passed" and summary["power_balance"] == pytest.approx(1, abs=0.005)
