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
    """One or more drives, each of unit incident power. A requirement must hold under every one of them."""

    # What is driven, and what the VSWR then stands for if there are several feeds.
    name: ClassVar[str]
    vswr_meaning: ClassVar[str]
    # How the strength of its far field is quoted, and whether there is a match to quote.
    strength: ClassVar[Figure] = GAIN
    has_match: ClassVar[bool] = True

    @abstractmethod
    def drives(self, feed_count: int) -> ComplexArray:
        """The waves incident on the feeds, (feed, drive)."""

    @abstractmethod
    def driven_feeds(self, feed_count: int) -> FloatArray:
        """1 where a feed has a source in a drive, so that a wave out of it is a reflection; else 0. (feed, drive)."""

    def with_weights(self, weights: ComplexArray) -> "Excitation":
        """The same excitation for a design whose feeds have these weights."""
        return self

    def on(self, network: Multiport, beam: Directions, polarization: Polarization) -> "Excitation":
        """The excitation to start from, once the antenna is solved. `beam` is the one direction that it aims at."""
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
    """A plane wave, which is the network's one driven port. Its incident power is that in a square metre."""

    name = "a plane wave"
    vswr_meaning = ""
    strength = RCS
    has_match = False


@dataclass(frozen=True)
class SomeFeeds(Excitation):
    """Those of the feeds with these indices, in turn."""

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
        alone, (first, second) = np.eye(feed_count, dtype=complex), np.triu_indices(feed_count, 1)
        return np.hstack([alone, *((alone[:, first] + turn * alone[:, second]) / np.sqrt(2) for turn in (1, 1j))])

    def driven_feeds(self, feed_count: int) -> FloatArray:
        return np.asarray(self.drives(feed_count) != 0, dtype=float)


@dataclass(frozen=True)
class AllFeeds(Excitation):
    """The array as a whole.

    Attributes:
        weights: the incident waves, at any scale; by default they are equal.
        is_free: whether a design may change them.
    """

    name = "all feeds"
    vswr_meaning = "of the total reflected power"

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
    """A `taper` of amplitudes, phased toward the beam: by the feeds' `places` in metres, or else by their patterns."""

    taper: Callable[[int], FloatArray] = np.ones
    places: tuple[Point, ...] | None = None

    def on(self, network: Multiport, beam: Directions, polarization: Polarization) -> AllFeeds:
        if self.places is None:
            fields = polarized(network.patterns.fields(network.middle, beam), beam, polarization)
            phases = np.angle(best_weights(fields[network.driven, 0]))
        else:
            wavenumber = 2 * np.pi * network.frequencies[network.middle] / LIGHT_SPEED
            phases = -wavenumber * np.array(self.places) @ beam.basis()[0][0]
        return self.with_weights(with_strongest_at_zero_phase(self.taper(len(phases)) * np.exp(1j * phases)))


def with_strongest_at_zero_phase(waves: ComplexArray) -> ComplexArray:
    return np.asarray(waves * np.exp(-1j * np.angle(waves[np.abs(waves).round(9).argmax()])))


def best_weights(fields: ComplexArray) -> ComplexArray:
    """The waves of unit total power that give the most realized gain, from each feed's field (feed, component)."""
    return with_strongest_at_zero_phase(np.linalg.svd(fields, full_matrices=False)[0][:, 0].conj())
