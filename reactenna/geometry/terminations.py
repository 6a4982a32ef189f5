"""Circuit elements across a port, and the structure with them built in."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

from reactenna.basics.arrays import LIGHT_SPEED
from reactenna.geometry.structure import Connection, SegmentLoad, Structure, Wire

_SHORT_SIEMENS = 1e12
_OPEN_OHMS = 1e14
# A TL card takes a length of 0 for the distance between its segments, and divides by sin(kl).
_SHORTEST_LINE_WAVELENGTHS = 1e-9


@dataclass(frozen=True)
class Stub:
    """A lossless line. `length` is the length of air line with the same delay, in metres."""

    impedance: float
    length: float
    shorted: bool = True


@dataclass(frozen=True)
class Lump:
    """An impedance in ohms, at the frequency in hand."""

    impedance: complex


@dataclass(frozen=True)
class SeriesParts:
    """A resistor, an inductor and a capacitor in series, in ohms, henries and farads. 0 farads stands for none."""

    resistance: float
    inductance: float
    capacitance: float

    def at(self, frequency: float) -> Lump:
        angular = 2 * math.pi * frequency
        of_capacitor = 1 / (angular * self.capacitance) if self.capacitance else 0
        return Lump(complex(self.resistance, angular * self.inductance - of_capacitor))


@dataclass(frozen=True)
class Generator:
    """A source's internal resistance. The port moves to its far side."""

    resistance: float


Termination = Stub | Lump | SeriesParts | Generator


def _card_length(length: float, wavelength: float) -> float:
    """A length that a TL card takes and that is equivalent at this wavelength."""
    half = wavelength / 2
    if length < 0:
        length %= half
    shortest = _SHORTEST_LINE_WAVELENGTHS * wavelength
    return shortest if abs(length - half * round(length / half)) < shortest else length


def _anchor_wire(structure: Structure, segments: int, wavelength: float) -> Wire:
    """Where the lines end. NEC needs a segment there; this wire is too small and far to scatter."""
    reach = max(abs(part) for wire in structure.wires for part in (*wire.start, *wire.end))
    x, z = float(f"{reach + 200 * wavelength:.3g}"), float(f"{200 * wavelength:.3g}")
    length = float(f"{0.002 * wavelength:.1g}") * segments
    tag = max(wire.tag for wire in structure.wires) + 1
    return Wire((x, 0, z), (x, 0, z + length), float(f"{1e-5 * wavelength:.1g}"), segments, tag, "the lines' far ends")


def _far_connection(part: Termination, segment: int, far_end: int, frequency: float) -> Connection:
    if isinstance(part, Stub):
        wavelength = LIGHT_SPEED / frequency
        end = _SHORT_SIEMENS if part.shorted else 0
        return Connection("TL", segment, far_end, (part.impedance, _card_length(part.length, wavelength), 0, 0, end, 0))
    if isinstance(part, Generator):
        conductance = 1 / part.resistance
        return Connection("NT", segment, far_end, (conductance, 0, -conductance, 0, conductance, 0))
    impedance = (part.at(frequency) if isinstance(part, SeriesParts) else part).impedance
    admittance = 1 / impedance if abs(impedance) > 1 / _SHORT_SIEMENS else complex(_SHORT_SIEMENS)
    return Connection("NT", segment, far_end, (admittance.real, admittance.imag, 0, 0, 1, 0))


def terminate(
    structure: Structure,
    terminations: Mapping[int, Termination],
    frequency: float,
    anchor_frequency: float | None = None,
) -> Structure:
    """The structure with a termination across each of the given ports. Loaded ports are ports no more.

    Structures for several frequencies have the same wires if they share `anchor_frequency`.
    """
    loads, connections, ports = list(structure.all_loads), list(structure.connections), []
    parallel, far_end = structure.connected_segments, structure.segment_count
    for port in structure.ports:
        part = terminations.get(port.number)
        if part is None:
            ports.append(port)
        elif isinstance(part, Lump) and port.segment not in parallel:
            loads.append(SegmentLoad(4, port.segment, port.segment, (part.impedance.real, part.impedance.imag, 0)))
        elif isinstance(part, SeriesParts) and port.segment not in parallel:
            loads.append(
                SegmentLoad(0, port.segment, port.segment, (part.resistance, part.inductance, part.capacitance))
            )
        else:
            connections.append(_far_connection(part, port.segment, far_end, frequency))
            if isinstance(part, Generator):
                ports.append(replace(port, segment=far_end))
            if not (isinstance(part, Stub) and part.shorted):
                # The far segment has a voltage across it, and must draw no current of its own.
                loads.append(SegmentLoad(4, far_end, far_end, (_OPEN_OHMS, 0, 0)))
            far_end += 1
    wires = structure.wires
    if far_end > structure.segment_count:
        wavelength = LIGHT_SPEED / (anchor_frequency or frequency)
        wires += (_anchor_wire(structure, max(far_end - structure.segment_count, 2), wavelength),)
    return replace(
        structure, wires=wires, ports=tuple(ports), port_loss=0.0, loads=tuple(loads), connections=tuple(connections)
    )
