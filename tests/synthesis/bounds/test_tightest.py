"""Tests of `reactenna.synthesis.bounds.tightest`."""

import itertools

import pytest

import reactenna as ra
from tests.support import study_of, summary_of, trio


@pytest.mark.parametrize("depth", ["1 dB", "4 dB", "70 dB"])
def test_a_few_switches_are_proven_unasked_over_a_band(tmp_path, depth):
    impedances = [0.1 + 20j, 0.7 + 105j, -5000j]
    loads = {"kind": "states", "impedances": [f"{own.real}{own.imag:+}j ohm" for own in impedances]}
    goal = {"nulls": {"theta": 90, "phi": 180}, "null_depth": depth}
    data = trio({"positions": [-0.2, 0, 0.2, 0.4]}, goal, loads=loads, frequency=["297 MHz", "303 MHz"])
    every = ra.evaluate(ra.extract(study_of(data)), list(itertools.product(impedances, repeat=3)))
    summary = summary_of(tmp_path, data)
    assert summary["proven_optimal"] == every.goal_met.any() == (depth != "70 dB")
    assert summary["bound"] == (pytest.approx(every.gain_dbi[every.goal_met].max()) if summary["ok"] else None)
