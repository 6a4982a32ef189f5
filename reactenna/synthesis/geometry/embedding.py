"""Whatever lies between the antenna's own ports and those of a problem, as one fixed scattering matrix."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray, IntArray, squared
from reactenna.geometry.plane_wave import WAVE_PORT
from reactenna.geometry.wires.structure import WireModel
from reactenna.network.directions import Directions
from reactenna.network.multiport import Multiport, adjoint
from reactenna.network.patterns import Patterns

_TRIAL_REFLECTION = 0.5


@dataclass(frozen=True)
class RadiatedWaves(Patterns):
    """A stand-in for patterns: each port sends these `waves` (frequency, wave, port) away, each of unit power."""

    by_frequency = ("waves",)

    waves: ComplexArray

    def mixed(self, waves: ComplexArray) -> Self:
        return replace(self, waves=self.waves @ waves)

    def overlap(self, frequency: int) -> ComplexArray:
        return np.asarray(adjoint(self.waves[frequency]) @ self.waves[frequency])

    def fields(self, frequency: int, directions: Directions, waves: ComplexArray | None = None) -> Any:
        raise NotImplementedError

    def harmonics(self, frequency: int) -> int:
        raise NotImplementedError

    def to_dataset(self) -> Any:
        raise NotImplementedError

    @classmethod
    def from_dataset(cls, dataset: Any) -> Self:
        raise NotImplementedError


@dataclass(frozen=True)
class Embedding:
    """The first axis of each array is that of the problem's network, and `frequency` has the antenna's index for it.

    Attributes:
        outer: the problem's network, around an antenna that reflects nothing.
        through: what a wave into each of its ports then sends into each of the antenna's, (slot, own port, port). The
            way back is the transpose.
        returned: the share of a wave out of each of the antenna's ports that comes back to it.
    """

    frequency: IntArray
    outer: Multiport
    through: ComplexArray
    returned: ComplexArray

    @classmethod
    def of(
        cls, around: Callable[[Multiport], Multiport], structure: WireModel, frequencies: FloatArray, reference: float
    ) -> "Embedding":
        """Read off from what `around` makes of two antennas that have the structure's ports, and no coupling."""
        roles = [(WAVE_PORT, True)] * bool(structure.wave) + [(port.number, port.driven) for port in structure.ports]
        numbers, driven = map(np.array, zip(*roles, strict=True))
        identity = np.tile(np.eye(len(roles), dtype=complex), (len(frequencies), 1, 1))
        outer, trial = (
            around(Multiport(frequencies, own * identity, reference, numbers, driven, RadiatedWaves(identity)))
            for own in (0, _TRIAL_REFLECTION)
        )
        assert isinstance(outer.patterns, RadiatedWaves) and isinstance(trial.patterns, RadiatedWaves)
        through, changed = outer.patterns.waves, trial.patterns.waves
        returned = (1 - (changed.conj() * through).sum(axis=-1) / squared(changed).sum(axis=-1)) / _TRIAL_REFLECTION
        return cls(np.searchsorted(frequencies, outer.frequencies), outer, through, returned)
