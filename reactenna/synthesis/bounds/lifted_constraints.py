"""The constraints of a lifted relaxation, as the linear map and the Schur complement that its solver needs.

Each form has a rank of two or so. A block of the Schur complement is then a short sum of Kronecker products.
"""

from itertools import pairwise

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray
from reactenna.synthesis.bounds.lifting import Products
from reactenna.synthesis.bounds.sdp_constraints import hermitian

# The forms have a norm of 1, so an eigenvalue under this is rounding and adds nothing to their rank.
_ZERO_EIGENVALUE = 1e-13


def packed(matrices: ComplexArray) -> FloatArray:
    """Return Hermitian matrices as a row of real numbers: the symmetric real part plus the antisymmetric imaginary."""
    return np.asarray(matrices.real + matrices.imag).ravel()


def unpacked(numbers: FloatArray, order: int) -> ComplexArray:
    """Return the Hermitian matrices (matrix, order, order) that `packed` turns into these numbers."""
    return hermitian(np.asarray((1 + 1j) * numbers, dtype=complex).reshape(-1, order, order))


class LiftedConstraints:
    """The forms with these `matrices` (form, w, w), each of which is multiplied by a matrix M (u, u)."""

    def __init__(self, matrices: ComplexArray, products: Products) -> None:
        self._matrices = matrices
        self._products = products
        # Each form is also kept as a weighted sum of squared rows. One that is all zero keeps one row.
        eigenvalues, eigenvectors = np.linalg.eigh(matrices)
        is_kept = np.abs(eigenvalues) > _ZERO_EIGENVALUE
        is_kept[~is_kept.any(axis=1), 0] = True
        self._weights = eigenvalues[is_kept]
        self._rows = eigenvectors.conj().swapaxes(1, 2)[is_kept]
        self._ranks = is_kept.sum(axis=1)
        self._first_rows = np.append(0, np.cumsum(self._ranks))
        # Consecutive forms of one rank can be worked on as one array. A run is its first form, and the one after it.
        run_starts = np.flatnonzero(np.diff(self._ranks, prepend=0)).tolist()
        self._runs = list(pairwise([*run_starts, len(matrices)]))

    def adjoint(self, multipliers: ComplexArray) -> ComplexArray:
        """Return Σ form ⊗ M as a matrix (product, product), for the multipliers M (form, u, u)."""
        return self._products.form(self._matrices, multipliers)

    def apply(self, moments: ComplexArray) -> ComplexArray:
        """Return each form's localizing matrix (form, u, u): the mean of form(w)·u·uᴴ under the `moments`."""
        by_pairs = self._products.by_pairs(moments)
        return hermitian(np.tensordot(self._matrices.conj(), by_pairs, ((1, 2), (0, 2))))

    def schur_complement(
        self, moments: ComplexArray, dual_inverse: ComplexArray, slack_blocks: ComplexArray
    ) -> FloatArray:
        """Return the lower triangle of the Schur complement for the `packed` multipliers.

        It has one more row and column, which are left empty for the objective. The `slack_blocks` (limit, u, u, u, u)
        are added to the diagonal blocks of the first forms, which are the limits.
        """
        form_count = len(self._matrices)
        order = self._products.order
        block_size = order**2
        primal_gram = self._gram(moments) * np.outer(self._weights, self._weights)[..., None, None]
        dual_gram = self._gram(dual_inverse).conj()
        schur = np.zeros((form_count * block_size + 1,) * 2)
        for form in range(form_count):
            rows = slice(form * block_size, (form + 1) * block_size)
            for first, run_end in self._runs:
                if first > form:
                    break
                end = min(run_end, form + 1)
                primal = self._between(primal_gram, form, first, end)
                dual = self._between(dual_gram, form, first, end)
                blocks = (primal.swapaxes(1, 2) @ dual).reshape(-1, order, order, order, order)
                if end == form + 1 and form < len(slack_blocks):
                    blocks[-1] += slack_blocks[form]
                schur[rows, first * block_size : end * block_size] = _packed_blocks(blocks)
        return schur

    def _gram(self, matrix: ComplexArray) -> ComplexArray:
        """Return rows·matrix·rowsᴴ for every two functions u, shaped (row, row, u, u)."""
        times_rows = np.tensordot(self._products.by_pairs(matrix), self._rows.conj(), (2, 1))
        return np.ascontiguousarray(np.tensordot(self._rows, times_rows, (1, 0)).transpose(0, 3, 1, 2))

    def _between(self, gram: ComplexArray, form: int, first: int, end: int) -> ComplexArray:
        """Return a Gram matrix between the rows of a form and those of each form from `first` up to `end`.

        Those others have one rank. The shape is (other form, pair of rows, pair of functions u).
        """
        starts = self._first_rows
        block_size = self._products.order**2
        entries = gram[starts[form] : starts[form + 1], starts[first] : starts[end]]
        by_form = entries.reshape(self._ranks[form], end - first, -1, block_size).swapaxes(0, 1)
        return by_form.reshape(end - first, -1, block_size)


def _packed_blocks(blocks: ComplexArray) -> FloatArray:
    """Return linear maps of Hermitian matrices as real matrices on their `packed` numbers, side by side.

    Entry (form, a, c, b, d) of the `blocks` takes entry (c, d) of that form's multiplier to entry (a, b) of the result.
    """
    real = blocks.real.transpose(1, 3, 0, 2, 4)
    imaginary = blocks.imag.transpose(1, 3, 0, 4, 2)
    both = real + real.transpose(1, 0, 2, 4, 3) + imaginary - imaginary.transpose(1, 0, 2, 4, 3)
    return np.asarray(both.reshape(blocks.shape[1] ** 2, -1) / 2)
