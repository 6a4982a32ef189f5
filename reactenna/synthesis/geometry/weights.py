"""The feeds' weights as variables of a search."""

from dataclasses import dataclass

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray, IntArray
from reactenna.synthesis.problem.excitations import AllFeeds, Excitation
from reactenna.synthesis.problem.layout import Layout


def has_weights(excitation: Excitation) -> bool:
    """Return whether this excitation drives the feeds together, and so with a design's weights."""
    return isinstance(excitation, AllFeeds)


def weighted_drives(layout: Layout) -> IntArray:
    """Return the indices of those of the layout's drives that have a design's weights."""
    return np.array([drives.start for excitation, drives in layout.columns.items() if has_weights(excitation)], np.intp)


@dataclass(frozen=True)
class WeightVariables:
    """Weights whose amplitudes are fixed, and whose phases only follow the feeds' moves, to hold the beam.

    Each subclass lets more of them vary.

    Attributes:
        start: The waves into the feeds at the start, (feed,), with a mean power of 1.
        steering: The phase by which each feed leads toward the beam, per radian of each move, (coordinate, feed).
        origin: The moves at the start, (coordinate,).
    """

    start: ComplexArray
    steering: FloatArray
    origin: FloatArray

    @property
    def initial(self) -> FloatArray:
        """The variables at the start."""
        return np.zeros(0)

    def _factors(self, variables: FloatArray) -> ComplexArray | FloatArray:
        """Return each weight with the phase of the start taken out, (..., feed), at any scale."""
        return np.abs(self.start)

    def waves(self, moves: FloatArray, variables: FloatArray) -> ComplexArray:
        """Return the waves into the feeds, (..., feed), of unit total power."""
        phases = np.angle(self.start) - (moves - self.origin) @ self.steering
        waves = np.exp(1j * phases) * self._factors(variables)
        return np.asarray(waves / np.linalg.norm(waves, axis=-1, keepdims=True))


class ComplexWeights(WeightVariables):
    """Weights that are wholly free. The variables are the real parts, and then the imaginary parts."""

    @property
    def initial(self) -> FloatArray:
        return np.append(np.abs(self.start), np.zeros(len(self.start)))

    def _factors(self, variables: FloatArray) -> ComplexArray:
        count = len(self.start)
        return np.asarray(variables[..., :count] + 1j * variables[..., count:])


class PhaseWeights(WeightVariables):
    """Weights of fixed amplitudes. The variables are the changes of their phases, in radians."""

    @property
    def initial(self) -> FloatArray:
        return np.zeros(len(self.start))

    def _factors(self, variables: FloatArray) -> ComplexArray:
        return np.asarray(np.abs(self.start) * np.exp(1j * variables))


class AmplitudeWeights(WeightVariables):
    """Weights of fixed phases. The variables are the square roots of the amplitudes, so that none turns negative."""

    @property
    def initial(self) -> FloatArray:
        return np.asarray(np.sqrt(np.abs(self.start)))

    def _factors(self, variables: FloatArray) -> FloatArray:
        return variables**2


# By the `kind` of `vary.excitations`.
WEIGHT_VARIABLES: dict[str, type[WeightVariables]] = {
    "fixed": WeightVariables,
    "complex": ComplexWeights,
    "phase": PhaseWeights,
    "amplitude": AmplitudeWeights,
}
