"""What holds for any antenna under a plane wave: reciprocity, and the optical theorem."""

import numpy as np

from reactenna.basics.arrays import LIGHT_SPEED, ComplexArray, FloatArray, squared
from reactenna.geometry.plane_wave import PlaneWave
from reactenna.network.directions import Directions
from reactenna.network.multiport import Multiport
from reactenna.network.wire_patterns import WirePatterns


def received(network: Multiport, wave: PlaneWave) -> ComplexArray:
    """The waves (frequency, port) out of matched ports, from their embedded patterns toward the wave's source."""
    fields = network.fields(Directions.of(*wave.angles))[:, :, 0] @ wave.components
    return np.asarray(-1j * LIGHT_SPEED / network.frequencies[:, None] / np.sqrt(4 * np.pi) * fields)


def onward(wave: PlaneWave, *, over_ground: bool) -> Directions:
    """Where the wave goes on: straight ahead, or after the ground has mirrored it."""
    theta, phi = wave.angles
    return Directions.of(theta if over_ground else 180 - theta, phi + 180)


def has_power_balance(network: Multiport) -> bool:
    """Whether its ground, if it has one, is known to be perfect, and its field is known all round."""
    patterns = network.patterns
    if isinstance(patterns, WirePatterns):
        return patterns.ground.kind != "real"
    return patterns.is_whole and not patterns.over_ground


def scattering_balance(network: Multiport, reflection: ComplexArray) -> FloatArray:
    """The power that is scattered or known to be lost, over that which is taken out of the wave, at each frequency.

    By the optical theorem the latter shows in the scattered field that goes on with the wave. NaN if it is none.
    """
    assert network.wave is not None
    incident = network.incident_waves(reflection)
    into, out_of = incident[:, 1:, 0], (network.s @ incident)[:, 1:, 0]
    heat = network.port_loss / network.reference_impedance * squared(into - out_of)
    antenna, is_mirrored = network.terminated(reflection), network.patterns.over_ground
    given = antenna.overlap[:, 0, 0].real + (squared(out_of) - squared(into) + heat).sum(axis=1)
    # There φ points the other way, and the ground turns that part of the field over too.
    going_on = network.wave.components * [1, 1 if is_mirrored else -1]
    ahead = antenna.fields(onward(network.wave, over_ground=is_mirrored))[:, 0, 0] @ going_on.conj()
    taken = -LIGHT_SPEED / network.frequencies / np.sqrt(np.pi) * ahead.imag
    return np.asarray(given / np.where(taken > 0, taken, np.nan))
