"""An interior-point solver for the lifted relaxation of `lifting`, by the method of `sdp`.

    dual:    maximize t        subject to  Z = aim - t·norm + Σ form ⊗ M ⪰ 0,  M ⪰ 0 for each limit
    primal:  minimize <aim, X>  subject to  <norm, X> = 1,  X ⪰ 0,  and for each form  localizing matrix + S = 0,
                                            with S ⪰ 0 for a limit and S = 0 for an equality

X is the matrix of moments of the products w·u. The dual is the side that proves a bound.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from reactenna.basics.arrays import ComplexArray, FloatArray
from reactenna.synthesis.bounds.lifted_constraints import LiftedConstraints, packed, unpacked
from reactenna.synthesis.bounds.lifting import Products
from reactenna.synthesis.bounds.sdp_constraints import LEAST_NORM, hermitian
from reactenna.synthesis.bounds.step_lengths import step_to_boundary
from reactenna.synthesis.bounds.thresholds import INTERIOR_POINT, InteriorPointSettings


@dataclass(frozen=True)
class LiftedProgram:
    """The matrices in w of the `aim` and the `norm` (w, w), and of the `limits` and the `equalities` (form, w, w)."""

    aim: ComplexArray
    norm: ComplexArray
    limits: ComplexArray
    equalities: ComplexArray
    products: Products


@dataclass(frozen=True)
class LiftedIterate:
    """One iterate, in the program's own scale.

    Attributes:
        value: t, which is a lower bound once the iterate `is_dual_feasible`.
        multipliers: M (form, u, u), for the limits and then for the equalities.
        gap: The duality gap, which is about how much higher t can still get.
        matrix: The moments that stand for w·wᴴ, (w, w).
    """

    value: float
    multipliers: ComplexArray
    is_dual_feasible: bool
    gap: float
    matrix: ComplexArray


@dataclass(frozen=True)
class _Point:
    """The primal variables X and S and the dual ones t, M and Z, in this order. A direction has the same parts."""

    moments: ComplexArray
    slacks: ComplexArray
    value: float
    multipliers: ComplexArray
    dual_matrix: ComplexArray

    def moved(self, direction: "_Point", primal_step: float, dual_step: float) -> "_Point":
        return _Point(
            self.moments + primal_step * direction.moments,
            self.slacks + primal_step * direction.slacks,
            self.value + dual_step * direction.value,
            self.multipliers + dual_step * direction.multipliers,
            self.dual_matrix + dual_step * direction.dual_matrix,
        )

    @property
    def limit_multipliers(self) -> ComplexArray:
        return self.multipliers[: len(self.slacks)]

    @property
    def gap(self) -> float:
        """The duality gap <X, Z> + Σ <S, M>."""
        return float(np.vdot(self.moments, self.dual_matrix).real + np.vdot(self.slacks, self.limit_multipliers).real)


class _ScaledProgram:
    """A lifted program with each form scaled to a norm of 1, and with its `aim` and `norm` written in the products."""

    def __init__(self, program: LiftedProgram) -> None:
        self.products = program.products
        self._limit_count = len(program.limits)
        forms = np.concatenate([program.limits, program.equalities])
        self._form_scale = 1 / np.maximum(np.linalg.norm(forms, axis=(1, 2)), LEAST_NORM)[:, None, None]
        self.constraints = LiftedConstraints(forms * self._form_scale, self.products)

        self._aim_size = float(np.linalg.norm(program.aim)) or 1.0
        self._norm_size = float(np.linalg.norm(program.norm))
        # The aim and the norm are multiplied by |w₀|².
        first_square = np.zeros((1, self.products.order, self.products.order), dtype=complex)
        first_square[0, 0, 0] = 1
        self.aim = self.products.form((program.aim / self._aim_size)[None], first_square)
        self.norm = self.products.form((program.norm / self._norm_size)[None], first_square)

    def start(self, scale: float) -> _Point:
        """Return the point at which every matrix that must be positive is `scale` times the identity."""
        order = self.products.order
        slacks = np.tile(np.diag(np.full(order, scale, dtype=complex)), (self._limit_count, 1, 1))
        of_equalities = np.zeros((len(self._form_scale) - self._limit_count, order, order))
        matrix = np.diag(np.full(self.products.count, scale, dtype=complex))
        return _Point(matrix, slacks, 0.0, np.concatenate([slacks, of_equalities]), matrix)

    def dual_residual(self, point: _Point) -> ComplexArray:
        """Return what Z lacks of the matrix that t and M make."""
        return self.aim - point.value * self.norm + self.constraints.adjoint(point.multipliers) - point.dual_matrix

    def iterate(self, point: _Point, *, is_dual_feasible: bool) -> LiftedIterate:
        return LiftedIterate(
            value=point.value * self._aim_size / self._norm_size,
            multipliers=point.multipliers * self._aim_size * self._form_scale,
            is_dual_feasible=is_dual_feasible,
            gap=point.gap * self._aim_size / self._norm_size,
            matrix=self.products.by_pairs(point.moments)[:, 0, :, 0],
        )


class _NewtonSystem:
    """The optimality conditions, linearized at a point and factored once for both the predictor and the corrector.

    A direction makes the point feasible, and has  X + ΔX + X·ΔZ·Z⁻¹ = R  and  S + ΔS + S·ΔM·M⁻¹ = r  for given R and r.
    The Schur complement is the matrix for ΔM and Δt. Any method here raises `LinAlgError` if rounding has made the
    system useless.
    """

    def __init__(
        self, program: _ScaledProgram, point: _Point, residual: ComplexArray, settings: InteriorPointSettings
    ) -> None:
        self._program = program
        self._point = point
        self._residual = residual
        self._settings = settings
        self._dual_inverse = hermitian(np.asarray(np.linalg.inv(point.dual_matrix)))
        self._multiplier_inverses = np.linalg.inv(point.limit_multipliers)
        self._scaled_residual = hermitian(point.moments @ residual @ self._dual_inverse)
        # Its transpose is in Fortran's order, so it is factored in place. It is the largest array of a proof.
        self._schur_factor = linalg.cho_factor(self._schur_complement().T, overwrite_a=True, check_finite=False)

    def _schur_complement(self) -> FloatArray:
        """Return the lower triangle of the regularized Schur complement. Its last row is for t."""
        constraints = self._program.constraints
        norm = self._program.norm
        point = self._point
        slack_blocks = point.slacks[..., None, None] * self._multiplier_inverses.conj()[:, None, None]
        schur = constraints.schur_complement(point.moments, self._dual_inverse, slack_blocks)
        scaled_norm = hermitian(point.moments @ norm @ self._dual_inverse)
        schur[-1] = np.append(-packed(constraints.apply(scaled_norm)), np.vdot(norm, scaled_norm).real)
        # The last term keeps the diagonal positive where a form is all zero.
        schur[np.diag_indices_from(schur)] += self._settings.lifted_regularization * schur.diagonal() + 1e-30
        return schur

    def predictor_corrector(self) -> _Point:
        """Return Mehrotra's direction."""
        point = self._point
        # The predictor aims straight at a gap of 0. The further it gets, the less the corrector keeps to the centre.
        predictor, relative_dual_change = self._direction(np.zeros_like(point.moments), np.zeros_like(point.slacks))
        primal_step, dual_step = (min(step, 1) for step in self.longest_steps(predictor))
        predicted_gap = point.moved(predictor, primal_step, dual_step).gap
        centring = self._settings.centring(predicted_gap / point.gap, min(primal_step, dual_step))
        eigenvalue_count = len(point.moments) + len(point.slacks) * self._program.products.order
        target = point.gap * centring / eigenvalue_count

        # The corrector also takes off the second-order terms ΔX·ΔZ and ΔS·ΔM that the predictor has left.
        relative_multiplier_change = predictor.limit_multipliers @ self._multiplier_inverses
        moment_side = target * self._dual_inverse - hermitian(predictor.moments @ relative_dual_change)
        slack_side = target * self._multiplier_inverses - hermitian(predictor.slacks @ relative_multiplier_change)
        return self._direction(moment_side, slack_side)[0]

    def _direction(self, moment_side: ComplexArray, slack_side: ComplexArray) -> tuple[_Point, ComplexArray]:
        """Return the direction for the right-hand sides R and r, and its ΔZ·Z⁻¹."""
        program = self._program
        point = self._point
        limit_count = len(point.slacks)
        known_moments = moment_side - self._scaled_residual
        form_sides = program.constraints.apply(known_moments)
        form_sides[:limit_count] += slack_side
        schur_side = np.append(packed(form_sides), 1 - np.vdot(program.norm, known_moments).real)
        solution = linalg.cho_solve(self._schur_factor, schur_side, check_finite=False)
        # This is written so that a NaN fails it too.
        if not np.abs(solution).max() < self._settings.divergence:
            raise np.linalg.LinAlgError

        value = float(solution[-1])
        multipliers = unpacked(solution[:-1], program.products.order)
        dual_matrix = self._residual + program.constraints.adjoint(multipliers) - value * program.norm
        relative_dual_change = dual_matrix @ self._dual_inverse
        relative_multiplier_change = multipliers[:limit_count] @ self._multiplier_inverses
        moments = moment_side - point.moments - hermitian(point.moments @ relative_dual_change)
        slacks = slack_side - point.slacks - hermitian(point.slacks @ relative_multiplier_change)
        return _Point(moments, slacks, value, multipliers, dual_matrix), relative_dual_change

    def longest_steps(self, direction: _Point) -> tuple[float, float]:
        """Return the primal and the dual step along a direction that reach the boundary of the cone."""
        point = self._point
        primal_rate = min(
            _least_rate(point.moments, direction.moments),
            _least_rate_of_many(point.slacks, direction.slacks),
        )
        dual_rate = min(
            _least_rate(point.dual_matrix, direction.dual_matrix),
            _least_rate_of_many(point.limit_multipliers, direction.limit_multipliers),
        )
        return step_to_boundary(primal_rate), step_to_boundary(dual_rate)


def _least_rate(matrix: ComplexArray, change: ComplexArray) -> float:
    """Return the least eigenvalue of a change relative to one large positive definite matrix."""
    return float(linalg.eigh(change, matrix, eigvals_only=True, subset_by_index=(0, 0), check_finite=False)[0])


def _least_rate_of_many(matrices: ComplexArray, changes: ComplexArray) -> float:
    """Return the least eigenvalue of any change relative to its small positive definite matrix, both (limit, u, u)."""
    inverse_factors = np.linalg.inv(np.linalg.cholesky(matrices))
    return float(np.linalg.eigvalsh(inverse_factors @ changes @ inverse_factors.conj().swapaxes(1, 2)).min())


def _next_point(
    program: _ScaledProgram, point: _Point, residual: ComplexArray, settings: InteriorPointSettings
) -> _Point:
    """Take one step. The Schur complement is freed on return, so that two are never in memory at once."""
    system = _NewtonSystem(program, point, residual, settings)
    direction = system.predictor_corrector()
    return point.moved(direction, *settings.damped(*system.longest_steps(direction)))


def lifted_iterates(
    program: LiftedProgram, settings: InteriorPointSettings = INTERIOR_POINT
) -> Iterator[LiftedIterate]:
    """Yield every iterate in turn, until none can follow. The caller decides when one is good enough."""
    scaled = _ScaledProgram(program)
    point = scaled.start(settings.lifted_start_scale)
    for _ in range(settings.most_lifted_iterations):
        residual = scaled.dual_residual(point)
        allowed = settings.lifted_dual_feasibility * np.linalg.norm(point.dual_matrix)
        yield scaled.iterate(point, is_dual_feasible=bool(np.linalg.norm(residual) < allowed))
        try:
            point = _next_point(scaled, point, residual, settings)
        except np.linalg.LinAlgError:
            return
