"""A much tighter relaxation, in products of the waves, and the check of its certificate, which trusts no solver.

A design that beats a `level` keeps aim(z) - level·norm(z) ≤ 0, as it keeps each limit. All these stay true times any
form M(u) ≥ 0 in a few linear functions u of z, and so do the equalities times any form at all. The sum of such products
is a quadratic form in the products z·u. If it and (aim - value·norm)·|z₀|² are never negative together, no design beats
both the level and the value. With u = z₀ alone this is the plain relaxation.
"""

from dataclasses import dataclass

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray, IntArray
from reactenna.synthesis.bounds.forms import Forms

_WORST_CONDITION = 1e7


@dataclass(frozen=True)
class Lift:
    """z = `basis`·w, and u is the first few of w.

    Attributes:
        shares: of each aim in their mean.
        multipliers: (form, u, u), the Hermitian matrix of M for each form. That of the norm counts for nothing.
    """

    basis: ComplexArray
    level: float
    value: float
    shares: FloatArray
    multipliers: ComplexArray


class Products:
    """The distinct products w[k]·w[q] with q below `order`. `place` (k, q) has the index of each."""

    def __init__(self, size: int, order: int) -> None:
        first, second = np.indices((size, order))
        pairs = np.minimum(first, second) * size + np.maximum(first, second)
        self.order = order
        self.place: IntArray = np.unique(pairs, return_inverse=True)[1].reshape(size, order)
        self.count = int(self.place.max()) + 1
        self._merge = np.eye(self.count)[self.place.ravel()]

    def form(self, matrices: ComplexArray, multipliers: ComplexArray) -> ComplexArray:
        """The matrix, in the products, of the sum of each form (form, w, w) times its multiplier (form, u, u)."""
        whole = np.tensordot(matrices, multipliers, (0, 0)).transpose(0, 2, 1, 3).reshape(len(self._merge), -1)
        return np.asarray(self._merge.T @ whole @ self._merge)

    def spread(self, matrix: ComplexArray) -> ComplexArray:
        """A matrix in the products as (w, u, w, u)."""
        return matrix[self.place[:, :, None, None], self.place]


def conditions_at(forms: Forms, basis: ComplexArray, level: float) -> ComplexArray:
    """The matrix (form, w, w) of each form, with the aims made limits at this level."""
    turned = Forms(forms.rows @ basis, forms.left, forms.right, forms.weights, forms.roles, np.inf)
    matrices = np.array([turned.matrix(row) for row in np.eye(len(forms.roles))])
    matrices[forms.having("aim")] -= level * matrices[forms.having("norm")]
    return matrices


def lifted_value(forms: Forms, lift: Lift) -> float:
    """The lower bound on the largest aim that this certificate proves, or -inf if it proves none."""
    size, order, is_aim = forms.rows.shape[1], lift.multipliers.shape[-1], forms.having("aim")
    parts = (lift.basis, np.array([lift.level, lift.value]), lift.shares, lift.multipliers)
    shapes = ((size, size), (2,), (is_aim.sum(),), (len(is_aim), order, order))
    if any(part.shape != shape or not np.isfinite(part).all() for part, shape in zip(parts, shapes, strict=True)):
        return -np.inf
    # Every design must have a w, and a u that is not zero.
    if order > size or lift.basis[0, 1:].any() or not np.linalg.cond(lift.basis) < _WORST_CONDITION:
        return -np.inf
    if lift.shares.min() < 0 or lift.shares.sum() <= 0:
        return -np.inf
    multipliers = (lift.multipliers + lift.multipliers.conj().swapaxes(1, 2)) / 2
    values, vectors = np.linalg.eigh(multipliers[is_limit := forms.having("aim", "limit")])
    multipliers[is_limit] = (vectors * np.maximum(values, 0)[:, None]) @ vectors.conj().swapaxes(1, 2)
    multipliers[forms.having("norm")] = 0
    multipliers[is_aim, 0, 0] += lift.shares / lift.shares.sum()
    multipliers[forms.having("norm"), 0, 0] = lift.level - lift.value
    matrices, products = conditions_at(forms, lift.basis, lift.level), Products(size, order)
    # Each row is taken relative to the terms that were added up in it, since its rounding is.
    sizes = np.sqrt(products.form(np.abs(matrices) + 0j, np.abs(multipliers) + 0j).real.max(axis=1) + 1e-300)
    least = np.linalg.eigvalsh(products.form(matrices, multipliers) / np.outer(sizes, sizes))[0]
    return min(lift.level, lift.value) if least > 4 * products.count * np.finfo(float).eps else -np.inf


def softest_basis(matrix: ComplexArray, waves: ComplexArray) -> ComplexArray:
    """The mean of a relaxed solution z·zᴴ, and then the ways in which it is spread, the widest first.

    Width is measured by the rows of the `waves` at the loads. Each way is scaled to it, which conditions the solver.
    """
    mean = matrix[:, 0] / matrix[0, 0].real
    spread = (matrix / matrix[0, 0].real - np.outer(mean, mean.conj()))[1:, 1:]
    factor = np.linalg.qr(waves[:, 1:]).R
    widths, ways = np.linalg.eigh(factor @ spread @ factor.conj().T)
    widths = np.maximum(widths, 1e-4 * max(widths[-1], 1e-2))
    basis = np.zeros_like(matrix)
    basis[:, 0], basis[1:, 1:] = mean, np.linalg.solve(factor, (ways * np.sqrt(widths))[:, ::-1])
    return basis
