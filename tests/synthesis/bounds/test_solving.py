"""Tests of `reactenna.synthesis.bounds.solving`."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from reactenna.synthesis.bounds.forms import certified_value
from reactenna.synthesis.bounds.relaxation import Relaxation
from reactenna.synthesis.bounds.settings import Scope
from reactenna.synthesis.bounds.solving import solve_relaxation
from reactenna.synthesis.bounds.thresholds import InteriorPointSettings
from tests.helpers.problems import BEAM, problem_of
from tests.support import random_multiport


@given(st.integers(0, 1000), st.integers(1, 14), st.sampled_from([0, 1e-6, 1e-2, 1]))
def test_a_stopped_or_spoilt_solve_gives_a_looser_bound_and_never_a_wrong_one(seed, iterations, noise):
    problem = problem_of(random_multiport(seed, 4), BEAM)
    forms = Relaxation(problem, Scope(0, (0,), np.arange(1))).forms()
    tight = solve_relaxation(forms, -1, InteriorPointSettings(tolerance=1e-8)).value
    early = solve_relaxation(forms, -1, InteriorPointSettings(most_iterations=iterations))
    spoilt = early.multipliers * np.random.default_rng(seed).normal(1, noise, len(early.multipliers))
    assert max(early.value, certified_value(forms, spoilt)) <= tight + 1e-6 * abs(tight)
