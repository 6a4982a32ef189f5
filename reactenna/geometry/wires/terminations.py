"""Circuit elements across a port, and the structure with them built in."""

import cmath
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from reactenna.basics.arrays import LIGHT_SPEED
from reactenna.geometry.wires.structure import SERIES_RLC, Connection, SegmentLoad, Wire, WireModel

# NEC's cards take only finite numbers, so these stand for a short circuit, an open circuit and a plain link.
_SHORT_SIEMENS = 1e12
_OPEN_OHMS = 1e14
_LINK_OHMS = 1e-6
# A TL card takes a length of 0 for the distance between its segments, and divides by sin(kl).
_SHORTEST_LINE_WAVELENGTHS = 1e-9
# This stands for γl of a cable of no length, whose admittance matrix would be infinite.
_SHORTEST_PROPAGATION = 1e-9j
# The wire that the lines end on, in wavelengths. It is too far away and too small to scatter.
_ANCHOR_DISTANCE = 200
_ANCHOR_SEGMENT_LENGTH = 0.002
_ANCHOR_RADIUS = 1e-5


@dataclass(frozen=True)
class Stub:
    """This is a lossless line of `impedance` ohms. `length` is that of an air line with the same delay, in metres."""

    impedance: float
    length: float
    shorted: bool = True


@dataclass(frozen=True)
class Lump:
    """This is a lumped impedance in ohms, which holds at one frequency."""

    impedance: complex


@dataclass(frozen=True)
class SeriesParts:
    """A resistor, an inductor and a capacitor in series, in ohms, henries and farads. 0 farads stands for none."""

    resistance: float
    inductance: float
    capacitance: float

    def at(self, frequency: float) -> Lump:
        """Return the impedance of the three parts together at a frequency in Hz."""
        omega = 2 * math.pi * frequency
        of_capacitor = 1 / (omega * self.capacitance) if self.capacitance else 0
        return Lump(complex(self.resistance, omega * self.inductance - of_capacitor))


@dataclass(frozen=True)
class Generator:
    """This is a source's internal resistance, in ohms. The port moves to its far side."""

    resistance: float


@dataclass(frozen=True)
class InSeries:
    """This part lies in series with the line that leads to a feed."""

    part: Lump | SeriesParts


@dataclass(frozen=True)
class Cable:
    """This is a length of the line that leads to a feed. `length` is as a stub's, and the whole `loss` is in nepers."""

    impedance: float
    length: float
    loss: float = 0.0


Termination = Stub | Lump | SeriesParts | Generator
# One element of a ladder. A termination in it lies across the line.
Element = Termination | InSeries | Cable


def _lumped_impedance(part: Lump | SeriesParts, frequency: float) -> complex:
    """Return a lumped part's impedance in ohms at a frequency in Hz."""
    return part.at(frequency).impedance if isinstance(part, SeriesParts) else part.impedance


def impedance_at(part: Termination, frequency: float) -> complex:
    """Return a termination's impedance in ohms at a frequency in Hz. A short circuit is made tiny and not quite 0."""
    if isinstance(part, Generator):
        return part.resistance
    if isinstance(part, Stub):
        tangent = math.tan(2 * math.pi * part.length * frequency / LIGHT_SPEED) or 1 / _OPEN_OHMS
        return 1j * part.impedance * (tangent if part.shorted else -1 / tangent)
    return _lumped_impedance(part, frequency) or _LINK_OHMS


def totals_of(element: Element, frequency: float) -> tuple[complex, complex]:
    """Return an element's whole series impedance in ohms and its whole shunt admittance in siemens.

    A cable has both, spread evenly along it: γl·Z0 and γl / Z0.
    """
    if isinstance(element, Cable):
        phase = 2 * math.pi * element.length * frequency / LIGHT_SPEED
        gamma_l = complex(element.loss, phase) or _SHORTEST_PROPAGATION
        return gamma_l * element.impedance, gamma_l / element.impedance
    if isinstance(element, Generator):
        return element.resistance, 0
    if isinstance(element, InSeries):
        return impedance_at(element.part, frequency), 0
    return 0, 1 / impedance_at(element, frequency)


def _card_length(length: float, wavelength: float) -> float:
    """Return a length in metres that a TL card takes, and that gives a stub the same impedance at this wavelength."""
    half_wave = wavelength / 2
    if length < 0:
        length %= half_wave
    shortest = _SHORTEST_LINE_WAVELENGTHS * wavelength
    from_half_waves = abs(length - half_wave * round(length / half_wave))
    return shortest if from_half_waves < shortest else length


def _rounded(value: float, digits: int) -> float:
    """Return a value to so many significant digits, which keeps a deck easy to read."""
    return float(f"{value:.{digits}g}")


def _anchor_wire(structure: WireModel, segments: int, wavelength: float) -> Wire:
    """Return a tiny, distant wire for the far ends of the lines, since NEC can end a line only on a segment."""
    extent = max(abs(coordinate) for wire in structure.wires for coordinate in (*wire.start, *wire.end))
    x = _rounded(extent + _ANCHOR_DISTANCE * wavelength, 3)
    z = _rounded(_ANCHOR_DISTANCE * wavelength, 3)
    length = _rounded(_ANCHOR_SEGMENT_LENGTH * wavelength, 1) * segments
    radius = _rounded(_ANCHOR_RADIUS * wavelength, 1)
    tag = max(wire.tag for wire in structure.wires) + 1
    return Wire((x, 0, z), (x, 0, z + length), radius, segments, tag, "the lines' far ends")


def _far_connection(part: Element, segment: int, far_end: int, frequency: float) -> Connection:
    """Return the TL or NT card that puts an element between a segment and one of the anchor wire's, `far_end`."""
    if isinstance(part, Stub) or (isinstance(part, Cable) and not part.loss):
        length = _card_length(part.length, LIGHT_SPEED / frequency)
        end_conductance = _SHORT_SIEMENS if isinstance(part, Stub) and part.shorted else 0
        return Connection("TL", segment, far_end, (part.impedance, length, 0, 0, end_conductance, 0))
    if isinstance(part, Lump | SeriesParts):
        # The part is Y11 alone. The far side is coupled to nothing, and its 1 S only keeps it from floating.
        impedance = _lumped_impedance(part, frequency)
        admittance = 1 / impedance if abs(impedance) > 1 / _SHORT_SIEMENS else complex(_SHORT_SIEMENS)
        return Connection("NT", segment, far_end, (admittance.real, admittance.imag, 0, 0, 1, 0))
    # What is left is a symmetric two-port: a lossy cable, or an impedance in series.
    series_impedance, _ = totals_of(part, frequency)
    if isinstance(part, Cable):
        gamma_l = series_impedance / part.impedance
        y11 = 1 / (part.impedance * cmath.tanh(gamma_l))
        y12 = -1 / (part.impedance * cmath.sinh(gamma_l))
    else:
        y11 = 1 / series_impedance
        y12 = -1 / series_impedance
    return Connection("NT", segment, far_end, (y11.real, y11.imag, y12.real, y12.imag, y11.real, y11.imag))


def terminate(
    structure: WireModel,
    terminations: Mapping[int, Termination],
    frequency: float,
    anchor_frequency: float | None = None,
    ladders: Mapping[int, Sequence[Element]] | None = None,
) -> WireModel:
    """Return the structure with `terminations` built in, at a frequency in Hz. Loaded ports are then ports no more.

    Both mappings go by the port's number. A ladder's elements are listed from the antenna outward, and its feed moves
    to its outer end. Structures for several frequencies have the same wires if they share `anchor_frequency`.
    """
    ladders = ladders or {}
    loads = list(structure.all_loads)
    connections = list(structure.connections)
    ports = []
    connected_segments = structure.connected_segments
    # Each element that becomes a card takes the next segment of the anchor wire, which comes after all the others.
    far_end = structure.segment_count
    for port in structure.ports:
        part = terminations.get(port.number)
        node = port.segment
        # A load on a segment is in series with any line across it, where a termination must be in parallel.
        if isinstance(part, Lump) and node not in connected_segments:
            loads.append(SegmentLoad.lumped(node, part.impedance))
            continue
        if isinstance(part, SeriesParts) and node not in connected_segments:
            loads.append(SegmentLoad(SERIES_RLC, node, node, (part.resistance, part.inductance, part.capacitance)))
            continue
        elements = list(ladders.get(port.number, ()))
        if part is not None:
            elements.append(part)
        for element in elements:
            connections.append(_far_connection(element, node, far_end, frequency))
            if structure.wave or not (isinstance(element, Stub) and element.shorted):
                # The far segment has a voltage across it, or a wave on it, and must draw no current of its own.
                loads.append(SegmentLoad.lumped(far_end, _OPEN_OHMS))
            if isinstance(element, Generator | InSeries | Cable):
                # The ladder goes on from the far side of an element in series.
                node = far_end
            far_end += 1
        if part is None or isinstance(part, Generator):
            ports.append(replace(port, segment=node))
    wires = structure.wires
    anchor_segments = far_end - structure.segment_count
    if anchor_segments:
        wavelength = LIGHT_SPEED / (anchor_frequency or frequency)
        wires += (_anchor_wire(structure, max(anchor_segments, 2), wavelength),)
    return replace(
        structure, wires=wires, ports=tuple(ports), port_loss=0.0, loads=tuple(loads), connections=tuple(connections)
    )
