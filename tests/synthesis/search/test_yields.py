"""Tests of `reactenna.synthesis.search.yields`."""

from dataclasses import replace

import numpy as np
import pytest

import reactenna as ra
from reactenna.loads.held import with_held
from reactenna.loads.tolerances import Tolerances
from reactenna.synthesis.search.yields import SoftYieldLoss
from tests.helpers.problems import BEAM, problem_of
from tests.support import example, random_multiport, staged


def test_a_search_for_yield_starts_from_a_long_line_beside_a_held_one():
    problem, settings = problem_of(random_multiport(0, 2), BEAM), np.array([0.1, 0.45])
    problem = replace(problem, loads=with_held(problem.loads, {2: (0.1,)}))
    # No build comes near to failing, so there is nothing to improve.
    failures = SoftYieldLoss(problem, Tolerances(length="2 mm", min_gain="-20 dBi"), 20)
    assert failures.tuned(settings, 0.1) == pytest.approx(settings)


def test_a_design_for_yield_clearly_beats_the_nominal_one_on_fresh_samples(tmp_path):
    results = staged(tmp_path, example("yagi-yield"))
    array, generator, yields = ra.extract(results.study), np.random.default_rng(2026), []
    for lengths in (results["loads"]["length"].values, array.loads(ra.optimize(array).before)["length"].values):
        built = 300j * np.tan(2 * np.pi * (lengths + generator.normal(0, 0.006, (600, 5))) / 0.99930819)
        fields = [
            array._multiport.terminated(((z - 50) / (z + 50))[None]).fields(results.study.goal.direction.directions)
            for z in built
        ]
        yields.append(np.mean((np.abs(fields) ** 2).sum(axis=-1) >= 10**1.1))
    assert yields[0] > 0.95 and yields[1] < yields[0] - 0.25
    assert [results["tolerances"].attrs[name] for name in ("yield", "nominal_yield")] == pytest.approx(yields, abs=0.06)
