"""Tests of `reactenna.synthesis.bounds.all_driven`."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize

import reactenna as ra
from benchmarks.subjects import espar, sparse_array
from benchmarks.subjects import problem_of as problem_of_array
from reactenna.synthesis.bounds.passivity import passive_limit
from reactenna.synthesis.bounds.relaxed import relaxed_bound
from reactenna.synthesis.bounds.tightest import tightest_bound
from reactenna.synthesis.methods.registry import Optimizer
from reactenna.synthesis.optimize import optimize
from tests.helpers.bounded_problems import exact
from tests.helpers.problems import BEAM, SHAPE, problem_of
from tests.helpers.surfaces import array_of, surface
from tests.support import random_multiport, study_of, trio


@pytest.mark.slow
def test_all_ports_driven_as_rehman_and_wallace_have_it():
    bound, z = ra.bound(espar(), exact(4)), espar().network.z[0]
    assert bound.all_driven_dbi == pytest.approx(14.66, abs=0.005)
    # Their equations 5 to 14, on impedances and open-circuit patterns.
    open_circuit = (
        (z.T + 50 * np.eye(25)) @ espar().patterns(90, [45, 100, 130, 160, 190])[0, :, :, 0] / (2 * np.sqrt(50))
    )
    whitened = np.linalg.solve(np.linalg.cholesky((z + z.conj().T).real / 2), open_circuit)
    beam = whitened[:, 0] - whitened[:, 1:] @ np.linalg.lstsq(whitened[:, 1:], whitened[:, 0])[0]
    assert bound.all_driven_nulls_dbi == pytest.approx(10 * np.log10(np.vdot(beam, beam).real), abs=1e-3)


@pytest.mark.parametrize("depth", [6, 10, 25])
def test_the_all_driven_gain_allows_for_the_depth_of_the_nulls(depth):
    goal = {"nulls": {"theta": 90, "phi": [130, 180]}, "null_depth": f"{depth} dB"}
    array = ra.extract(study_of(trio({"positions": [-0.2, 0, 0.2, 0.4]}, goal)))
    bound, s = ra.bound(array), array.network.s[0]
    fields = array.patterns(90, [0, 130, 180])[0, :, :, 0]

    def levels(parts):
        waves = parts[:4] + 1j * parts[4:]
        return np.log(np.abs(waves @ fields) ** 2 / (np.linalg.norm(waves) ** 2 - np.linalg.norm(s @ waves) ** 2))

    deep = {"type": "ineq", "fun": lambda parts: levels(parts)[0] - levels(parts)[1:] - depth * np.log(10) / 10}
    starts = np.random.default_rng(0).normal(size=(5, 8))
    runs = [minimize(lambda parts: -levels(parts)[0], start, constraints=deep, method="SLSQP") for start in starts]
    best = -10 / np.log(10) * min(run.fun for run in runs if run.success)
    assert best - 1e-4 <= bound.all_driven_nulls_dbi <= min(best + 0.5, bound.all_driven_dbi + 1e-6)


@pytest.mark.parametrize("goal", [BEAM, SHAPE])
@pytest.mark.parametrize("seed", range(4))
def test_feeds_cannot_share_more_than_the_gain_with_every_port_driven(monkeypatch, seed, goal):
    problem = problem_of(random_multiport(seed, 5, 3, norm=0.95), goal)
    loose = replace(relaxed_bound(problem), value=None)
    monkeypatch.setattr("reactenna.synthesis.bounds.tightest.relaxed_bound", lambda problem: loose)
    bound, design = tightest_bound(problem), optimize(problem, Optimizer(effort=0.1))
    assert design.gain_dbi <= bound.value if goal is BEAM else design.cost >= bound.value


@pytest.mark.slow
def test_a_beam_from_five_feeds_is_bounded_by_their_share():
    array, beam = sparse_array(), {"kind": "beam", "direction": {"theta": 90, "phi": 90}}
    bound, design = ra.bound(array, beam), ra.optimize(array, beam, effort=0.05)
    assert design.gain_dbi < bound.value == pytest.approx(bound.all_driven_dbi - 10 * np.log10(5), abs=1e-6)


@pytest.mark.usefixtures("_unrounded")
def test_the_bound_of_passivity_is_reached_by_one_cell_and_holds_for_more():
    def most(array):
        problem = problem_of_array(array)
        return 10 * np.log10(passive_limit(problem.network).most_strength(problem.scenarios[0].beam, 0)[0])

    one, six = (array_of(surface(*size, loads={"kind": "shorted_line"})) for size in ((1, 1), (2, 3)))
    assert most(one) == pytest.approx(ra.optimize(one).rcs_dbsm, abs=1e-3)
    assert ra.optimize(six).rcs_dbsm <= ra.bound(six).value + 1e-4 <= most(six)


def test_a_surface_too_large_to_relax_has_a_bound_from_its_loads_loss(monkeypatch):
    problem = problem_of_array(array_of(surface()))
    relaxed = relaxed_bound(problem).value
    monkeypatch.setattr("reactenna.synthesis.bounds.scopes.MOST_UNKNOWNS", 3)
    bound = relaxed_bound(problem)
    lossless = 10 * np.log10(passive_limit(problem.network).most_strength(problem.scenarios[0].beam, 0)[0])
    assert bound.method == "passivity" and relaxed < bound.value < lossless - 0.05
