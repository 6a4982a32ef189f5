"""Tests of `reactenna.synthesis.search.tabu`."""

import numpy as np
import pytest

from reactenna.loads.states import States
from reactenna.synthesis.problem.search_record import Budget
from reactenna.synthesis.search.tabu import search_by_tabu
from tests.helpers.problems import BEAM, SHAPE, problem_of
from tests.support import random_multiport


@pytest.mark.slow
def test_the_discrete_search_finds_the_exhaustive_optimum():
    """Called by itself, since problems this small are otherwise enumerated."""
    goals = [BEAM, SHAPE, BEAM | {"nulls": {"theta": 50, "phi": 200}, "null_depth": "10 dB"}]
    found = []
    for seed in range(24):
        loads = 16 if seed % 2 else 6 + seed % 10
        states = States(impedances=["1+20j ohm", "2-150j ohm"])
        problem = problem_of(random_multiport(seed, loads, norm=0.99, symmetric=True), goals[seed % 3], states)
        everything = 1.0 + (np.arange(2**loads)[:, None] >> np.arange(loads) & 1)
        best = min(problem.merit.score(problem.powers_of(part)).min() for part in np.array_split(everything, 16))
        settings = search_by_tabu(problem, Budget(seed=seed)).values
        found.append(problem.merit.score(problem.powers_of(settings[None]))[0] <= best + 1e-9)
    assert np.mean(found) >= 0.95
