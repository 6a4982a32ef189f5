"""The variables of a search, and the reflections that they stand for.

Every variable is an unbounded angle, so that no optimizer needs to know of a load's range.
"""

from typing import Protocol

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray
from reactenna.loads.load_set import LoadSet
from reactenna.network.multiport import middle_index

_DIFFERENCE_STEP = 1e-4


class Space(Protocol):
    def reflection(self, angles: FloatArray) -> ComplexArray:
        """Reflections (batch, frequency, load) at angles (batch, load)."""

    def derivatives(self, angles: FloatArray) -> tuple[ComplexArray, ComplexArray, ComplexArray]:
        """The reflections, and their first and second derivatives by each load's own angle."""

    def angles_near(self, reflection: ComplexArray) -> FloatArray:
        """The angles (load) that come nearest to these reflections in the middle of the band."""

    def random(self, generator: np.random.Generator, shape: tuple[int, int]) -> FloatArray: ...


class Phases:
    """Ideal reactances at one frequency: r = exp(j·angle)."""

    def reflection(self, angles: FloatArray) -> ComplexArray:
        return np.asarray(np.exp(1j * angles)[:, None])

    def derivatives(self, angles: FloatArray) -> tuple[ComplexArray, ComplexArray, ComplexArray]:
        reflection = self.reflection(angles)
        return reflection, 1j * reflection, -reflection

    def angles_near(self, reflection: ComplexArray) -> FloatArray:
        return np.asarray(np.angle(reflection))

    def random(self, generator: np.random.Generator, shape: tuple[int, int]) -> FloatArray:
        return generator.uniform(-np.pi, np.pi, shape)


class Settings:
    """Physical settings, each swinging over its range as the cosine of its angle."""

    def __init__(self, loads: LoadSet, low: FloatArray, high: FloatArray) -> None:
        self.loads, self.low, self.width = loads, low, high - low

    def settings(self, angles: FloatArray) -> FloatArray:
        return np.asarray(self.low + self.width * (1 - np.cos(angles)) / 2)

    def angles_of(self, settings: FloatArray) -> FloatArray:
        share = (settings - self.low) / np.where(self.width > 0, self.width, 1)
        return np.asarray(np.arccos(np.clip(1 - 2 * share, -1, 1)))

    def reflection(self, angles: FloatArray) -> ComplexArray:
        return self.loads.reflection(self.settings(angles))

    def derivatives(self, angles: FloatArray) -> tuple[ComplexArray, ComplexArray, ComplexArray]:
        # Each reflection is a smooth function of one number, so a kind of load need not differentiate itself.
        below, at, above = self.reflection(angles + _DIFFERENCE_STEP * np.array([-1, 0, 1])[:, None, None])
        return at, (above - below) / (2 * _DIFFERENCE_STEP), (above - 2 * at + below) / _DIFFERENCE_STEP**2

    def angles_near(self, reflection: ComplexArray) -> FloatArray:
        band = self.loads.band
        settings = self.loads.settings_for(reflection, float(band.frequencies[middle_index(band.frequencies)]))
        # At the very end of its range a load has no gradient to leave by.
        return np.asarray(np.clip(self.angles_of(settings), 1e-3, np.pi - 1e-3))

    def random(self, generator: np.random.Generator, shape: tuple[int, int]) -> FloatArray:
        return np.arccos(generator.uniform(-1, 1, shape))
