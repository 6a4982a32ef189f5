"""The loads as the variables of a search, and the reflections that those stand for.

A search moves one unbounded *angle* for each load, so that no optimizer needs to know of a load's range. Its result is
kept as the loads' *values*: the phases of ideal reactances, or else the settings of real loads.
"""

from abc import ABC, abstractmethod

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray
from reactenna.loads.load_set import LoadSet
from reactenna.network.multiport import middle_index

# The step of the central differences, in radians. It balances truncation against rounding for the second derivative.
_DIFFERENCE_STEP = 1e-4
# A range of choices is widened by this at each end, so that the first and the last are drawn as often as the others.
_HALF_A_CHOICE = 0.499
# At the very end of its range a load has no gradient to leave by, so a descent starts this many radians inside.
_AWAY_FROM_THE_ENDS = 1e-3


class LoadVariables(ABC):
    """A way to turn a search's angles into the reflections of the `loads`."""

    def __init__(self, loads: LoadSet) -> None:
        self.loads = loads

    @abstractmethod
    def values(self, angles: FloatArray) -> FloatArray:
        """Return the loads' values at these angles. Both are shaped (..., load)."""

    @abstractmethod
    def reflection_of(self, values: FloatArray) -> ComplexArray:
        """Return the reflections, shaped (..., frequency, load), for values shaped (..., load)."""

    @abstractmethod
    def settings_of(self, values: FloatArray) -> FloatArray | None:
        """Return the length, value or state of each load, or None if any load of the right reactance will do."""

    @abstractmethod
    def derivatives(self, angles: FloatArray) -> tuple[ComplexArray, ComplexArray, ComplexArray]:
        """Return the reflections, and the first and the second derivative of each by its angle."""

    @abstractmethod
    def angles_near(self, reflection: ComplexArray) -> FloatArray:
        """Return the angles that come nearest to these reflections in the middle of the band, shaped (load,)."""

    @abstractmethod
    def angles_at(self, reflection: ComplexArray, settings: FloatArray | None) -> FloatArray:
        """Return the angles of a design that has these reflections in the middle of the band, and these settings."""

    @abstractmethod
    def angles_for(self, shares: FloatArray) -> FloatArray:
        """Return the angles that lie these shares, from 0 to 1, of the way through each load's range."""

    @abstractmethod
    def random(self, generator: np.random.Generator, shape: tuple[int, int]) -> FloatArray:
        """Draw angles, shaped (design, load), whose values are spread evenly over each load's range."""

    def reflection(self, angles: FloatArray) -> ComplexArray:
        """Return the reflections, shaped (..., frequency, load), at angles shaped (..., load)."""
        return self.reflection_of(self.values(angles))


class Phases(LoadVariables):
    """Ideal reactances at one frequency, whose reflection is exp(j·angle). Real loads are cut to fit afterwards."""

    def values(self, angles: FloatArray) -> FloatArray:
        return angles

    def reflection_of(self, values: FloatArray) -> ComplexArray:
        return np.asarray(np.exp(1j * values)[..., None, :])

    def settings_of(self, values: FloatArray) -> None:
        return None

    def derivatives(self, angles: FloatArray) -> tuple[ComplexArray, ComplexArray, ComplexArray]:
        reflection = self.reflection(angles)
        return reflection, 1j * reflection, -reflection

    def angles_near(self, reflection: ComplexArray) -> FloatArray:
        return np.asarray(np.angle(reflection))

    def angles_at(self, reflection: ComplexArray, settings: FloatArray | None) -> FloatArray:
        return self.angles_near(reflection)

    def angles_for(self, shares: FloatArray) -> FloatArray:
        return 2 * np.pi * shares

    def random(self, generator: np.random.Generator, shape: tuple[int, int]) -> FloatArray:
        return generator.uniform(-np.pi, np.pi, shape)


class Settings(LoadVariables):
    """The settings of real loads. Each swings over its range as  low + width·(1 - cos(angle)) / 2.

    Attributes:
        low, width: each load's range, shaped (load,).
        steps: which loads are separate choices. They step from one to the next, so a descent leaves them as they are.
        wrap: which loads run on from one end of their range to the other, in place of swinging back. Ideal reactances
            do so where some held loads are all that keeps the problem from being one of `Phases`.
    """

    def __init__(self, loads: LoadSet) -> None:
        super().__init__(loads)
        band = loads.band
        ends = [kind.samples(band, 2) for kind in loads.kinds]
        self.steps = np.array([kind.choices(band) is not None for kind in loads.kinds], dtype=bool)
        self.low = np.array([of_load.min() for of_load in ends]) - _HALF_A_CHOICE * self.steps
        self.width = np.array([of_load.max() for of_load in ends]) + _HALF_A_CHOICE * self.steps - self.low
        self.wrap = np.zeros(len(ends), dtype=bool)
        if any(kind.is_held for kind in loads.kinds) and len(band.frequencies) == 1:
            for kind, indices in loads.groups():
                if kind.reaches_every_phase(band):
                    at_low_end, at_high_end = kind.reflection(ends[indices[0]], band)[:, 0]
                    self.wrap[indices] = abs(at_high_end - at_low_end) < 1e-12

    def values(self, angles: FloatArray) -> FloatArray:
        shares = (1 - np.cos(angles)) / 2
        if self.wrap.any():
            shares = np.where(self.wrap, angles / (2 * np.pi) % 1, shares)
        settings = self.loads.tied(self.low + self.width * shares)
        if self.steps.any():
            # Adding zero turns -0.0 into 0.0.
            settings = np.where(self.steps, np.rint(settings) + 0.0, settings)
        return np.asarray(settings)

    def angles_of(self, settings: FloatArray) -> FloatArray:
        """Return the angles at which the loads have these settings. Both are shaped (..., load)."""
        # A load that is held has a range of no width.
        return self.angles_for((settings - self.low) / np.where(self.width > 0, self.width, 1))

    def reflection_of(self, values: FloatArray) -> ComplexArray:
        return self.loads.reflection(values)

    def settings_of(self, values: FloatArray) -> FloatArray:
        return values

    def derivatives(self, angles: FloatArray) -> tuple[ComplexArray, ComplexArray, ComplexArray]:
        # Each reflection is a smooth function of one number, so central differences serve every kind of load.
        offsets = _DIFFERENCE_STEP * np.array([-1, 0, 1])[:, None, None] * ~self.steps
        below, at, above = self.reflection(angles + offsets)
        first = (above - below) / (2 * _DIFFERENCE_STEP)
        second = (above - 2 * at + below) / _DIFFERENCE_STEP**2
        return at, first, second

    def angles_near(self, reflection: ComplexArray) -> FloatArray:
        frequencies = self.loads.band.frequencies
        settings = self.loads.settings_for(reflection, float(frequencies[middle_index(frequencies)]))
        return self.angles_at(reflection, settings)

    def angles_at(self, reflection: ComplexArray, settings: FloatArray | None) -> FloatArray:
        assert settings is not None
        angles = self.angles_of(settings)
        return np.where(self.wrap, angles, np.clip(angles, _AWAY_FROM_THE_ENDS, np.pi - _AWAY_FROM_THE_ENDS))

    @staticmethod
    def swing_to(shares: FloatArray) -> FloatArray:
        """Return the angles that lie these shares of the way through the range of loads that do not wrap."""
        return np.asarray(np.arccos(np.clip(1 - 2 * shares, -1, 1)))

    def angles_for(self, shares: FloatArray) -> FloatArray:
        return np.where(self.wrap, 2 * np.pi * shares, self.swing_to(shares))

    def random(self, generator: np.random.Generator, shape: tuple[int, int]) -> FloatArray:
        cosines = generator.uniform(-1, 1, shape)
        return np.where(self.wrap, np.pi * cosines, np.arccos(cosines))


def variables_for(loads: LoadSet) -> LoadVariables:
    """Return `Phases` if every load can realize any of them exactly, so that the search does not depend on them."""
    band = loads.band
    is_ideal = len(band.frequencies) == 1 and all(kind.reaches_every_phase(band) for kind, _ in loads.groups())
    return Phases(loads) if is_ideal else Settings(loads)
