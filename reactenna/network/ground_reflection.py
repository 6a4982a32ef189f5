"""How the ground reflects the wave that leaves it toward the sky, as NEC-2 has it."""

import numpy as np

from reactenna.basics.arrays import LIGHT_SPEED, ComplexArray, FloatArray
from reactenna.geometry.ground import Ground, Radials, Soil
from reactenna.network.directions import Directions

# The wave impedance, and 1 / (2π c ε0), as NEC rounds them.
_WAVE_IMPEDANCE, _OHMS_PER_CYCLE = 376.73, 59.96


def _surface_impedance(soil: Ground | Soil, wavelength: float) -> complex:
    """Over that of free space."""
    return complex((soil.permittivity or 1) - 1j * _OHMS_PER_CYCLE * (soil.conductivity or 0) * wavelength) ** -0.5


def _fresnel(impedance: ComplexArray | complex, cosine: FloatArray) -> ComplexArray:
    inside = np.sqrt(1 - impedance**2 * (1 - cosine**2))
    vertical = (cosine - impedance * inside) / (cosine + impedance * inside)
    return np.stack([vertical, (impedance * cosine - inside) / (impedance * cosine + inside)], axis=-1)


def _with_screen(soil: complex, radials: Radials, distance: FloatArray, wavelength: float) -> ComplexArray:
    """The soil's surface impedance in parallel with the screen's, at this distance from its centre (Wait's)."""
    hub = radials.count * radials.radius
    screen = 2j * np.pi * _WAVE_IMPEDANCE / radials.count * (distance + hub) / wavelength * np.log(distance / hub + 1)
    return np.asarray(screen * soil / (_WAVE_IMPEDANCE * soil + screen))


def even_reflection(ground: Ground, theta: FloatArray, frequency: float) -> ComplexArray:
    """Fresnel's coefficients (direction, θφ) at θ degrees, for ground with no screen and no cliff."""
    if ground.kind == "perfect":
        return np.tile(np.array([1, -1], dtype=complex), (len(theta), 1))
    return _fresnel(_surface_impedance(ground, LIGHT_SPEED / frequency), np.cos(np.radians(theta)))


def uneven_reflection(ground: Ground, sky: Directions, sources: FloatArray, frequency: float) -> ComplexArray:
    """The coefficients (direction, source, θφ) where the ray from each source (source, xyz) meets the ground."""
    wavelength, theta, phi = LIGHT_SPEED / frequency, np.radians(sky.theta)[:, None], np.radians(sky.phi)[:, None]
    reach, cosine = sources[:, 2] * np.tan(theta), np.cos(theta)
    x = sources[:, 0] + reach * np.cos(phi)
    distance = np.hypot(x, sources[:, 1] + reach * np.sin(phi))
    reflection = np.broadcast_to(even_reflection(ground, sky.theta, frequency)[:, None], (*x.shape, 2))
    if cliff := ground.cliff:
        delay = np.exp(-4j * np.pi * cliff.depth * cosine / wavelength)
        beyond = _fresnel(_surface_impedance(cliff, wavelength), cosine) * delay[..., None]
        is_beyond = (x if cliff.shape == "linear" else distance) >= cliff.distance
        reflection = np.where(is_beyond[..., None], beyond, reflection)
    if radials := ground.radials:
        on_screen = _fresnel(
            _with_screen(_surface_impedance(ground, wavelength), radials, distance, wavelength), cosine
        )
        reflection = np.where((distance <= radials.length)[..., None], on_screen, reflection)
    return np.asarray(reflection)
