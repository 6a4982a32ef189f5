"""Leeson's correction: an element of telescoping tubes as the uniform one that behaves alike.

NEC-2 is wrong at a step in radius, and right on a uniform wire. Each half of an element is taken as a line whose
sections have Schelkunoff's impedance, and the uniform half is the one that stores the same energy at the same
resonance (D. B. Leeson, Physical Design of Yagi Antennas, ARRL 1992, chapter 8).
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from reactenna.basics.arrays import LIGHT_SPEED, FloatArray
from reactenna.geometry.wires.junctions import find_junctions
from reactenna.geometry.wires.structure import SPREAD_LOADS, WireModel, as_point

# The current must be near a half sine: within this share of resonance, and disturbed only this near its peak.
_NEAR_RESONANCE = 0.15
_MIDDLE = 0.1


@dataclass(frozen=True)
class _Element:
    """Wires in a straight row. `root` is its middle, or its base on the ground; `reach` is from there to a tip."""

    wires: list[int]
    root: FloatArray
    axis: FloatArray
    reach: float

    def along(self, points: FloatArray) -> FloatArray:
        return np.asarray((points - self.root) @ self.axis)


def uniform_half(edges: FloatArray, radii: FloatArray) -> tuple[float, float]:
    """The length and radius of the uniform half element, for sections with these `edges`, from 0 at the root."""
    length = float(edges[-1])
    # In units of 60 Ω.
    impedances = np.log(2 * length / radii) - 1
    plain, swing = np.diff(edges) / length, np.diff(np.sin(np.pi * edges / length)) / np.pi
    magnetic, electric = impedances @ (plain + swing), impedances @ (plain - swing)
    uniform = length * float(np.sqrt(magnetic / electric))
    return uniform, 2 * uniform / float(np.exp(np.sqrt(magnetic * electric) + 1))


def _rows(structure: WireModel, ends: FloatArray, junctions: FloatArray) -> list[list[int]]:
    """The wires, in groups that continue each other in a straight line."""
    outward = (ends - ends[:, ::-1]) / np.array([wire.length for wire in structure.wires])[:, None, None]
    meeting = defaultdict(list)
    for wire, end in np.ndindex(junctions.shape):
        meeting[junctions[wire, end]].append((wire, end))
    row_of = {wire: [wire] for wire in range(len(ends))}
    for members in meeting.values():
        for index, one in enumerate(members[:8]):
            for other in members[:index]:
                larger, smaller = sorted((row_of[one[0]], row_of[other[0]]), key=len, reverse=True)
                if outward[one] @ outward[other] < -0.9999 and larger is not smaller:
                    larger += smaller
                    row_of |= dict.fromkeys(smaller, larger)
    return list({id(row): row for row in row_of.values()}.values())


def _elements(structure: WireModel, frequencies: tuple[float, ...]) -> Iterator[_Element]:
    """Those of stepped tubes that the correction holds for."""
    segments, count = structure.segments, structure.segment_count
    of_segments, grounded = find_junctions(structure)
    lasts = np.cumsum([wire.segments for wire in structure.wires]) - 1
    own_ends = np.column_stack([np.append(0, lasts[:-1] + 1), lasts + count])
    ends = np.array([(wire.start, wire.end) for wire in structure.wires])
    points, crowd = np.vstack([segments.starts, segments.ends]), np.bincount(of_segments)[of_segments]
    has_part = np.zeros(count, dtype=bool)
    has_part[[port.segment for port in (*structure.ports, *structure.phased_with)]] = True
    has_part[list(structure.connected_segments)] = True
    for load in structure.loads:
        has_part[load.first : load.last + 1] |= load.type not in SPREAD_LOADS

    for row in _rows(structure, ends, of_segments[own_ends]):
        if len({structure.wires[index].radius for index in row}) == 1:
            continue
        axis = (ends[row[0], 1] - ends[row[0], 0]) / structure.wires[row[0]].length
        candidates = own_ends[row].ravel()
        low, high = candidates[np.argsort(points[candidates] @ axis)[[0, -1]]]
        if grounded[high]:
            low, high, axis = high, low, -axis
        root = points[low] if grounded[low] else (points[low] + points[high]) / 2
        element = _Element(row, root, axis, float((points[high] - root) @ axis))
        own = np.flatnonzero(np.isin(segments.wires, row))
        nodes, parts = np.append(own, own + count), own[has_part[own]]
        offsets = np.append(
            np.abs(element.along(points[nodes[crowd[nodes] > 2]])),
            np.abs(element.along(segments.centres[parts])) - segments.lengths[parts] / 2,
        )
        quarter_waves = 4 * element.reach * np.array([min(frequencies), max(frequencies)]) / LIGHT_SPEED
        is_resonant = quarter_waves[0] < 1 + _NEAR_RESONANCE and quarter_waves[1] > 1 - _NEAR_RESONANCE
        if is_resonant and crowd[low] == crowd[high] == 1 and (offsets <= _MIDDLE * element.reach).all():
            yield element


def with_uniform_elements(structure: WireModel, frequencies: tuple[float, ...]) -> WireModel:
    """The structure with each stepped element that can be corrected made uniform. Every segment keeps its number."""
    wires = list(structure.wires)
    for element in _elements(structure, frequencies):
        ends = np.array([(wires[index].start, wires[index].end) for index in element.wires])
        places, radii = element.along(ends), np.array([wires[index].radius for index in element.wires])
        halves = {}
        for side in (1, -1):
            outer = (side * places).max(axis=1)
            if len(order := [index for index in np.argsort(outer) if outer[index] > 1e-6 * element.reach]):
                halves[side] = uniform_half(np.append(0, outer[order]), radii[order])
        radius = float(np.exp(np.mean([np.log(own) for _, own in halves.values()])))
        # What is joined to the middle stays where it is.
        stretched = np.clip((np.abs(places) / element.reach - _MIDDLE) / (1 - _MIDDLE), 0, None)
        for side, (length, _) in halves.items():
            ends += (side * (length - element.reach) * stretched * (side * places > 0))[..., None] * element.axis
        for index, (start, end) in zip(element.wires, ends, strict=True):
            wires[index] = replace(wires[index], start=as_point(start), end=as_point(end), radius=radius)
    return replace(structure, wires=tuple(wires))
