"""Tests of `reactenna.synthesis.bounds.relaxation`."""

import numpy as np
import pytest

import reactenna as ra
from benchmarks import subjects
from benchmarks.oracle import relaxation_by_cvxpy
from benchmarks.subjects import bowtie, espar, sparse_array
from reactenna.synthesis.bounds.relaxation import Relaxation
from reactenna.synthesis.bounds.relaxed import relaxed_bound
from reactenna.synthesis.bounds.settings import Scope
from reactenna.synthesis.bounds.solving import solve_relaxation
from tests.helpers.bounded_problems import exact
from tests.helpers.problems import BEAM, SHAPE, problem_of
from tests.support import random_multiport


@pytest.mark.slow
@pytest.mark.parametrize(
    ("nulls", "lossy", "lossless"),
    [(0, 13.378, 15.983), (1, 13.351, 15.961), (2, 13.247, 15.947), (4, 13.006, 15.833), (8, 12.585, 15.117)],
)
def test_the_relaxation_of_the_5x5_array(nulls, lossy, lossless):
    assert ra.bound(espar(), exact(nulls)).value == pytest.approx(lossy, abs=0.002)
    # The lossless values are from NEC without the KH card, which leaves the array a little active.
    assert lossless - 0.015 < ra.bound(espar(0), exact(nulls)).value < lossless


@pytest.mark.slow
def test_the_published_bounds_of_the_bowtie(data):
    broadside, tilted = (ra.bound(bowtie(data, theta=theta)).value for theta in (0, 20))
    flat = ra.bound(bowtie(data, "bowtie-flat-top")).value
    assert [broadside, tilted, flat] == pytest.approx([8.714, 8.512, 1.1450], abs=0.001)
    assert np.round(30 * np.array([10 - 10 ** (broadside / 10), 10 - 10 ** (tilted / 10), flat])).tolist() == [
        77,
        87,
        34,
    ]


@pytest.mark.slow
def test_the_relaxations_of_the_sparse_array():
    problem = subjects.problem_of(sparse_array())
    papers = Relaxation(problem, Scope(0, tuple(range(5)), np.arange(7), "to the first"))
    assert solve_relaxation(papers.forms(), 1).value == pytest.approx(7.390, rel=1e-3)
    assert ra.bound(sparse_array()).value == pytest.approx(7.575, rel=1e-3)


@pytest.mark.parametrize(
    ("seed", "feeds", "goal"),
    [
        (1, 1, BEAM),
        (2, 3, BEAM),
        (3, 1, SHAPE),
        (4, 3, SHAPE),
        (5, 1, BEAM | {"nulls": {"theta": 50, "phi": 200}, "null_depth": "15 dB"}),
    ],
)
def test_the_relaxation_against_cvxpy(seed, feeds, goal):
    pytest.importorskip("cvxpy")
    problem = problem_of(random_multiport(seed, 4, feeds), goal | {"polarization": "theta"})
    shape, fields = goal is SHAPE, problem.network.fields(problem.scenarios[0].directions)[0, :, :, 0]
    nulls = [(1, 10**-1.5)] if "nulls" in goal else []
    theirs = relaxation_by_cvxpy(
        problem.network.s[0], fields, feeds, [10**0.3] * 3 if shape else None, nulls, "every pair", eps=1e-8
    )
    ours = relaxed_bound(problem).value
    assert (ours if shape else 10 ** (ours / 10)) == pytest.approx(theirs, rel=1e-4)
