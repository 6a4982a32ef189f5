"""Other models of one structure, which show how far its solution can be trusted."""

import math
from dataclasses import replace

import numpy as np

from reactenna.geometry.ground import PERFECT
from reactenna.geometry.wires.junctions import find_junctions
from reactenna.geometry.wires.rules import MIN_SEGMENT_RADII
from reactenna.geometry.wires.structure import (
    METAL,
    PARALLEL_RLC,
    SPREAD_LOADS,
    TRAP,
    Connection,
    SegmentLoad,
    WireModel,
)


def _fixed_points(structure: WireModel) -> tuple[set[int], set[int]]:
    """Return the segments whose centres must stay centres in a finer model, and those whose starts must stay starts.

    Ports, lines and lumped loads lie at centres. Branching junctions and the ends of distributed loads lie at starts.
    """
    centres = {port.segment for port in (*structure.ports, *structure.phased_with)} | structure.connected_segments
    junctions, _ = find_junctions(structure)
    ends_at_start = np.bincount(junctions)[junctions[: structure.segment_count]]
    starts = set(np.flatnonzero(ends_at_start > 2).tolist())
    for load in structure.loads:
        if load.type in SPREAD_LOADS:
            starts |= {load.first, load.last + 1}
        else:
            centres.update(range(load.first, load.last + 1))
    return centres, starts


def _keeps_its_place(half_segments: int, old_count: int, new_count: int) -> bool:
    """Return whether a point this many half segments along a wire is still a centre (odd) or a start (even)."""
    new_half_segments, remainder = divmod(half_segments * new_count, old_count)
    return remainder == 0 and new_half_segments % 2 == half_segments % 2


def _finer_counts(structure: WireModel) -> list[int]:
    """Return for each wire the least count of segments, from 1.5 times as many, that keeps every fixed point."""
    centres, starts = _fixed_points(structure)
    counts = []
    first_segment = 0
    for wire in structure.wires:
        old_count = wire.segments
        fixed = [2 * index + 1 for index in range(old_count) if first_segment + index in centres]
        fixed += [2 * index for index in range(old_count) if first_segment + index in starts]
        # This ends at three times the old count at the latest, which keeps every centre and every start.
        new_count = math.ceil(1.5 * old_count)
        while not all(_keeps_its_place(point, old_count, new_count) for point in fixed):
            new_count += 1
        is_thin_enough = wire.length / new_count >= MIN_SEGMENT_RADII * wire.radius
        counts.append(new_count if is_thin_enough else old_count)
        first_segment += old_count
    return counts


def with_finer_segments(structure: WireModel) -> WireModel:
    """Return the structure with 1.5 to 3 times as many segments, and with every port and load where it was.

    A wire that is too thick for more segments keeps those that it has.
    """
    old_counts = np.array([wire.segments for wire in structure.wires])
    new_counts = np.array(_finer_counts(structure))
    old_firsts = np.cumsum(old_counts) - old_counts
    new_firsts = np.cumsum(new_counts) - new_counts
    wire_of = structure.segments.wires

    def renumbered(segment: int, fraction: float = 0.5) -> int:
        """Return the new segment that holds, or starts at, the point this far along an old one."""
        wire = wire_of[segment]
        along_wire = segment - old_firsts[wire] + fraction
        return int(new_firsts[wire] + along_wire * new_counts[wire] // old_counts[wire])

    loads: list[SegmentLoad] = []
    for load in structure.loads:
        if load.type in SPREAD_LOADS:
            loads.append(replace(load, first=renumbered(load.first, 0), last=renumbered(load.last, 1) - 1))
        else:
            # A lumped load is repeated on each segment of its range, and must not multiply with them.
            for segment in range(load.first, load.last + 1):
                loads.append(replace(load, first=renumbered(segment), last=renumbered(segment)))
    wires = (replace(wire, segments=count) for wire, count in zip(structure.wires, new_counts.tolist(), strict=True))
    links = (
        replace(link, first=renumbered(link.first), second=renumbered(link.second)) for link in structure.connections
    )
    return replace(
        structure,
        wires=tuple(wires),
        ports=tuple(replace(port, segment=renumbered(port.segment)) for port in structure.ports),
        phased_with=tuple(replace(port, segment=renumbered(port.segment)) for port in structure.phased_with),
        loads=tuple(loads),
        connections=tuple(links),
    )


# Decks short the end of a line with a conductance of at least this. It takes no power, and without it the line is open.
_SHORT_SIEMENS = 1e3


def _without_conductance(link: Connection) -> Connection:
    """Return a line or a network with the real part of each of its admittances set to 0. A short stays one."""
    # An NT card has three admittances, each as a real and an imaginary part. A TL card has its impedance and its length
    # in place of the first.
    real_parts = (2, 4) if link.card == "TL" else (0, 2, 4)
    values = list(link.values)
    for index in real_parts:
        if abs(values[index]) < _SHORT_SIEMENS:
            values[index] = 0.0
    return replace(link, values=tuple(values))


def without_loss(structure: WireModel) -> WireModel:
    """Return the structure with perfect metal and perfect ground, and with no resistance in any load or network."""
    loads = []
    for load in structure.loads:
        _, *reactive_values = load.values
        if load.type == METAL or not any(reactive_values):
            continue
        # In a parallel load, NEC reads a resistance of 0 as none at all.
        load_type = PARALLEL_RLC if load.type == TRAP else load.type
        loads.append(replace(load, type=load_type, values=(0, *load.values[1:])))
    links = tuple(_without_conductance(link) for link in structure.connections)
    ground = PERFECT if structure.ground.present else structure.ground
    return replace(structure, loads=tuple(loads), connections=links, ground=ground, port_loss=0.0)
