"""Tests of `reactenna.synthesis.problem.merit`."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import reactenna as ra
from benchmarks.subjects import problem_of as problem_of_array
from reactenna.synthesis.problem.figures import VSWR
from reactenna.synthesis.problem.merit import Sharpness, level_kept
from reactenna.synthesis.problem.probes import Probe, Reflected
from reactenna.synthesis.problem.requirements import AtMost
from reactenna.synthesis.search.descents import LoadDescents
from tests.helpers.loaded_decks import LOBES
from tests.helpers.problems import BEAM, LIMITED, SHAPE, problem_of
from tests.support import random_multiport, study_of, trio


def expanded(problem, angles, sharpness):
    return LoadDescents(problem.model, problem.merit, problem.variables).expand(angles, sharpness)


@given(
    st.integers(0, 1000),
    st.sampled_from([BEAM, LIMITED, SHAPE]),
    st.sampled_from(["gain", "realized_gain"]),
    st.integers(1, 2),
    st.sampled_from([(300e6,), (290e6, 310e6)]),
)
def test_gradient_and_hessian_against_finite_differences(seed, goal, measure, feeds, frequencies):
    problem = problem_of(random_multiport(seed, 4, feeds, frequencies), goal | {"measure": measure})
    angles, sharpness, steps = np.random.default_rng(seed).uniform(0, 3, (1, 4)), Sharpness(4, 3), 1e-5 * np.eye(4)
    value, gradient, hessian = expanded(problem, angles, sharpness)
    assert value == pytest.approx(problem.merit.value(problem.powers(angles), sharpness))
    above, below = (expanded(problem, angles + sign * steps, sharpness) for sign in (1, -1))
    assert (above[0] - below[0]) / 2e-5 == pytest.approx(gradient[0], abs=1e-5 * np.abs(gradient).max())
    assert (above[1] - below[1]) / 2e-5 == pytest.approx(hessian[0], abs=1e-4 * np.abs(hessian).max())


def test_the_derivatives_of_the_worst_mean_power():
    problem = problem_of_array(ra.extract(study_of(trio(goal=LOBES, frequency=["290 MHz", "310 MHz"]))))
    point, steps = np.array([[1.0, 2.0]]), 1e-5 * np.eye(2)
    at, above, below = (expanded(problem, point + step, Sharpness(3, 1)) for step in (0, steps, -steps))
    assert at[1][0] == pytest.approx((above[0] - below[0]) / 2e-5, rel=1e-5)
    assert at[2][0] == pytest.approx((above[1] - below[1]) / 2e-5, rel=1e-4, abs=1e-6)


def test_a_search_keeps_only_a_hair_inside_a_limit():
    limit = AtMost("VSWR", Probe(Reflected()), VSWR, float(VSWR.power(2)))
    assert 1.999 < VSWR.of(level_kept(limit)) < 2
