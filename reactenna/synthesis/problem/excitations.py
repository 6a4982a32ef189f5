"""How an antenna is driven while a scenario's requirements are read."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from reactenna.basics.arrays import LIGHT_SPEED, ComplexArray, FloatArray
from reactenna.geometry.wires.structure import Point
from reactenna.network.directions import Directions, Polarization, polarized
from reactenna.network.multiport import Multiport
from reactenna.synthesis.problem.figures import GAIN, RCS, Figure


class Excitation(ABC):
    """One or more drives, each of unit incident power. A requirement must hold under every one of them.

    Attributes:
        name: What is driven, in words.
        vswr_meaning: What the VSWR stands for if there are several feeds.
        vswr_name: What messages call a limit on that VSWR.
        strength: The figure in which the strength of the far field is quoted.
        has_match: Whether there is a feed whose match can be quoted.
    """

    name: ClassVar[str]
    vswr_meaning: ClassVar[str]
    vswr_name: ClassVar[str] = "VSWR"
    strength: ClassVar[Figure] = GAIN
    has_match: ClassVar[bool] = True

    @abstractmethod
    def drives(self, feed_count: int) -> ComplexArray:
        """Return the waves incident on the feeds, shaped (feed, drive)."""

    @abstractmethod
    def driven_feeds(self, feed_count: int) -> FloatArray:
        """Return 1 where a feed has a source in a drive and 0 elsewhere, shaped (feed, drive).

        A wave out of a feed that has a source is a reflection, and one out of any other feed is a coupling.
        """

    def with_weights(self, weights: ComplexArray) -> "Excitation":
        """Return the same excitation for a design whose feeds have these weights."""
        return self

    def on(self, network: Multiport, beam: Directions, polarization: Polarization) -> "Excitation":
        """Return the excitation to start from once the antenna is solved. `beam` is the one direction to aim at."""
        return self


@dataclass(frozen=True)
class EachFeed(Excitation):
    """Each feed in turn, with the others matched. The goal is then on the embedded patterns."""

    name = "each feed"
    vswr_meaning = "worst feed, with the others matched"

    def drives(self, feed_count: int) -> ComplexArray:
        return np.eye(feed_count, dtype=complex)

    def driven_feeds(self, feed_count: int) -> FloatArray:
        return np.eye(feed_count)


@dataclass(frozen=True)
class Illuminated(EachFeed):
    """A plane wave, which is the network's only source. Its incident power is that in one square metre."""

    name = "a plane wave"
    vswr_meaning = ""
    strength = RCS
    has_match = False


@dataclass(frozen=True)
class SomeFeeds(Excitation):
    """The feeds with these indices, each in turn."""

    name = "some feeds"
    vswr_meaning = "worst of the goal's feeds, with the others matched"

    indices: tuple[int, ...]

    def drives(self, feed_count: int) -> ComplexArray:
        return np.eye(feed_count, dtype=complex)[:, list(self.indices)]

    def driven_feeds(self, feed_count: int) -> FloatArray:
        return self.drives(feed_count).real


@dataclass(frozen=True)
class FeedPairs(Excitation):
    """Each feed alone, then each pair in phase, and then in quadrature. Their powers give every cross product."""

    name = "pairs of feeds"
    vswr_meaning = "of the worst pair"

    def drives(self, feed_count: int) -> ComplexArray:
        alone = np.eye(feed_count, dtype=complex)
        first, second = np.triu_indices(feed_count, 1)
        in_phase = (alone[:, first] + alone[:, second]) / np.sqrt(2)
        in_quadrature = (alone[:, first] + 1j * alone[:, second]) / np.sqrt(2)
        return np.hstack([alone, in_phase, in_quadrature])

    def driven_feeds(self, feed_count: int) -> FloatArray:
        return np.asarray(self.drives(feed_count) != 0, dtype=float)


@dataclass(frozen=True)
class AllFeeds(Excitation):
    """The array as a whole, with all of its feeds driven at once.

    Attributes:
        weights: The incident waves, at any scale. By default they are equal.
        is_free: Whether a design may change them.
    """

    name = "all feeds"
    vswr_meaning = "of the total reflected power"
    vswr_name = f"VSWR {vswr_meaning}"

    weights: tuple[complex, ...] | None = None
    is_free: bool = False

    def drives(self, feed_count: int) -> ComplexArray:
        waves = np.array(self.weights or [1] * feed_count, dtype=complex)
        return np.asarray(waves[:, None] / np.linalg.norm(waves))

    def driven_feeds(self, feed_count: int) -> FloatArray:
        return np.ones((feed_count, 1))

    def with_weights(self, weights: ComplexArray) -> "AllFeeds":
        return AllFeeds(tuple(weights.tolist()), self.is_free)


@dataclass(frozen=True)
class Steered(AllFeeds):
    """All feeds with a taper of amplitudes, and phased toward the beam.

    Attributes:
        taper: Gives the amplitudes for a number of feeds.
        places: Where the feeds are, in metres. If that is not known, their embedded patterns give the phases.
    """

    taper: Callable[[int], FloatArray] = np.ones
    places: tuple[Point, ...] | None = None

    def _phases(self, network: Multiport, beam: Directions, polarization: Polarization) -> FloatArray:
        """Return the phases in radians with which the feeds' fields add up toward the beam, in mid-band."""
        if self.places is None:
            fields = polarized(network.patterns.fields(network.middle, beam), beam, polarization)
            return np.asarray(np.angle(best_weights(fields[network.driven, 0])))
        wavenumber = 2 * np.pi * network.frequencies[network.middle] / LIGHT_SPEED
        radial, _, _ = beam.basis()
        return np.asarray(-wavenumber * np.array(self.places) @ radial[0])

    def on(self, network: Multiport, beam: Directions, polarization: Polarization) -> AllFeeds:
        phases = self._phases(network, beam, polarization)
        weights = self.taper(len(phases)) * np.exp(1j * phases)
        return self.with_weights(with_strongest_at_zero_phase(weights))


def with_strongest_at_zero_phase(waves: ComplexArray) -> ComplexArray:
    """Turn all waves by one angle, so that the strongest has a phase of zero."""
    # Rounding makes the first of several equal waves the strongest on every machine.
    strongest = np.abs(waves).round(9).argmax()
    return np.asarray(waves * np.exp(-1j * np.angle(waves[strongest])))


def best_weights(fields: ComplexArray) -> ComplexArray:
    """Return the waves of unit total power that give the most realized gain, from the fields (feed, component).

    They are the conjugate of the first left singular vector. With one component, that is the conjugate field.
    """
    left_vectors, _, _ = np.linalg.svd(fields, full_matrices=False)
    return with_strongest_at_zero_phase(left_vectors[:, 0].conj())
