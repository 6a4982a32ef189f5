"""A primal-dual interior-point solver for the semidefinite programs of `sdp_constraints`.

    primal:  minimize cost·s    subject to  A(X) + slacks·s = bounds,           X ⪰ 0,  s ≥ 0
    dual:    maximize bounds·y  subject to  Z = -A*(y),  w = cost - slacksᵀ·y,  Z ⪰ 0,  w ≥ 0

The method follows the central path X·Z = μ·I, s·w = μ toward μ = 0, from a start that need not be feasible. Each
iteration is Mehrotra's predictor and corrector, on the direction of Helmberg, Kojima and Monteiro (HKM).
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from reactenna.basics.arrays import ComplexArray, FloatArray
from reactenna.synthesis.bounds.sdp_constraints import ConstraintMap, Program, hermitian
from reactenna.synthesis.bounds.step_lengths import inverse_cholesky_factor, least_rate, step_to_boundary
from reactenna.synthesis.bounds.thresholds import InteriorPointSettings


@dataclass(frozen=True)
class PrimalDualPoint:
    """One iterate, in the program's own scale.

    Attributes:
        matrix: X, (unknown, unknown).
        multipliers: y, (constraint,).
        primal_value, dual_value: The two objectives. They meet at the optimum.
        primal_residual, dual_residual: How far each is from feasible, relative to its size. The dual gets there early.
    """

    matrix: ComplexArray
    multipliers: FloatArray
    primal_value: float
    dual_value: float
    primal_residual: float
    dual_residual: float


@dataclass(frozen=True)
class _Point:
    """The primal variables X and s and the dual ones y, Z and w, in this order. A direction has the same parts."""

    matrix: ComplexArray
    vector: FloatArray
    multipliers: FloatArray
    dual_matrix: ComplexArray
    dual_vector: FloatArray

    def moved(self, direction: "_Point", primal_step: float, dual_step: float) -> "_Point":
        return _Point(
            self.matrix + primal_step * direction.matrix,
            self.vector + primal_step * direction.vector,
            self.multipliers + dual_step * direction.multipliers,
            self.dual_matrix + dual_step * direction.dual_matrix,
            self.dual_vector + dual_step * direction.dual_vector,
        )

    @property
    def duality_measure(self) -> float:
        """μ, the mean of the eigenvalues of X·Z and of the products s·w."""
        complementarity = np.vdot(self.matrix, self.dual_matrix).real + self.vector @ self.dual_vector
        return float(complementarity / (len(self.matrix) + len(self.vector)))


@dataclass(frozen=True)
class _Residuals:
    """What a point lacks of the primal constraints, and of the dual ones for Z and for w."""

    primal: FloatArray
    dual_matrix: ComplexArray
    dual_vector: FloatArray


class _ScaledProgram:
    """A program whose constraints, and whose columns of slacks, are scaled to a norm of about 1."""

    def __init__(self, program: Program, settings: InteriorPointSettings) -> None:
        self.constraints = ConstraintMap(program, settings)
        self.bounds = self.constraints.scale * program.bounds
        slacks = self.constraints.scale[:, None] * program.slacks
        column_scale = 1 / np.linalg.norm(slacks, axis=0)
        self.slacks = slacks * column_scale
        self.cost = program.cost * column_scale
        self._size = program.rows.shape[1]
        self._primal_scale = settings.start_scale * max(np.abs(self.bounds).max(), 1) * np.sqrt(self._size)
        self._dual_scale = settings.start_scale * np.abs(self.cost).max()

    def start(self) -> _Point:
        """Return a point on the axis of the cone, which is as far from its boundary as can be."""
        identity = np.eye(self._size, dtype=complex)
        return _Point(
            matrix=self._primal_scale * identity,
            vector=np.full(len(self.cost), self._primal_scale),
            multipliers=np.zeros(len(self.bounds)),
            dual_matrix=self._dual_scale * identity,
            dual_vector=np.full(len(self.cost), self._dual_scale),
        )

    def residuals(self, point: _Point) -> _Residuals:
        return _Residuals(
            primal=self.bounds - self.constraints.apply(point.matrix) - self.slacks @ point.vector,
            dual_matrix=-self.constraints.adjoint(point.multipliers) - point.dual_matrix,
            dual_vector=self.cost - point.multipliers @ self.slacks - point.dual_vector,
        )

    def iterate(self, point: _Point, residuals: _Residuals) -> PrimalDualPoint:
        dual_residual = np.linalg.norm(residuals.dual_matrix) + np.linalg.norm(residuals.dual_vector)
        return PrimalDualPoint(
            matrix=point.matrix,
            multipliers=point.multipliers * self.constraints.scale,
            primal_value=float(self.cost @ point.vector),
            dual_value=float(self.bounds @ point.multipliers),
            primal_residual=float(np.linalg.norm(residuals.primal) / np.linalg.norm(self.bounds)),
            dual_residual=float(dual_residual / (np.linalg.norm(point.dual_matrix) + self._dual_scale)),
        )


class _NewtonSystem:
    """The optimality conditions, linearized at a point and factored once for both the predictor and the corrector.

    A direction removes the residuals, and has  ΔX + X·ΔZ·Z⁻¹ = R  and  Δs + (s/w)·Δw = r  for given R and r. Once ΔX,
    ΔZ, Δs and Δw are eliminated, the Schur complement is left as the matrix for Δy. Any method here raises
    `LinAlgError` if rounding has made the system useless.
    """

    def __init__(
        self, program: _ScaledProgram, point: _Point, residuals: _Residuals, settings: InteriorPointSettings
    ) -> None:
        self._program = program
        self._point = point
        self._residuals = residuals
        self._settings = settings
        self._primal_factor = inverse_cholesky_factor(point.matrix)
        self._dual_factor = inverse_cholesky_factor(point.dual_matrix)
        self._dual_inverse = self._dual_factor.conj().T @ self._dual_factor
        self._ratio = point.vector / point.dual_vector
        self._scaled_residual = hermitian(point.matrix @ residuals.dual_matrix @ self._dual_inverse)
        schur = program.constraints.schur_complement(point.matrix, self._dual_inverse)
        self._schur_factor = _cholesky_factor(schur + (program.slacks * self._ratio) @ program.slacks.T, settings)

    def predictor_corrector(self) -> _Point:
        """Return Mehrotra's direction."""
        point = self._point
        # The predictor aims straight at μ = 0. The further it gets, the less the corrector need keep to the centre.
        predictor, relative_dual_change = self._direction(-point.matrix, -point.vector)
        primal_step, dual_step = (min(step, 1) for step in self.longest_steps(predictor))
        measure = point.duality_measure
        predicted = point.moved(predictor, primal_step, dual_step).duality_measure
        target = measure * self._settings.centring(predicted / measure, min(primal_step, dual_step))

        # The corrector also takes off the second-order terms ΔX·ΔZ and Δs·Δw that the predictor has left.
        matrix_side = target * self._dual_inverse - point.matrix - hermitian(predictor.matrix @ relative_dual_change)
        vector_side = (target - predictor.vector * predictor.dual_vector) / point.dual_vector - point.vector
        return self._direction(matrix_side, vector_side)[0]

    def _direction(self, matrix_side: ComplexArray, vector_side: FloatArray) -> tuple[_Point, ComplexArray]:
        """Return the direction for the right-hand sides R and r, and its ΔZ·Z⁻¹."""
        constraints = self._program.constraints
        slacks = self._program.slacks
        residuals = self._residuals
        schur_side = (
            residuals.primal
            - constraints.apply(matrix_side - self._scaled_residual)
            - slacks @ (vector_side - self._ratio * residuals.dual_vector)
        )
        multipliers = linalg.cho_solve((self._schur_factor, True), schur_side, check_finite=False)
        dual_matrix = residuals.dual_matrix - constraints.adjoint(multipliers)
        dual_vector = residuals.dual_vector - multipliers @ slacks
        relative_dual_change = dual_matrix @ self._dual_inverse
        matrix = matrix_side - hermitian(self._point.matrix @ relative_dual_change)
        vector = vector_side - self._ratio * dual_vector
        if not np.isfinite(matrix).all() or np.abs(multipliers).max() > self._settings.divergence:
            raise np.linalg.LinAlgError
        return _Point(matrix, vector, multipliers, dual_matrix, dual_vector), relative_dual_change

    def longest_steps(self, direction: _Point) -> tuple[float, float]:
        """Return the primal and the dual step along a direction that reach the boundary of the cone."""
        primal_rate = min(
            least_rate(self._primal_factor, direction.matrix, self._settings),
            float((direction.vector / self._point.vector).min()),
        )
        dual_rate = min(
            least_rate(self._dual_factor, direction.dual_matrix, self._settings),
            float((direction.dual_vector / self._point.dual_vector).min()),
        )
        return step_to_boundary(primal_rate), step_to_boundary(dual_rate)


def _cholesky_factor(schur: FloatArray, settings: InteriorPointSettings) -> FloatArray:
    """Return the lower Cholesky factor of the Schur complement, with as little regularization as it needs."""
    for share in settings.regularizations:
        factor, failed = linalg.lapack.dpotrf(schur + np.diag(share * schur.diagonal()), lower=1, overwrite_a=1)
        if not failed:
            return np.asarray(factor)
    raise np.linalg.LinAlgError


def iterates(program: Program, settings: InteriorPointSettings) -> Iterator[PrimalDualPoint]:
    """Yield every iterate in turn, until none can follow. The caller decides when one is good enough."""
    scaled = _ScaledProgram(program, settings)
    point = scaled.start()
    for _ in range(settings.most_iterations):
        residuals = scaled.residuals(point)
        yield scaled.iterate(point, residuals)
        try:
            system = _NewtonSystem(scaled, point, residuals, settings)
            direction = system.predictor_corrector()
            primal_step, dual_step = settings.damped(*system.longest_steps(direction))
        except np.linalg.LinAlgError:
            return
        if max(primal_step, dual_step) < settings.least_step:
            return
        point = point.moved(direction, primal_step, dual_step)
