"""What holds for any antenna under a plane wave: reciprocity, and the optical theorem."""

import numpy as np

from reactenna.basics.arrays import LIGHT_SPEED, ComplexArray, FloatArray, squared
from reactenna.geometry.plane_wave import PlaneWave
from reactenna.network.directions import Directions
from reactenna.network.multiport import Multiport
from reactenna.network.wire_patterns import WirePatterns


def received(network: Multiport, wave: PlaneWave) -> ComplexArray:
    """Return the waves (frequency, port) that a plane wave sends out of matched ports.

    By reciprocity each is -jλ/√(4π) times the port's embedded pattern toward the source, in the wave's polarization.
    """
    fields = network.fields(Directions.of(*wave.angles))[:, :, 0] @ wave.components
    return np.asarray(-1j * LIGHT_SPEED / network.frequencies[:, None] / np.sqrt(4 * np.pi) * fields)


def _forward_direction(wave: PlaneWave, *, over_ground: bool) -> Directions:
    """Return the direction in which the wave travels on: straight ahead, or as the ground reflects it."""
    theta, phi = wave.angles
    return Directions.of(theta if over_ground else 180 - theta, phi + 180)


def has_power_balance(network: Multiport) -> bool:
    """Return whether the optical theorem can be tested. It needs the whole pattern, and no ground but a perfect one."""
    patterns = network.patterns
    if isinstance(patterns, WirePatterns):
        return patterns.ground.kind != "real"
    return patterns.is_whole and not patterns.over_ground


def scattering_balance(network: Multiport, reflection: ComplexArray) -> FloatArray:
    """Return the scattering and absorption cross sections together, over the extinction one, shaped (frequency,).

    The loads have `reflection` (frequency, load). The optical theorem gives the extinction from the forward scattered
    field, and the ratio is 1 if every loss is known. It is NaN where the extinction is not positive.
    """
    assert network.wave is not None
    # The first port stands for the wave, and the others have the loads.
    incident = network.incident_waves(reflection)
    from_loads = incident[:, 1:, 0]
    to_loads = (network.s @ incident)[:, 1:, 0]
    heat = network.port_loss / network.reference_impedance * squared(from_loads - to_loads)
    absorbed = (squared(to_loads) - squared(from_loads) + heat).sum(axis=1)
    antenna = network.terminated(reflection)
    scattered = antenna.overlap[:, 0, 0].real

    # In the forward direction the unit vector of φ is reversed. A ground reverses that part of the field once more.
    over_ground = network.patterns.over_ground
    polarization = network.wave.components * [1, 1 if over_ground else -1]
    forward = _forward_direction(network.wave, over_ground=over_ground)
    forward_field = antenna.fields(forward)[:, 0, 0] @ polarization.conj()
    extinction = -LIGHT_SPEED / network.frequencies / np.sqrt(np.pi) * forward_field.imag
    return np.asarray((scattered + absorbed) / np.where(extinction > 0, extinction, np.nan))
