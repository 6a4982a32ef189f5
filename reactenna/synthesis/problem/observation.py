"""What a solution of the antenna as built shows: its far field and the waves out of its feeds."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray, IntArray, squared
from reactenna.network.directions import Directions, Polarization, gain_of
from reactenna.network.multiport import Multiport


@dataclass(frozen=True)
class Observation:
    """An antenna's answer to some drives. What the solution does not give is NaN.

    Attributes:
        drives: the waves incident on the feeds, (feed, drive).
        directions: the sets of directions that were looked in, which follow each other in the two arrays below.
        total_gain: realized gain, linear, (frequency, drive, direction).
        fields: (frequency, drive, direction, θφ), scaled so that the squared magnitude is realized gain.
        outgoing: the waves out of the feeds, (frequency, feed, drive).
        overlap: the mean over the sphere of the products of the drives' fields, (frequency, drive, drive).
    """

    drives: ComplexArray
    directions: tuple[Directions, ...]
    total_gain: FloatArray
    fields: ComplexArray
    outgoing: ComplexArray
    overlap: ComplexArray

    @classmethod
    def of(
        cls, antenna: Multiport, drives: ComplexArray, directions: Sequence[Directions], *, all_round: bool = False
    ) -> "Observation":
        """By network algebra, from an antenna whose loads are in place. `all_round` asks for the overlap too."""
        joined, count = Directions.joined(directions), len(antenna.frequencies)
        known = antenna.patterns.covers(joined)
        fields = np.full((count, drives.shape[1], len(joined), 2), np.nan, dtype=complex)
        fields[:, :, known] = antenna.fields(joined[known], np.broadcast_to(drives, (count, *drives.shape)))
        overlap = np.full((count, drives.shape[1], drives.shape[1]), np.nan, dtype=complex)
        if all_round and antenna.patterns.is_whole:
            overlap = drives.conj().T @ antenna.overlap @ drives
        return cls(drives, tuple(directions), squared(fields).sum(axis=-1), fields, antenna.s @ drives, overlap)

    def gain(self, directions: Directions, polarization: Polarization) -> FloatArray:
        """Realized gain, linear, (frequency, drive, direction), in one of the sets of `directions`."""
        first = sum(map(len, self.directions[: self.directions.index(directions)]))
        part = slice(first, first + len(directions))
        if polarization == "total":
            return self.total_gain[:, :, part]
        return gain_of(self.fields[:, :, part], directions, polarization)

    def at(self, frequencies: IntArray | slice) -> "Observation":
        """At the frequencies with these indices."""
        parts = (self.total_gain, self.fields, self.outgoing, self.overlap)
        return Observation(self.drives, self.directions, *(part[frequencies] for part in parts))  # type: ignore[arg-type]

    def under(self, drives: ComplexArray) -> "Observation":
        """Under these drives (feed, drive) alone, each of which must be one of those observed."""
        distances = np.abs(self.drives[:, :, None] - drives[:, None]).max(axis=0)
        assert distances.min(axis=0).max() < 1e-9
        own = distances.argmin(axis=0)
        return replace(
            self,
            drives=drives,
            total_gain=self.total_gain[:, own],
            fields=self.fields[:, own],
            outgoing=self.outgoing[:, :, own],
            overlap=self.overlap[:, own][:, :, own],
        )
