"""Two-wire stubs built into a structure."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from reactenna.basics.errors import Mistake
from reactenna.geometry.wires.junctions import joined_wires
from reactenna.geometry.wires.rules import check_clearance
from reactenna.geometry.wires.structure import METAL, Point, Port, SegmentLoad, Wire, WireModel, as_point


@dataclass(frozen=True)
class StubShape:
    """A stub's unit direction, the radius of its wires, and the distance between them."""

    direction: Point
    radius: float
    spacing: float

    @classmethod
    def at(cls, structure: WireModel, port: Port, axis: Point, radius: float | None) -> "StubShape":
        segments, direction = structure.segments, np.array(axis) / np.linalg.norm(axis)
        gap = segments.ends[port.segment] - segments.starts[port.segment]
        radius, spacing = radius or float(segments.radii[port.segment]), float(np.linalg.norm(np.cross(gap, direction)))
        if spacing < 0.7 * np.linalg.norm(gap):
            raise Mistake(
                f"the stub at port {port.number} would lie along its element. Point it across the element.", "axis"
            )
        if spacing < 4 * radius:
            raise Mistake(
                f"the stub's wires at port {port.number} would be too close. Use thinner wire, or fewer segments."
            )
        if port.segment in structure.connected_segments:
            raise Mistake(
                f"port {port.number} has one of the deck's lines across it. Use `shorted_line` there.", "kind"
            )
        return cls(as_point(direction), float(f"{radius:.12g}"), float(f"{spacing:.12g}"))


def with_stubs(structure: WireModel, stubs: Mapping[int, tuple[StubShape, float]]) -> WireModel:
    """The structure with a stub of some length in place of each of these ports' segments.

    The port moves to the wire that shorts the stub. The old segment's number goes to the stub's
    first, so that every other keeps its own.
    """
    segments, tag = structure.segments, max(wire.tag for wire in structure.wires)
    loads, ports, added = list(structure.all_loads), [], []
    in_place: dict[int, Wire] = {}
    count = structure.segment_count
    for port in structure.ports:
        if port.number not in stubs:
            ports.append(port)
            continue
        (shape, length), tag, name = stubs[port.number], tag + 1, f"the stub of port {port.number}"
        start, end = segments.starts[port.segment], segments.ends[port.segment]
        reach, steps = length * np.array(shape.direction), max(math.ceil(length / shape.spacing), 1)
        in_place[port.segment] = Wire(as_point(start), as_point(start + reach / steps), shape.radius, 1, tag, name)
        pieces = [
            (start + reach / steps, start + reach, steps - 1),
            (end + reach, end, steps),
            (start + reach, end + reach, 1),
        ]
        added += [
            Wire(as_point(first), as_point(last), shape.radius, number, tag, name)
            for first, last, number in pieces
            if number
        ]
        metal = [load for load in structure.loads if load.type == METAL and load.first <= port.segment <= load.last]
        loads += [SegmentLoad(METAL, count, count + 2 * steps - 1, load.values) for load in metal]
        count += 2 * steps
        ports.append(replace(port, segment=count - 1))

    wires, first = [], 0
    for wire in structure.wires:
        last = first + wire.segments
        for gap in [*sorted(gap for gap in in_place if first <= gap < last), last]:
            if gap > first:
                ends = {"start": as_point(segments.starts[first]), "end": as_point(segments.ends[gap - 1])}
                wires.append(replace(wire, segments=gap - first, **ends))  # type: ignore[arg-type]
            wires += [in_place[gap]] if gap < last else []
            first = min(gap + 1, last)
    return replace(structure, wires=(*wires, *added), ports=tuple(ports), loads=tuple(loads), port_loss=0.0)


def collision(structure: WireModel, frequencies: tuple[float, ...]) -> str | None:
    """What a stub runs into, if anything."""
    names = [wire.name for wire in structure.wires]
    own = {
        (first, second)
        for first, name in enumerate(names)
        for second in range(first, len(names))
        if names[second] == name
    }
    # A short stub's pieces are all close to the wires that it grows from.
    joined = joined_wires(structure)
    roots = {(names[one], other) for pair in joined for one, other in (pair, pair[::-1])}
    own |= {
        (min(index, root), max(index, root))
        for index, name in enumerate(names)
        for stub, root in roots
        if stub == name and "stub" in name
    }
    others = {
        (first, second)
        for first in range(len(names))
        for second in range(first, len(names))
        if "stub" not in names[first] + names[second]
    }
    findings = check_clearance(structure, frequencies, grounded=True, joined=joined | own | others)
    return next((finding.message for finding in findings if finding.fatal and "stub" in finding.message), None)
