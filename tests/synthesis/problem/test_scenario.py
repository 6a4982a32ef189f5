"""Tests of `reactenna.synthesis.problem.scenario`."""

from dataclasses import replace

import numpy as np
import pytest

import reactenna as ra
from benchmarks.subjects import problem_of
from reactenna.analysis.second_solutions import second_solution_of
from reactenna.analysis.verification import verify
from reactenna.basics.stacking import unstacked
from reactenna.pipeline.outputs.summary import summarize
from reactenna.synthesis.bounds.relaxed import relaxed_bound
from reactenna.synthesis.goals.beam import Beam
from reactenna.synthesis.optimize import optimize
from reactenna.synthesis.problem.as_built import AsBuilt
from tests.support import example, staged, study_of, trio


def test_one_set_of_lines_serves_two_bands(tmp_path):
    results = staged(tmp_path, example("dual-band"))
    summary = summarize("", results)
    assert summary["verification"]["status"] == "passed"
    assert [(goal["name"], goal["frequency_hz"]) for goal in summary["goals"]] == [("low", [868e6]), ("high", [1090e6])]
    assert summary["gain_dbi"] == min(goal["gain_dbi"] for goal in summary["goals"]) >= 6.0
    # The high band alone is known to reach 6.18 dBi.
    assert summary["bound"] == pytest.approx(6.18, abs=0.02)
    assert results["loads"]["length"].dims == ("port",)
    low = unstacked(results["response"])["low"]["frequency"]
    assert 840e6 < low.min() < low.max() < 900e6


def test_scenarios_share_the_loads_and_each_keeps_its_own_frequency():
    array = ra.extract(study_of(trio(frequency=["280 MHz", "320 MHz"], loads={"impedance": "200 ohm"})))
    east, west = (Beam(direction={"theta": 90, "phi": phi}) for phi in (0, 180))
    problem = replace(problem_of(array), scenarios=(east.scenario((280e6,)), west.scenario((320e6,))))
    design = optimize(problem, array.study.optimizer)

    def worst_gain(reflection):
        fields = array._multiport.terminated(reflection).fields(problem.model.layout.directions)
        return 10 * np.log10(np.sum(np.abs(fields[[0, 1], 0, [0, 1]]) ** 2, axis=-1).min())

    lengths = np.stack(np.meshgrid(*[np.linspace(0, 0.4996, 25)] * 2), axis=-1).reshape(-1, 2)
    assert design.gain_dbi == pytest.approx(worst_gain(design.band_reflection))
    assert max(map(worst_gain, problem.loads.reflection(lengths))) <= design.gain_dbi <= relaxed_bound(problem).value
    verification = verify(AsBuilt.of(problem, design), second_solution_of(array.study), 0.05)
    assert verification.status == "passed" and [check.name for check in verification.checks[:2]] == ["gain", "gain"]
