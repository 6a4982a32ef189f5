"""Other models of one structure, which show how far its solution can be trusted."""

from dataclasses import replace

import numpy as np

from reactenna.geometry.ground import PERFECT
from reactenna.geometry.wires.junctions import find_junctions
from reactenna.geometry.wires.structure import METAL, SPREAD_LOADS, TRAP, SegmentLoad, WireModel


def _finer_counts(structure: WireModel) -> list[int]:
    """For each wire, the least count from 1.5 times its own at which every gap keeps its centre and every junction its
    place. Three times its own always does."""
    count, (junctions, _) = structure.segment_count, find_junctions(structure)
    centres = {port.segment for port in (*structure.ports, *structure.phased_with)} | structure.connected_segments
    nodes = set(np.flatnonzero(np.bincount(junctions)[junctions[:count]] > 2).tolist())
    for load in structure.loads:
        if load.type in SPREAD_LOADS:
            nodes |= {load.first, load.last + 1}
        else:
            centres.update(range(load.first, load.last + 1))
    counts, first = [], 0
    for wire in structure.wires:
        own, old = range(first, first := first + wire.segments), wire.segments
        halves = [
            2 * (segment - own.start) + (kind is centres)
            for kind in (centres, nodes)
            for segment in own
            if segment in kind
        ]
        fitting = (
            new
            for new in range((3 * old + 1) // 2, 3 * old + 1)
            if all(half * new % old == 0 and half * new // old % 2 == half % 2 for half in halves)
        )
        new = next(fitting)
        counts.append(new if wire.length / new >= 2 * wire.radius else old)
    return counts


def with_finer_segments(structure: WireModel) -> WireModel:
    """A wire that is too thick for more segments keeps those that it has."""
    old, new = np.array([wire.segments for wire in structure.wires]), np.array(_finer_counts(structure))
    owner = structure.segments.wires

    def moved(segment: int, share: float = 0.5) -> int:
        wire = owner[segment]
        return int(
            (np.cumsum(new) - new)[wire] + (segment - (np.cumsum(old) - old)[wire] + share) * new[wire] // old[wire]
        )

    loads: list[SegmentLoad] = []
    for load in structure.loads:
        if load.type in SPREAD_LOADS:
            loads.append(replace(load, first=moved(load.first, 0), last=moved(load.last, 1) - 1))
        else:
            loads += [replace(load, first=moved(own), last=moved(own)) for own in range(load.first, load.last + 1)]
    return replace(
        structure,
        wires=tuple(replace(wire, segments=count) for wire, count in zip(structure.wires, new.tolist(), strict=True)),
        ports=tuple(replace(port, segment=moved(port.segment)) for port in structure.ports),
        phased_with=tuple(replace(port, segment=moved(port.segment)) for port in structure.phased_with),
        loads=tuple(loads),
        connections=tuple(
            replace(link, first=moved(link.first), second=moved(link.second)) for link in structure.connections
        ),
    )


def without_loss(structure: WireModel) -> WireModel:
    """With perfect metal and perfect ground, and with no resistance in any load or network."""
    loads = tuple(
        replace(load, type=1 if load.type == TRAP else load.type, values=(0, *load.values[1:]))
        for load in structure.loads
        if load.type != METAL and any(load.values[1:])
    )
    links = tuple(
        replace(
            link,
            values=tuple(own * (index % 2 or (link.card, index) == ("TL", 0)) for index, own in enumerate(link.values)),
        )
        for link in structure.connections
    )
    ground = PERFECT if structure.ground.present else structure.ground
    return replace(structure, loads=loads, connections=links, ground=ground, port_loss=0.0)
