"""The power that short currents radiate, as a sum over their pairs.

Unlike a sum over the sphere, it costs no more when the currents lie far apart.
"""

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray

# This bounds the memory that the sum takes.
_PAIRS_AT_ONCE = 1_000_000
# Under this (kR)², the closed form of j2 loses its digits by cancellation, and its Taylor series takes over.
_SERIES_BELOW = 0.01


def _bessel_terms(distance_squared: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return j0(R) and j2(R) / R², where j0 and j2 are the spherical Bessel functions."""
    distance = np.sqrt(distance_squared)
    j0 = np.sinc(distance / np.pi)
    is_near = distance_squared < _SERIES_BELOW
    divisor = np.where(is_near, 1, distance_squared)
    closed_form = (3 * (j0 - np.cos(distance)) / divisor - j0) / divisor
    series = 1 / 15 - distance_squared / 210 + distance_squared**2 / 7560
    return j0, np.where(is_near, series, closed_form)


def mean_intensity(places: FloatArray, axes: FloatArray, moments: ComplexArray) -> ComplexArray:
    """Return the mean over the sphere of Eᵢ*·Eⱼ for the far fields of sets of short currents, shaped (case, case).

    `places` (current, xyz) are in radians, which is metres times k. `axes` (current, xyz) are unit vectors, and
    `moments` is (current, case). For two currents a vector R apart, the mean of (I - r rᵀ)·exp(j r·R) over the
    directions r is (2/3)·j0(R)·I + j2(R)·(R Rᵀ/R² - I/3).
    """
    case_count = moments.shape[1]
    total = np.zeros((case_count, case_count), dtype=complex)
    rows_at_once = max(_PAIRS_AT_ONCE // len(places), 1)
    # The kernel is real, so it multiplies complex moments fastest as pairs of real numbers.
    real_moments = np.ascontiguousarray(moments).view(float)
    for first in range(0, len(places), rows_at_once):
        rows = slice(first, first + rows_at_once)
        separation = places[rows, None] - places
        distance_squared = np.einsum("abi,abi->ab", separation, separation)
        j0, j2_over_square = _bessel_terms(distance_squared)
        axis_dot_axis = axes[rows] @ axes.T
        both_along_separation = np.einsum("abi,ai->ab", separation, axes[rows])
        both_along_separation *= np.einsum("abi,bi->ab", separation, axes)
        kernel = axis_dot_axis * (2 * j0 - j2_over_square * distance_squared) / 3
        kernel += j2_over_square * both_along_separation
        total += moments[rows].conj().T @ (kernel @ real_moments).view(complex)
    return total
