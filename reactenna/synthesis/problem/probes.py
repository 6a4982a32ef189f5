"""What a requirement reads from the antenna: a power, or one power over another.

Every power is a quadratic form in the waves at the ports. That one fact gives a probe its derivatives for the search
and its forms for the bounds. A probe also reads itself from a second solution, in which no network plays a part.
All powers are per unit of incident power.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray, squared
from reactenna.network.directions import Directions, Polarization
from reactenna.network.multiport import Multiport, adjoint
from reactenna.synthesis.problem.excitations import Excitation
from reactenna.synthesis.problem.observation import Observation

# A radiating mode that is weaker than this share of the strongest is rounding, and is left out of a form.
_WEAKEST_MODE = 1e-13
# This keeps a correlation finite where a feed radiates nothing.
_LEAST_PRODUCT = 1e-60
_THE_FIELD = "the phase or the polarization of the field. For a whole check, verify with pynec"
_THE_MATCH = "the match. Compare its S-parameters with the impedances in the report"


class Power:
    """A power at one or more points, such as directions. To add a new one, subclass `WavePower`."""

    # For a solution that does not tell this power, these words end the warning "The second solution does not give".
    read_from: ClassVar[str] = "the waves or the currents that it is read from"

    def observed(self, seen: Observation, excitation: Excitation) -> FloatArray:
        """Read the power (frequency, point, drive) from a solution under the excitation's drives.

        It is NaN where the solution does not tell it. A power that does not say how to read it is never checked.
        """
        return np.full((len(seen.outgoing), 1, seen.drives.shape[1]), np.nan)


@dataclass(frozen=True)
class FarField(Power):
    """The realized gain in each of some directions."""

    read_from = _THE_FIELD

    directions: Directions
    polarization: Polarization = "total"

    def observed(self, seen: Observation, excitation: Excitation) -> FloatArray:
        return seen.gain(self.directions, self.polarization).swapaxes(1, 2)


@dataclass(frozen=True)
class MeanFarField(Power):
    """The mean of the realized gain over some directions."""

    read_from = _THE_FIELD

    field: FarField

    def observed(self, seen: Observation, excitation: Excitation) -> FloatArray:
        return np.asarray(self.field.observed(seen, excitation).mean(axis=1, keepdims=True))


def far_field_of(power: Power) -> FarField | None:
    """Return the far field that a power is read from, or None if it is read at the ports."""
    if isinstance(power, MeanFarField):
        return power.field
    if isinstance(power, FarField):
        return power
    return None


def _feed_rows(network: Multiport) -> ComplexArray:
    """Return the matrix (feed, port) that picks the feeds' waves out of those at all ports."""
    return np.eye(len(network.ports), dtype=complex)[network.driven]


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
        """Make a weighted sum of the powers that leave the feeds. `weights` is (feed, drive)."""
        rows = _feed_rows(network)
        return cls(np.zeros_like(rows), rows, weights, constant)


class WavePower(Power, ABC):
    """One power that follows from the waves at the ports. A subclass gives its `form`, and how it is `observed`."""

    @abstractmethod
    def form(self, network: Multiport, excitation: Excitation) -> WaveForm:
        """Return the power as a form in the waves at all of the network's ports, loaded ones included."""


@dataclass(frozen=True)
class Reflected(WavePower):
    """The power that returns to the driven feeds, which is |Γ|² for one feed."""

    read_from = _THE_MATCH

    def form(self, network: Multiport, excitation: Excitation) -> WaveForm:
        return WaveForm.out_of_feeds(network, excitation.driven_feeds(len(network.feeds)))

    def observed(self, seen: Observation, excitation: Excitation) -> FloatArray:
        is_driven = excitation.driven_feeds(len(seen.drives)) > 0
        reflected = np.where(is_driven, squared(seen.outgoing), 0)
        return np.asarray(reflected.sum(axis=1, keepdims=True))


@dataclass(frozen=True)
class Accepted(WavePower):
    """The power that the driven feeds take in, which is 1 - |Γ|² for one feed."""

    read_from = _THE_MATCH

    def form(self, network: Multiport, excitation: Excitation) -> WaveForm:
        return WaveForm.out_of_feeds(network, -excitation.driven_feeds(len(network.feeds)), 1.0)

    def observed(self, seen: Observation, excitation: Excitation) -> FloatArray:
        return 1 - Reflected().observed(seen, excitation)


@dataclass(frozen=True)
class Radiated(WavePower):
    """The power that leaves for the far field. Over the incident power, it is the total efficiency."""

    read_from = "the field in every direction, with its phase"

    def form(self, network: Multiport, excitation: Excitation) -> WaveForm:
        # The radiated power aᴴGa is a sum of squares over the eigenvectors of G.
        eigenvalues, eigenvectors = np.linalg.eigh(network.overlap)
        radiates = (eigenvalues > _WEAKEST_MODE * eigenvalues.max()).any(axis=0)
        rows = adjoint(eigenvectors)[:, radiates]
        return WaveForm(rows, np.zeros_like(rows), np.maximum(eigenvalues[:, radiates, None], 0))

    def observed(self, seen: Observation, excitation: Excitation) -> FloatArray:
        return np.asarray(np.einsum("fnn->fn", seen.overlap).real[:, None])


@dataclass(frozen=True)
class Incident(WavePower):
    """The power that is sent into the feed with this index."""

    feed: int

    def form(self, network: Multiport, excitation: Excitation) -> WaveForm:
        row = _feed_rows(network)[[self.feed]]
        return WaveForm(row, np.zeros_like(row), np.ones((1, 1)))

    def observed(self, seen: Observation, excitation: Excitation) -> FloatArray:
        frequency_count = len(seen.outgoing)
        return np.tile(squared(seen.drives[self.feed]), (frequency_count, 1, 1))


@dataclass(frozen=True)
class Outgoing(WavePower):
    """The power that leaves the feed with this index.

    With `is_driven` it is a reflection, and counts under the drives that have a source at this feed. Without, it is a
    coupling, and counts under the other drives.
    """

    read_from = _THE_MATCH

    feed: int
    is_driven: bool

    def _counted_drives(self, excitation: Excitation, feed_count: int) -> FloatArray:
        """Return 1 for each drive under which the power counts, and 0 for the others, shaped (1, drive)."""
        has_source = excitation.driven_feeds(feed_count)[[self.feed]]
        return np.asarray(has_source == self.is_driven, dtype=float)

    def form(self, network: Multiport, excitation: Excitation) -> WaveForm:
        row = _feed_rows(network)[[self.feed]]
        return WaveForm(np.zeros_like(row), row, self._counted_drives(excitation, len(network.feeds)))

    def observed(self, seen: Observation, excitation: Excitation) -> FloatArray:
        return squared(seen.outgoing[:, [self.feed]]) * self._counted_drives(excitation, len(seen.drives))


def over(power: FloatArray, reference: FloatArray) -> FloatArray:
    """Return a ratio of powers. It is NaN where the reference is not positive, as no physical antenna gives that."""
    return np.asarray(power / np.where(reference > 0, reference, np.nan))


@dataclass(frozen=True)
class Probe:
    """A `power` over a `reference`, which has one point. With no reference, it is over the incident power.

    Realized gain is `Probe(FarField(directions))`. With `Accepted()` as its reference it is gain without mismatch,
    and with the beam's `FarField` it is a level relative to the beam.
    """

    power: Power
    reference: Power | None = None

    @property
    def powers(self) -> tuple[Power, ...]:
        """The power, and then the reference if there is one."""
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
        """Turn the `power` (..., point, drive) into readings, before any reference. Most probes read it as it is."""
        return powers

    def combined_slopes(self, powers: FloatArray) -> FloatArray | None:
        """Return the derivatives (..., reading, drive) of readings that combine several drives, or else None."""
        return None

    def observed(self, seen: Observation, excitation: Excitation) -> FloatArray | None:
        """Return the readings (frequency, point, drive) in a solution, or None if it does not give them."""
        drives = excitation.drives(len(seen.drives))
        if not seen.has_drives(drives):
            return None
        excited = seen.under(drives)
        powers = [power.observed(excited, excitation) for power in self.powers]
        if any(np.isnan(values).any() for values in powers):
            return None
        return powers[0] if self.reference is None else over(*powers)

    def lack_in(self, seen: Observation, excitation: Excitation) -> str:
        """Say what a solution lacks that does not give the readings."""
        lacking = (power for power in self.powers if Probe(power).observed(seen, excitation) is None)
        return next(lacking, self.power).read_from


@dataclass(frozen=True)
class Correlation(Probe):
    """The envelope correlation |Gij|² / (Gii·Gjj) of each pair of feeds, where G is the overlap of their patterns.

    The search finds G from the power that is radiated under `FeedPairs`. A pair that is driven in phase radiates
    (Gii + Gjj) / 2 + Re Gij, and one in quadrature has Im Gij there, up to its sign.
    """

    power: Power = Radiated()

    @staticmethod
    def _mixing(drive_count: int) -> FloatArray:
        """Return how Gii, Gjj, Re Gij and Im Gij follow from the radiated powers, shaped (4, pair, drive)."""
        feed_count = round(drive_count**0.5)
        first, second = np.triu_indices(feed_count, 1)
        drives = np.eye(drive_count)
        mean_alone = (drives[first] + drives[second]) / 2
        in_phase, in_quadrature = drives[feed_count:].reshape(2, len(first), -1)
        return np.array([drives[first], drives[second], in_phase - mean_alone, in_quadrature - mean_alone])

    def _overlaps(self, powers: FloatArray) -> FloatArray:
        """Return Gii, Gjj, Re Gij and Im Gij, shaped (4, ..., pair)."""
        return np.asarray(np.einsum("kpn,...n->k...p", self._mixing(powers.shape[-1]), powers[..., 0, :]))

    def combined(self, powers: FloatArray) -> FloatArray:
        first, second, real, imaginary = self._overlaps(powers)
        return np.asarray((real**2 + imaginary**2) / (first * second + _LEAST_PRODUCT))[..., None]

    def combined_slopes(self, powers: FloatArray) -> FloatArray:
        first, second, real, imaginary = self._overlaps(powers)
        product = first * second + _LEAST_PRODUCT
        correlation = (real**2 + imaginary**2) / product
        by_overlap = np.array([-correlation * second, -correlation * first, 2 * real, 2 * imaginary]) / product
        return np.asarray(np.einsum("k...p,kpn->...pn", by_overlap, self._mixing(powers.shape[-1])))

    def observed(self, seen: Observation, excitation: Excitation) -> FloatArray | None:
        feed_count = len(seen.drives)
        overlap = seen.under(np.eye(feed_count, dtype=complex)).overlap
        first, second = np.triu_indices(feed_count, 1)
        product = (overlap[:, first, first] * overlap[:, second, second]).real
        correlation = over(squared(overlap[:, first, second]), product)
        return None if np.isnan(correlation).any() else correlation[..., None]
