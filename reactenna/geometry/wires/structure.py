"""A wire structure with its ports, fixed loads, lines and ground, in SI units."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from reactenna.basics.arrays import FloatArray, IntArray
from reactenna.geometry.board.model import PrintedBoard
from reactenna.geometry.ground import FREE_SPACE, Ground
from reactenna.geometry.plane_wave import PlaneWave

# Types of a `SegmentLoad`. Those that are spread along the wire give their values per metre, or its metal.
IMPEDANCE, METAL, TRAP = 4, 5, 6
SPREAD_LOADS = (2, 3, METAL)
Point = tuple[float, float, float]


def as_point(vector: FloatArray) -> Point:
    return float(vector[0]), float(vector[1]), float(vector[2])


@dataclass(frozen=True)
class Wire:
    """A straight wire of equal segments. `name` is what messages call it."""

    start: Point
    end: Point
    radius: float
    segments: int
    tag: int
    name: str

    @property
    def length(self) -> float:
        return float(np.linalg.norm(np.subtract(self.end, self.start)))


@dataclass(frozen=True)
class Port:
    """A gap in a segment. Segments count from 0 through the whole structure.

    `source` is how a feed is driven before any design: in volts, or in amperes if `source_is_current`.
    """

    number: int
    segment: int
    driven: bool
    source: complex = 1
    source_is_current: bool = False


@dataclass(frozen=True)
class SegmentLoad:
    """An LD card of NEC-2's types 0 to 5, or a TRAP (Q, L, C), on segments `first` to `last` inclusive.

    A trap may lack its coil or its capacitor. METAL has the conductivity, and then any relative permeability over 1.
    """

    type: int
    first: int
    last: int
    values: tuple[float, float, float]


@dataclass(frozen=True)
class Connection:
    """A TL or NT card between two segments, with that card's six numbers."""

    card: Literal["TL", "NT"]
    first: int
    second: int
    values: tuple[float, ...]


@dataclass(frozen=True)
class Segments:
    """Every segment of some wires, as arrays."""

    starts: FloatArray
    ends: FloatArray
    radii: FloatArray
    wires: IntArray

    @classmethod
    def of(cls, wires: tuple[Wire, ...]) -> "Segments":
        counts = np.array([wire.segments for wire in wires])
        owner = np.repeat(np.arange(len(wires)), counts)
        starts, ends = np.array([wire.start for wire in wires]), np.array([wire.end for wire in wires])
        step = ((ends - starts) / counts[:, None])[owner]
        place = np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]
        first = starts[owner] + place[:, None] * step
        return cls(first, first + step, np.array([wire.radius for wire in wires])[owner], owner)

    @property
    def lengths(self) -> FloatArray:
        return np.asarray(np.linalg.norm(self.ends - self.starts, axis=1))

    @property
    def centres(self) -> FloatArray:
        return (self.starts + self.ends) / 2


@dataclass(frozen=True)
class WireModel:
    """All that a field solver is told about an antenna. With `joins_ground`, wire ends at z = 0 are grounded.

    The sources in `phased_with` keep their ratio to that of the first port, and make one feed with it. Segments
    further apart than an `interaction_range`, in wavelengths, are taken as points. Under a `wave` there is no feed.

    A `board` takes the place of the wires, and a port's `segment` then counts its gaps.
    """

    wires: tuple[Wire, ...]
    ports: tuple[Port, ...]
    ground: Ground = FREE_SPACE
    port_loss: float = 0.0
    loads: tuple[SegmentLoad, ...] = ()
    connections: tuple[Connection, ...] = ()
    extended_kernel: bool = False
    joins_ground: bool = False
    phased_with: tuple[Port, ...] = ()
    interaction_range: float | None = None
    wave: PlaneWave | None = None
    board: PrintedBoard | None = None

    @cached_property
    def segments(self) -> Segments:
        return Segments.of(self.wires)

    @cached_property
    def wire_sizes(self) -> FloatArray:
        """In metres: (xyz of the start, xyz of the end, radius; wire)."""
        return np.array([(*wire.start, *wire.end, wire.radius) for wire in self.wires], dtype=float).T

    @property
    def segment_tags(self) -> IntArray:
        return np.array([wire.tag for wire in self.wires])[self.segments.wires]

    @property
    def segment_count(self) -> int:
        return sum(wire.segments for wire in self.wires)

    @property
    def feeds(self) -> tuple[Port, ...]:
        return tuple(port for port in self.ports if port.driven)

    @property
    def all_loads(self) -> tuple[SegmentLoad, ...]:
        """The fixed loads, with the loss of each port as one more."""
        lossy = (*self.ports, *self.phased_with) if self.port_loss else ()
        return (
            *self.loads,
            *(SegmentLoad(IMPEDANCE, port.segment, port.segment, (self.port_loss, 0, 0)) for port in lossy),
        )

    def with_a_port_on_every_wire(self) -> "WireModel":
        """Wires that have no port get a loaded one without loss, and port n is that of wire n."""
        counts = np.array([wire.segments for wire in self.wires])
        middles, known = (
            np.cumsum(counts) - counts + counts // 2 * (not self.joins_ground),
            {port.number: port for port in self.ports},
        )
        ports = tuple(
            known.get(number, Port(number, middle, False)) for number, middle in enumerate(middles.tolist(), start=1)
        )
        return replace(self, ports=ports, loads=self.all_loads, port_loss=0.0)

    def under(self, wave: PlaneWave, resistance: float) -> "WireModel":
        """Lit by a wave, with this resistance in place of each feed."""
        gaps, connected = [port.segment for port in (*self.feeds, *self.phased_with)], self.connected_segments
        loads = (
            SegmentLoad(IMPEDANCE, gap, gap, (resistance + self.port_loss, 0, 0))
            for gap in gaps
            if gap not in connected
        )
        links = (Connection("NT", gap, gap, (1 / resistance, 0, 0, 0, 0, 0)) for gap in gaps if gap in connected)
        return replace(
            self,
            ports=tuple(port for port in self.ports if not port.driven),
            loads=(*self.loads, *loads),
            connections=(*self.connections, *links),
            phased_with=(),
            wave=wave,
        )

    @property
    def connected_segments(self) -> set[int]:
        """Segments with a line or a network across them. A port there is in parallel with it."""
        return {segment for link in self.connections for segment in (link.first, link.second)}
