"""An interior-point solver for semidefinite programs whose constraints have low rank.

    minimize cost·s  over Hermitian X ⪰ 0 and s ≥ 0,  with  Re(weights·atoms(X)) + slacks·s = bounds

where atom t is rows[left[t]]·X·rows[right[t]]ᴴ. The Schur matrix then comes from products of two Gram
matrices. The method is Mehrotra's predictor and corrector on the HKM direction, from an infeasible start.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse

from reactenna.basics.arrays import ComplexArray, FloatArray, IntArray

# Below this many atoms, dense products cost less than the overhead of sparse ones.
_DENSE_ATOMS = 160
# Above this size, a step length is estimated and not computed in full.
_LANCZOS_SIZE, _LANCZOS_STEPS = 120, 40


@dataclass(frozen=True)
class Program:
    rows: ComplexArray
    left: IntArray
    right: IntArray
    weights: sparse.csr_array
    slacks: FloatArray
    bounds: FloatArray
    cost: FloatArray


@dataclass(frozen=True)
class Iterate:
    """`dual` has a multiplier for each constraint. Residuals are relative; the dual one reaches 0 early."""

    matrix: ComplexArray
    dual: FloatArray
    primal_value: float
    dual_value: float
    primal_residual: float
    dual_residual: float


def hermitian(matrices: ComplexArray) -> ComplexArray:
    return (matrices + matrices.conj().swapaxes(-1, -2)) / 2


def _runs_of(rows: ComplexArray) -> list[tuple[slice, IntArray | slice, ComplexArray]]:
    """Consecutive rows, the columns that they use, and their entries there."""
    if rows.shape[1] <= _LANCZOS_SIZE:
        return [(slice(None), slice(None), rows)]
    parts = [slice(first, first + 36) for first in range(0, len(rows), 36)]
    used = [np.flatnonzero(rows[part].any(axis=0)) for part in parts]
    return [(part, columns, rows[part][:, columns]) for part, columns in zip(parts, used, strict=True)]


class _Constraints:
    """The linear map from X to the constraints, each scaled to about unit norm."""

    def __init__(self, program: Program) -> None:
        self.rows, self.left, self.right = program.rows, program.left, program.right
        norms = np.linalg.norm(self.rows, axis=1)
        self.scale = 1 / np.maximum(abs(program.weights) @ (norms[self.left] * norms[self.right]), 1e-9)
        weights = sparse.diags_array(self.scale) @ program.weights
        self.weights = weights.toarray() if len(self.left) < _DENSE_ATOMS else weights.tocsr()
        self.conjugate, self.transpose = self.weights.conj(), self.weights.T
        self.left_rows, self.right_rows = self.rows[self.left], self.rows[self.right].conj()
        scatter = sparse.csr_array(
            (np.ones(len(self.left)), (self.right, np.arange(len(self.left)))), (len(self.rows), len(self.left))
        )
        self.scatter = scatter.toarray() if len(self.left) < _DENSE_ATOMS else scatter

        self.runs = _runs_of(self.rows)
        self.blocks = []
        for first in range(0, len(self.scale), size := len(self.scale) if len(self.left) < _DENSE_ATOMS else 16):
            block = sparse.csr_array(weights.tocsr()[first : first + size])
            atoms = np.unique(block.indices)
            self.blocks.append((slice(first, first + size), atoms, block[:, atoms].toarray()))

    def apply(self, matrix: ComplexArray) -> FloatArray:
        """Of a Hermitian matrix."""
        return np.asarray((self.weights @ np.einsum("tk,tk->t", self.times(matrix)[self.left], self.right_rows)).real)

    def adjoint(self, dual: FloatArray) -> ComplexArray:
        weighted = self.scatter @ ((self.transpose @ dual)[:, None] * self.left_rows)
        total = np.zeros((weighted.shape[1],) * 2, dtype=complex)
        for part, columns, block in self.runs:
            total[columns] += block.conj().T @ weighted[part]
        return hermitian(total)

    def schur(self, matrix: ComplexArray, inverse: ComplexArray) -> FloatArray:
        """Re tr(Aᵢ·X·Aⱼ·Z⁻¹) for every pair of constraints."""
        first, second = self.gram(matrix), self.gram(inverse).conj()
        by_left, by_right = (np.ascontiguousarray(first[:, side]) for side in (self.left, self.right))
        other_left, other_right = (np.ascontiguousarray(second[:, side]) for side in (self.left, self.right))
        # With pairs of atoms as the entries, summed over the rows' atoms a block at a time to stay in cache.
        straight, crossed = (np.empty((len(self.scale), len(self.left)), dtype=complex) for _ in range(2))
        for part, atoms, weights in self.blocks:
            left, right = self.left[atoms], self.right[atoms]
            straight[part] = weights @ (by_right[left] * other_left[right])
            crossed[part] = weights @ (by_left[left] * other_right[right] + (by_right[right] * other_left[left]).conj())
        half, mixed = (self.weights @ straight.T).real, (self.conjugate @ crossed.T).real
        return np.asarray((half + half.T + mixed) / 4)

    def gram(self, matrix: ComplexArray) -> ComplexArray:
        """rows·X·rowsᴴ, of a Hermitian X."""
        return self.times(self.times(matrix).conj().T)

    def times(self, matrix: ComplexArray) -> ComplexArray:
        """rows·matrix, using only the columns in which each run of rows is not zero."""
        return np.concatenate([block @ matrix[columns] for _, columns, block in self.runs])


def _inverse_factor(matrix: ComplexArray) -> ComplexArray:
    """L⁻¹, where the matrix is L·Lᴴ."""
    return np.asarray(linalg.lapack.ztrtri(np.linalg.cholesky(matrix), lower=1)[0])


def _least_eigenvalue_roughly(inverse_factor: ComplexArray, change: ComplexArray) -> float:
    """Of L⁻¹·change·L⁻ᴴ, from below: Lanczos's estimate less its residual."""
    adjoint = inverse_factor.conj().T
    basis = np.empty((_LANCZOS_STEPS + 1, len(change)), dtype=complex)
    basis[0] = np.random.default_rng(0).normal(size=len(change))
    basis[0] /= np.linalg.norm(basis[0])
    diagonal, beside = np.zeros(_LANCZOS_STEPS), np.zeros(_LANCZOS_STEPS)
    for step in range(_LANCZOS_STEPS):
        image = inverse_factor @ (change @ (adjoint @ basis[step]))
        diagonal[step] = np.vdot(basis[step], image).real
        for _ in range(2):
            image -= (basis[: step + 1] @ image.conj()).conj() @ basis[: step + 1]
        beside[step] = np.linalg.norm(image)
        values, vectors = linalg.eigh_tridiagonal(diagonal[: step + 1], beside[:step], check_finite=False)
        residual = beside[step] * abs(vectors[-1, 0])
        if beside[step] < 1e-12 or (step >= 12 and residual < 0.01 * max(-values[0], 1)):
            break
        basis[step + 1] = image / beside[step]
    return float(values[0] - residual)


def _longest_step(
    inverse_factor: ComplexArray, change: ComplexArray, vector: FloatArray, vector_change: FloatArray
) -> float:
    """How far the matrix and the vector can go along their changes and stay positive."""
    if len(change) > _LANCZOS_SIZE:
        least = _least_eigenvalue_roughly(inverse_factor, change)
    else:
        seen = inverse_factor @ change @ inverse_factor.conj().T
        least = linalg.lapack.zheevx(seen, compute_v=0, range="I", il=1, iu=1, overwrite_a=1)[0][0]
    return 1 / max(-float(least), -float((vector_change / vector).min()), 1e-9)


def _factored(schur: FloatArray) -> tuple[FloatArray, bool]:
    """Near the optimum, or with constraints that repeat each other, the matrix needs a little help."""
    for shift in (1e-15, 1e-13, 1e-11, 1e-9):
        factor, failed = linalg.lapack.dpotrf(schur + np.diag(shift * schur.diagonal()), lower=1, overwrite_a=1)
        if not failed:
            return factor, True
    raise np.linalg.LinAlgError


def iterates(program: Program, most: int = 100) -> Iterator[Iterate]:
    """Every iterate in turn. The caller decides when one is good enough; they end when none can follow."""
    constraints, size = _Constraints(program), program.rows.shape[1]
    slacks, bounds, cost = constraints.scale[:, None] * program.slacks, constraints.scale * program.bounds, program.cost
    column_scale = 1 / np.linalg.norm(slacks, axis=0)
    slacks, cost = slacks * column_scale, cost * column_scale
    # A start that is small beside the solution makes the method diverge.
    primal_size, dual_size = 10 * max(np.abs(bounds).max(), 1) * np.sqrt(size), 10 * np.abs(cost).max()
    matrix, vector = primal_size * np.eye(size, dtype=complex), np.full(len(cost), primal_size)
    dual_matrix, dual_vector, dual = (
        dual_size * np.eye(size, dtype=complex),
        np.full(len(cost), dual_size),
        np.zeros(len(bounds)),
    )
    for _ in range(most):
        primal_error = bounds - constraints.apply(matrix) - slacks @ vector
        matrix_error, vector_error = -constraints.adjoint(dual) - dual_matrix, cost - dual @ slacks - dual_vector
        yield Iterate(
            matrix,
            dual * constraints.scale,
            float(cost @ vector),
            float(bounds @ dual),
            float(np.linalg.norm(primal_error) / np.linalg.norm(bounds)),
            float(
                (np.linalg.norm(matrix_error) + np.linalg.norm(vector_error))
                / (np.linalg.norm(dual_matrix) + dual_size)
            ),
        )
        try:
            primal_factor, dual_factor = _inverse_factor(matrix), _inverse_factor(dual_matrix)
            inverse, ratio = dual_factor.conj().T @ dual_factor, vector / dual_vector
            schur = _factored(constraints.schur(matrix, inverse) + (slacks * ratio) @ slacks.T)
        except np.linalg.LinAlgError:
            return
        gap = (np.vdot(matrix, dual_matrix).real + vector @ dual_vector) / (size + len(cost))
        matrix_aim, vector_aim, carried = -matrix, -vector, hermitian(matrix @ matrix_error @ inverse)
        for correcting in (False, True):
            wanted = (
                primal_error - constraints.apply(matrix_aim - carried) - slacks @ (vector_aim - ratio * vector_error)
            )
            dual_change = linalg.cho_solve(schur, wanted, check_finite=False)
            dual_matrix_change = matrix_error - constraints.adjoint(dual_change)
            dual_vector_change = vector_error - dual_change @ slacks
            turn = dual_matrix_change @ inverse
            matrix_change, vector_change = (
                matrix_aim - hermitian(matrix @ turn),
                vector_aim - ratio * dual_vector_change,
            )
            if not np.isfinite(matrix_change).all() or np.abs(dual_change).max() > 1e40:
                return
            primal_step = _longest_step(primal_factor, matrix_change, vector, vector_change)
            dual_step = _longest_step(dual_factor, dual_matrix_change, dual_vector, dual_vector_change)
            if not correcting:
                primal_step, dual_step = min(primal_step, 1), min(dual_step, 1)
                reached = np.vdot(
                    matrix + primal_step * matrix_change, dual_matrix + dual_step * dual_matrix_change
                ).real
                reached += (vector + primal_step * vector_change) @ (dual_vector + dual_step * dual_vector_change)
                target = gap * min(max(reached, 0) / (size + len(cost)) / gap, 1) ** max(
                    1, 3 * min(primal_step, dual_step) ** 2
                )
                matrix_aim = target * inverse - matrix - hermitian(matrix_change @ turn)
                vector_aim = (target - vector_change * dual_vector_change) / dual_vector - vector
        share = 0.9 + 0.09 * min(primal_step, dual_step, 1)
        primal_step, dual_step = min(share * primal_step, 1), min(share * dual_step, 1)
        if max(primal_step, dual_step) < 1e-6:
            return
        matrix, vector = matrix + primal_step * matrix_change, vector + primal_step * vector_change
        dual, dual_vector = dual + dual_step * dual_change, dual_vector + dual_step * dual_vector_change
        dual_matrix = dual_matrix + dual_step * dual_matrix_change
