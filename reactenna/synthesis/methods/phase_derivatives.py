"""Fields and their derivatives by the loads' phases, for one design, one feed and one frequency at a time.

The papers' Newton methods take a handful of small steps, in which the overhead of a call outweighs its arithmetic. So
LAPACK is called directly here.
"""

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray
from reactenna.synthesis.problem.reduced_network import ReducedNetwork

# The normal equations square the condition number. Where the Cholesky factor's diagonal spans more than this, they
# would lose 12 digits, and the singular value decomposition is used in their place.
_MIN_PIVOT_RATIO = 1e-6
# That decomposition drops the singular values under this fraction of the largest. Nulls that mirror each other in a
# symmetric antenna give such equations, which repeat others.
_MIN_SINGULAR_RATIO = 1e-9


class PhaseDerivatives:
    """This solves a network whose loads are ideal reactances, with the reflections r = exp(j·phase)."""

    def __init__(self, model: ReducedNetwork) -> None:
        from scipy.linalg.lapack import zgetrf, zgetrs

        self._lu_factor = zgetrf
        self._lu_solve = zgetrs
        fields = slice(model.layout.field_count)
        self._minus_scatter = -model.scatter[0]
        self._drive = model.drive[0, :, 0]
        self._coupling_transposed = model.coupling[0, fields].T
        self._direct = model.direct[0, fields, 0]

    def at(self, phases: FloatArray) -> tuple[ComplexArray, ComplexArray]:
        """Return the layout's fields (field,) and their derivatives (field, load), at phases (load,) in radians.

        With M = R⁻¹ - S_PP, the waves out of the loads are M⁻¹·drive, and the fields are direct + coupling·M⁻¹·drive.
        Their derivative by phase m is (coupling·M⁻¹)[m]·j·wave[m] / r[m] (Baniya et al. 2011, eq. 11).
        """
        inverse_reflection = np.exp(-1j * phases)
        matrix = self._minus_scatter.copy()
        matrix.flat[:: len(phases) + 1] += inverse_reflection
        # It is the transpose that is factored, since that is in Fortran's order.
        factors, pivots, _ = self._lu_factor(matrix.T, overwrite_a=True)
        influence = self._lu_solve(factors, pivots, self._coupling_transposed)[0].T
        waves = self._lu_solve(factors, pivots, self._drive, trans=1)[0]
        return self._direct + influence @ self._drive, influence * (1j * waves * inverse_reflection)


def least_norm_step(slopes: ComplexArray, field_changes: ComplexArray) -> FloatArray:
    """Return the smallest change of the phases (load,) that changes the fields so, to first order.

    `slopes` is shaped (field, load), and `field_changes` (field,). The phases are real, so each field gives two
    equations (Baniya et al. 2011, eq. 17). If they cannot all be met, the step is that of least squares.
    """
    from scipy.linalg.lapack import dposv

    jacobian = np.concatenate([slopes.real, slopes.imag])
    wanted = np.concatenate([field_changes.real, field_changes.imag])
    equation_count, load_count = jacobian.shape
    if equation_count <= load_count:
        cholesky, multipliers, failed = dposv(jacobian @ jacobian.T, wanted)
        pivots = cholesky.diagonal()
        if not failed and pivots.min() > _MIN_PIVOT_RATIO * pivots.max():
            return np.asarray(multipliers @ jacobian)
    return np.asarray(np.linalg.lstsq(jacobian, wanted, rcond=_MIN_SINGULAR_RATIO)[0])
