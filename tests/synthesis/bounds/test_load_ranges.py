"""Tests of `reactenna.synthesis.bounds.load_ranges`."""

import numpy as np

import reactenna as ra
from benchmarks.subjects import problem_of as problem_of_array
from reactenna.loads.lines import ShortedLine
from reactenna.synthesis.bounds.relaxed import relaxed_bound
from tests.helpers.bounded_problems import LOADS
from tests.helpers.loaded_decks import VARACTOR
from tests.helpers.problems import BEAM, problem_of
from tests.support import random_multiport, study_of, summary_of, trio


def test_a_limited_range_and_two_states_tighten_the_bound():
    multiport = random_multiport(3, 4)
    free, limited, switched = (relaxed_bound(problem_of(multiport, BEAM, LOADS[index])) for index in (0, 1, 6))
    assert max(limited.value, switched.value) < free.value - 0.2
    coarse = ShortedLine(attenuation="1 dB/m", max_length="90 m")
    assert relaxed_bound(problem_of(multiport, BEAM, coarse)).loads == "any passive loads"


def test_a_varactor_is_bounded_on_its_own_circle():
    problem = problem_of(random_multiport(3, 2), BEAM, LOADS[5])
    grid = np.stack(np.meshgrid(*[np.geomspace(2e-12, 20e-12, 300)] * 2), axis=-1).reshape(-1, 2)
    best = problem.figures(grid[problem.merit.score(problem.powers_of(grid)).argmin()])
    assert 0 <= relaxed_bound(problem).value - best.strength_db < 0.01


def test_the_range_of_a_lossy_load_tightens_the_bound_and_is_warned_of(tmp_path):
    array, summary = ra.extract(study_of(trio(loads=VARACTOR))), summary_of(tmp_path, trio(loads=VARACTOR))
    problem, grid = (
        problem_of_array(array),
        np.stack(np.meshgrid(*[np.linspace(1e-12, 3e-12, 41)] * 2), -1).reshape(-1, 2),
    )
    best = 10 * np.log10(problem.powers_of(grid)[:, 0, 0, 0].max())
    assert best <= summary["bound"] < ra.bound(ra.extract(study_of(trio()))).value - 1
    assert any("at an end of the range" in warning for warning in summary["warnings"])
