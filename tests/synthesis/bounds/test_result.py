"""Tests of `reactenna.synthesis.bounds.result`."""

from dataclasses import replace

import pytest

import reactenna as ra
from reactenna.synthesis.bounds.result import gap_db
from reactenna.synthesis.problem.figures import Figures
from tests.support import study_of, trio


@pytest.mark.slow
def test_a_design_past_its_bound_is_not_proven(yagi):
    proof = ra.bound(yagi, kind="prove")
    assert proof.proven_optimal
    assert not replace(proof, value=proof.value - 1).proven_optimal


@pytest.mark.slow
def test_an_exact_fit_is_optimal_at_once():
    goal = {"kind": "shape", "directions": {"theta": 90, "phi": 0}, "target": "3 dBi"}
    proof = ra.bound(ra.extract(study_of(trio() | {"goal": goal})), kind="prove")
    assert (proof.proven_optimal, proof.nodes) == (True, 1)


def test_a_small_cross_section_is_no_exact_fit_for_being_small():
    assert gap_db(1e-8, "cost", Figures({"cost": 1e-7, "gain_dbi": 3})) == 0
    assert gap_db(1e-8, "cost", Figures({"cost": 1e-7, "rcs_dbsm": -60})) == pytest.approx(10)
