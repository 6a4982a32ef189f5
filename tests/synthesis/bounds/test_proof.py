"""Tests of `reactenna.synthesis.bounds.proof`."""

import itertools

import numpy as np
import pytest

import reactenna as ra
from benchmarks.subjects import bowtie, espar, null_goal
from reactenna.pipeline.outputs.summary import summarize
from reactenna.synthesis.bounds.bounding import proven_bound
from reactenna.synthesis.bounds.checking import checked_value
from tests.helpers.bounded_problems import GENTLE, LOADS
from tests.helpers.problems import BEAM, SHAPE, problem_of
from tests.support import example, random_multiport, staged, study_of, trio


@pytest.mark.parametrize(
    ("loads", "seed", "goal"), [*itertools.product((2, 3), range(3), (BEAM, SHAPE)), (2, 2, GENTLE), (2, 9, GENTLE)]
)
def test_a_proof_from_a_poor_design_agrees_with_a_dense_grid(loads, seed, goal):
    problem = problem_of(random_multiport(seed, loads, norm=0.99), goal)
    grid = np.stack(np.meshgrid(*[np.linspace(-np.pi, np.pi, {2: 400, 3: 60}[loads])] * loads), axis=-1).reshape(
        -1, loads
    )
    scores = problem.merit.score(problem.powers(grid))
    best, worst = (problem.design(problem.result(grid[index], 1)) for index in (scores.argmin(), scores.argmax()))
    bound = proven_bound(problem, worst, 600)
    assert bound.proven_optimal
    assert 0 <= bound.gap_db(bound.design) <= bound.gap_db(best) + 0.01 and bound.gap_db(best) >= 0
    assert checked_value(problem, bound.certificate) == pytest.approx(bound.value)


@pytest.mark.slow
def test_a_proof_that_runs_out_of_time_reports_its_gap():
    start = ra.optimize(espar(), null_goal(8), effort=0.2)
    bound = ra.bound(espar(), null_goal(8), kind="prove", time_limit=0.2, start=start)
    assert not bound.proven_optimal and 12.3 < bound.value <= ra.bound(espar(), null_goal(8)).value + 1e-3


@pytest.mark.slow
@pytest.mark.parametrize(("theta", "gain"), [(0, 8.620), (20, 8.496)])
def test_the_proof_closes_the_bowtie(data, theta, gain):
    bound = ra.bound(bowtie(data, theta=theta), kind="prove", time_limit=600)
    assert bound.proven_optimal and bound.design.gain_dbi == pytest.approx(gain, abs=0.001)


@pytest.mark.parametrize("load", [0, 2, 5])
def test_a_proof_over_a_band_agrees_with_a_dense_grid(load):
    problem = problem_of(random_multiport(1, 2, 1, (290e6, 310e6), norm=0.9), BEAM, LOADS[load])
    grid = np.stack(np.meshgrid(*[np.linspace(0, np.pi, 300)] * 2), axis=-1).reshape(-1, 2)
    scores, values = problem.merit.score(problem.powers(grid)), problem.variables.values(grid)
    best, worst = (problem.design(problem.result(values[index], 1)) for index in (scores.argmin(), scores.argmax()))
    bound = proven_bound(problem, worst, 600)
    assert bound.proven_optimal and 0 <= bound.gap_db(best) < 0.05
    assert checked_value(problem, bound.certificate) == pytest.approx(bound.value)


@pytest.mark.slow
def test_a_proof_keeps_the_frequencies_that_hold_a_design_back():
    array = ra.extract(study_of(trio(frequency={"start": "290 MHz", "stop": "310 MHz", "points": 12})))
    bound = ra.bound(array, kind="prove", start=ra.optimize(array, effort=0.1))
    assert bound.proven_optimal and "7 of the 12 frequencies" in bound.problem


@pytest.mark.slow
def test_a_study_proves_more_switches_than_can_be_tried(tmp_path):
    loads = {"kind": "states", "impedances": ["1+10j ohm", "3-300j ohm"]}
    data = example("espar-5x5") | {"loads": loads, "bound": "prove", "verify": "none"}
    data |= {
        "goal": data["goal"] | {"nulls": None},
        "optimizer": {"method": "none", "start": {"loads": {port: 1 for port in range(1, 26) if port != 13}}},
    }
    results = staged(tmp_path, data)
    summary = summarize("", results)
    assert results["search"].attrs["gain_dbi"] < 5
    assert summary["proven_optimal"] and summary["gain_dbi"] == pytest.approx(11.051, abs=0.01)


@pytest.mark.slow
def test_a_proof_starts_from_lines_that_are_given(tmp_path):
    results = staged(
        tmp_path, trio(bound="prove", optimizer={"method": "none", "start": {"loads": {1: "10 mm", 3: "10 mm"}}})
    )
    summary = summarize("", results)
    assert summary["proven_optimal"] and summary["gain_dbi"] > results["search"].attrs["gain_dbi"] + 1
