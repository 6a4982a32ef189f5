"""Tests of `reactenna.synthesis.bounds.result`."""

from dataclasses import replace

import numpy as np
import pytest

import reactenna as ra
from reactenna.synthesis.bounds.result import gap_db, in_users_units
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


@pytest.mark.parametrize(
    ("lower_bound", "sign", "has_limits", "told"),
    [
        (-100.0, -1, True, (20, False)),
        (0.5, -1, True, (None, True)),
        (0.3, 1, True, (0.3, False)),
        (-0.3, 1, False, (0, False)),
        (-np.inf, -1, True, (None, False)),
    ],
)
def test_a_goal_is_impossible_only_if_its_limits_leave_no_gain(lower_bound, sign, has_limits, told):
    assert in_users_units(lower_bound, sign, has_limits=has_limits) == told
