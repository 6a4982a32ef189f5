"""How a structure's segments hang together, and where they lie."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from reactenna.basics.arrays import BoolArray, IntArray
from reactenna.basics.duals import Numbers
from reactenna.geometry.wires.junctions import find_junctions
from reactenna.geometry.wires.structure import Structure

_MIRRORED = np.array([[1.0], [1.0], [-1.0]])


@dataclass(frozen=True)
class Placement:
    """Each segment's `centre` and unit `axis`, both (xyz, segment), its `half` length and its `radius`."""

    centre: Numbers
    axis: Numbers
    half: Numbers
    radius: Numbers

    def at(self, segments: IntArray) -> "Placement":
        return Placement(self.centre[:, segments], self.axis[:, segments], self.half[segments], self.radius[segments])

    @property
    def image(self) -> "Placement":
        """In the plane z = 0. Perfect ground gives it the opposite current."""
        return Placement(self.centre * _MIRRORED, self.axis * _MIRRORED, self.half, self.radius)


@dataclass(frozen=True)
class Runs:
    """Stretches of `count` segments of one wire, which nothing joins but at their ends.

    Attributes:
        firsts: each one's first segment.
        is_tube: (start and end, run), whether the extended kernel holds there.
    """

    count: int
    firsts: IntArray
    is_tube: BoolArray


class Mesh:
    """An *end* is numbered as its segment if it is the start, and else that plus the `count` of segments."""

    def __init__(self, structure: Structure) -> None:
        self.structure, self.count, self.sizes = structure, structure.segment_count, structure.wire_sizes
        self.junctions, self.is_grounded = find_junctions(structure)
        self.members = np.bincount(self.junctions)[self.junctions]

    def placement(self, wavenumber: float, sizes: Numbers = None) -> Placement:
        """With the wires' own sizes, or with these."""
        sizes, owner = wavenumber * (self.sizes if sizes is None else sizes), self.structure.segments.wires
        counts = np.bincount(owner)
        step = (sizes[3:6] - sizes[:3]) / counts
        length, along = np.sqrt((step * step).sum(axis=0)), np.arange(self.count) - (np.cumsum(counts) - counts)[owner]
        centre = sizes[:3][:, owner] + (along + 0.5) * step[:, owner]
        return Placement(centre, (step / length)[:, owner], length[owner] / 2, sizes[6][owner])

    @cached_property
    def meetings(self) -> Any:
        """A sparse matrix (end, end) with 1 for each two different ends that meet."""
        from scipy.sparse import csr_array, eye_array

        ends = 2 * self.count
        at_junction = csr_array((np.ones(ends), (np.arange(ends), self.junctions)))
        return (at_junction @ at_junction.T - eye_array(ends)).tocoo()

    def _is_tube(self) -> BoolArray:
        """NEC has the extended kernel at an end only where the wire stops, or goes straight on unchanged."""
        place, (first, second) = self.placement(1.0), (own % self.count for own in self.meetings.coords)
        is_straight = np.abs((place.axis[:, first] * place.axis[:, second]).sum(axis=0)) >= 0.999999
        is_tube = self.members == 1
        is_tube[self.meetings.coords[0]] = is_straight & (
            np.abs(place.radius[second] / place.radius[first] - 1) <= 1e-6
        )
        is_upright = np.tile((place.axis[:2] ** 2).sum(axis=0) <= 1e-8, 2)
        return np.where(self.is_grounded, is_upright, is_tube & (self.members <= 2))

    @cached_property
    def runs(self) -> list[Runs]:
        """By their count of segments. With a limited `interaction_range`, each segment is one."""
        owner, count = self.structure.segments.wires, self.count
        begins = np.append(True, owner[1:] != owner[:-1]) | (self.members[:count] != 2)
        firsts = np.flatnonzero(begins | (self.structure.interaction_range is not None))
        counts = np.diff(firsts, append=count)
        is_tube = self._is_tube() if self.structure.extended_kernel else np.zeros(2 * count, dtype=bool)
        ends = is_tube[np.array([firsts, count + firsts + counts - 1])]
        return [Runs(own, firsts[counts == own], ends[:, counts == own]) for own in np.unique(counts).tolist()]
