"""Tests of `reactenna.synthesis.bands.more_points`: a band's limits hold between its points, or the goal is missed."""

import numpy as np
import pytest

import reactenna as ra
from reactenna.synthesis import optimize
from tests.extensions.outside import run
from tests.helpers.cut_lists import built_from
from tests.support import study_of

FAT_TRIO = {"kind": "dipoles", "unit": "mm", "positions": [0, -150, 150], "length": 475, "radius": 6, "segments": 9}
AHEAD = {"kind": "beam", "direction": {"theta": 90, "phi": 0}}


def with_long_lines(frequency, max_vswr):
    """Lines of several wavelengths can fit a few points exactly, and resonate between them."""
    return {
        "frequency": frequency,
        "antenna": FAT_TRIO | {"driven": [1]},
        "loads": {"kind": "shorted_line", "impedance": "200 ohm", "max_length": 1500},
        "matching": {"kind": "lines", "max_length": 2500},
        "goal": AHEAD | {"max_vswr": max_vswr},
        "optimizer": {"effort": 0.05},
    }


def worst_vswr(results, data):
    study = study_of(data)
    frequencies = np.linspace(study.frequency[0], study.frequency[-1], 201)
    return max(built_from(results.table("loads"), study, frequency, impedance=200)[0] for frequency in frequencies)


TWO_POINTS = with_long_lines(["275 MHz", "325 MHz"], 1.3)
COARSE_RANGE = with_long_lines({"start": "240 MHz", "stop": "370 MHz", "points": 3}, 2)


@pytest.mark.slow
@pytest.mark.parametrize("data", [TWO_POINTS, COARSE_RANGE], ids=["two points", "a coarse range"])
def test_a_design_that_is_called_verified_keeps_its_limit_all_over_the_band(tmp_path, data):
    results = run(tmp_path, data)
    limit = data["goal"]["max_vswr"]
    assert results.summary["ok"] == (worst_vswr(results, data) < limit + 0.003)
    assert results.summary["ok"] or data is COARSE_RANGE
    assert results.dataset("design").sizes["frequency"] == len(study_of(data).frequency)


@pytest.mark.slow
def test_without_more_points_the_same_design_would_miss_and_is_not_called_verified(tmp_path, monkeypatch):
    monkeypatch.setattr(optimize, "held_between_points", lambda problem, design, *_, **__: design)
    results = run(tmp_path, TWO_POINTS)
    assert worst_vswr(results, TWO_POINTS) > 1.32
    assert not results.summary["ok"]


@pytest.mark.slow
def test_a_limit_that_cannot_hold_over_the_band_is_a_missed_goal_in_python_too():
    """The same two frequencies can be matched as separate bands, as the next test shows."""
    data = with_long_lines({"start": "240 MHz", "stop": "370 MHz", "points": 2}, 1.05)
    design = ra.optimize(ra.extract(study_of(data)))
    assert not design.goal_met and "VSWR" in design.shortfalls[0]


def test_frequencies_that_are_listed_far_apart_are_separate_bands():
    data = with_long_lines(["240 MHz", "370 MHz"], 1.05)
    assert ra.optimize(ra.extract(study_of(data))).goal_met
