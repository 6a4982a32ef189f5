"""The loads as variables of a search, and the reflections that they stand for.

Every variable is an unbounded *angle*, so that no optimizer needs to know of a load's range. A design is stored by its
*values*: the phases of ideal reactances, or else the loads' own settings.
"""

from abc import ABC, abstractmethod

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray
from reactenna.loads.load_set import LoadSet
from reactenna.network.multiport import middle_index

_DIFFERENCE_STEP = 1e-4


class LoadVariables(ABC):
    def __init__(self, loads: LoadSet) -> None:
        self.loads = loads

    @abstractmethod
    def values(self, angles: FloatArray) -> FloatArray:
        """The values (..., load) at these angles."""

    @abstractmethod
    def reflection_of(self, values: FloatArray) -> ComplexArray:
        """Reflections (..., frequency, load) of values (..., load)."""

    @abstractmethod
    def settings_of(self, values: FloatArray) -> FloatArray | None:
        """The length, value or state of each load; None if any load of the right reactance will do."""

    @abstractmethod
    def derivatives(self, angles: FloatArray) -> tuple[ComplexArray, ComplexArray, ComplexArray]:
        """The reflections, and their first and second derivatives by each load's own angle."""

    @abstractmethod
    def angles_near(self, reflection: ComplexArray) -> FloatArray:
        """The angles (load) that come nearest to these reflections in the middle of the band."""

    @abstractmethod
    def angles_at(self, reflection: ComplexArray, settings: FloatArray | None) -> FloatArray:
        """The angles (load) of a design that has these reflections in the middle of the band, and these settings."""

    @abstractmethod
    def angles_for(self, shares: FloatArray) -> FloatArray:
        """The angles that lie these shares, from 0 to 1, of the way through each load's range."""

    @abstractmethod
    def random(self, generator: np.random.Generator, shape: tuple[int, int]) -> FloatArray:
        """Angles (design, load), spread evenly over each load's range."""

    def reflection(self, angles: FloatArray) -> ComplexArray:
        """Reflections (..., frequency, load) at angles (..., load)."""
        return self.reflection_of(self.values(angles))


class Phases(LoadVariables):
    """Ideal reactances at one frequency: r = exp(j·angle). The loads are cut to fit after the search."""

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
    """Physical settings, each swinging over its range as the cosine of its angle.

    A load with separate choices steps from one to the next, so a descent leaves it as it is. Where holding
    some loads is all that keeps the others from being `Phases`, those `wrap` from one end of their range to the other.
    """

    def __init__(self, loads: LoadSet) -> None:
        super().__init__(loads)
        ends = [kind.samples(loads.band, 2) for kind in loads.kinds]
        self.steps = np.array([kind.choices(loads.band) is not None for kind in loads.kinds], dtype=bool)
        # Choices are whole numbers, and the first and the last get as wide a step as the others.
        self.low = np.array([part.min() for part in ends]) - 0.499 * self.steps
        self.width = np.array([part.max() for part in ends]) + 0.499 * self.steps - self.low
        self.wrap = np.zeros(len(ends), dtype=bool)
        if any(kind.is_held for kind in loads.kinds) and len(loads.band.frequencies) == 1:
            for kind, which in loads.groups():
                if kind.reaches_every_phase(loads.band):
                    first, last = kind.reflection(ends[which[0]], loads.band)[:, 0]
                    self.wrap[which] = abs(last - first) < 1e-12

    def values(self, angles: FloatArray) -> FloatArray:
        shares = (1 - np.cos(angles)) / 2
        shares = np.where(self.wrap, angles / (2 * np.pi) % 1, shares) if self.wrap.any() else shares
        settings = self.loads.tied(self.low + self.width * shares)
        return np.where(self.steps, np.rint(settings) + 0.0, settings) if self.steps.any() else np.asarray(settings)

    def angles_of(self, settings: FloatArray) -> FloatArray:
        return self.angles_for((settings - self.low) / np.where(self.width > 0, self.width, 1))

    def reflection_of(self, values: FloatArray) -> ComplexArray:
        return self.loads.reflection(values)

    def settings_of(self, values: FloatArray) -> FloatArray:
        return values

    def derivatives(self, angles: FloatArray) -> tuple[ComplexArray, ComplexArray, ComplexArray]:
        # Each reflection is a smooth function of one number, so a kind of load need not differentiate itself.
        steps = _DIFFERENCE_STEP * np.array([-1, 0, 1])[:, None, None] * ~self.steps
        below, at, above = self.reflection(angles + steps)
        return at, (above - below) / (2 * _DIFFERENCE_STEP), (above - 2 * at + below) / _DIFFERENCE_STEP**2

    def angles_near(self, reflection: ComplexArray) -> FloatArray:
        band = self.loads.band
        settings = self.loads.settings_for(reflection, float(band.frequencies[middle_index(band.frequencies)]))
        return self.angles_at(reflection, settings)

    def angles_at(self, reflection: ComplexArray, settings: FloatArray | None) -> FloatArray:
        assert settings is not None
        # At the very end of its range a load has no gradient to leave by.
        angles = self.angles_of(settings)
        return np.where(self.wrap, angles, np.clip(angles, 1e-3, np.pi - 1e-3))

    @staticmethod
    def swing_to(shares: FloatArray) -> FloatArray:
        """`angles_for`, of any loads that do not wrap."""
        return np.asarray(np.arccos(np.clip(1 - 2 * shares, -1, 1)))

    def angles_for(self, shares: FloatArray) -> FloatArray:
        return np.where(self.wrap, 2 * np.pi * shares, self.swing_to(shares))

    def random(self, generator: np.random.Generator, shape: tuple[int, int]) -> FloatArray:
        cosines = generator.uniform(-1, 1, shape)
        return np.where(self.wrap, np.pi * cosines, np.arccos(cosines))


def variables_for(loads: LoadSet) -> LoadVariables:
    """Phases if every load can realize any of them exactly, which makes the search independent of the hardware."""
    band = loads.band
    is_ideal = len(band.frequencies) == 1 and all(kind.reaches_every_phase(band) for kind, _ in loads.groups())
    return Phases(loads) if is_ideal else Settings(loads)
