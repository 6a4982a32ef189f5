"""Tests of `reactenna.synthesis.bounds.domains`."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from reactenna.synthesis.bounds import scopes
from reactenna.synthesis.bounds.domains import Waves
from reactenna.synthesis.bounds.relaxation import Relaxation
from tests.helpers.bounded_problems import LOADS
from tests.helpers.problems import BEAM, problem_of
from tests.support import random_multiport


@settings(max_examples=25)
@given(st.integers(0, 10_000), st.sampled_from(LOADS), st.sampled_from([(300e6,), (280e6, 300e6, 330e6)]), st.data())
def test_every_setting_in_an_arc_keeps_the_conditions_of_that_arc(seed, load, frequencies, data):
    problem = problem_of(random_multiport(seed, 1, 1, frequencies), BEAM, load)
    relaxation = Relaxation(problem, scopes.band_scope(problem, 0, np.arange(len(frequencies))))
    values = problem.variables.values(problem.variables.random(np.random.default_rng(seed), (1, 1)))[0]
    reflection, model = problem.variables.reflection_of(values)[:, 0], problem.model
    into = model.drive[:, 0, 0] / (1 - reflection * model.scatter[:, 0, 0])
    parts, waves = [(0.0, np.pi)], Waves(abs(reflection) ** 2, reflection, np.ones(len(into)))
    for _ in range(data.draw(st.integers(0, 7))):
        parts = [half for part in parts for half in relaxation.domains[0].nearest(part, waves).halves or [part]]

    def holds(part):
        forms, arcs = relaxation.forms(np.array([part])), np.array([part])
        z = np.append(1, reflection * into)[: forms.rows.shape[1]]
        own = (forms.weights @ ((forms.rows @ z)[forms.left] * (forms.rows @ z)[forms.right].conj())).real
        is_same = np.allclose(relaxation.load_waves(arcs)[0][:, 0, 0] @ z, reflection * into)
        return is_same and np.all(own[forms.having("limit")] < 1e-12) and np.allclose(own[forms.having("equality")], 0)

    holding = sum(map(holds, parts))
    assert holding >= 1 and (holding < len(parts) or len(parts) < 8)
