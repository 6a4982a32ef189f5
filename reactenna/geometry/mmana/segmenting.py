"""Segments for wires that have none yet.

MMANA puts a source or a load at a point, often a junction, and NEC puts it in the middle of a segment. So the segments
shrink toward such a junction, which brings the one that has the part close to it.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from reactenna.basics.arrays import FloatArray
from reactenna.geometry.wires.structure import Wire, as_point

# A wire's index, and 0 for its start or 1 for its end.
End = tuple[int, int]
_GAP_WAVELENGTHS = 1 / 400
_LEAST_RADII = 4
_GROWTH = 1.5


@dataclass
class Rod:
    """A straight wire, perhaps of several tubes, between `ends` (2, xyz).

    Attributes:
        tubes: the distance from its start at which each tube ends, and the tube's radius.
        step: the longest that a segment may be.
        has_middle: whether a segment must be centred on its middle.
        gaps: the length of the segment at an end, 0 or 1, toward which the others shrink.
    """

    ends: FloatArray
    tubes: list[tuple[float, float]]
    step: float
    has_middle: bool
    tag: int
    name: str
    gaps: dict[int, float] = field(default_factory=dict)

    @property
    def length(self) -> float:
        return float(np.linalg.norm(self.ends[1] - self.ends[0]))

    def outward(self, end: int) -> FloatArray:
        return np.asarray((self.ends[end] - self.ends[1 - end]) / self.length)

    def move_end(self, end: int, outward: float) -> None:
        self.ends[end] += outward * self.outward(end)
        self.tubes = [(far + outward * (end == 0), radius) for far, radius in self.tubes[:-1]] + [
            (self.length, self.tubes[-1][1])
        ]

    def _edges(self, middle: float | None) -> list[float]:
        length = self.length
        edges = [0.0, *(far for far, _ in self.tubes[:-1]), length]
        for end, gap in self.gaps.items():
            # NEC is most exact where a source's neighbours are as long as its own segment.
            reached, size = gap, gap
            while size < self.step / 1.4 and reached + size / 2 < length / 2:
                place = length - reached if end else reached
                if min(abs(place - edge) for edge in edges) > 0.45 * size:
                    edges.append(place)
                size *= _GROWTH if reached > 2.5 * gap else 1
                reached += size
        edges.sort()
        if middle is not None:
            low, high = next(pair for pair in pairwise(edges) if pair[1] > middle)
            if abs(low + high - 2 * middle) > 1e-6 * length:
                half = min(self.step / 2, length / 6)
                inner = [edge for edge in edges[1:-1] if abs(edge - middle) > 1.5 * half]
                half = min([half, *(abs(edge - middle) / 3 for edge in inner)])
                edges = sorted([0.0, *inner, middle - half, middle + half, length])
        return edges

    def wires(self, middle: float) -> Iterator[tuple[Wire, bool]]:
        """Its pieces, each with whether it is centred on the `middle`, which is a distance from the start."""
        for low, high in pairwise(self._edges(middle if self.has_middle else None)):
            radius = next((own for far, own in self.tubes if far >= (low + high) / 2), self.tubes[-1][1])
            count = max(min(math.ceil((high - low) / self.step - 1e-6), int((high - low) / radius / 2.5)), 1)
            is_centred = bool(self.has_middle and low < middle < high)
            start, end = (as_point(self.ends[0] + place * self.outward(1)) for place in (low, high))
            yield Wire(start, end, radius, count | is_centred, self.tag, self.name), is_centred


def junctions_of(rods: list[Rod], tolerance: float) -> dict[End, list[End]]:
    """The ends that each end meets, itself among them. Ends within `tolerance` are made to meet exactly."""
    from scipy.spatial import KDTree

    points, leaders = np.vstack([rod.ends for rod in rods]), dict[int, int]()
    tree, members = KDTree(points), defaultdict(list)
    for index, point in enumerate(points):
        if index not in leaders:
            leaders |= {near: index for near in tree.query_ball_point(point, tolerance) if near not in leaders}
        rods[index // 2].ends[index % 2] = points[leaders[index]]
        members[leaders[index]].append(divmod(index, 2))
    return {end: group for group in members.values() for end in group}


def refine_toward(
    rods: list[Rod], junctions: dict[End, list[End]], ends: Collection[End], middles: Collection[int], wavelength: float
) -> list[float]:
    """Prepare for parts at these `ends` and `middles`. Returns the distance along each rod to its own middle."""
    centres, done = [rod.length / 2 for rod in rods], set()
    for index in middles:
        if rods[index].length < rods[index].step / 2:
            for other, side in (*junctions[index, 0], *junctions[index, 1]):
                rods[other].gaps[side] = max(rods[index].length, _LEAST_RADII * rods[other].tubes[-side][1])
    for index, end in ends:
        group = junctions[index, end]
        if group[0] in done:
            continue
        done.add(group[0])
        thickest = max(rods[other].tubes[-side][1] for other, side in group)
        gap = min(max(_GAP_WAVELENGTHS * wavelength, 2 * _LEAST_RADII * thickest), rods[index].step)
        for other, side in group:
            rods[other].gaps[side] = gap
        if len(group) == 2:
            other, side = next(member for member in group if member != (index, end))
            is_straight = rods[index].outward(end) @ rods[other].outward(side) < -0.99999
            tubes = [0, *(far for far, _ in rods[other].tubes)]
            if is_straight and np.diff(tubes)[-side] > 3 * gap and rods[index].length > 3 * gap:
                # In a straight run, the part's segment can lie across the junction itself.
                for own, own_end, shift in ((index, end, gap / 2), (other, side, -gap / 2)):
                    rods[own].move_end(own_end, shift)
                    centres[own] += shift * (own_end == 0)
    return centres
