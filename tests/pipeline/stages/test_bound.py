"""Tests of `reactenna.pipeline.stages.bound`."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks import subjects
from benchmarks.subjects import espar, null_goal
from reactenna.pipeline.outputs.summary import summarize
from reactenna.pipeline.stages.bound import certificate_from
from reactenna.synthesis.bounds.checking import checked_value
from reactenna.synthesis.bounds.relaxation import Relaxation
from tests.support import example, opened, staged, summary_of


def test_the_stored_dual_point_gives_the_bound_and_a_forged_one_does_not(tmp_path, yagi):
    results = staged(tmp_path, example("yagi"))
    results["bound"]
    stored = opened(results.store.dataset("bound", results.steps["bound"].key))
    certificate, problem = certificate_from(stored), subjects.problem_of(yagi)
    assert checked_value(problem, certificate) == pytest.approx(12.179, abs=0.001) == stored["value"].item()
    assert "θ = 90°, φ = 0°" in stored.attrs["problem"]
    forms = Relaxation(problem, certificate.scope).forms()
    certificate.leaves[0].multipliers[forms.having("norm")] *= 0.9
    assert (checked_value(problem, certificate) or np.inf) > 12.179


@pytest.mark.slow
def test_the_summary_says_how_near_the_best_a_design_is(tmp_path):
    summary = summary_of(tmp_path, example("espar-5x5") | {"verify": "none"})
    assert summary["bound_note"] == "within 0.13 dB of the best that any lossless loads can do"
    assert summary["proven_optimal"] is False


@pytest.mark.slow
def test_a_lifted_proof_is_stored_and_checked(tmp_path):
    data = example("espar-5x5") | {"bound": "prove", "verify": "none", "optimizer": {"effort": 0.3}}
    results = staged(tmp_path, data | {"goal": data["goal"] | {"nulls": {"theta": 90, "phi": [100, 130]}}})
    assert summarize("", results)["proven_optimal"]
    stored = opened(results.store.dataset("bound", results.steps["bound"].key))
    certificate, problem = certificate_from(stored), subjects.problem_of(espar(), null_goal(2))
    assert checked_value(problem, certificate) == pytest.approx(13.199, abs=0.001) == stored["value"].item()
    assert checked_value(problem, replace(certificate, lift=None)) == pytest.approx(13.248, abs=0.002)


@pytest.mark.slow
def test_a_better_design_that_the_proof_finds_becomes_the_result(tmp_path):
    results = staged(tmp_path, example("yagi") | {"optimizer": "direct", "bound": "prove"})
    summary = summarize("", results)
    assert results["search"].attrs["gain_dbi"] < 11
    assert summary["proven_optimal"] and summary["verification"]["gain_dbi"] == pytest.approx(12.179, abs=0.01)
