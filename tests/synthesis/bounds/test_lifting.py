"""Tests of `reactenna.synthesis.bounds.lifting`."""

from dataclasses import replace

import numpy as np
import pytest

import reactenna as ra
from benchmarks import subjects
from benchmarks.subjects import BEST_WITH_LOSS, espar, null_goal
from reactenna.synthesis.bounds import scopes
from reactenna.synthesis.bounds.hierarchy import Hierarchy
from reactenna.synthesis.bounds.lifting import lifted_value
from reactenna.synthesis.bounds.relaxation import Relaxation


@pytest.mark.slow
@pytest.mark.parametrize("nulls", [0, 2])
def test_lifting_proves_a_true_level_and_never_a_false_one(nulls):
    problem = subjects.problem_of(espar(), null_goal(nulls))
    relaxation, best = Relaxation(problem, scopes.scopes_of(problem)[0]), BEST_WITH_LOSS[nulls]
    for offset in (0.01, -0.005):
        hierarchy, level = Hierarchy(relaxation), -(10 ** ((best + offset) / 10))
        while hierarchy.order <= 5 and hierarchy.lower_bound < level:
            hierarchy.solve_next(level, lambda: True)
        assert (hierarchy.lower_bound >= level) == (offset > 0) and 10 * np.log10(-hierarchy.lower_bound) > best


@pytest.mark.slow
def test_a_lift_that_is_wrong_in_any_way_proves_nothing():
    problem = subjects.problem_of(espar(), null_goal(0))
    bound = ra.bound(espar(), null_goal(0), kind="prove")
    lift, forms = bound.certificate.lift, Relaxation(problem, bound.certificate.scope).forms()
    assert lifted_value(forms, lift) == lift.level
    turned, flat = lift.basis[:, np.roll(np.arange(25), 1)], lift.basis * np.append(np.ones(24), 1e-9)
    wrong = [
        {"level": 0.9 * lift.level, "value": 0.9 * lift.level},
        {"multipliers": 0 * lift.multipliers},
        {"multipliers": lift.multipliers[1:]},
        {"shares": -lift.shares},
        {"value": np.nan},
        *({"basis": basis} for basis in (turned, flat, lift.basis[:, :-1])),
    ]
    assert [lifted_value(forms, replace(lift, **change)) for change in wrong] == [-np.inf] * len(wrong)
