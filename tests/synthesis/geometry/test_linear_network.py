"""Tests of `reactenna.synthesis.geometry.linear_network`."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import reactenna as ra
from benchmarks.subjects import problem_of
from reactenna.synthesis.geometry.design_space import Space
from tests.support import trio


@pytest.fixture(scope="module")
def space():
    vary = {"lengths": True, "positions": {"axis": "xy"}, "excitations": "complex"}
    goal = {"max_vswr": 3, "measure": "directivity", "nulls": {"theta": 80, "phi": 150}, "null_depth": "10 dB"}
    array = ra.extract(ra.load_study(trio({"driven": [1, 2]}, goal, vary=vary)))
    problem = problem_of(array)
    return Space(problem, problem.refinements[0].sizes, ra.evaluate(array, [30j]))


@given(st.integers(0, 10**6))
@settings(max_examples=8)
def test_the_surrogates_slopes_are_those_of_true_solutions(space, seed):
    generator, count = np.random.default_rng(seed), space.sizes.count
    point = generator.normal(size=space.fed + 1) * np.append(np.full(count, 0.05), np.ones(space.fed + 1 - count))
    step = 1e-5 * generator.normal(size=len(point))

    def solved(own):
        return space.constraints(space.solve(own[:count]).surrogate, own)

    change = (solved(point + step)[0] - solved(point - step)[0]) / 2
    np.testing.assert_allclose(solved(point)[1] @ step, change, rtol=2e-3, atol=2e-3 * np.abs(change).max())
