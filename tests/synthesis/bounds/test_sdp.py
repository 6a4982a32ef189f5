"""Tests of `reactenna.synthesis.bounds.sdp`."""

import pytest

from reactenna.synthesis.bounds import sdp
from reactenna.synthesis.bounds.bounding import relaxed_bound
from tests.helpers.problems import SHAPE, problem_of
from tests.support import random_multiport


def test_the_solvers_ways_for_large_programs_agree_with_those_for_small(monkeypatch):
    problem = problem_of(random_multiport(7, 12, 3), SHAPE)
    small = relaxed_bound(problem).value
    monkeypatch.setattr(sdp, "_LANCZOS_SIZE", 0)
    monkeypatch.setattr(sdp, "_DENSE_ATOMS", 0)
    assert relaxed_bound(problem).value == pytest.approx(small, rel=1e-4)
