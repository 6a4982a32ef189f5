"""Tests of `reactenna.synthesis.search.walkers`."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from reactenna.loads.states import States
from reactenna.synthesis.search.walkers import LoadStates, Walkers
from tests.helpers.problems import SHAPE, problem_of
from tests.support import random_multiport

THREE_STATES = States(impedances=["5 ohm", "-80j ohm", "3+200j ohm"])


@given(st.integers(0, 1000), st.integers(1, 2))
def test_rank_one_updates_agree_with_new_solutions(seed, feeds):
    problem = problem_of(random_multiport(seed, 4, feeds, (290e6, 310e6)), SHAPE, THREE_STATES)
    generator = np.random.default_rng(seed)
    states = LoadStates.of(problem.loads, samples_per_range=5)
    walkers = Walkers(problem.model, states, states.random(generator, 2), moves_per_solution=5)
    for _ in range(8):
        chosen = generator.integers(12, size=2)
        promised = walkers.neighbours()[[0, 1], chosen]
        walkers.adopt(chosen)
        assert promised == pytest.approx(problem.model.outputs(states.reflection_of(walkers.designs)))


def test_each_load_gets_its_own_state_that_is_nearest_over_the_band():
    problem = problem_of(random_multiport(0, 4, 1, (290e6, 310e6)), SHAPE, THREE_STATES)
    states = LoadStates.of(problem.loads, samples_per_range=5)
    settings = np.array([3.0, 1.0, 2.0, 3.0])
    design = states.nearest(problem.loads.reflection(settings) + 0.05j)
    assert states.load[design].tolist() == [0, 1, 2, 3]
    assert states.settings[design].tolist() == settings.tolist()
