"""A semidefinite program whose constraints have low rank, and the linear algebra that makes use of that."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from reactenna.basics.arrays import ComplexArray, FloatArray, IntArray
from reactenna.synthesis.bounds.thresholds import InteriorPointSettings

# A constraint with a norm under this is empty, and is not scaled up any further.
LEAST_NORM = 1e-9


@dataclass(frozen=True)
class Program:
    """A semidefinite program in the standard primal form, with a Hermitian matrix X and a real vector s:

        minimize cost·s  subject to  A(X) + slacks·s = bounds,  X ⪰ 0,  s ≥ 0

    A(X) is Re(weights·atoms), where atom t is rows[left[t]]·X·rows[right[t]]ᴴ.

    Attributes:
        rows: (row, unknown).
        left, right: (atom,).
        weights: (constraint, atom).
        slacks: (constraint, slack).
        bounds: (constraint,).
        cost: (slack,).
    """

    rows: ComplexArray
    left: IntArray
    right: IntArray
    weights: sparse.csr_array
    slacks: FloatArray
    bounds: FloatArray
    cost: FloatArray


def hermitian(matrices: ComplexArray) -> ComplexArray:
    """Return the Hermitian part of each matrix, along the last two axes."""
    return (matrices + matrices.conj().swapaxes(-1, -2)) / 2


@dataclass(frozen=True)
class _RowBlock:
    """Consecutive `rows` of a program, the `columns` in which they are not all zero, and their `entries` there."""

    rows: slice
    columns: IntArray | slice
    entries: ComplexArray


@dataclass(frozen=True)
class _ConstraintBlock:
    """Consecutive `constraints` of a program, the `atoms` that they use, and their dense `weights` on those."""

    constraints: slice
    atoms: IntArray
    weights: ComplexArray


def _row_blocks(rows: ComplexArray, settings: InteriorPointSettings) -> list[_RowBlock]:
    """Cut the rows into blocks. In a large program most are zero, since each depends on one feed's waves alone."""
    if rows.shape[1] <= settings.large_size:
        return [_RowBlock(slice(None), slice(None), rows)]
    blocks = []
    for first in range(0, len(rows), settings.rows_per_block):
        part = slice(first, first + settings.rows_per_block)
        columns = np.flatnonzero(rows[part].any(axis=0))
        blocks.append(_RowBlock(part, columns, rows[part][:, columns]))
    return blocks


def _constraint_blocks(weights: sparse.csr_array, size: int) -> list[_ConstraintBlock]:
    """Cut the weights (constraint, atom) into blocks of so many constraints."""
    blocks = []
    for first in range(0, weights.shape[0], size):
        part = slice(first, first + size)
        block = sparse.csr_array(weights[part])
        atoms = np.unique(block.indices).astype(int)
        blocks.append(_ConstraintBlock(part, atoms, block[:, atoms].toarray()))
    return blocks


class ConstraintMap:
    """The linear map A of a program, with each constraint multiplied by its `scale` to have a norm of about 1."""

    def __init__(self, program: Program, settings: InteriorPointSettings) -> None:
        rows = program.rows
        self._left = program.left
        self._right = program.right
        self._left_rows = rows[self._left]
        self._conjugate_right_rows = rows[self._right].conj()
        self._row_blocks = _row_blocks(rows, settings)

        row_norms = np.linalg.norm(rows, axis=1)
        constraint_norms = abs(program.weights) @ (row_norms[self._left] * row_norms[self._right])
        self.scale: FloatArray = 1 / np.maximum(constraint_norms, LEAST_NORM)
        weights = (sparse.diags_array(self.scale) @ program.weights).tocsr()

        # This matrix (row, atom) adds up the atoms that have the same right row.
        atom_count = len(self._left)
        by_right_row = sparse.csr_array(
            (np.ones(atom_count), (self._right, np.arange(atom_count))), shape=(len(rows), atom_count)
        )
        is_dense = atom_count < settings.dense_atoms
        self._by_right_row = by_right_row.toarray() if is_dense else by_right_row
        self._weights = weights.toarray() if is_dense else weights
        self._conjugate_weights = self._weights.conj()
        self._transposed_weights = self._weights.T
        block_size = len(self.scale) if is_dense else settings.constraints_per_block
        self._constraint_blocks = _constraint_blocks(weights, block_size)

    def apply(self, matrix: ComplexArray) -> FloatArray:
        """Return A(X), the value of every constraint for the Hermitian matrix X, shaped (constraint,)."""
        atoms = np.einsum("tk,tk->t", self._rows_times(matrix)[self._left], self._conjugate_right_rows)
        return np.asarray((self._weights @ atoms).real)

    def adjoint(self, multipliers: FloatArray) -> ComplexArray:
        """Return A*(y), the sum of each constraint's Hermitian matrix times its multiplier."""
        atom_weights = self._transposed_weights @ multipliers
        weighted_rows = self._by_right_row @ (atom_weights[:, None] * self._left_rows)
        size = weighted_rows.shape[1]
        total = np.zeros((size, size), dtype=complex)
        for block in self._row_blocks:
            total[block.columns] += block.entries.conj().T @ weighted_rows[block.rows]
        return hermitian(total)

    def schur_complement(self, matrix: ComplexArray, dual_inverse: ComplexArray) -> FloatArray:
        """Return Re tr(Aᵢ·X·Aⱼ·Z⁻¹) for every pair of constraints, shaped (constraint, constraint).

        For two atoms, that trace is an entry of rows·X·rowsᴴ times one of rows·Z⁻¹·rowsᴴ. Each constraint is half a sum
        of atoms and half its conjugate, so there are four such products. Those of two plain or of two conjugated atoms
        are in `alike`, and the others in `mixed`.
        """
        primal_gram = self._gram(matrix)
        dual_gram = self._gram(dual_inverse).conj()
        primal_left = np.ascontiguousarray(primal_gram[:, self._left])
        primal_right = np.ascontiguousarray(primal_gram[:, self._right])
        dual_left = np.ascontiguousarray(dual_gram[:, self._left])
        dual_right = np.ascontiguousarray(dual_gram[:, self._right])

        # The products are summed over the first constraint's atoms a block at a time, to stay in the cache.
        alike = np.empty((len(self.scale), len(self._left)), dtype=complex)
        mixed = np.empty_like(alike)
        for block in self._constraint_blocks:
            left = self._left[block.atoms]
            right = self._right[block.atoms]
            alike[block.constraints] = block.weights @ (primal_right[left] * dual_left[right])
            mixed[block.constraints] = block.weights @ (
                primal_left[left] * dual_right[right] + (primal_right[right] * dual_left[left]).conj()
            )
        alike_sum = (self._weights @ alike.T).real
        mixed_sum = (self._conjugate_weights @ mixed.T).real
        return np.asarray((alike_sum + alike_sum.T + mixed_sum) / 4)

    def _gram(self, matrix: ComplexArray) -> ComplexArray:
        """Return rows·X·rowsᴴ for a Hermitian X."""
        return self._rows_times(self._rows_times(matrix).conj().T)

    def _rows_times(self, matrix: ComplexArray) -> ComplexArray:
        """Return rows·matrix, using only the columns in which each block of rows is not zero."""
        return np.concatenate([block.entries @ matrix[block.columns] for block in self._row_blocks])
