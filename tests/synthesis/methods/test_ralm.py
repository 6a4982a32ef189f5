"""Tests of `reactenna.synthesis.methods.ralm`."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from reactenna.synthesis.methods.ralm import Lagrangian
from tests.helpers.problems import SHAPE, problem_of
from tests.support import random_multiport


@given(st.integers(0, 1000))
def test_the_lagrangians_gradient_against_finite_differences(seed):
    lagrangian, generator = Lagrangian(problem_of(random_multiport(seed, 4, 2), SHAPE)), np.random.default_rng(seed)
    point, multipliers = generator.uniform(0, 2, 5), generator.uniform(0, 1, (2, 6))
    differences = [
        lagrangian(point + step, multipliers, 3)[0] - lagrangian(point - step, multipliers, 3)[0]
        for step in 1e-6 * np.eye(5)
    ]
    assert lagrangian(point, multipliers, 3)[1] == pytest.approx(np.array(differences) / 2e-6, rel=1e-4, abs=1e-5)
