"""An interior-point solver for the relaxation of `lifting`, by the method of `sdp`.

    maximize t  over Hermitian M, positive for the limits,  with  Z = aim - t·norm + Σ form ⊗ M  positive

Each form has a rank of two or so. A block of the Schur matrix is then a short sum of Kronecker products.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from reactenna.basics.arrays import ComplexArray, FloatArray
from reactenna.synthesis.bounds.lifting import Products
from reactenna.synthesis.bounds.sdp import hermitian

_MOST_STEPS = 50


@dataclass(frozen=True)
class LiftedIterate:
    """`value` is t, proven by the `multipliers` if they `are_feasible`. `matrix` stands for w·wᴴ."""

    value: float
    multipliers: ComplexArray
    are_feasible: bool
    gap: float
    matrix: ComplexArray


def _packed(matrices: ComplexArray) -> FloatArray:
    """Hermitian matrices as real numbers: the symmetric real part plus the antisymmetric imaginary one."""
    return np.asarray(matrices.real + matrices.imag).ravel()


def _unpacked(numbers: FloatArray, order: int) -> ComplexArray:
    return hermitian(np.asarray((1 + 1j) * numbers, dtype=complex).reshape(-1, order, order))


def _longest_step(matrices: ComplexArray, changes: ComplexArray) -> float:
    if matrices.ndim == 2:
        least = linalg.eigh(changes, matrices, eigvals_only=True, subset_by_index=(0, 0), check_finite=False)[0]
    else:
        inverse = np.linalg.inv(np.linalg.cholesky(matrices))
        least = np.linalg.eigvalsh(inverse @ changes @ inverse.conj().swapaxes(1, 2)).min()
    return 1 / max(-float(least), 1e-9)


def _inner(first: tuple[ComplexArray, ...], second: tuple[ComplexArray, ...]) -> float:
    return sum(float(np.vdot(left, right).real) for left, right in zip(first, second, strict=True))


class _Conditions:
    """The forms (form, w, w), and the same as weighted squares of rows, in runs of forms of one rank."""

    def __init__(self, matrices: ComplexArray, products: Products) -> None:
        self.matrices, self.products = matrices, products
        values, vectors = np.linalg.eigh(matrices)
        counts = np.abs(values) > 1e-13
        counts[~counts.any(axis=1), 0] = True
        self.weights, self.rows = values[counts], vectors.conj().swapaxes(1, 2)[counts]
        self.ranks = counts.sum(axis=1)
        self.starts = np.append(0, np.cumsum(self.ranks))
        self.runs = np.append(np.flatnonzero(np.diff(self.ranks, prepend=0)), len(matrices)).tolist()

    def apply(self, matrix: ComplexArray) -> ComplexArray:
        """The adjoint of `Products.form`: (form, u, u)."""
        return hermitian(np.tensordot(self.matrices.conj(), self.products.spread(matrix), ((1, 2), (0, 2))))

    def _gram(self, matrix: ComplexArray) -> ComplexArray:
        """(row, row, u, u)"""
        half = np.tensordot(self.products.spread(matrix), self.rows.conj(), (2, 1))
        return np.ascontiguousarray(np.tensordot(self.rows, half, (1, 0)).transpose(0, 3, 1, 2))

    def schur(self, primal: ComplexArray, inverse: ComplexArray, own: ComplexArray) -> FloatArray:
        """Its lower triangle, with a last row left for t. `own` (limit, u, u, u, u) is added to the first blocks."""
        order, square = self.products.order, self.products.order**2
        first = self._gram(primal) * np.outer(self.weights, self.weights)[..., None, None]
        second, schur = self._gram(inverse).conj(), np.zeros((len(self.matrices) * square + 1,) * 2)
        for form in range(len(self.matrices)):
            rows = slice(self.starts[form], self.starts[form + 1])
            for low, end in zip(self.runs, self.runs[1:], strict=False):
                if (high := min(end, form + 1)) <= low:
                    break
                left, right = (
                    gram[rows, self.starts[low] : self.starts[high]]
                    .reshape(self.ranks[form], high - low, -1, square)
                    .swapaxes(0, 1)
                    .reshape(high - low, -1, square)
                    for gram in (first, second)
                )
                # Entry (a, c, b, d) takes a multiplier's (c, d) to the result's (a, b).
                blocks = (left.swapaxes(1, 2) @ right).reshape(-1, order, order, order, order)
                if high == form + 1 and form < len(own):
                    blocks[-1] += own[form]
                real, imaginary = blocks.real.transpose(1, 3, 0, 2, 4), blocks.imag.transpose(1, 3, 0, 4, 2)
                packed = real + real.transpose(1, 0, 2, 4, 3) + imaginary - imaginary.transpose(1, 0, 2, 4, 3)
                schur[form * square : (form + 1) * square, low * square : high * square] = (
                    packed.reshape(square, -1) / 2
                )
        return schur


def lifted_iterates(
    aim: ComplexArray, norm: ComplexArray, limits: ComplexArray, equalities: ComplexArray, products: Products
) -> Iterator[LiftedIterate]:
    """Every iterate in turn, from the forms' matrices in w. The limits' multipliers come first."""
    order, size, count = products.order, products.count, len(limits)
    scale = 1 / np.maximum(np.linalg.norm(matrices := np.concatenate([limits, equalities]), axis=(1, 2)), 1e-9)
    conditions, corner = _Conditions(matrices * scale[:, None, None], products), np.zeros((1, order, order), complex)
    corner[0, 0, 0] = 1
    aim_size, norm_size = float(np.linalg.norm(aim)) or 1.0, float(np.linalg.norm(norm))
    aim, norm = (products.form(part[None], corner) for part in (aim / aim_size, norm / norm_size))
    primal, dual, value = 3 * np.eye(size, dtype=complex), 3 * np.eye(size, dtype=complex), 0.0
    slacks = np.tile(3 * np.eye(order, dtype=complex), (count, 1, 1))
    multipliers = np.concatenate([slacks, np.zeros((len(equalities), order, order))])
    for _ in range(_MOST_STEPS):
        error = aim - value * norm + products.form(conditions.matrices, multipliers) - dual
        gap = _inner((primal, slacks), (dual, multipliers[:count]))
        yield LiftedIterate(
            value * aim_size / norm_size,
            multipliers * aim_size * scale[:, None, None],
            bool(np.linalg.norm(error) < 1e-8 * np.linalg.norm(dual)),
            gap * aim_size / norm_size,
            products.spread(primal)[:, 0, :, 0],
        )
        try:
            inverse, inverses = hermitian(np.linalg.inv(dual)), np.linalg.inv(multipliers[:count])
            schur = conditions.schur(primal, inverse, slacks[..., None, None] * inverses.conj()[:, None, None])
            by_norm = hermitian(primal @ norm @ inverse)
            schur[-1] = np.append(-_packed(conditions.apply(by_norm)), np.vdot(norm, by_norm).real)
            np.einsum("ii->i", schur)[...] += 1e-12 * schur.diagonal() + 1e-30
            factor = linalg.cho_factor(schur.T, overwrite_a=True, check_finite=False)
            primal_aim, slack_aim, carried = 0 * primal, 0 * slacks, hermitian(primal @ error @ inverse)
            for correcting in (False, True):
                wanted = conditions.apply(primal_aim - carried)
                wanted[:count] += slack_aim
                known = np.append(_packed(wanted), 1 - np.vdot(norm, primal_aim - carried).real)
                solved = linalg.cho_solve(factor, known, check_finite=False)
                if not np.abs(solved).max() < 1e40:
                    return
                change = _unpacked(solved[:-1], order)
                dual_change = error + products.form(conditions.matrices, change) - solved[-1] * norm
                turn, turns = dual_change @ inverse, change[:count] @ inverses
                primal_change = primal_aim - primal - hermitian(primal @ turn)
                slack_change = slack_aim - slacks - hermitian(slacks @ turns)
                primal_step = min(_longest_step(primal, primal_change), _longest_step(slacks, slack_change))
                dual_step = min(_longest_step(dual, dual_change), _longest_step(multipliers[:count], change[:count]))
                if not correcting:
                    along, across = min(primal_step, 1), min(dual_step, 1)
                    reached = _inner(
                        (primal + along * primal_change, slacks + along * slack_change),
                        (dual + across * dual_change, (multipliers + across * change)[:count]),
                    )
                    target = gap * np.clip(reached / gap, 0, 1) ** max(1, 3 * min(along, across) ** 2)
                    target /= size + count * order
                    primal_aim = target * inverse - hermitian(primal_change @ turn)
                    slack_aim = target * inverses - hermitian(slack_change @ turns)
        except np.linalg.LinAlgError:
            return
        del schur, factor
        share = 0.9 + 0.09 * min(primal_step, dual_step, 1)
        primal_step, dual_step = min(share * primal_step, 1), min(share * dual_step, 1)
        primal, slacks = primal + primal_step * primal_change, slacks + primal_step * slack_change
        dual, multipliers = dual + dual_step * dual_change, multipliers + dual_step * change
        value += dual_step * float(solved[-1])
