"""Array types, physical constants and decibels."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

FloatArray = NDArray[np.float64]
ComplexArray = NDArray[np.complex128]
IntArray = NDArray[np.intp]
BoolArray = NDArray[np.bool_]

# The speed of light in m/s, and the wave impedance of free space in ohms.
LIGHT_SPEED = 299_792_458.0
WAVE_IMPEDANCE = 376.730313

_SMALLEST_POWER = 1e-30


def decibels(power: ArrayLike) -> FloatArray:
    """Convert power ratios to dB. An exact zero gives -300 dB, so that results stay finite."""
    return np.asarray(10 * np.log10(np.maximum(power, _SMALLEST_POWER)), dtype=float)


def squared(values: ComplexArray) -> FloatArray:
    """Return the squared magnitude of each value, without the square root that `abs` would take."""
    return np.asarray(values.real**2 + values.imag**2)


def evenly_spread(count: int, most: int) -> IntArray:
    """Return up to `most` evenly spaced indices into `count` things, including the first and the last."""
    places = np.linspace(0, count - 1, min(count, most))
    return np.unique(places.round().astype(np.intp))
