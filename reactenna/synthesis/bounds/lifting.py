"""A much tighter relaxation, in products of the waves, and the check of its certificate, which trusts no solver.

The plain relaxation multiplies each constraint by a number. This one multiplies it by a Hermitian form M(u) in a few
linear functions u of the unknowns z, which is a step up the sum-of-squares hierarchy, taken in those functions alone.

A design whose objective is under a `level` keeps aim(z) - level·norm(z) ≤ 0, just as it keeps each limit. These
inequalities stay true times any M(u) ≥ 0, and the equalities times any M(u) at all. So at such a design

    L = (mean aim(z) - value·norm(z))·|z₀|² + Σ constraint(z)·M(u)

is at most (objective - value)·|z₀|². L is a Hermitian form in the products z·u. If it is positive definite, no design
has an objective under both the level and the value. With u = z₀ alone, this is the plain relaxation.
"""

from dataclasses import dataclass, replace

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray, IntArray
from reactenna.synthesis.bounds.forms import Forms, eigenvalue_rounding
from reactenna.synthesis.bounds.sdp_constraints import hermitian

# A basis with a worse condition number than this may, to within rounding, leave out some designs.
_WORST_CONDITION = 1e7
# No direction of a basis is given less variance than this share of the widest, nor the widest less than the floor.
# That keeps the basis well conditioned where a relaxed solution has nearly rank 1.
_LEAST_VARIANCE_SHARE = 1e-4
_VARIANCE_FLOOR = 1e-2


@dataclass(frozen=True)
class Lift:
    """The dual point of a lifted relaxation.

    Attributes:
        basis: The change of unknowns z = basis·w, (unknown, unknown). The functions u are the first few of w.
        level: The objective that designs are assumed to be under.
        value: The lower bound that is claimed for those designs.
        shares: The weight of each aim in their mean, (aim,).
        multipliers: The Hermitian matrix of M for each form, (form, u, u). That of the norm counts for nothing.
    """

    basis: ComplexArray
    level: float
    value: float
    shares: FloatArray
    multipliers: ComplexArray


class Products:
    """The distinct products w[k]·w[q] of `size` unknowns with the first `order` of them.

    Attributes:
        count: How many there are. w[k]·w[q] and w[q]·w[k] are one product, which is what tightens the relaxation.
        place: The index of the product of each pair, (w, u).
    """

    def __init__(self, size: int, order: int) -> None:
        first, second = np.indices((size, order))
        unordered_pairs = np.minimum(first, second) * size + np.maximum(first, second)
        self.order = order
        self.place: IntArray = np.unique(unordered_pairs, return_inverse=True)[1].reshape(size, order)
        self.count = int(self.place.max()) + 1
        self._pairs_from_products = np.eye(self.count)[self.place.ravel()]

    def form(self, matrices: ComplexArray, multipliers: ComplexArray) -> ComplexArray:
        """Return the matrix (product, product) of the sum of each form (form, w, w) times its M (form, u, u)."""
        selection = self._pairs_from_products
        kronecker_sum = np.tensordot(matrices, multipliers, (0, 0)).transpose(0, 2, 1, 3).reshape(len(selection), -1)
        return np.asarray(selection.T @ kronecker_sum @ selection)

    def by_pairs(self, matrix: ComplexArray) -> ComplexArray:
        """Return a matrix (product, product) with an entry for every two pairs, shaped (w, u, w, u)."""
        return matrix[self.place[:, :, None, None], self.place]


def constraints_at(forms: Forms, basis: ComplexArray, level: float) -> ComplexArray:
    """Return the matrix (form, w, w) of each form in the basis, with each aim made the limit aim - level·norm ≤ 0."""
    in_basis = replace(forms, rows=forms.rows @ basis, largest_square=np.inf)
    matrices = np.array([in_basis.matrix(one_form) for one_form in np.eye(len(forms.roles))])
    matrices[forms.having("aim")] -= level * matrices[forms.having("norm")]
    return matrices


def lifted_value(forms: Forms, lift: Lift) -> float:
    """Return the lower bound on the largest aim that this dual point proves, or -inf if it proves none."""
    if not _is_well_formed(forms, lift):
        return -np.inf
    multipliers = _lagrangian_multipliers(forms, lift)
    matrices = constraints_at(forms, lift.basis, lift.level)
    products = Products(forms.size, lift.multipliers.shape[-1])
    lagrangian = products.form(matrices, multipliers)
    # The rounding of each row is relative to the terms that were added up in it, so the row is scaled by those.
    magnitudes = products.form(np.abs(matrices) + 0j, np.abs(multipliers) + 0j).real
    sizes = np.sqrt(magnitudes.max(axis=1) + 1e-300)
    least_eigenvalue = np.linalg.eigvalsh(lagrangian / np.outer(sizes, sizes))[0]
    if least_eigenvalue > eigenvalue_rounding(products.count):
        return min(lift.level, lift.value)
    return -np.inf


def _is_well_formed(forms: Forms, lift: Lift) -> bool:
    """Return whether a lift fits the forms, and keeps all that the argument assumes besides a positive Lagrangian."""
    order = lift.multipliers.shape[-1]
    has_right_shapes = (
        lift.basis.shape == (forms.size, forms.size)
        and lift.shares.shape == (forms.having("aim").sum(),)
        and lift.multipliers.shape == (len(forms.roles), order, order)
        and order <= forms.size
    )
    numbers = (lift.basis, lift.level, lift.value, lift.shares, lift.multipliers)
    if not has_right_shapes or not all(np.isfinite(part).all() for part in numbers):
        return False
    # Every design must have a w, and its w₀ must be a multiple of z₀, which is never zero.
    is_a_basis = np.linalg.cond(lift.basis) < _WORST_CONDITION and not lift.basis[0, 1:].any()
    is_a_mean = lift.shares.min() >= 0 and lift.shares.sum() > 0
    return bool(is_a_basis and is_a_mean)


def _lagrangian_multipliers(forms: Forms, lift: Lift) -> ComplexArray:
    """Return the matrices (form, u, u) whose sum with the `constraints_at` the lift's level is the Lagrangian L."""
    multipliers = hermitian(lift.multipliers)
    # An inequality may be multiplied only by what is never negative, so any negative eigenvalue is dropped.
    is_inequality = forms.having("aim", "limit")
    values, vectors = np.linalg.eigh(multipliers[is_inequality])
    multipliers[is_inequality] = (vectors * np.maximum(values, 0)[:, None]) @ vectors.conj().swapaxes(1, 2)
    # The first term of L is |w₀|² times  mean (aim - level·norm) + (level - value)·norm.
    is_norm = forms.having("norm")
    multipliers[forms.having("aim"), 0, 0] += lift.shares / lift.shares.sum()
    multipliers[is_norm] = 0
    multipliers[is_norm, 0, 0] = lift.level - lift.value
    return multipliers


def principal_basis(matrix: ComplexArray, waves: ComplexArray) -> ComplexArray:
    """Return a basis (unknown, unknown) of a relaxed solution's mean, and then its principal axes, the widest first.

    The solution X is read as the second moment of a mixture of designs. The axes are those of its covariance, measured
    by the `waves` (wave, unknown) at the loads. Each is scaled to its standard deviation, which conditions the solver.
    """
    mean = matrix[:, 0] / matrix[0, 0].real
    covariance = (matrix / matrix[0, 0].real - np.outer(mean, mean.conj()))[1:, 1:]
    metric = np.linalg.qr(waves[:, 1:]).R
    variances, axes = np.linalg.eigh(metric @ covariance @ metric.conj().T)
    variances = np.maximum(variances, _LEAST_VARIANCE_SHARE * max(variances[-1], _VARIANCE_FLOOR))
    widest_first = (axes * np.sqrt(variances))[:, ::-1]
    basis = np.zeros_like(matrix)
    basis[:, 0] = mean
    basis[1:, 1:] = np.linalg.solve(metric, widest_first)
    return basis
