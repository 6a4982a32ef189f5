"""The power that currents radiate, as a sum over their pairs. Unlike a sum over the sphere, it costs no more when they
lie far apart."""

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray

_PAIRS_AT_ONCE = 1_000_000


def mean_intensity(places: FloatArray, axes: FloatArray, moments: ComplexArray) -> ComplexArray:
    """The mean over the sphere of the products of the far fields of short currents, (case, case).

    `places` (current, xyz) are in radians, `axes` are unit vectors, and `moments` is (current, case). The mean of
    (I - r rᵀ)·exp(j r·R) over directions r is (2/3)·j0(R)·I + j2(R)·(R Rᵀ/R² - I/3).
    """
    total, size = np.zeros((moments.shape[1],) * 2, dtype=complex), max(_PAIRS_AT_ONCE // len(places), 1)
    flat = np.ascontiguousarray(moments).view(float)
    for first in range(0, len(places), size):
        rows = slice(first, first + size)
        apart = places[rows, None] - places
        square, parallel = np.einsum("abi,abi->ab", apart, apart), axes[rows] @ axes.T
        distance, is_near = np.sqrt(square), square < 0.01
        zeroth, safe = np.sinc(distance / np.pi), np.where(is_near, 1, square)
        # This is j2 / R².
        second = np.where(
            is_near, 1 / 15 - square / 210 + square**2 / 7560, (3 * (zeroth - np.cos(distance)) / safe - zeroth) / safe
        )
        along = np.einsum("abi,ai->ab", apart, axes[rows]) * np.einsum("abi,bi->ab", apart, axes)
        kernel = parallel * (2 * zeroth - second * square) / 3 + second * along
        total += moments[rows].conj().T @ (kernel @ flat).view(complex)
    return total
