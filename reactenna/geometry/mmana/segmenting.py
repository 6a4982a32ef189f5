"""Segments for wires that have none yet. Lengths are in metres.

MMANA puts a source or a load at a point, often a junction, and NEC puts it in the middle of a segment. So the segments
shrink toward such a junction, which brings the one that has the part close to it. That segment is called the gap.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from reactenna.basics.arrays import FloatArray
from reactenna.geometry.wires.structure import Wire, as_point

START = 0
END = 1
# A gap this short acts as a point source does.
_GAP_WAVELENGTHS = 1 / 400
# NEC's thin-wire kernel is accurate for segments of 4 radii, and at a junction it wants twice that. It fails under 2.
_MIN_GAP_RADII = 4
_MIN_JUNCTION_GAP_RADII = 8
_MIN_SEGMENT_RADII = 2.5
# Away from a gap, each segment is this much longer than the one before, until it is near the rod's own step.
_GROWTH = 1.5
_NEAR_FULL_STEP = 1.4
# Two rods are in line if the cosine between them is over this.
_IN_LINE = 0.99999


class Tube(NamedTuple):
    """A stretch of one radius, which `end`s at this distance from the start of its rod."""

    end: float
    radius: float


class RodEnd(NamedTuple):
    """One end of a rod: the rod's index, and `START` or `END`."""

    rod: int
    side: int


# This gives, for each end of a rod, all the ends that meet there, itself among them.
Junctions = dict[RodEnd, list[RodEnd]]


@dataclass
class Rod:
    """A straight wire of an MMANA file, perhaps of several tubes, before it is cut into segments.

    Attributes:
        ends: Its start and its end, shaped (2, xyz).
        tubes: Its tubes, from its start.
        step: The longest that a segment may be.
        has_middle: Whether a segment must be centred on its middle.
        tag: Its number in the file.
        name: What messages call it.
        gaps: The length of the segment at `START` or `END`, toward which the others shrink.
    """

    ends: FloatArray
    tubes: list[Tube]
    step: float
    has_middle: bool
    tag: int
    name: str
    gaps: dict[int, float] = field(default_factory=dict)

    @property
    def length(self) -> float:
        """The distance between its ends."""
        return float(np.linalg.norm(self.ends[END] - self.ends[START]))

    def outward(self, side: int) -> FloatArray:
        """Return the unit vector that points out of the rod at this end."""
        return np.asarray((self.ends[side] - self.ends[1 - side]) / self.length)

    def radius_at(self, side: int) -> float:
        """Return the radius of the tube at this end."""
        return self.tubes[0 if side == START else -1].radius

    def tube_length_at(self, side: int) -> float:
        """Return the length of the tube at this end."""
        lengths = np.diff([0, *(tube.end for tube in self.tubes)])
        return float(lengths[0 if side == START else -1])

    def extend(self, side: int, distance: float) -> None:
        """Move one end outward, or inward by a negative distance. The steps between the tubes stay where they are."""
        self.ends[side] += distance * self.outward(side)
        shift = distance if side == START else 0
        inner_tubes = [Tube(tube.end + shift, tube.radius) for tube in self.tubes[:-1]]
        self.tubes = [*inner_tubes, Tube(self.length, self.tubes[-1].radius)]

    def _graded_cuts(self) -> list[float]:
        """Return the rising distances at which the rod is cut: at its ends, between tubes, and beside its gaps."""
        length = self.length
        cuts = [0.0, *(tube.end for tube in self.tubes[:-1]), length]
        for side, gap in self.gaps.items():
            size = gap
            reached = gap
            while size < self.step / _NEAR_FULL_STEP and reached + size / 2 < length / 2:
                cut = length - reached if side == END else reached
                leaves_no_sliver = min(abs(cut - other) for other in cuts) > 0.45 * size
                if leaves_no_sliver:
                    cuts.append(cut)
                # NEC is most exact where a gap's neighbours are as long as itself, so the next two do not grow.
                if reached > 2.5 * gap:
                    size *= _GROWTH
                reached += size
        return sorted(cuts)

    def _centred_on(self, cuts: list[float], middle: float) -> list[float]:
        """Return the cuts, changed if need be so that one piece is centred at the distance `middle`."""
        length = self.length
        low, high = next(piece for piece in pairwise(cuts) if piece[1] > middle)
        if abs(low + high - 2 * middle) <= 1e-6 * length:
            return cuts
        # The new piece is one segment long. Cuts too near it go, and its neighbours are no shorter than itself.
        half_width = min(self.step / 2, length / 6)
        kept = [cut for cut in cuts[1:-1] if abs(cut - middle) > 1.5 * half_width]
        half_width = min([half_width, *(abs(cut - middle) / 3 for cut in kept)])
        return sorted([0.0, *kept, middle - half_width, middle + half_width, length])

    def wires(self, middle: float) -> Iterator[tuple[Wire, bool]]:
        """Yield the rod's pieces as wires of equal segments, each with whether it is centred on the rod's middle.

        `middle` is the distance from the start to that middle, which is not half the length once an end has moved.
        """
        cuts = self._graded_cuts()
        if self.has_middle:
            cuts = self._centred_on(cuts, middle)
        axis = self.outward(END)
        for low, high in pairwise(cuts):
            tube = next((tube for tube in self.tubes if tube.end >= (low + high) / 2), self.tubes[-1])
            needed = math.ceil((high - low) / self.step - 1e-6)
            allowed = int((high - low) / tube.radius / _MIN_SEGMENT_RADII)
            count = max(min(needed, allowed), 1)
            is_centred = bool(self.has_middle and low < middle < high)
            if is_centred and count % 2 == 0:
                count += 1
            start = as_point(self.ends[START] + low * axis)
            end = as_point(self.ends[START] + high * axis)
            yield Wire(start, end, tube.radius, count, self.tag, self.name), is_centred


def join_ends(rods: list[Rod], tolerance: float) -> Junctions:
    """Move the ends that lie within `tolerance` of each other onto the first of them, and return the junctions."""
    from scipy.spatial import KDTree

    points = np.vstack([rod.ends for rod in rods])
    tree = KDTree(points)
    first_at_same_place: dict[int, int] = {}
    members: dict[int, list[RodEnd]] = defaultdict(list)
    for index, point in enumerate(points):
        if index not in first_at_same_place:
            for neighbour in tree.query_ball_point(point, tolerance):
                first_at_same_place.setdefault(neighbour, index)
        first = first_at_same_place[index]
        end = RodEnd(*divmod(index, 2))
        rods[end.rod].ends[end.side] = points[first]
        members[first].append(end)
    return {end: junction for junction in members.values() for end in junction}


def _can_straddle(rods: list[Rod], end: RodEnd, other: RodEnd, gap: float) -> bool:
    """Return whether a gap at `end` can lie across its junction with `other`: they are in line, and both have room."""
    cosine = -rods[end.rod].outward(end.side) @ rods[other.rod].outward(other.side)
    room = min(rods[end.rod].length, rods[other.rod].tube_length_at(other.side))
    return bool(cosine > _IN_LINE and room > 3 * gap)


def refine_toward(
    rods: list[Rod], junctions: Junctions, ends: Collection[RodEnd], middles: Collection[int], wavelength: float
) -> list[float]:
    """Set the rods' gaps for sources and loads at these `ends`, and in the middles of the rods with these indices.

    Return the distance along each rod to the place that was its middle before any end moved.
    """
    distances_to_middle = [rod.length / 2 for rod in rods]
    for index in middles:
        # A very short rod is a gap itself, toward which its neighbours shrink.
        length = rods[index].length
        if length < rods[index].step / 2:
            for rod, side in (*junctions[RodEnd(index, START)], *junctions[RodEnd(index, END)]):
                rods[rod].gaps[side] = max(length, _MIN_GAP_RADII * rods[rod].radius_at(side))

    refined: set[RodEnd] = set()
    for end in ends:
        junction = junctions[end]
        if end in refined:
            continue
        refined.update(junction)
        thickest = max(rods[rod].radius_at(side) for rod, side in junction)
        gap = min(max(_GAP_WAVELENGTHS * wavelength, _MIN_JUNCTION_GAP_RADII * thickest), rods[end.rod].step)
        for rod, side in junction:
            rods[rod].gaps[side] = gap
        others = [other for other in junction if other != end]
        if len(others) == 1 and _can_straddle(rods, end, others[0], gap):
            # Moving the junction by half a gap centres the part on the very place where MMANA has it.
            for (rod, side), distance in ((end, gap / 2), (others[0], -gap / 2)):
                rods[rod].extend(side, distance)
                if side == START:
                    distances_to_middle[rod] += distance
    return distances_to_middle
