"""Circuit elements across a port, and the structure with them built in."""

import cmath
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from reactenna.basics.arrays import LIGHT_SPEED
from reactenna.geometry.wires.structure import IMPEDANCE, Connection, SegmentLoad, Wire, WireModel

_SHORT_SIEMENS = 1e12
_OPEN_OHMS = 1e14
_LINK_OHMS = 1e-6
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


@dataclass(frozen=True)
class InSeries:
    """A part between a feed and what comes before it."""

    part: Lump | SeriesParts


@dataclass(frozen=True)
class Cable:
    """A line between a feed and what comes before it. `length` is as a stub's, and `loss` is in nepers."""

    impedance: float
    length: float
    loss: float = 0.0


Termination = Stub | Lump | SeriesParts | Generator
# One element of a ladder. A termination in it lies across the line.
Element = Termination | InSeries | Cable


def impedance_at(part: Termination, frequency: float) -> complex:
    """In ohms, and never quite 0."""
    if isinstance(part, Generator):
        return part.resistance
    if isinstance(part, Stub):
        tangent = math.tan(2 * math.pi * part.length * frequency / LIGHT_SPEED) or 1 / _OPEN_OHMS
        return 1j * part.impedance * (tangent if part.shorted else -1 / tangent)
    return (part.at(frequency) if isinstance(part, SeriesParts) else part).impedance or _LINK_OHMS


def totals_of(element: Element, frequency: float) -> tuple[complex, complex]:
    """Its whole impedance along the line and its whole admittance across it. A cable has both, spread evenly."""
    if isinstance(element, Cable):
        delay = complex(element.loss, 2 * math.pi * element.length * frequency / LIGHT_SPEED) or 1e-9j
        return delay * element.impedance, delay / element.impedance
    if isinstance(element, Generator):
        return element.resistance, 0
    if isinstance(element, InSeries):
        return impedance_at(element.part, frequency), 0
    return 0, 1 / impedance_at(element, frequency)


def _card_length(length: float, wavelength: float) -> float:
    """A length that a TL card takes and that is equivalent at this wavelength."""
    half = wavelength / 2
    if length < 0:
        length %= half
    shortest = _SHORTEST_LINE_WAVELENGTHS * wavelength
    return shortest if abs(length - half * round(length / half)) < shortest else length


def _anchor_wire(structure: WireModel, segments: int, wavelength: float) -> Wire:
    """Where the lines end. NEC needs a segment there; this wire is too small and far to scatter."""
    reach = max(abs(part) for wire in structure.wires for part in (*wire.start, *wire.end))
    x, z = float(f"{reach + 200 * wavelength:.3g}"), float(f"{200 * wavelength:.3g}")
    length = float(f"{0.002 * wavelength:.1g}") * segments
    tag = max(wire.tag for wire in structure.wires) + 1
    return Wire((x, 0, z), (x, 0, z + length), float(f"{1e-5 * wavelength:.1g}"), segments, tag, "the lines' far ends")


def _far_connection(part: Element, segment: int, far_end: int, frequency: float) -> Connection:
    wavelength = LIGHT_SPEED / frequency
    if isinstance(part, Stub) or (isinstance(part, Cable) and not part.loss):
        end = _SHORT_SIEMENS if isinstance(part, Stub) and part.shorted else 0
        return Connection("TL", segment, far_end, (part.impedance, _card_length(part.length, wavelength), 0, 0, end, 0))
    if isinstance(part, Lump | SeriesParts):
        impedance = (part.at(frequency) if isinstance(part, SeriesParts) else part).impedance
        admittance = 1 / impedance if abs(impedance) > 1 / _SHORT_SIEMENS else complex(_SHORT_SIEMENS)
        return Connection("NT", segment, far_end, (admittance.real, admittance.imag, 0, 0, 1, 0))
    along = totals_of(part, frequency)[0]
    own, mutual = 1 / along, -1 / along
    if isinstance(part, Cable):
        delay = along / part.impedance
        own, mutual = 1 / (part.impedance * cmath.tanh(delay)), -1 / (part.impedance * cmath.sinh(delay))
    return Connection("NT", segment, far_end, (own.real, own.imag, mutual.real, mutual.imag, own.real, own.imag))


def terminate(
    structure: WireModel,
    terminations: Mapping[int, Termination],
    frequency: float,
    anchor_frequency: float | None = None,
    ladders: Mapping[int, Sequence[Element]] | None = None,
) -> WireModel:
    """The structure with a termination across each of the given ports. Loaded ports are ports no more.

    A feed moves to the start of its ladder, whose elements are listed from the antenna on. Structures for several
    frequencies have the same wires if they share `anchor_frequency`.
    """
    loads, connections, ports = list(structure.all_loads), list(structure.connections), []
    parallel, far_end = structure.connected_segments, structure.segment_count
    for port in structure.ports:
        part, node = terminations.get(port.number), port.segment
        if isinstance(part, Lump) and node not in parallel:
            loads.append(SegmentLoad(IMPEDANCE, node, node, (part.impedance.real, part.impedance.imag, 0)))
            continue
        if isinstance(part, SeriesParts) and node not in parallel:
            loads.append(SegmentLoad(0, node, node, (part.resistance, part.inductance, part.capacitance)))
            continue
        for element in (*(ladders or {}).get(port.number, ()), *([] if part is None else [part])):
            connections.append(_far_connection(element, node, far_end, frequency))
            if structure.wave or not (isinstance(element, Stub) and element.shorted):
                # The far segment has a voltage across it, or a wave on it, and must draw no current of its own.
                loads.append(SegmentLoad(IMPEDANCE, far_end, far_end, (_OPEN_OHMS, 0, 0)))
            node = far_end if isinstance(element, Generator | InSeries | Cable) else node
            far_end += 1
        if part is None or isinstance(part, Generator):
            ports.append(replace(port, segment=node))
    wires = structure.wires
    if far_end > structure.segment_count:
        wavelength = LIGHT_SPEED / (anchor_frequency or frequency)
        wires += (_anchor_wire(structure, max(far_end - structure.segment_count, 2), wavelength),)
    return replace(
        structure, wires=wires, ports=tuple(ports), port_loss=0.0, loads=tuple(loads), connections=tuple(connections)
    )
