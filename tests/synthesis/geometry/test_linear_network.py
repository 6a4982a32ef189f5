"""Tests of `reactenna.synthesis.geometry.linear_network`."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import reactenna as ra
from benchmarks.subjects import problem_of
from reactenna.synthesis.geometry.derivative_surrogate import DerivativeSurrogate
from reactenna.synthesis.geometry.design_space import DesignSpace
from reactenna.synthesis.geometry.settings import WITH_DERIVATIVES
from tests.support import trio


@pytest.fixture(scope="module")
def surrogate():
    vary = {"lengths": True, "positions": {"axis": "xy"}, "excitations": "complex"}
    goal = {"max_vswr": 3, "measure": "directivity", "nulls": {"theta": 80, "phi": 150}, "null_depth": "10 dB"}
    array = ra.extract(ra.load_study(trio({"driven": [1, 2]}, goal, vary=vary)))
    problem = problem_of(array)
    space = DesignSpace(problem, problem.refinements[0].sizes, ra.evaluate(array, [30j]), "complex")
    return DerivativeSurrogate(space, WITH_DERIVATIVES)


@given(st.integers(0, 10**6))
@settings(max_examples=8)
def test_the_surrogates_slopes_are_those_of_true_solutions(surrogate, seed):
    space = surrogate.space
    generator, count = np.random.default_rng(seed), space.sizes.count
    point = generator.normal(size=len(space.start)) * np.append(np.full(count, 0.05), np.ones(len(space.start) - count))
    step = 1e-5 * generator.normal(size=len(point))

    def solved(trial):
        return surrogate.solve(trial[:count]).readings(trial)

    change = (solved(point + step)[0] - solved(point - step)[0]) / 2
    np.testing.assert_allclose(solved(point)[1] @ step, change, rtol=2e-3, atol=2e-3 * np.abs(change).max())
