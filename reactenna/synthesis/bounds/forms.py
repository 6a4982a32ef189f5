"""A problem stated in quadratic forms, and the check of a bound on it, which trusts no solver.

    minimize the largest aim(z)  subject to  limit(z) ≤ 0,  equality(z) = 0,  norm(z) = 1

Each form is the real part of a weighted sum of atoms (rows[left]·z)·conj(rows[right]·z).
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import sparse

from reactenna.basics.arrays import BoolArray, ComplexArray, FloatArray, IntArray

Role = Literal["aim", "limit", "equality", "norm"]
# A weight, and the two rows whose product it weighs.
Term = tuple[complex, int, int]


def power(rows: Iterable[int], weight: float) -> list[Term]:
    """The weighted sum of these rows' squared magnitudes."""
    return [(weight, row, row) for row in rows]


@dataclass(frozen=True)
class Forms:
    """`largest_square` is a bound on |z|² over all feasible z, or infinity."""

    rows: ComplexArray
    left: IntArray
    right: IntArray
    weights: sparse.csr_array
    roles: tuple[Role, ...]
    largest_square: float

    @classmethod
    def of(cls, rows: ComplexArray, forms: Iterable[tuple[Role, list[Term]]], largest_square: float) -> "Forms":
        listed = list(forms)
        atoms: dict[tuple[int, int], int] = {}
        entries = [
            (weight, index, atoms.setdefault((left, right), len(atoms)))
            for index, (_, terms) in enumerate(listed)
            for weight, left, right in terms
        ]
        values, form, atom = zip(*entries, strict=True)
        weights = sparse.csr_array((np.array(values, dtype=complex), (form, atom)), (len(listed), len(atoms)))
        used, pairs = np.unique(list(atoms), return_inverse=True)
        left, right = pairs.reshape(-1, 2).T
        return cls(rows[used], left, right, weights, tuple(role for role, _ in listed), largest_square)

    def having(self, *roles: Role) -> BoolArray:
        return np.isin(self.roles, roles)

    def matrix(self, multipliers: FloatArray) -> ComplexArray:
        """The Hermitian matrix of the forms' weighted sum."""
        half = self.rows[self.right].conj().T @ ((self.weights.T @ multipliers)[:, None] * self.rows[self.left])
        return np.asarray((half + half.conj().T) / 2)


def certified_value(forms: Forms, multipliers: FloatArray) -> float:
    """A lower bound on the largest aim that these multipliers prove, or -inf if they prove none.

    If the weighted sum of all forms is never negative, then at any feasible z the weighted mean
    of the aims is at least minus the multiplier of the norm. That holds whatever made the
    multipliers. A sum that can be negative is allowed for, through the bound on |z|².
    """
    multipliers = np.where(forms.having("aim", "limit"), np.maximum(multipliers, 0), multipliers)
    total = multipliers[forms.having("aim")].sum()
    if not (np.isfinite(multipliers).all() and total > 0):
        return -np.inf
    matrix = forms.matrix(multipliers)
    # A congruence keeps the signs of the eigenvalues, and makes their rounding relative to each row's size.
    sizes = np.sqrt(np.maximum(np.abs(matrix.diagonal()), 1e-100))
    least = np.linalg.eigvalsh(matrix / np.outer(sizes, sizes))[0] - 4 * len(matrix) * np.finfo(float).eps
    allowance = 0.0
    if least < 0:
        eigenvalues = np.linalg.eigvalsh(matrix)
        deficit = max(-eigenvalues[0], 0) + 4 * len(matrix) * np.finfo(float).eps * np.abs(eigenvalues).max() + 1e-300
        allowance = float(deficit) * forms.largest_square
    return float(-multipliers[forms.having("norm")].sum() - allowance) / float(total)
