"""Leeson's correction: an element of telescoping tubes as the uniform one that behaves alike.

NEC-2 is wrong at a step in radius, and right on a uniform wire. Each half of an element is taken as a line whose
sections have Schelkunoff's impedance, and the uniform half is the one that stores the same energy at the same
resonance (D. B. Leeson, Physical Design of Yagi Antennas, ARRL 1992, chapter 8).
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from reactenna.basics.arrays import LIGHT_SPEED, BoolArray, FloatArray, IntArray
from reactenna.geometry.wires.junctions import find_junctions
from reactenna.geometry.wires.structure import SPREAD_LOADS, WireModel, as_point

# The correction assumes a current that is nearly a half sine. So the element must be within this share of resonance,
_NEAR_RESONANCE = 0.15
# and any port, load or branch must be within this share of its half length from the current's peak.
_MIDDLE = 0.1
# Two wires continue each other if the cosine between them is above this, which allows a bend of 0.8°.
_STRAIGHT_COSINE = 0.9999
# Only so many wires of one junction are compared, so that a hub of radials does not cost their number squared.
_MAX_WIRES_AT_JUNCTION = 8
# A wire that reaches less than this share of the half length into one half of an element is no section of that half.
_NEGLIGIBLE_REACH = 1e-6


@dataclass(frozen=True)
class _Element:
    """An element is a straight row of wires.

    Attributes:
        wires: their indices in the structure.
        root: the element's middle, or its base on the ground, shaped (xyz,).
        axis: the unit vector from there toward a tip.
        half_length: the distance from the root to a tip, in metres.
    """

    wires: list[int]
    root: FloatArray
    axis: FloatArray
    half_length: float

    def along(self, points: FloatArray) -> FloatArray:
        """Return the signed distance in metres from the root, along the axis, of points shaped (..., xyz)."""
        return np.asarray((points - self.root) @ self.axis)


def uniform_half(edges: FloatArray, radii: FloatArray) -> tuple[float, float]:
    """Return the length and the radius of the uniform half element that behaves as a stepped one does, in metres.

    `edges` (section + 1,) are where the sections begin and end, from 0 at the root. `radii` is shaped (section,).
    """
    length = float(edges[-1])
    # Schelkunoff's average characteristic impedance of each section, in units of 60 Ω.
    impedances = np.log(2 * length / radii) - 1
    # The current goes as cos(πx/2l) and the charge as the sine. The integrals of their squares over a section are the
    # sum and the difference of these two terms.
    mean_term = np.diff(edges) / length
    ripple_term = np.diff(np.sin(np.pi * edges / length)) / np.pi
    magnetic = impedances @ (mean_term + ripple_term)
    electric = impedances @ (mean_term - ripple_term)
    uniform_length = length * float(np.sqrt(magnetic / electric))
    uniform_impedance = np.sqrt(magnetic * electric)
    return uniform_length, 2 * uniform_length / float(np.exp(uniform_impedance + 1))


def _straight_rows(structure: WireModel, ends: FloatArray, junctions: IntArray) -> list[list[int]]:
    """Return the indices of the wires, in groups that continue each other in a straight line.

    `ends` (wire, 2, xyz) has both ends of each wire, and `junctions` (wire, 2) has the junction that each lies at.
    """
    lengths = np.array([wire.length for wire in structure.wires])
    outward = (ends - ends[:, ::-1]) / lengths[:, None, None]
    ends_at_junction = defaultdict(list)
    for wire, end in np.ndindex(junctions.shape):
        ends_at_junction[junctions[wire, end]].append((wire, end))

    # All the wires of a row share one list.
    row_of = {wire: [wire] for wire in range(len(ends))}
    for meeting in ends_at_junction.values():
        for index, (wire, end) in enumerate(meeting[:_MAX_WIRES_AT_JUNCTION]):
            for other_wire, other_end in meeting[:index]:
                is_straight = outward[wire, end] @ outward[other_wire, other_end] < -_STRAIGHT_COSINE
                larger, smaller = sorted((row_of[wire], row_of[other_wire]), key=len, reverse=True)
                if is_straight and larger is not smaller:
                    larger += smaller
                    row_of |= dict.fromkeys(smaller, larger)
    distinct_rows = {id(row): row for row in row_of.values()}
    return list(distinct_rows.values())


def _has_lumped_part(structure: WireModel) -> BoolArray:
    """Return whether each segment has a port, a line or a lumped load, shaped (segment,)."""
    has_part = np.zeros(structure.segment_count, dtype=bool)
    has_part[[port.segment for port in (*structure.ports, *structure.phased_with)]] = True
    has_part[list(structure.connected_segments)] = True
    for load in structure.loads:
        if load.type not in SPREAD_LOADS:
            has_part[load.first : load.last + 1] = True
    return has_part


def _is_near_resonance(half_length: float, frequencies: tuple[float, ...]) -> bool:
    """Return whether a half element is about a quarter of a wavelength long somewhere in the band."""
    fewest_quarter_waves = 4 * half_length * min(frequencies) / LIGHT_SPEED
    most_quarter_waves = 4 * half_length * max(frequencies) / LIGHT_SPEED
    return fewest_quarter_waves < 1 + _NEAR_RESONANCE and most_quarter_waves > 1 - _NEAR_RESONANCE


def _correctable_elements(structure: WireModel, frequencies: tuple[float, ...]) -> Iterator[_Element]:
    """Yield each element of stepped tubes that the correction holds for."""
    segments = structure.segments
    segment_count = structure.segment_count
    has_part = _has_lumped_part(structure)
    # A node is an end of a segment. As in `find_junctions`, all the starts are numbered first, and then all the ends.
    node_points = np.vstack([segments.starts, segments.ends])
    junction_of_node, is_grounded = find_junctions(structure)
    nodes_meeting = np.bincount(junction_of_node)[junction_of_node]
    last_segments = np.cumsum([wire.segments for wire in structure.wires]) - 1
    first_segments = np.append(0, last_segments[:-1] + 1)
    end_nodes = np.column_stack([first_segments, last_segments + segment_count])
    ends = np.array([(wire.start, wire.end) for wire in structure.wires])

    for row in _straight_rows(structure, ends, junction_of_node[end_nodes]):
        if len({structure.wires[index].radius for index in row}) == 1:
            continue
        axis = (ends[row[0], 1] - ends[row[0], 0]) / structure.wires[row[0]].length
        candidates = end_nodes[row].ravel()
        in_order = candidates[np.argsort(node_points[candidates] @ axis)]
        if is_grounded[in_order[-1]]:
            # A monopole's axis points away from its base.
            in_order = in_order[::-1]
            axis = -axis
        base = in_order[0]
        tip = in_order[-1]
        root = node_points[base] if is_grounded[base] else (node_points[base] + node_points[tip]) / 2
        element = _Element(row, root, axis, float((node_points[tip] - root) @ axis))

        row_segments = np.flatnonzero(np.isin(segments.wires, row))
        row_nodes = np.append(row_segments, row_segments + segment_count)
        branches = row_nodes[nodes_meeting[row_nodes] > 2]
        parts = row_segments[has_part[row_segments]]
        branch_distances = np.abs(element.along(node_points[branches]))
        part_distances = np.abs(element.along(segments.centres[parts])) - segments.lengths[parts] / 2
        is_undisturbed = (np.append(branch_distances, part_distances) <= _MIDDLE * element.half_length).all()
        has_free_ends = nodes_meeting[base] == nodes_meeting[tip] == 1
        if is_undisturbed and has_free_ends and _is_near_resonance(element.half_length, frequencies):
            yield element


def _uniform_halves(element: _Element, places: FloatArray, radii: FloatArray) -> dict[int, tuple[float, float]]:
    """Return the uniform length and radius of each half, by its side: 1 along the axis, and -1 against it.

    `places` (wire, 2) are the distances of each wire's ends from the root. A monopole has only the first half.
    """
    halves = {}
    for side in (1, -1):
        outer_edges = (side * places).max(axis=1)
        order = np.argsort(outer_edges)
        sections = order[outer_edges[order] > _NEGLIGIBLE_REACH * element.half_length]
        if len(sections):
            halves[side] = uniform_half(np.append(0, outer_edges[sections]), radii[sections])
    return halves


def with_uniform_elements(structure: WireModel, frequencies: tuple[float, ...]) -> WireModel:
    """Return the structure with each correctable stepped element made uniform. Every segment keeps its number."""
    wires = list(structure.wires)
    for element in _correctable_elements(structure, frequencies):
        ends = np.array([(wires[index].start, wires[index].end) for index in element.wires])
        radii = np.array([wires[index].radius for index in element.wires])
        places = element.along(ends)
        halves = _uniform_halves(element, places, radii)
        # Both halves get the geometric mean of their radii, so that no step is left between them.
        radius = float(np.exp(np.mean([np.log(half_radius) for _, half_radius in halves.values()])))
        # A tip moves by the whole change of length, and the middle not at all, so what is joined there stays joined.
        share_of_change = np.clip((np.abs(places) / element.half_length - _MIDDLE) / (1 - _MIDDLE), 0, None)
        for side, (length, _) in halves.items():
            is_on_side = side * places > 0
            shifts = side * (length - element.half_length) * share_of_change * is_on_side
            ends += shifts[..., None] * element.axis
        for index, (start, end) in zip(element.wires, ends, strict=True):
            wires[index] = replace(wires[index], start=as_point(start), end=as_point(end), radius=radius)
    return replace(structure, wires=tuple(wires))
