"""Fields and their derivatives by the loads' phases, for one design, feed and frequency at a time.

The papers' Newton methods take a handful of small steps, so the overhead of a call is what counts here.
"""

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray
from reactenna.synthesis.problem.reduced_network import ReducedNetwork


class PhaseDerivatives:
    def __init__(self, model: ReducedNetwork) -> None:
        from scipy.linalg.lapack import zgetrf, zgetrs

        self._factor, self._solve = zgetrf, zgetrs
        self._minus_scatter, self._drive = -model.scatter[0], model.drive[0, :, 0]
        self._coupling, self._direct = (
            model.coupling[0, : model.layout.field_count].T,
            model.direct[0, : model.layout.field_count, 0],
        )

    def at(self, phases: FloatArray) -> tuple[ComplexArray, ComplexArray]:
        """The fields, and their derivatives (field, load) (Baniya et al. 2011, eq. 11)."""
        inverse_reflection, system = np.exp(-1j * phases), self._minus_scatter.copy()
        system.flat[:: len(phases) + 1] += inverse_reflection
        # LAPACK sees the transpose.
        factors, pivots, _ = self._factor(system.T, overwrite_a=True)
        influence = self._solve(factors, pivots, self._coupling)[0].T
        waves = self._solve(factors, pivots, self._drive, trans=1)[0]
        return self._direct + influence @ self._drive, influence * (1j * waves * inverse_reflection)


def least_step(slopes: ComplexArray, fields: ComplexArray) -> FloatArray:
    """The smallest real change of the phases that, to first order, changes the fields by `fields` (eq. 17)."""
    from scipy.linalg.lapack import dposv

    matrix, wanted = np.concatenate([slopes.real, slopes.imag]), np.concatenate([fields.real, fields.imag])
    if len(matrix) <= matrix.shape[1]:
        factor, weights, failed = dposv(matrix @ matrix.T, wanted)
        if not failed and (pivots := factor.diagonal()).min() > 1e-6 * pivots.max():
            return np.asarray(weights @ matrix)
    return np.asarray(np.linalg.lstsq(matrix, wanted, rcond=1e-9)[0])
