"""A structure's loads, lines and networks at one frequency."""

import numpy as np

from reactenna.basics.arrays import LIGHT_SPEED, ComplexArray, FloatArray
from reactenna.basics.duals import Numbers, linear
from reactenna.geometry.wires.skin import internal_impedance
from reactenna.geometry.wires.structure import IMPEDANCE, METAL, TRAP, SegmentLoad, Structure

_PER_METRE, _PARALLEL = (2, 3), (1, 3, TRAP)


def _impedance(load: SegmentLoad, lengths: Numbers, radii: FloatArray, frequency: float) -> Numbers:
    """Of each of its segments, which have these sizes in metres."""
    (first, inductance, capacitance), angular = load.values, 2 * np.pi * frequency
    if load.type == IMPEDANCE:
        return complex(*load.values[:2]) + 0 * lengths
    if load.type == METAL:
        return internal_impedance(radii, first, max(load.values[1], 1), frequency) * lengths
    resistance = first * (angular * inductance or 1 / (angular * capacitance)) if load.type == TRAP else first
    # As in NEC, a capacitance per metre is multiplied by the length too.
    scale = lengths if load.type in _PER_METRE else 1 + 0 * lengths
    parts = [own * scale for own in (resistance, 1j * angular * inductance) if own]
    parts += [1 / (1j * angular * capacitance * scale)] if capacitance else []
    return 1 / sum(1 / part for part in parts) if load.type in _PARALLEL else sum(parts, 0 * lengths)


def segment_impedances(structure: Structure, lengths: Numbers, frequency: float) -> Numbers:
    """In ohms, for segments of these `lengths` in metres."""
    from scipy.sparse import csr_array

    alike: dict[tuple[int, tuple[float, float, float]], list[SegmentLoad]] = {}
    for load in structure.all_loads:
        alike.setdefault((load.type, load.values), []).append(load)
    total = 0j * lengths
    for loads in alike.values():
        own = np.concatenate([np.arange(load.first, load.last + 1) for load in loads])
        places = csr_array((np.ones(len(own)), (np.arange(len(own)), own)), shape=(len(own), len(lengths)))
        impedances = _impedance(loads[0], lengths[own], structure.segments.radii[own], frequency)
        total = total + linear(places.__rmatmul__, impedances)
    return total


def link_admittance(structure: Structure, gaps: list[int], frequency: float) -> ComplexArray:
    """The admittance matrix of all lines and networks, between `gaps`, which must hold every segment they touch."""
    total, places = np.zeros((len(gaps), len(gaps)), dtype=complex), {gap: index for index, gap in enumerate(gaps)}
    for link in structure.connections:
        own, mutual, other = (complex(*link.values[first : first + 2]) for first in (0, 2, 4))
        if link.card == "TL":
            impedance, turn = link.values[0], 2 * np.pi * frequency / LIGHT_SPEED * link.values[1]
            of_line = -1j / (abs(impedance) * np.tan(turn))
            own, mutual, other = of_line + mutual, 1j / (impedance * np.sin(turn)), of_line + other
        ends = np.array([places[link.first], places[link.second]])
        np.add.at(total, (ends[:, None], ends), [[own, mutual], [mutual, other]])
    return total


def at_ports(admittance: Numbers, count: int) -> tuple[Numbers, Numbers]:
    """If the first `count` gaps have sources: every gap's voltage (gap, port) for 1 V on each, and their Y."""
    if count == len(admittance):
        return np.eye(count), admittance
    others = -np.linalg.inv(admittance[count:, count:]) @ admittance[count:, :count]
    voltages = np.concatenate([np.eye(count), others])
    return voltages, admittance[:count] @ voltages
