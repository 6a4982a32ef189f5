"""Tests of `reactenna.synthesis.methods.genetic`."""

import pytest

import reactenna as ra
from benchmarks.subjects import espar, null_goal


@pytest.mark.slow
def test_genetic_stops_once_its_null_is_deep_enough():
    design = ra.optimize(espar(0, 72), null_goal(1), method="genetic")
    assert design.null_depth_db >= 60 and design.history.evaluations[-1] < 90_000
