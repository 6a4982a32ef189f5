"""Newton's method with Levenberg-Marquardt damping, run from many starting points at once.

Each iteration solves (H + λ·I)·step = -g, for the gradient g, the Hessian H and the damping λ. The damping plays the
part of an inverse trust radius. It falls when the actual reduction of the merit function matches the reduction that
the quadratic model predicted, and rises when a step fails (Nocedal and Wright, Numerical Optimization, chapter 4).
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from reactenna.basics.arrays import FloatArray

# An expansion takes points (batch, n), and returns their values (batch,), gradients (batch, n) and Hessians.
Expansion = Callable[[FloatArray], tuple[FloatArray, FloatArray, FloatArray]]


@dataclass(frozen=True)
class NewtonSettings:
    """These are the thresholds of the damped Newton descent. The variables are angles in radians, or of that scale.

    Attributes:
        max_iterations: A descent that has not converged after so many steps is crawling, and is left where it is.
        max_step: No variable changes by more than this in one step. A reflection goes round in 2π, so the quadratic
            model says nothing about a point that is a quarter of a turn away.
        min_damping: This keeps the matrix regular along variables that have no effect, such as those of switches.
        min_indefinite_damping: Where H + λ·I is not positive definite, λ rises at least to this. Climbing from
            `min_damping` would take many factorizations.
        indefinite_growth: λ is then multiplied by this until the Cholesky factorization succeeds.
        rejection_growth: After a step that does not lower the merit function, λ grows by at least this factor.
        min_damping_factor: After a step that does, λ is multiplied by no less than this. One good prediction says
            little about a much longer step.
        damped_strictness: A heavily damped step predicts a small reduction even far from the optimum. So the tolerance
            is divided by 1 + damped_strictness·min(λ, 1).
    """

    max_iterations: int = 100
    max_step: float = 1.5
    min_damping: float = 1e-9
    min_indefinite_damping: float = 1e-4
    indefinite_growth: float = 4.0
    rejection_growth: float = 3.0
    min_damping_factor: float = 0.2
    damped_strictness: float = 100.0


NEWTON = NewtonSettings()


class NewtonResult(NamedTuple):
    """The descents end at these `points` (batch, n) with these `values` (batch,), after so many `evaluations`."""

    points: FloatArray
    values: FloatArray
    evaluations: int


def _damped_steps(gradient: FloatArray, hessian: FloatArray, damping: FloatArray, newton: NewtonSettings) -> FloatArray:
    """Solve (H + λ·I)·step = -g for each point, raising `damping` in place until the matrix is positive definite.

    A point whose Hessian is not finite gets no step.
    """
    from scipy.linalg.lapack import dposv

    solutions = np.zeros_like(gradient)
    identity = np.eye(gradient.shape[1])
    pending = np.flatnonzero(np.isfinite(hessian).all(axis=(1, 2)))
    while len(pending):
        matrices = hessian[pending] + damping[pending, None, None] * identity
        indefinite = []
        for index, matrix in zip(pending.tolist(), matrices, strict=True):
            # The transpose is in Fortran's order, so LAPACK need not copy it.
            _, solutions[index], failed = dposv(matrix.T, gradient[index], overwrite_a=True)
            if failed:
                indefinite.append(index)
        pending = np.array(indefinite, dtype=np.intp)
        damping[pending] = np.maximum(newton.indefinite_growth * damping[pending], newton.min_indefinite_damping)
    return -solutions


def _next_damping(
    damping: FloatArray, reduction_ratio: FloatArray, curvature: FloatArray, newton: NewtonSettings
) -> FloatArray:
    """Return each point's damping for its next step, from its ratio ρ of actual to predicted reduction.

    After an accepted step the damping is multiplied by 1 - (2ρ - 1)³, which is Nielsen's rule. After a rejected one it
    must at least rival the model's `curvature` along the step, or the next step would be nearly the same.
    """
    nielsen_factor = 1 - (2 * np.clip(reduction_ratio, 0, 1) - 1) ** 3
    if_accepted = damping * np.maximum(newton.min_damping_factor, nielsen_factor)
    if_rejected = np.maximum(newton.rejection_growth * damping, curvature)
    return np.maximum(np.where(reduction_ratio > 0, if_accepted, if_rejected), newton.min_damping)


def descend(
    expand: Expansion,
    starts: FloatArray,
    iterations: int,
    tolerance: float,
    initial_damping: float,
    should_stop: Callable[[FloatArray, FloatArray], bool] = lambda points, values: False,
    newton: NewtonSettings = NEWTON,
) -> NewtonResult:
    """Minimize a function from each of several starts.

    Args:
        expand: Gives the function's values, gradients and Hessians at a batch of points.
        starts: The starting points, shaped (batch, n).
        iterations: The most steps that any point takes.
        tolerance: A point has converged once its predicted reduction is less than this, with little damping left.
        initial_damping: The λ of the first step.
        should_stop: Is given all points and their values before each step, and ends every descent by returning True.
    """
    points = starts.copy()
    values, gradient, hessian = expand(points)
    evaluations = len(points)
    # `points` and `values` are kept for all starts. The other arrays are only for those that are still active.
    active = np.arange(len(points))
    damping = np.full(len(points), initial_damping)
    for _ in range(iterations):
        if should_stop(points, values):
            break
        steps = _damped_steps(gradient, hessian, damping, newton)
        steps *= newton.max_step / np.maximum(np.abs(steps).max(axis=1, keepdims=True), newton.max_step)
        # The quadratic model falls by -stepᵀ·(g + H·step/2).
        predicted_reduction = -np.einsum("bm,bm->b", steps, gradient + (hessian @ steps[..., None])[..., 0] / 2)

        goes_on = predicted_reduction > tolerance / (1 + newton.damped_strictness * np.minimum(damping, 1))
        if not goes_on.all():
            active = active[goes_on]
            gradient = gradient[goes_on]
            hessian = hessian[goes_on]
            damping = damping[goes_on]
            steps = steps[goes_on]
            predicted_reduction = predicted_reduction[goes_on]
        if not len(active):
            break

        trial_values, trial_gradient, trial_hessian = expand(points[active] + steps)
        evaluations += len(active)
        actual_reduction = values[active] - trial_values
        # A trial that has no value is rejected like one that goes uphill.
        reduction_ratio = np.nan_to_num(actual_reduction / predicted_reduction, nan=-1)
        accepted = reduction_ratio > 0
        points[active[accepted]] += steps[accepted]
        values[active[accepted]] = trial_values[accepted]
        gradient[accepted] = trial_gradient[accepted]
        hessian[accepted] = trial_hessian[accepted]

        curvature = predicted_reduction / np.einsum("bm,bm->b", steps, steps)
        damping = _next_damping(damping, reduction_ratio, curvature, newton)
    return NewtonResult(points, values, evaluations)
