"""What a requirement reads from the antenna: a power, or one power over another.

Every power is a quadratic form in the waves at the ports. That one fact gives a probe its derivatives for the search
and its forms for the bounds. A probe also reads itself from a second solution, in which no network plays a part.
All powers are per unit of incident power.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray, squared
from reactenna.network.directions import Directions, Polarization
from reactenna.network.multiport import Multiport
from reactenna.synthesis.problem.excitations import Excitation
from reactenna.synthesis.problem.observation import Observation


class Power(ABC):
    """A power at one or more points, such as directions. Subclass `WavePower` to add one."""

    @abstractmethod
    def observed(self, seen: Observation, excitation: Excitation) -> FloatArray:
        """Its values (frequency, point, drive) in a solution under the excitation's drives; NaN where unknown."""


@dataclass(frozen=True)
class FarField(Power):
    """Realized gain in each of some directions."""

    directions: Directions
    polarization: Polarization = "total"

    def observed(self, seen: Observation, excitation: Excitation) -> FloatArray:
        return seen.gain(self.directions, self.polarization).swapaxes(1, 2)


@dataclass(frozen=True)
class MeanFarField(Power):
    """The mean of the realized gain over some directions."""

    field: FarField

    def observed(self, seen: Observation, excitation: Excitation) -> FloatArray:
        return np.asarray(self.field.observed(seen, excitation).mean(axis=1, keepdims=True))


@dataclass(frozen=True)
class WaveForm:
    """The power  constant + Σ weights[k]·|incident[k]·a + outgoing[k]·b|²,  for waves a into the ports and b out.

    `incident` and `outgoing` broadcast to (frequency, k, port), and `weights` to (frequency, k, drive).
    """

    incident: ComplexArray
    outgoing: ComplexArray
    weights: FloatArray
    constant: float = 0.0

    @classmethod
    def out_of_feeds(cls, network: Multiport, weights: FloatArray, constant: float = 0.0) -> "WaveForm":
        """A weighted sum of the powers that leave the feeds. `weights` is (feed, drive)."""
        feeds = np.eye(len(network.ports), dtype=complex)[network.driven]
        return cls(0 * feeds, feeds, weights, constant)


class WavePower(Power):
    """One power that follows from the waves at the ports."""

    @abstractmethod
    def form(self, network: Multiport, excitation: Excitation) -> WaveForm:
        """The power as a form in the waves at all of the network's ports, loaded ones included."""


@dataclass(frozen=True)
class Reflected(WavePower):
    """The power that returns to the driven feeds: |Γ|² for one feed."""

    def form(self, network: Multiport, excitation: Excitation) -> WaveForm:
        return WaveForm.out_of_feeds(network, excitation.driven_feeds(len(network.feeds)))

    def observed(self, seen: Observation, excitation: Excitation) -> FloatArray:
        driven = excitation.driven_feeds(len(seen.drives)) > 0
        return np.asarray(np.where(driven, squared(seen.outgoing), 0).sum(axis=1, keepdims=True))


@dataclass(frozen=True)
class Accepted(WavePower):
    """The power that the driven feeds take in: 1 - |Γ|² for one feed."""

    def form(self, network: Multiport, excitation: Excitation) -> WaveForm:
        return WaveForm.out_of_feeds(network, -excitation.driven_feeds(len(network.feeds)), 1.0)

    def observed(self, seen: Observation, excitation: Excitation) -> FloatArray:
        return 1 - Reflected().observed(seen, excitation)


def over(power: FloatArray, reference: FloatArray) -> FloatArray:
    """A ratio of powers. It is NaN where the reference is not positive, since no physical antenna gives that."""
    return np.asarray(power / np.where(reference > 0, reference, np.nan))


@dataclass(frozen=True)
class Probe:
    """`power` over `reference`, which has one point. With no reference, it is over the incident power.

    Realized gain is `Probe(FarField(directions))`; with `Accepted()` as its reference it is gain without mismatch,
    and with the beam's `FarField` it is a level relative to the beam.
    """

    power: Power
    reference: Power | None = None

    @property
    def powers(self) -> tuple[Power, ...]:
        return (self.power,) if self.reference is None else (self.power, self.reference)

    @property
    def far_field(self) -> FarField | None:
        """The field whose directions the probe looks in, if it looks in any."""
        return far_field_of(self.power)

    @property
    def is_relative(self) -> bool:
        """Whether it reads a level relative to that of a beam."""
        return isinstance(self.reference, FarField)

    def observed(self, seen: Observation, excitation: Excitation) -> FloatArray | None:
        """The readings (frequency, point, drive) of a solution, or None if it does not give them."""
        own = seen.under(excitation.drives(len(seen.drives)))
        power, *reference = (part.observed(own, excitation) for part in self.powers)
        if any(np.isnan(part).any() for part in (power, *reference)):
            return None
        return over(power, reference[0]) if reference else power


def far_field_of(power: Power) -> FarField | None:
    return power.field if isinstance(power, MeanFarField) else power if isinstance(power, FarField) else None
