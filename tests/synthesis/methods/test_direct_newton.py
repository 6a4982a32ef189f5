"""Tests of `reactenna.synthesis.methods.direct_newton`."""

import pytest

import reactenna as ra
from benchmarks.subjects import espar, null_goal


@pytest.mark.slow
@pytest.mark.parametrize(("nulls", "gain"), [(0, 11.45), (1, 11.39), (2, 9.87), (4, 8.72)])
def test_direct_newton_on_the_papers_array(nulls, gain):
    design = ra.optimize(espar(0, 72), null_goal(nulls), method="direct_newton")
    assert design.goal_met and design.gain_dbi == pytest.approx(gain, abs=0.01)
