"""How far an interior point can move and stay inside the cone of positive semidefinite matrices.

With X = L·Lᴴ, the matrix X + α·ΔX is positive up to α = -1/λ, where λ is the least eigenvalue of L⁻¹·ΔX·L⁻ᴴ.
"""

import numpy as np
from scipy import linalg

from reactenna.basics.arrays import ComplexArray
from reactenna.synthesis.bounds.thresholds import InteriorPointSettings

# A Lanczos vector as short as this shows that the Krylov space is invariant, and its eigenvalues exact.
_BREAKDOWN = 1e-12


def step_to_boundary(least_rate: float) -> float:
    """Return the step α at which 1 + α·`least_rate` reaches 0. If it never does, the step is very long but finite."""
    return 1 / max(-least_rate, 1e-9)


def inverse_cholesky_factor(matrix: ComplexArray) -> ComplexArray:
    """Return L⁻¹, where the matrix is L·Lᴴ. Raises `LinAlgError` if it is not positive definite."""
    return np.asarray(linalg.lapack.ztrtri(np.linalg.cholesky(matrix), lower=1)[0])


def least_rate(inverse_factor: ComplexArray, change: ComplexArray, settings: InteriorPointSettings) -> float:
    """Return the least eigenvalue of L⁻¹·ΔX·L⁻ᴴ or, for a large matrix, an estimate of it from below."""
    if len(change) > settings.large_size:
        return _lanczos_least_rate(inverse_factor, change, settings)
    relative_change = inverse_factor @ change @ inverse_factor.conj().T
    eigenvalues = linalg.lapack.zheevx(relative_change, compute_v=0, range="I", il=1, iu=1, overwrite_a=1)[0]
    return float(eigenvalues[0])


def _lanczos_least_rate(inverse_factor: ComplexArray, change: ComplexArray, settings: InteriorPointSettings) -> float:
    """Return the least Ritz value of L⁻¹·ΔX·L⁻ᴴ by Lanczos's method, less its residual."""
    most_steps = settings.most_lanczos_steps
    adjoint = inverse_factor.conj().T
    basis = np.empty((most_steps + 1, len(change)), dtype=complex)
    basis[0] = np.random.default_rng(0).normal(size=len(change))
    basis[0] /= np.linalg.norm(basis[0])
    diagonal = np.zeros(most_steps)
    off_diagonal = np.zeros(most_steps)
    for step in range(most_steps):
        image = inverse_factor @ (change @ (adjoint @ basis[step]))
        diagonal[step] = np.vdot(basis[step], image).real
        # Gram and Schmidt's method needs a second pass to keep the basis orthogonal to within rounding.
        for _ in range(2):
            image -= (basis[: step + 1] @ image.conj()).conj() @ basis[: step + 1]
        off_diagonal[step] = np.linalg.norm(image)
        values, vectors = linalg.eigh_tridiagonal(diagonal[: step + 1], off_diagonal[:step], check_finite=False)
        residual = off_diagonal[step] * abs(vectors[-1, 0])
        # A rate above -1 allows a full step anyway, so it need not be known to a share of itself.
        is_accurate = residual < settings.lanczos_tolerance * max(-values[0], 1)
        if off_diagonal[step] < _BREAKDOWN or (step >= settings.least_lanczos_steps and is_accurate):
            break
        basis[step + 1] = image / off_diagonal[step]
    return float(values[0] - residual)
