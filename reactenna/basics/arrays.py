"""Array types, physical constants and decibels."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

FloatArray = NDArray[np.float64]
ComplexArray = NDArray[np.complex128]
IntArray = NDArray[np.intp]
BoolArray = NDArray[np.bool_]

LIGHT_SPEED = 299_792_458.0
WAVE_IMPEDANCE = 376.730313

_SMALLEST_POWER = 1e-30


def decibels(power: ArrayLike) -> FloatArray:
    """A power ratio in dB. An exact zero reads -300 dB, so that results stay finite."""
    return np.asarray(10 * np.log10(np.maximum(power, _SMALLEST_POWER)), dtype=float)


def squared(values: ComplexArray) -> FloatArray:
    """The squared magnitude, without the square root that `abs` takes."""
    return np.asarray(values.real**2 + values.imag**2)


def evenly_spread(count: int, most: int) -> IntArray:
    """Up to `most` indices of `count` things, the first and the last among them."""
    return np.unique(np.linspace(0, count - 1, min(count, most)).round().astype(np.intp))
