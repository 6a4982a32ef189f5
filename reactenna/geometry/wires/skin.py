"""The impedance that a round wire's own metal adds, per metre."""

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray

_MU_0 = 4e-7 * np.pi
# Beyond this |γa| the ratio of the Bessel functions is 1 to six digits, and far beyond it SciPy gives NaN for them.
_MAX_BESSEL_ARGUMENT = 1e6


def skin_limit(radii: FloatArray, conductivity: float, permeability: float, frequency: float) -> ComplexArray:
    """Return √(jωμ/σ) / 2πa in ohms per metre, which holds where the skin depth is far less than the radius a.

    `radii` are in metres, `conductivity` is in S/m, `permeability` is relative, and `frequency` is in Hz.
    """
    return np.asarray(np.sqrt(2j * np.pi * frequency * _MU_0 * permeability / conductivity) / (2 * np.pi * radii))


def internal_impedance(radii: FloatArray, conductivity: float, permeability: float, frequency: float) -> ComplexArray:
    """Return the impedance in ohms per metre at any skin depth: `skin_limit` times I0(γa) / I1(γa), for γ = √(jωμσ)."""
    from scipy.special import ive

    gamma_a = np.sqrt(2j * np.pi * frequency * _MU_0 * permeability * conductivity) * radii
    is_thin_skin = np.abs(gamma_a) > _MAX_BESSEL_ARGUMENT
    gamma_a = np.where(is_thin_skin, 1, gamma_a)
    # These are scaled so as not to overflow, and the scale cancels.
    ratio = np.where(is_thin_skin, 1, ive(0, gamma_a) / ive(1, gamma_a))
    return np.asarray(skin_limit(radii, conductivity, permeability, frequency) * ratio)
