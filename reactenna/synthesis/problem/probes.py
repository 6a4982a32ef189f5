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
from reactenna.network.multiport import Multiport, adjoint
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


@dataclass(frozen=True)
class Radiated(WavePower):
    """The power that leaves for the far field. Over the incident power, it is the total efficiency."""

    def form(self, network: Multiport, excitation: Excitation) -> WaveForm:
        values, vectors = np.linalg.eigh(network.overlap)
        counts = (values > 1e-13 * values.max()).any(axis=0)
        modes = adjoint(vectors)[:, counts]
        return WaveForm(modes, 0 * modes, np.maximum(values[:, counts, None], 0))

    def observed(self, seen: Observation, excitation: Excitation) -> FloatArray:
        return np.asarray(np.einsum("fnn->fn", seen.overlap).real[:, None])


@dataclass(frozen=True)
class Incident(WavePower):
    """The power that is sent into the feed with this index."""

    feed: int

    def form(self, network: Multiport, excitation: Excitation) -> WaveForm:
        row = np.eye(len(network.ports), dtype=complex)[network.driven][[self.feed]]
        return WaveForm(row, 0 * row, np.ones((1, 1)))

    def observed(self, seen: Observation, excitation: Excitation) -> FloatArray:
        return np.tile(squared(seen.drives[self.feed]), (len(seen.outgoing), 1, 1))


@dataclass(frozen=True)
class Outgoing(WavePower):
    """The power that leaves the feed with this index: under the drives in which it `is_driven`, or under the others."""

    feed: int
    is_driven: bool

    def _counts(self, excitation: Excitation, feed_count: int) -> FloatArray:
        return np.asarray(excitation.driven_feeds(feed_count)[[self.feed]] == self.is_driven, dtype=float)

    def form(self, network: Multiport, excitation: Excitation) -> WaveForm:
        row = np.eye(len(network.ports), dtype=complex)[network.driven][[self.feed]]
        return WaveForm(0 * row, row, self._counts(excitation, len(network.feeds)))

    def observed(self, seen: Observation, excitation: Excitation) -> FloatArray:
        return squared(seen.outgoing[:, [self.feed]]) * self._counts(excitation, len(seen.drives))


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

    def combined(self, powers: FloatArray) -> FloatArray:
        """The readings of the `power` (..., point, drive), before any reference. Most probes read it as it is."""
        return powers

    def combined_slopes(self, powers: FloatArray) -> FloatArray | None:
        """Where a reading combines one point under several drives, its derivatives by them: (..., reading, drive)."""
        return None

    def observed(self, seen: Observation, excitation: Excitation) -> FloatArray | None:
        """The readings (frequency, point, drive) of a solution, or None if it does not give them."""
        own = seen.under(excitation.drives(len(seen.drives)))
        power, *reference = (part.observed(own, excitation) for part in self.powers)
        if any(np.isnan(part).any() for part in (power, *reference)):
            return None
        return over(power, reference[0]) if reference else power


@dataclass(frozen=True)
class Correlation(Probe):
    """The envelope correlation of each pair of feeds, |Gij|² / (Gii·Gjj), from the power radiated under `FeedPairs`."""

    power: Power = Radiated()

    @staticmethod
    def _parts(powers: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Gii, Gjj and the two parts of Gij as (part, ..., pair); and how each follows from the drives."""
        count = round(powers.shape[-1] ** 0.5)
        drives, (first, second) = np.eye(count**2), np.triu_indices(count, 1)
        together = drives[count:].reshape(2, len(first), -1) - (drives[first] + drives[second]) / 2
        mixing = np.array([drives[first], drives[second], *together])
        return np.einsum("kpn,...n->k...p", mixing, powers[..., 0, :]), mixing

    def combined(self, powers: FloatArray) -> FloatArray:
        (first, second, real, imaginary), _ = self._parts(powers)
        return np.asarray((real**2 + imaginary**2) / (first * second + 1e-60))[..., None]

    def combined_slopes(self, powers: FloatArray) -> FloatArray:
        (first, second, real, imaginary), mixing = self._parts(powers)
        product, value = first * second + 1e-60, self.combined(powers)[..., 0]
        by_part = np.array([-value * second, -value * first, 2 * real, 2 * imaginary]) / product
        return np.asarray(np.einsum("k...p,kpn->...pn", by_part, mixing))

    def observed(self, seen: Observation, excitation: Excitation) -> FloatArray | None:
        overlap = seen.under(np.eye(len(seen.drives), dtype=complex)).overlap
        first, second = np.triu_indices(len(seen.drives), 1)
        values = over(squared(overlap[:, first, second]), (overlap[:, first, first] * overlap[:, second, second]).real)
        return None if np.isnan(values).any() else values[..., None]


def far_field_of(power: Power) -> FarField | None:
    return power.field if isinstance(power, MeanFarField) else power if isinstance(power, FarField) else None
