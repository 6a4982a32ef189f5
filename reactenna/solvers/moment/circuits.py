"""The lumped loads, transmission lines and networks of a wire model at one frequency, in SI units.

A load is in series with its segment, and so adds to the moment matrix. A port, a line or a network lies across a *gap*
in a segment, and is connected afterwards, through the admittance matrix between the gaps.
"""

import numpy as np

from reactenna.basics.arrays import LIGHT_SPEED, ComplexArray, FloatArray
from reactenna.basics.duals import Numbers, linear
from reactenna.geometry.wires.skin import internal_impedance
from reactenna.geometry.wires.structure import IMPEDANCE, METAL, TRAP, Connection, SegmentLoad, WireModel

# NEC's LD types 0 to 3 are R, L and C: in series, in parallel, in series per metre, and in parallel per metre.
_PER_METRE_TYPES = (2, 3)
_PARALLEL_TYPES = (1, 3, TRAP)


def _rlc_impedance(load: SegmentLoad, lengths: Numbers, frequency: float) -> Numbers:
    """Return the impedance of an RLC load or a trap on segments of these lengths. A value of 0 is a part left out."""
    angular_frequency = 2 * np.pi * frequency
    resistance, inductance, capacitance = load.values
    if load.type == TRAP:
        # A trap has its Q in place of a resistance. That is the coil's or, if it has no coil, the capacitor's.
        quality = load.values[0]
        resistance = quality * (angular_frequency * inductance or 1 / (angular_frequency * capacitance))

    # A term 0·lengths gives a constant the shape of the lengths, and their derivatives if they have any.
    scale = lengths if load.type in _PER_METRE_TYPES else 1 + 0 * lengths
    impedances = []
    if resistance:
        impedances.append(resistance * scale)
    if inductance:
        impedances.append(1j * angular_frequency * inductance * scale)
    if capacitance:
        # As in NEC, a capacitance per metre is multiplied by the length too.
        impedances.append(1 / (1j * angular_frequency * capacitance * scale))
    if load.type in _PARALLEL_TYPES:
        return 1 / sum(1 / impedance for impedance in impedances)
    return sum(impedances, 0 * lengths)


def _load_impedance(load: SegmentLoad, lengths: Numbers, radii: FloatArray, frequency: float) -> Numbers:
    """Return the impedance in ohms that a load adds to each of some segments, whose sizes are in metres."""
    if load.type == IMPEDANCE:
        resistance, reactance, _ = load.values
        return complex(resistance, reactance) + 0 * lengths
    if load.type == METAL:
        conductivity, permeability, _ = load.values
        return internal_impedance(radii, conductivity, max(permeability, 1), frequency) * lengths
    return _rlc_impedance(load, lengths, frequency)


def segment_impedances(structure: WireModel, lengths: Numbers, frequency: float) -> Numbers:
    """Return the impedance of all loads on each segment, in ohms, if the segments have these lengths in metres."""
    from scipy.sparse import csr_array

    # Loads with equal values are worked out together, since an array may have hundreds of them.
    equal_loads: dict[tuple[int, tuple[float, float, float]], list[SegmentLoad]] = {}
    for load in structure.all_loads:
        equal_loads.setdefault((load.type, load.values), []).append(load)
    total = 0j * lengths
    for loads in equal_loads.values():
        segments = np.concatenate([np.arange(load.first, load.last + 1) for load in loads])
        impedances = _load_impedance(loads[0], lengths[segments], structure.segments.radii[segments], frequency)
        # A product with this matrix adds each impedance to its segment, also where a segment is loaded twice.
        count = len(segments)
        onto_segments = csr_array((np.ones(count), (np.arange(count), segments)), shape=(count, len(lengths)))
        total = total + linear(onto_segments.__rmatmul__, impedances)
    return total


def gap_segments(structure: WireModel) -> list[int]:
    """Return the segments that have a gap: the ports', and then the others that a line or a network lies across."""
    ports = [port.segment for port in structure.ports]
    return [*ports, *sorted(structure.connected_segments.difference(ports))]


def _two_port_admittance(link: Connection, frequency: float) -> list[list[complex]]:
    """Return the 2 × 2 admittance matrix of an NT or a TL card, in siemens."""
    if link.card == "NT":
        y11, y12, y22 = (complex(*link.values[first : first + 2]) for first in (0, 2, 4))
        return [[y11, y12], [y12, y22]]
    # A negative characteristic impedance stands for a crossed line, which changes the sign of Y12 alone.
    impedance, length = link.values[:2]
    first_shunt = complex(*link.values[2:4])
    second_shunt = complex(*link.values[4:6])
    electrical_length = 2 * np.pi * frequency / LIGHT_SPEED * length
    y11 = -1j / (abs(impedance) * np.tan(electrical_length))
    y12 = 1j / (impedance * np.sin(electrical_length))
    return [[y11 + first_shunt, y12], [y12, y11 + second_shunt]]


def link_admittance(structure: WireModel, gaps: list[int], frequency: float) -> ComplexArray:
    """Return the admittance matrix of all lines and networks, in siemens and shaped (gap, gap).

    `gaps` must hold every segment that one of them touches.
    """
    total = np.zeros((len(gaps), len(gaps)), dtype=complex)
    index_of_segment = {segment: index for index, segment in enumerate(gaps)}
    for link in structure.connections:
        ends = np.array([index_of_segment[link.first], index_of_segment[link.second]])
        np.add.at(total, (ends[:, None], ends), _two_port_admittance(link, frequency))
    return total


def at_ports(admittance: Numbers, port_count: int) -> tuple[Numbers, Numbers]:
    """Reduce an admittance matrix (gap, gap) to the first `port_count` gaps, with no current fed into the others.

    Returns:
        The voltage across every gap for 1 V on each port, shaped (gap, port), and the ports' own admittance matrix.
    """
    if port_count == len(admittance):
        return np.eye(port_count), admittance
    ports = slice(port_count)
    others = slice(port_count, None)
    other_voltages = -np.linalg.inv(admittance[others, others]) @ admittance[others, ports]
    voltages = np.concatenate([np.eye(port_count), other_voltages])
    return voltages, admittance[ports] @ voltages
