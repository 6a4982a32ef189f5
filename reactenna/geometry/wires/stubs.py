"""Two-wire stubs built into a structure."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from reactenna.basics.errors import Mistake
from reactenna.geometry.wires.junctions import joined_wires
from reactenna.geometry.wires.rules import check_clearance
from reactenna.geometry.wires.structure import METAL, Point, Port, SegmentLoad, Wire, WireModel, as_point

# The sine of the least angle between a stub and its element, which is about 45°.
_MIN_SINE_OF_ANGLE = 0.7
# The axes of a stub's two wires are at least this many radii apart, as NEC's rules ask of any two wires.
_MIN_SPACING_RADII = 4


@dataclass(frozen=True)
class StubShape:
    """A stub has a unit direction, and wires of this radius whose axes are `spacing` apart, both in metres."""

    direction: Point
    radius: float
    spacing: float

    @classmethod
    def at(cls, structure: WireModel, port: Port, axis: Point, radius: float | None) -> "StubShape":
        """Return the shape of a stub along `axis` from both ends of a port's segment, or raise a `Mistake`.

        Without a `radius`, its wires are as thick as that segment.
        """
        segments = structure.segments
        direction = np.array(axis) / np.linalg.norm(axis)
        gap = segments.ends[port.segment] - segments.starts[port.segment]
        radius = radius or float(segments.radii[port.segment])
        spacing = float(np.linalg.norm(np.cross(gap, direction)))
        if spacing < _MIN_SINE_OF_ANGLE * np.linalg.norm(gap):
            raise Mistake(
                f"the stub at port {port.number} would lie along its element. Point it across the element.", "axis"
            )
        if spacing < _MIN_SPACING_RADII * radius:
            raise Mistake(
                f"the stub's wires at port {port.number} would be too close. Use thinner wire, or fewer segments."
            )
        if port.segment in structure.connected_segments:
            raise Mistake(
                f"port {port.number} has one of the deck's lines across it. Use `shorted_line` there.", "kind"
            )
        # The rounding makes the shapes of like ports compare equal.
        return cls(as_point(direction), float(f"{radius:.12g}"), float(f"{spacing:.12g}"))


def _stub_wires(structure: WireModel, port: Port, shape: StubShape, length: float, tag: int) -> list[Wire]:
    """Return a stub's wires: its first segment, any more of that side, the other side, and last the short circuit."""
    name = f"the stub of port {port.number}"
    start = structure.segments.starts[port.segment]
    end = structure.segments.ends[port.segment]
    outward = length * np.array(shape.direction)
    # No segment of the sides is longer than the short circuit.
    per_side = max(math.ceil(length / shape.spacing), 1)
    pieces = [
        (start, start + outward / per_side, 1),
        (start + outward / per_side, start + outward, per_side - 1),
        (end + outward, end, per_side),
        (start + outward, end + outward, 1),
    ]
    return [
        Wire(as_point(first), as_point(last), shape.radius, count, tag, name) for first, last, count in pieces if count
    ]


def _with_segments_replaced(structure: WireModel, replacements: Mapping[int, Wire]) -> list[Wire]:
    """Return the wires, cut so that each of some segments gives way to a wire of one segment with the same number."""
    segments = structure.segments

    def piece(wire: Wire, first: int, stop: int) -> Wire:
        start = as_point(segments.starts[first])
        end = as_point(segments.ends[stop - 1])
        return replace(wire, start=start, end=end, segments=stop - first)

    wires = []
    first = 0
    for wire in structure.wires:
        stop = first + wire.segments
        for replaced in sorted(segment for segment in replacements if first <= segment < stop):
            if replaced > first:
                wires.append(piece(wire, first, replaced))
            wires.append(replacements[replaced])
            first = replaced + 1
        if stop > first:
            wires.append(piece(wire, first, stop))
        first = stop
    return wires


def with_stubs(structure: WireModel, stubs: Mapping[int, tuple[StubShape, float]]) -> WireModel:
    """Return the structure with a shorted stub in place of the segment of each of some ports.

    `stubs` has the shape and the length in metres, by the port's number. The port moves to the wire that shorts the
    stub. The stub's first segment takes the number of the one that it replaces, so that no other number changes.
    """
    tag = max(wire.tag for wire in structure.wires)
    segment_count = structure.segment_count
    loads = list(structure.all_loads)
    ports = []
    replacements: dict[int, Wire] = {}
    appended: list[Wire] = []
    for port in structure.ports:
        if port.number not in stubs:
            ports.append(port)
            continue
        shape, length = stubs[port.number]
        tag += 1
        first_wire, *other_wires = _stub_wires(structure, port, shape, length, tag)
        replacements[port.segment] = first_wire
        appended += other_wires
        first_added = segment_count
        segment_count += sum(wire.segments for wire in other_wires)
        last_added = segment_count - 1
        ports.append(replace(port, segment=last_added))
        # The stub is of the same metal as its element.
        for load in structure.loads:
            if load.type == METAL and load.first <= port.segment <= load.last:
                loads.append(SegmentLoad(METAL, first_added, last_added, load.values))
    wires = (*_with_segments_replaced(structure, replacements), *appended)
    return replace(structure, wires=wires, ports=tuple(ports), loads=tuple(loads), port_loss=0.0)


def _exempt_pairs(structure: WireModel) -> set[tuple[int, int]]:
    """Return the pairs of wires, by index and lower first, whose touching is no collision of a stub."""
    names = [wire.name for wire in structure.wires]
    is_stub = ["stub" in name for name in names]
    joined = joined_wires(structure)
    exempt = set(joined)
    for first, second in combinations(range(len(names)), 2):
        is_one_stub = names[first] == names[second]
        if is_one_stub or not (is_stub[first] or is_stub[second]):
            exempt.add((first, second))

    # A short stub's pieces are all close to the wires that it grows from.
    neighbours = defaultdict(set)
    for first, second in joined:
        neighbours[names[first]].add(second)
        neighbours[names[second]].add(first)
    for index, name in enumerate(names):
        if is_stub[index]:
            exempt |= {(min(index, neighbour), max(index, neighbour)) for neighbour in neighbours[name]}
    return exempt


def collision(structure: WireModel, frequencies: tuple[float, ...]) -> str | None:
    """Return a message about a stub that touches another wire or the ground, or None if all are clear."""
    for finding in check_clearance(structure, frequencies, grounded=True, joined=_exempt_pairs(structure)):
        if finding.fatal and "stub" in finding.message:
            return finding.message
    return None
