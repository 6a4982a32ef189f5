"""An antenna with several feeds as a phased array (Salmi et al. 2024, section III-E)."""

from dataclasses import dataclass

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray
from reactenna.network.directions import Directions, Polarization, gain_of, polarized
from reactenna.network.multiport import Multiport
from reactenna.synthesis.problem.excitations import best_weights

# A feed is idle if its wave is under this share of the strongest. Its reflection would be a quotient of rounding.
_IDLE_WAVE = 1e-9


@dataclass(frozen=True)
class Scan:
    """An array steered to each of some angles. Gains are realized and linear, and NaN where a pattern is not known.

    Attributes:
        weights: The waves into the feeds, (frequency, scan angle, feed).
        active_reflection: Each feed's reflection with all of them driven, of the same shape. It is NaN if one is idle.
        gain: The gain toward the scan angle, (frequency, scan angle).
        patterns: The gain in the directions that are shown, (frequency, scan angle, direction).
        envelope: The best gain that any weights give toward each of those, (frequency, direction).
    """

    weights: ComplexArray
    active_reflection: ComplexArray
    gain: FloatArray
    patterns: FloatArray
    envelope: FloatArray


@np.errstate(invalid="ignore")
def active_reflection(outgoing: ComplexArray, weights: ComplexArray) -> ComplexArray:
    """Return each feed's outgoing wave over its incident one, or NaN if it is idle. The feeds are the last axis."""
    amplitudes = np.abs(weights)
    is_idle = amplitudes <= _IDLE_WAVE * amplitudes.max(axis=-1, keepdims=True)
    return np.asarray(outgoing / np.where(is_idle, np.nan, weights))


def _best_gain(fields: ComplexArray) -> FloatArray:
    """Return the most gain (frequency, direction) that weights can make of fields (frequency, feed, direction, part).

    It is the square of the largest singular value of the matrix (feed, part).
    """
    return np.asarray(np.linalg.norm(fields, 2, axis=(1, 3)) ** 2)


def scan(antenna: Multiport, angles: Directions, shown: Directions, polarization: Polarization) -> Scan:
    """Steer to each of `angles` with the weights for the best realized gain, and look toward `shown`."""
    toward_angles = polarized(antenna.fields(angles), angles, polarization)
    frequency_count, feed_count, angle_count, _ = toward_angles.shape
    weights = np.zeros((frequency_count, angle_count, feed_count), dtype=complex)
    for frequency, angle in np.ndindex(frequency_count, angle_count):
        weights[frequency, angle] = best_weights(toward_angles[frequency, :, angle])

    is_known = antenna.patterns.covers(shown)
    known = shown[is_known]
    fields = antenna.fields(known)
    patterns = np.full((frequency_count, angle_count, len(shown)), np.nan)
    patterns[..., is_known] = gain_of(np.einsum("fan,fndc->fadc", weights, fields), known, polarization)
    envelope = np.full((frequency_count, len(shown)), np.nan)
    envelope[:, is_known] = _best_gain(polarized(fields, known, polarization))

    outgoing = weights @ antenna.s.swapaxes(1, 2)
    return Scan(weights, active_reflection(outgoing, weights), _best_gain(toward_angles), patterns, envelope)
