"""Tests of `reactenna.synthesis.bounds.sdp`."""

import numpy as np
import pytest
from scipy import sparse

from reactenna.synthesis.bounds.scopes import forms_in, scopes_of
from reactenna.synthesis.bounds.sdp_constraints import ConstraintMap, Program, hermitian
from reactenna.synthesis.bounds.solving import solve_relaxation
from reactenna.synthesis.bounds.thresholds import INTERIOR_POINT, InteriorPointSettings
from tests.helpers.problems import SHAPE, problem_of
from tests.support import random_multiport

AS_IF_LARGE = InteriorPointSettings(large_size=0, dense_atoms=0, rows_per_block=3, constraints_per_block=2)


def test_the_solvers_ways_for_large_programs_agree_with_those_for_small():
    problem = problem_of(random_multiport(7, 12, 3), SHAPE)
    forms = forms_in(problem, scopes_of(problem)[0])
    assert solve_relaxation(forms, 1, AS_IF_LARGE).value == pytest.approx(solve_relaxation(forms, 1).value, rel=1e-4)


@pytest.mark.parametrize("settings", [INTERIOR_POINT, AS_IF_LARGE])
def test_the_constraints_agree_with_their_dense_matrices(settings):
    generator = np.random.default_rng(0)

    def drawn(*shape):
        return generator.normal(size=shape) + 1j * generator.normal(size=shape)

    rows = drawn(7, 4)
    weights = drawn(5, 9)
    left, right = generator.integers(7, size=(2, 9))
    program = Program(rows, left, right, sparse.csr_array(weights), np.eye(5), np.ones(5), np.ones(5))
    constraints = ConstraintMap(program, settings)
    dense = hermitian(np.einsum("c,ct,ti,tj->cij", constraints.scale, weights, rows[right].conj(), rows[left]))
    x, inverse = hermitian(drawn(2, 4, 4))
    multipliers = generator.normal(size=5)

    np.testing.assert_allclose(constraints.apply(x), np.einsum("cij,ji->c", dense, x).real)
    np.testing.assert_allclose(constraints.adjoint(multipliers), np.tensordot(multipliers, dense, 1))
    traces = np.einsum("aij,jk,bkl,li->ab", dense, x, dense, inverse).real
    np.testing.assert_allclose(constraints.schur_complement(x, inverse), traces)
