"""Damped Newton descent of many starting points at once."""

from collections.abc import Callable

import numpy as np

from reactenna.basics.arrays import FloatArray

# From points (batch, n) to their values, gradients and Hessians.
Expansion = Callable[[FloatArray], tuple[FloatArray, FloatArray, FloatArray]]
_LEAST_DAMPING = 1e-9
_LONGEST_STEP = 1.5


def _damped_steps(gradient: FloatArray, hessian: FloatArray, damping: FloatArray) -> FloatArray:
    """Solve (H + damping·I)·step = -g, raising `damping` in place until the matrix is positive."""
    from scipy.linalg.lapack import dposv

    steps, identity = np.zeros_like(gradient), np.eye(gradient.shape[1])
    pending = np.flatnonzero(np.isfinite(hessian).all(axis=(1, 2)))
    while len(pending):
        failed = []
        for index, matrix in zip(
            pending.tolist(), hessian[pending] + damping[pending, None, None] * identity, strict=True
        ):
            _, steps[index], info = dposv(matrix.T, gradient[index], overwrite_a=True)
            if info:
                failed.append(index)
        pending = np.array(failed, dtype=np.intp)
        damping[pending] = np.maximum(4 * damping[pending], 1e-4)
    return -steps


def descend(
    expand: Expansion,
    starts: FloatArray,
    iterations: int,
    tolerance: float,
    first_damping: float = 0.1,
    will_do: Callable[[FloatArray, FloatArray], bool] = lambda points, values: False,
) -> tuple[FloatArray, FloatArray, int]:
    """Minimize from each start. Returns the points, their values, and the count of evaluations.

    A point stops once its model promises less than `tolerance`, with little damping left. All stop once one `will_do`.
    """
    points, damping = starts.copy(), np.full(len(starts), first_damping)
    values, gradient, hessian = expand(points)
    active, evaluations = np.arange(len(points)), len(points)
    for _ in range(iterations):
        if will_do(points, values):
            break
        steps = _damped_steps(gradient, hessian, damping)
        steps *= _LONGEST_STEP / np.maximum(np.abs(steps).max(axis=1, keepdims=True), _LONGEST_STEP)
        promised = -np.einsum("bm,bm->b", steps, gradient + (hessian @ steps[..., None])[..., 0] / 2)
        going = promised > tolerance / (1 + 100 * np.minimum(damping, 1))
        if not going.all():
            active, gradient, hessian, damping, steps, promised = (
                array[going] for array in (active, gradient, hessian, damping, steps, promised)
            )
        if not len(active):
            break
        new_values, new_gradient, new_hessian = expand(points[active] + steps)
        evaluations += len(active)
        kept_share = np.nan_to_num((values[active] - new_values) / promised, nan=-1)
        better = kept_share > 0
        points[active[better]] += steps[better]
        values[active[better]] = new_values[better]
        gradient[better], hessian[better] = new_gradient[better], new_hessian[better]
        # After a failure, the damping must at least rival the curvature along the step.
        rival = promised / np.einsum("bm,bm->b", steps, steps)
        eased = damping * np.maximum(0.2, 1 - (2 * np.clip(kept_share, 0, 1) - 1) ** 3)
        damping = np.maximum(np.where(better, eased, np.maximum(3 * damping, rival)), _LEAST_DAMPING)
    return points, values, evaluations
