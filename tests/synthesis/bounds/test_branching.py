"""Tests of `reactenna.synthesis.bounds.branching`."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks import subjects
from benchmarks.subjects import espar, null_goal
from reactenna.synthesis.bounds import bounding, scopes
from reactenna.synthesis.bounds.bounding import proven_bound
from reactenna.synthesis.bounds.branching import Tree
from reactenna.synthesis.bounds.certificate import Certificate
from reactenna.synthesis.bounds.checking import checked_value
from reactenna.synthesis.bounds.enumerated import enumerated_bound
from reactenna.synthesis.bounds.relaxation import Relaxation
from tests.helpers.bounded_problems import GENTLE, LOADS
from tests.helpers.problems import BEAM, SHAPE, problem_of
from tests.support import random_multiport


@pytest.mark.slow
def test_a_certificate_that_is_wrong_in_any_way_proves_nothing():
    problem = subjects.problem_of(espar(), null_goal(4))
    tree = Tree(Relaxation(problem, scope := scopes.scopes_of(problem)[0]))
    for _ in range(3):
        tree.branch()
    certificate = Certificate(scope, tree.leaves)
    first, *rest = sorted(certificate.leaves, key=lambda leaf: -np.prod(leaf.dual_arcs[:, 1]))
    assert len(rest) > 1 and checked_value(problem, certificate) is not None
    moved = replace(first, arcs=np.add(first.arcs, [0.1, 0]), dual_arcs=np.add(first.dual_arcs, [0.1, 0]))
    borrowed = replace(rest[-1], arcs=first.arcs)
    for leaves in (rest, [first, first, *rest], [moved, *rest], [borrowed, *rest], []):
        assert checked_value(problem, replace(certificate, leaves=leaves)) is None
    for other in ({"scenario": 1}, {"higher": (1,)}):
        assert checked_value(problem, replace(certificate, scope=replace(scope, **other))) is None


@pytest.mark.parametrize(
    ("load", "goal", "feeds", "frequencies"),
    [
        (6, BEAM, 1, (300e6,)),
        (7, GENTLE, 1, (300e6,)),
        (7, SHAPE, 2, (300e6,)),
        (7, BEAM, 1, (290e6, 310e6)),
        (8, SHAPE, 1, (290e6, 310e6)),
        (8, BEAM, 2, (300e6,)),
        (8, GENTLE | {"measure": "gain"}, 1, (300e6,)),
        (8, GENTLE | {"null_depth": "90 dB"}, 1, (300e6,)),
    ],
)
def test_branching_on_states_agrees_with_trying_them_all(monkeypatch, load, goal, feeds, frequencies):
    problem = problem_of(random_multiport(2, 5, feeds, frequencies, norm=0.95), goal, LOADS[load])
    exact = enumerated_bound(problem)
    monkeypatch.setattr(bounding, "enumerated_bound", lambda problem: None)
    bound = proven_bound(problem, problem.design(problem.result(np.ones(5), 1)), 600)
    assert bound.impossible == exact.impossible != bound.proven_optimal
    assert exact.impossible or 0 <= bound.gap_db(exact.design) <= 0.01
    assert checked_value(problem, bound.certificate) == pytest.approx(bound.value)
