"""Tests of `reactenna.synthesis.problem.reduced_network`."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.helpers.problems import LIMITED, problem_of
from tests.support import random_multiport


@given(st.integers(0, 1000), st.integers(1, 3))
def test_the_optimizers_model_agrees_with_the_whole_network(seed, feeds):
    multiport = random_multiport(seed, 4, feeds)
    problem, phases = problem_of(multiport, LIMITED), np.random.default_rng(seed).uniform(-3, 3, (1, 4))
    antenna, powers = multiport.terminated(np.exp(1j * phases)), problem.powers(phases)[0, 0]
    assert (
        pytest.approx((np.abs(antenna.fields(problem.scenarios[0].directions)[0]) ** 2).sum(axis=-1)) == powers[:-1].T
    )
    assert powers[-1] == pytest.approx(np.abs(antenna.s[0].diagonal()) ** 2)
