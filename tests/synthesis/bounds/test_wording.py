"""Tests of `reactenna.synthesis.bounds.wording`."""

import numpy as np

from reactenna.loads.lines import ShortedLine
from reactenna.synthesis.bounds.bounding import proven_bound
from reactenna.synthesis.bounds.relaxed import relaxed_bound
from tests.helpers.problems import BEAM, problem_of
from tests.support import random_multiport


def test_a_bound_over_a_band_is_not_said_to_hold_for_any_lossless_loads():
    problem = problem_of(random_multiport(0, 2, 1, (290e6, 310e6)), BEAM, ShortedLine(max_length="0.6 m"))
    # Some lossless load has any two reactances at the two frequencies, though no line has.
    free = np.exp(2j * np.pi * np.random.default_rng(0).random((1000, 2, 2)))
    bound, best = relaxed_bound(problem), 10 * np.log10(problem.model.powers(free)[:, :, 0, 0].max(axis=0).min())
    assert best > bound.value + 0.5 and bound.loads == "any setting of these loads"


def test_a_proof_that_branches_on_a_lossy_line_is_not_said_to_hold_for_any_passive_loads():
    problem = problem_of(
        random_multiport(3, 1), BEAM, ShortedLine(attenuation="1 dB/m", min_length="3 m", max_length="100 m")
    )
    bound = proven_bound(problem, problem.design(problem.result(np.array([50.0]), 1)), 600)
    passive = relaxed_bound(problem)
    assert passive.loads == "any passive loads" and passive.value > bound.value + 0.1
    assert bound.loads == "any setting of these loads"
