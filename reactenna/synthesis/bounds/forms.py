"""A quadratically constrained quadratic program, and the check of a dual bound on it, which trusts no solver.

    minimize the largest aim(z)  subject to  limit(z) ≤ 0,  equality(z) = 0,  norm(z) = 1

z is a complex vector, and each aim, limit, equality and norm is a Hermitian form in it. Every wave and every field is
linear in z, as `rows[k]·z`. A form is the real part of a weighted sum of a few *atoms*, which are the products
`(rows[left]·z)·conj(rows[right]·z)`. So its matrix has a low rank, which the solvers make use of.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import sparse

from reactenna.basics.arrays import BoolArray, ComplexArray, FloatArray, IntArray

Role = Literal["aim", "limit", "equality", "norm"]
# A weight, and the left and the right row of the atom that it weighs.
Term = tuple[complex, int, int]
Form = tuple[Role, list[Term]]


def power(rows: Iterable[int], weight: float) -> list[Term]:
    """Return the terms of weight·Σ|rows[k]·z|², over the rows with these indices."""
    return [(weight, row, row) for row in rows]


def eigenvalue_rounding(size: int) -> float:
    """Return a bound on the error of a computed eigenvalue, for a Hermitian matrix of this size and of unit norm."""
    return 4 * size * float(np.finfo(float).eps)


@dataclass(frozen=True)
class Forms:
    """All the forms of one program, in terms of the atoms that they share.

    Attributes:
        rows: The linear functions of z, (row, unknown).
        left, right: The two rows of each atom, (atom,).
        weights: What each atom counts for in each form, (form, atom).
        roles: What each form is in the program.
        largest_square: A bound on |z|² over all feasible z, or infinity if none is known.
    """

    rows: ComplexArray
    left: IntArray
    right: IntArray
    weights: sparse.csr_array
    roles: tuple[Role, ...]
    largest_square: float

    @classmethod
    def of(cls, rows: ComplexArray, forms: Iterable[Form], largest_square: float) -> "Forms":
        """Collect forms that are given term by term. Rows that no term uses are dropped."""
        roles: list[Role] = []
        atoms: dict[tuple[int, int], int] = {}
        entries = []
        for index, (role, terms) in enumerate(forms):
            roles.append(role)
            for weight, left, right in terms:
                atom = atoms.setdefault((left, right), len(atoms))
                entries.append((weight, index, atom))
        values, form_indices, atom_indices = zip(*entries, strict=True)
        weights = sparse.csr_array(
            (np.array(values, dtype=complex), (form_indices, atom_indices)), shape=(len(roles), len(atoms))
        )
        used_rows, renumbered = np.unique(list(atoms), return_inverse=True)
        left_rows, right_rows = renumbered.reshape(-1, 2).T
        return cls(rows[used_rows], left_rows, right_rows, weights, tuple(roles), largest_square)

    @property
    def size(self) -> int:
        """The number of unknowns in z."""
        return int(self.rows.shape[1])

    def having(self, *roles: Role) -> BoolArray:
        """Return a mask (form,) of the forms that have any of these roles."""
        return np.isin(self.roles, roles)

    def matrix(self, multipliers: FloatArray) -> ComplexArray:
        """Return the Hermitian matrix (unknown, unknown) of the sum of each form times its multiplier."""
        atom_weights = self.weights.T @ multipliers
        product = self.rows[self.right].conj().T @ (atom_weights[:, None] * self.rows[self.left])
        return np.asarray((product + product.conj().T) / 2)


def certified_value(forms: Forms, multipliers: FloatArray) -> float:
    """Return the lower bound on the largest aim that these Lagrange multipliers (form,) prove, or -inf for none.

    This is weak duality. With multipliers λ ≥ 0 for the aims, μ ≥ 0 for the limits, and ν for the norm, the Lagrangian
    L(z), which is the weighted sum of all forms, has

        L(z) ≤ Σλ · (the largest aim at z) + ν    at every feasible z.

    If L is positive semidefinite, the largest aim is therefore at least -ν / Σλ, whatever made the multipliers. If its
    least eigenvalue is -δ, then δ·|z|² is taken off as well.
    """
    multipliers = np.where(forms.having("aim", "limit"), np.maximum(multipliers, 0), multipliers)
    aim_total = multipliers[forms.having("aim")].sum()
    if not (np.isfinite(multipliers).all() and aim_total > 0):
        return -np.inf
    lagrangian = forms.matrix(multipliers)
    allowance = 0.0 if _is_surely_positive(lagrangian) else _most_negative(lagrangian) * forms.largest_square
    return float(-multipliers[forms.having("norm")].sum() - allowance) / float(aim_total)


def _is_surely_positive(matrix: ComplexArray) -> bool:
    """Return whether a Hermitian matrix is positive semidefinite by more than the rounding of its eigenvalues."""
    # Scaling to a unit diagonal keeps the eigenvalues' signs, and makes their rounding relative to each row's size.
    sizes = np.sqrt(np.maximum(np.abs(matrix.diagonal()), 1e-100))
    least = np.linalg.eigvalsh(matrix / np.outer(sizes, sizes))[0]
    return bool(least >= eigenvalue_rounding(len(matrix)))


def _most_negative(matrix: ComplexArray) -> float:
    """Return a δ such that no eigenvalue of a Hermitian matrix is under -δ. It is never 0, since ∞ may multiply it."""
    eigenvalues = np.linalg.eigvalsh(matrix)
    rounding = eigenvalue_rounding(len(matrix)) * np.abs(eigenvalues).max()
    return float(max(-eigenvalues[0], 0) + rounding + 1e-300)
