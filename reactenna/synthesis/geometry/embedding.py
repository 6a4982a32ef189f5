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

# The reflection of the second trial antenna. Any would do that is neither 0 nor close enough to 1 to resonate.
_TRIAL_REFLECTION = 0.5


@dataclass(frozen=True)
class RadiatedWaves(Patterns):
    """This stands in for patterns, where only the radiated power matters and no direction does.

    A unit wave into each port radiates `waves` (frequency, mode, port), in modes that are orthogonal and of unit power.
    """

    by_frequency = ("waves",)

    waves: ComplexArray

    def mixed(self, waves: ComplexArray) -> Self:
        """Return what is radiated in each case of the incident `waves` (frequency, port, case)."""
        return replace(self, waves=self.waves @ waves)

    def overlap(self, frequency: int) -> ComplexArray:
        """Return the matrix (port, port) for the radiated power, at the frequency with this index."""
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
    """This describes the fixed circuit between a problem's ports and the antenna's, apart from the antenna.

    The first axis of each array, the slot, runs over the frequencies of the problem's network, which may repeat.

    Attributes:
        frequency: the index among the antenna's frequencies of each slot, shaped (slot,).
        outer: the problem's network, around an antenna that reflects nothing.
        through: the wave that a unit wave into each of its ports then sends into each of the antenna's, shaped
            (slot, antenna's port, problem's port). The way back is the transpose.
        returned: the reflection coefficient that each of the antenna's ports sees, shaped (slot, antenna's port).
    """

    frequency: IntArray
    outer: Multiport
    through: ComplexArray
    returned: ComplexArray

    @classmethod
    def of(
        cls, around: Callable[[Multiport], Multiport], structure: WireModel, frequencies: FloatArray, reference: float
    ) -> "Embedding":
        """Measure the circuit that `around` builds, with two trial antennas that have the structure's ports.

        `frequencies` are in Hz and ascending, and `reference` is in ohms.
        """
        roles = [(port.number, port.driven) for port in structure.ports]
        if structure.wave:
            roles.insert(0, (WAVE_PORT, True))
        numbers = np.array([number for number, _ in roles])
        driven = np.array([is_driven for _, is_driven in roles])
        identity = np.tile(np.eye(len(roles), dtype=complex), (len(frequencies), 1, 1))

        def around_trial_antenna(reflection: float) -> Multiport:
            # Its ports are not coupled and each radiates a mode of its own, so the patterns show what reaches them.
            antenna = Multiport(frequencies, reflection * identity, reference, numbers, driven, RadiatedWaves(identity))
            return around(antenna)

        matched = around_trial_antenna(0)
        mismatched = around_trial_antenna(_TRIAL_REFLECTION)
        assert isinstance(matched.patterns, RadiatedWaves) and isinstance(mismatched.patterns, RadiatedWaves)
        through = matched.patterns.waves
        with_echoes = mismatched.patterns.waves
        # With Γ for the trial reflection, through = with_echoes·(1 - Γ·returned). The factor is found by least squares.
        factor = (with_echoes.conj() * through).sum(axis=-1) / squared(with_echoes).sum(axis=-1)
        returned = (1 - factor) / _TRIAL_REFLECTION
        return cls(np.searchsorted(frequencies, matched.frequencies), matched, through, returned)
