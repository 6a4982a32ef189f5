"""How a wire model's segments are connected, and where they lie."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from reactenna.basics.arrays import BoolArray, IntArray
from reactenna.basics.duals import Numbers
from reactenna.geometry.wires.junctions import find_junctions
from reactenna.geometry.wires.structure import WireModel

_REFLECT_IN_GROUND = np.array([[1.0], [1.0], [-1.0]])
# These are NEC's own tests for where the extended kernel holds: the cosine between two segments that count as in line,
# the relative difference of radii that count as equal, and the squared sine by which a vertical wire may lean.
_MIN_COLLINEAR_COSINE = 0.999999
_MAX_RADIUS_DIFFERENCE = 1e-6
_MAX_SQUARED_LEAN = 1e-8


@dataclass(frozen=True)
class Placement:
    """A placement says where some segments lie and how large they are, in radians.

    Attributes:
        centre: Each segment's centre, shaped (xyz, segment).
        axis: The unit vector from its start to its end, shaped (xyz, segment).
        half_length, radius: Its sizes, shaped (segment,).
    """

    centre: Numbers
    axis: Numbers
    half_length: Numbers
    radius: Numbers

    def at(self, segments: IntArray) -> "Placement":
        """Return the placement of the segments that have these indices."""
        return Placement(
            self.centre[:, segments], self.axis[:, segments], self.half_length[segments], self.radius[segments]
        )

    @property
    def start(self) -> Numbers:
        """The point at which each segment starts, shaped (xyz, segment)."""
        return self.centre - self.half_length * self.axis

    @property
    def image(self) -> "Placement":
        """The segments' mirror images in the plane z = 0. Perfect ground gives each image the opposite current."""
        centre = self.centre * _REFLECT_IN_GROUND
        return Placement(centre, self.axis * _REFLECT_IN_GROUND, self.half_length, self.radius)


@dataclass(frozen=True)
class Runs:
    """A *run* is a stretch of one straight wire that nothing joins but at its ends. These runs have one segment count.

    Attributes:
        segment_count: The number of segments in each run.
        first_segments: The index of each run's first segment, shaped (run,).
        is_extended: Whether the extended kernel holds at each run's start and at its end, shaped (2, run).
    """

    segment_count: int
    first_segments: IntArray
    is_extended: BoolArray

    @property
    def source_count(self) -> int:
        """How many numbers fix a run's field: A on each segment, and the current and its slope at both ends."""
        return self.segment_count + 4


class Mesh:
    """A mesh holds the topology of a wire model, which is the same at every frequency.

    An array over *ends* lists the starts of all segments, and then their other ends.

    Attributes:
        count: The number of segments.
        sizes: The model's `wire_sizes`, in metres and shaped (xyz of the start, xyz of the end and radius; wire).
        junctions: The index of the junction that each end is at, shaped (end,).
        is_grounded: Whether each end is joined to the ground.
        junction_sizes: How many ends meet at each end's junction, itself included. A free end has 1.
    """

    def __init__(self, structure: WireModel) -> None:
        self.structure = structure
        self.count = structure.segment_count
        self.sizes = structure.wire_sizes
        self.junctions, self.is_grounded = find_junctions(structure)
        self.junction_sizes = np.bincount(self.junctions)[self.junctions]

    def placement(self, wire_sizes: Numbers) -> Placement:
        """Return where the segments lie if the wires have these sizes, which are shaped like `sizes` but in radians."""
        wire_starts = wire_sizes[:3]
        wire_ends = wire_sizes[3:6]
        wire_radii = wire_sizes[6]
        wire = self.structure.segments.wires
        segment_counts = np.bincount(wire)
        index_in_wire = np.arange(self.count) - (np.cumsum(segment_counts) - segment_counts)[wire]

        step = (wire_ends - wire_starts) / segment_counts
        length = np.sqrt((step * step).sum(axis=0))
        centre = wire_starts[:, wire] + (index_in_wire + 0.5) * step[:, wire]
        return Placement(centre, (step / length)[:, wire], length[wire] / 2, wire_radii[wire])

    def with_images(self, placement: Placement) -> list[tuple[float, Placement]]:
        """Return the segments and, over a ground, their images, each with the sign of its current."""
        if self.structure.ground.present:
            return [(1.0, placement), (-1.0, placement.image)]
        return [(1.0, placement)]

    @property
    def interaction_range(self) -> float | None:
        """The distance in radians beyond which a segment acts as a point, from a KH card, or None with no limit."""
        wavelengths = self.structure.interaction_range
        return None if wavelengths is None else 2 * np.pi * wavelengths

    @cached_property
    def adjacency(self) -> Any:
        """A sparse matrix, shaped (end, end), with a 1 for each two different ends that meet."""
        from scipy.sparse import csr_array, eye_array

        end_count = 2 * self.count
        incidence = csr_array((np.ones(end_count), (np.arange(end_count), self.junctions)))
        return (incidence @ incidence.T - eye_array(end_count)).tocoo()

    def _allows_extended_kernel(self) -> BoolArray:
        """Return for each end whether NEC uses the extended kernel there.

        It does where the wire stops, where it goes straight on with the same radius, and where it stands upright on the
        ground.
        """
        placement = self.placement(self.sizes)
        ends, other_ends = self.adjacency.coords
        segment = placement.at(ends % self.count)
        neighbour = placement.at(other_ends % self.count)
        is_collinear = np.abs((segment.axis * neighbour.axis).sum(axis=0)) >= _MIN_COLLINEAR_COSINE
        has_same_radius = np.abs(neighbour.radius / segment.radius - 1) <= _MAX_RADIUS_DIFFERENCE

        is_allowed = self.junction_sizes == 1
        is_allowed[ends] = is_collinear & has_same_radius
        is_allowed &= self.junction_sizes <= 2
        is_upright = (placement.axis[:2] ** 2).sum(axis=0) <= _MAX_SQUARED_LEAN
        return np.where(self.is_grounded, np.tile(is_upright, 2), is_allowed)

    @cached_property
    def runs(self) -> list[Runs]:
        """All runs, grouped by their number of segments. With an `interaction_range`, each segment is a run."""
        wire = self.structure.segments.wires
        starts_wire = np.append(True, wire[1:] != wire[:-1])
        starts_at_junction = self.junction_sizes[: self.count] != 2
        firsts = np.flatnonzero(starts_wire | starts_at_junction | (self.interaction_range is not None))
        segment_counts = np.diff(firsts, append=self.count)
        lasts = firsts + segment_counts - 1

        is_extended = np.zeros((2, len(firsts)), dtype=bool)
        if self.structure.extended_kernel:
            is_extended = self._allows_extended_kernel()[np.array([firsts, self.count + lasts])]
        groups = []
        for segment_count in np.unique(segment_counts).tolist():
            in_group = segment_counts == segment_count
            groups.append(Runs(segment_count, firsts[in_group], is_extended[:, in_group]))
        return groups
