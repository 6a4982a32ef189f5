"""Tests of `reactenna.synthesis.methods.subspace_newton`."""

import pytest

import reactenna as ra
from benchmarks.subjects import espar, null_goal


@pytest.mark.slow
@pytest.mark.parametrize(("nulls", "least"), [(0, 14.0), (4, 13.8), (8, 13.3)])
def test_subspace_newton_comes_near_the_papers_gains(nulls, least):
    design = ra.optimize(espar(0), null_goal(nulls), method="subspace_newton")
    assert design.goal_met and design.gain_dbi > least
