"""The reflection coefficients of the ground for the far field, as NEC-2 has them.

A coefficient multiplies the field that the currents send downward, at 180° - θ, to give the reflected field at θ. So
perfect ground has +1 for Eθ and -1 for Eφ. Time goes as exp(+jωt).
"""

import numpy as np

from reactenna.basics.arrays import LIGHT_SPEED, ComplexArray, FloatArray
from reactenna.geometry.ground import Ground, Radials, Soil
from reactenna.network.directions import Directions

# Both are in ohms, and rounded as NEC rounds them. The second is 1 / (2π c ε0), so that σ / (ω ε0) = 59.96 σ λ.
_WAVE_IMPEDANCE = 376.73
_LOSS_FACTOR = 59.96


def _surface_impedance(soil: Ground | Soil, wavelength: float) -> complex:
    """Return the soil's wave impedance over that of free space, which is 1 / √ε of its complex permittivity."""
    permittivity = (soil.permittivity or 1) - 1j * _LOSS_FACTOR * (soil.conductivity or 0) * wavelength
    return complex(permittivity) ** -0.5


def _fresnel(impedance: ComplexArray | complex, cos_incidence: FloatArray) -> ComplexArray:
    """Return Fresnel's coefficients (..., θφ) of a medium whose wave impedance is given over that of free space."""
    cos_refraction = np.sqrt(1 - impedance**2 * (1 - cos_incidence**2))
    vertical = (cos_incidence - impedance * cos_refraction) / (cos_incidence + impedance * cos_refraction)
    horizontal = (impedance * cos_incidence - cos_refraction) / (impedance * cos_incidence + cos_refraction)
    return np.stack([vertical, horizontal], axis=-1)


def _screened_impedance(soil: complex, radials: Radials, distance: FloatArray, wavelength: float) -> ComplexArray:
    """Return the surface impedance of soil under a screen of radials, at distances in metres from the centre.

    This is Wait's approximation: the wires are an inductive sheet in parallel with the soil. Both the soil's impedance
    and the result are over that of free space.
    """
    hub = radials.count * radials.radius
    screen = 2j * np.pi * _WAVE_IMPEDANCE / radials.count * (distance + hub) / wavelength * np.log(distance / hub + 1)
    return np.asarray(screen * soil / (_WAVE_IMPEDANCE * soil + screen))


def even_reflection(ground: Ground, theta: FloatArray, frequency: float) -> ComplexArray:
    """Return the coefficients (direction, θφ) of ground with no screen and no cliff, for θ in degrees and Hz."""
    if ground.kind == "perfect":
        return np.tile(np.array([1, -1], dtype=complex), (len(theta), 1))
    impedance = _surface_impedance(ground, LIGHT_SPEED / frequency)
    return _fresnel(impedance, np.cos(np.radians(theta)))


def uneven_reflection(ground: Ground, sky: Directions, sources: FloatArray, frequency: float) -> ComplexArray:
    """Return the coefficients (direction, source, θφ) of ground with a screen or a cliff.

    `sources` is (source, xyz) in metres, and `frequency` is in Hz. The ray from each source toward each direction of
    the `sky` is reflected by whatever lies at its specular point.
    """
    wavelength = LIGHT_SPEED / frequency
    theta = np.radians(sky.theta)[:, None]
    phi = np.radians(sky.phi)[:, None]
    cos_incidence = np.cos(theta)

    ground_range = sources[:, 2] * np.tan(theta)
    specular_x = sources[:, 0] + ground_range * np.cos(phi)
    specular_y = sources[:, 1] + ground_range * np.sin(phi)
    from_origin = np.hypot(specular_x, specular_y)

    of_first_medium = even_reflection(ground, sky.theta, frequency)
    reflection = np.broadcast_to(of_first_medium[:, None], (*from_origin.shape, 2))
    cliff = ground.cliff
    if cliff:
        # The ray goes down to the lower medium and up again.
        delay = np.exp(-4j * np.pi * cliff.depth * cos_incidence / wavelength)
        beyond_edge = _fresnel(_surface_impedance(cliff, wavelength), cos_incidence) * delay[..., None]
        toward_edge = specular_x if cliff.shape == "linear" else from_origin
        reflection = np.where((toward_edge >= cliff.distance)[..., None], beyond_edge, reflection)
    radials = ground.radials
    if radials:
        impedance = _screened_impedance(_surface_impedance(ground, wavelength), radials, from_origin, wavelength)
        on_screen = _fresnel(impedance, cos_incidence)
        reflection = np.where((from_origin <= radials.length)[..., None], on_screen, reflection)
    return np.asarray(reflection)
