"""An antenna with several feeds as a phased array (Salmi et al. 2024, section III-E)."""

from dataclasses import dataclass

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray
from reactenna.network.directions import Directions, Polarization, gain_of, polarized
from reactenna.network.multiport import Multiport
from reactenna.synthesis.problem.excitations import best_weights

# Of the strongest wave. A reflection over a smaller one would be a quotient of rounding errors.
_IDLE_WAVE = 1e-9


@dataclass(frozen=True)
class Scan:
    """Arrays by frequency. Gains are realized and linear; NaN where a pattern is not known, or a feed is idle.

    weights, active_reflection: (frequency, scan angle, feed). gain: (frequency, scan angle).
    patterns: (frequency, scan angle, direction). envelope: the best gain toward each direction.
    """

    weights: ComplexArray
    active_reflection: ComplexArray
    gain: FloatArray
    patterns: FloatArray
    envelope: FloatArray


@np.errstate(invalid="ignore")
def active_reflection(outgoing: ComplexArray, weights: ComplexArray) -> ComplexArray:
    """Of each feed, along the last axis, with all of them driven. It is NaN for an idle feed."""
    is_idle = np.abs(weights) <= _IDLE_WAVE * np.abs(weights).max(axis=-1, keepdims=True)
    return np.asarray(outgoing / np.where(is_idle, np.nan, weights))


def scan(antenna: Multiport, angles: Directions, shown: Directions, polarization: Polarization) -> Scan:
    """Steer to each of `angles` with the weights for the best realized gain, and look toward `shown`."""
    toward = polarized(antenna.fields(angles), angles, polarization)
    weights = np.array([[best_weights(fields[:, index]) for index in range(len(angles))] for fields in toward])
    known = antenna.patterns.covers(shown)
    fields = antenna.fields(shown[known])
    patterns, envelope = np.full((*weights.shape[:2], len(shown)), np.nan), np.full((len(weights), len(shown)), np.nan)
    patterns[..., known] = gain_of(np.einsum("fan,fndc->fadc", weights, fields), shown[known], polarization)
    envelope[:, known] = np.linalg.norm(polarized(fields, shown[known], polarization), 2, axis=(1, 3)) ** 2
    active = active_reflection(weights @ antenna.s.swapaxes(1, 2), weights)
    return Scan(weights, active, np.linalg.norm(toward, 2, axis=(1, 3)) ** 2, patterns, envelope)
