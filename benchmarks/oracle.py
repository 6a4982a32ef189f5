"""The relaxation of Salmi et al., written for CVXPY from the paper's equations and none of the product's."""

import numpy as np
from scipy import sparse


def relaxation_by_cvxpy(s, fields, feeds, targets=None, nulls=(), ties="to the first", solver="SCS", **options):
    """The least cost against `targets` or, with none, the most gain of the weakest feed toward direction 0.

    `fields` is (port, direction) of one polarization, with the feeds first. `nulls` holds (direction, ratio).
    """
    import cvxpy as cp

    loads = len(s) - feeds
    size = 1 + feeds * loads

    def row(feed, constant, of_waves):
        vector = np.zeros(size, complex)
        vector[0], vector[1 + feed * loads : 1 + (feed + 1) * loads] = constant, of_waves
        return sparse.csr_array(vector[None])

    lifted, level = cp.Variable((size, size), hermitian=True), cp.Variable()

    def products(pairs):
        """(first·z)·conj(second·z) for each pair of rows."""
        return sparse.vstack([sparse.kron(first, second.conj()) for first, second in pairs]).tocsr()

    def evaluated(matrix):
        return matrix @ cp.vec(lifted, order="C")

    def gains(direction):
        rows = [row(feed, fields[feed, direction], fields[feeds:, direction]) for feed in range(feeds)]
        return cp.real(evaluated(products(zip(rows, rows, strict=True))))

    def reactive(first, second):
        out = [[row(feed, 0, np.eye(loads)[load]) for feed in (first, second)] for load in range(loads)]
        into = [
            [row(feed, s[feeds + load, feed], s[feeds + load, feeds:]) for feed in (first, second)]
            for load in range(loads)
        ]
        return evaluated(products(out) - products(into))

    constraints = [lifted >> 0, cp.real(lifted[0, 0]) == 1]
    for first in range(feeds):
        constraints.append(cp.real(reactive(first, first)) == 0)
        constraints += [
            reactive(first, second) == 0 for second in range(first + 1, feeds) if first == 0 or ties == "every pair"
        ]
    constraints += [gains(direction) <= ratio * gains(0) for direction, ratio in nulls]
    if targets is None:
        return cp.Problem(cp.Maximize(level), [*constraints, gains(0) >= level]).solve(solver, **options)
    for direction, target in enumerate(targets):
        constraints += [gains(direction) - target <= level, target - gains(direction) <= level]
    return cp.Problem(cp.Minimize(level), constraints).solve(solver, **options)
