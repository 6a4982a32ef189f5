"""The impedance that a round wire's own metal adds, per metre."""

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray

_MU_0 = 4e-7 * np.pi


def skin_limit(radii: FloatArray, conductivity: float, permeability: float, frequency: float) -> ComplexArray:
    """In ohms per metre, if the current keeps to a skin much thinner than the radius."""
    return np.asarray(np.sqrt(2j * np.pi * frequency * _MU_0 * permeability / conductivity) / (2 * np.pi * radii))


def internal_impedance(radii: FloatArray, conductivity: float, permeability: float, frequency: float) -> ComplexArray:
    """In ohms per metre, at any depth of the skin: the skin's limit times I0(γa) / I1(γa)."""
    from scipy.special import ive

    depths = np.sqrt(2j * np.pi * frequency * _MU_0 * permeability * conductivity) * radii
    is_thin_skin = np.abs(depths) > 1e6
    depths = np.where(is_thin_skin, 1, depths)
    ratio = np.where(is_thin_skin, 1, ive(0, depths) / ive(1, depths))
    return np.asarray(skin_limit(radii, conductivity, permeability, frequency) * ratio)
