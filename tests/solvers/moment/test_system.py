"""Tests of `reactenna.solvers.moment.system`."""

import tracemalloc

import numpy as np

from tests.helpers.wire_structures import AT, GRID, MOMENT, generated


def test_the_peak_memory_is_under_twice_the_matrix():
    axes = np.random.default_rng(0).normal(size=(100, 3)).tolist()
    structure = generated(GRID | {"rows": 10, "columns": 10, "spacing": 0.6, "axis": axes})
    tracemalloc.start()
    found = MOMENT.extract(structure, AT, 50)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2 * 16 * 1100**2 + found.patterns.currents.nbytes
