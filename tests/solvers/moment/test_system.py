"""Tests of `reactenna.solvers.moment.system`."""

import tracemalloc

import numpy as np
import pytest

from reactenna.basics.errors import SolverError
from reactenna.solvers.moment.mesh import Mesh
from reactenna.solvers.moment.system import System
from tests.helpers.wire_structures import AT, GRID, MOMENT, generated


def test_the_peak_memory_is_under_twice_the_matrix():
    axes = np.random.default_rng(0).normal(size=(100, 3)).tolist()
    structure = generated(GRID | {"rows": 10, "columns": 10, "spacing": 0.6, "axis": axes})
    tracemalloc.start()
    found = MOMENT.extract(structure, AT, 50)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2 * 16 * 1100**2 + found.patterns.currents.nbytes


def test_an_applied_field_that_is_not_finite_is_an_error_and_not_a_current_of_zero():
    system = System(Mesh(generated(GRID)), 300e6)
    applied = np.ones((system.mesh.count, 2), dtype=complex)
    applied[3, 1] = np.nan
    with pytest.raises(SolverError, match="not finite"):
        system.solve(applied)
