"""The model of a wire antenna: its wires, ports, fixed loads, lines and ground, in SI units."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, Literal, Self

import numpy as np

from reactenna.basics.arrays import FloatArray, IntArray
from reactenna.geometry.ground import FREE_SPACE, Ground
from reactenna.geometry.model import Model
from reactenna.geometry.plane_wave import PlaneWave

# The types of a `SegmentLoad`. All but the last are those of NEC-2's LD card.
SERIES_RLC = 0
PARALLEL_RLC = 1
SERIES_RLC_PER_METRE = 2
PARALLEL_RLC_PER_METRE = 3
IMPEDANCE = 4
METAL = 5
TRAP = 6
# These loads are spread along the wire. The others are lumped at the centre of each of their segments.
SPREAD_LOADS = (SERIES_RLC_PER_METRE, PARALLEL_RLC_PER_METRE, METAL)

Point = tuple[float, float, float]


def as_point(vector: FloatArray) -> Point:
    """Return a vector (xyz,) as a tuple of plain floats, which can be hashed and compared."""
    return float(vector[0]), float(vector[1]), float(vector[2])


@dataclass(frozen=True)
class Wire:
    """A straight wire of equal segments, in metres. `tag` is its number on NEC's cards, and `name` is for messages."""

    start: Point
    end: Point
    radius: float
    segments: int
    tag: int
    name: str

    @property
    def length(self) -> float:
        """Return the distance between the wire's ends, in metres."""
        return float(np.linalg.norm(np.subtract(self.end, self.start)))


@dataclass(frozen=True)
class Port:
    """A gap at the centre of a segment. Segments count from 0 through the whole model.

    `source` is how a feed is driven before any design: in volts, or in amperes if `source_is_current`.
    """

    number: int
    segment: int
    driven: bool
    source: complex = 1
    source_is_current: bool = False


@dataclass(frozen=True)
class SegmentLoad:
    """A fixed load on the segments from `first` to `last` inclusive.

    Its `values` depend on its `type`. The RLC types have ohms, henries and farads. IMPEDANCE has a resistance and a
    reactance. METAL has the conductivity, and then any relative permeability over 1. TRAP has Q, henries and farads,
    and may lack its coil or its capacitor.
    """

    type: int
    first: int
    last: int
    values: tuple[float, float, float]

    @classmethod
    def lumped(cls, segment: int, impedance: complex) -> "SegmentLoad":
        """Return the load that puts an impedance in ohms in series with one segment."""
        return cls(IMPEDANCE, segment, segment, (impedance.real, impedance.imag, 0))


@dataclass(frozen=True)
class Connection:
    """A transmission line (TL) or a two-port network (NT) between two segments, with the six numbers of its card."""

    card: Literal["TL", "NT"]
    first: int
    second: int
    values: tuple[float, ...]


@dataclass(frozen=True)
class Segments:
    """Every segment of some wires, as arrays in metres.

    `starts` and `ends` are shaped (segment, xyz). `wires` has the index of the wire that each segment belongs to.
    """

    starts: FloatArray
    ends: FloatArray
    radii: FloatArray
    wires: IntArray

    @classmethod
    def of(cls, wires: tuple[Wire, ...]) -> "Segments":
        """Return the segments of these wires, numbered wire by wire from each wire's start."""
        counts = np.array([wire.segments for wire in wires])
        wire_starts = np.array([wire.start for wire in wires])
        wire_ends = np.array([wire.end for wire in wires])
        wire_radii = np.array([wire.radius for wire in wires])

        wire_of = np.repeat(np.arange(len(wires)), counts)
        first_segments = np.cumsum(counts) - counts
        place_in_wire = np.arange(len(wire_of)) - first_segments[wire_of]
        steps = ((wire_ends - wire_starts) / counts[:, None])[wire_of]
        starts = wire_starts[wire_of] + place_in_wire[:, None] * steps
        return cls(starts, starts + steps, wire_radii[wire_of], wire_of)

    @property
    def lengths(self) -> FloatArray:
        """Return the length of each segment in metres, shaped (segment,)."""
        return np.asarray(np.linalg.norm(self.ends - self.starts, axis=1))

    @property
    def centres(self) -> FloatArray:
        """Return the centre of each segment in metres, shaped (segment, xyz)."""
        return (self.starts + self.ends) / 2


@dataclass(frozen=True)
class WireModel(Model):
    """All that a field solver is told about an antenna of thin wires.

    Attributes:
        port_loss: a resistance in ohms in series with every port.
        extended_kernel: whether NEC's kernel for thick wires is used.
        joins_ground: whether wire ends at z = 0 are connected to the ground.
        phased_with: more sources, which keep their ratio to that of the first port and make one feed with it.
        interaction_range: the distance in wavelengths beyond which NEC takes segments as points.
        wave: a plane wave that falls on the wires. There is then no feed.
    """

    kind: ClassVar[str] = "wires"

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

    @classmethod
    def file_names(cls, *, has_goal: bool) -> tuple[str, ...]:
        """Return the name of the NEC deck with the design's loads, if there is a design."""
        return ("terminated.nec",) if has_goal else ()

    @cached_property
    def segments(self) -> Segments:
        """Return every segment of the wires, as arrays."""
        return Segments.of(self.wires)

    @cached_property
    def wire_sizes(self) -> FloatArray:
        """Return each wire's start (xyz), end (xyz) and radius in metres, shaped (7, wire)."""
        return np.array([(*wire.start, *wire.end, wire.radius) for wire in self.wires], dtype=float).T

    @property
    def segment_tags(self) -> IntArray:
        """Return the tag of the wire that each segment belongs to, shaped (segment,)."""
        return np.array([wire.tag for wire in self.wires])[self.segments.wires]

    @property
    def segment_count(self) -> int:
        """Return the number of segments of all the wires together."""
        return sum(wire.segments for wire in self.wires)

    @property
    def feeds(self) -> tuple[Port, ...]:
        """Return the driven ports, in the order of the S-matrix."""
        return tuple(port for port in self.ports if port.driven)

    @property
    def has_phased_sources(self) -> bool:
        """Return whether the feed stands for several sources that keep a fixed ratio."""
        return bool(self.phased_with)

    @property
    def waves(self) -> tuple[PlaneWave, ...]:
        """Return the plane waves that fall on the wires, of which there is at most one."""
        return (self.wave,) if self.wave else ()

    @property
    def connected_segments(self) -> set[int]:
        """Return the segments that have a line or a network across them. A port there is in parallel with it."""
        return {segment for link in self.connections for segment in (link.first, link.second)}

    @property
    def all_loads(self) -> tuple[SegmentLoad, ...]:
        """Return the fixed loads, with the loss of each port as one more."""
        if not self.port_loss:
            return self.loads
        losses = (SegmentLoad.lumped(port.segment, self.port_loss) for port in (*self.ports, *self.phased_with))
        return (*self.loads, *losses)

    def with_a_port_on_every_wire(self) -> Self:
        """Return the model in which port n lies on wire n. A wire that had no port gets a loaded one without loss."""
        existing = {port.number: port for port in self.ports}
        ports = []
        first_segment = 0
        for number, wire in enumerate(self.wires, start=1):
            # A monopole's port is at its base, and a dipole's at its middle.
            segment = first_segment if self.joins_ground else first_segment + wire.segments // 2
            ports.append(existing.get(number, Port(number, segment, False)))
            first_segment += wire.segments
        return replace(self, ports=tuple(ports), loads=self.all_loads, port_loss=0.0)

    def under(self, wave: PlaneWave, resistance: float) -> Self:
        """Return the model lit by a plane wave, with `resistance` in ohms in place of each feed."""
        connected = self.connected_segments
        loads = list(self.loads)
        connections = list(self.connections)
        for feed in (*self.feeds, *self.phased_with):
            if feed.segment in connected:
                # Here the resistor lies across the line, as the feed did.
                connections.append(Connection("NT", feed.segment, feed.segment, (1 / resistance, 0, 0, 0, 0, 0)))
            else:
                loads.append(SegmentLoad.lumped(feed.segment, resistance + self.port_loss))
        loaded = tuple(port for port in self.ports if not port.driven)
        return replace(
            self, ports=loaded, loads=tuple(loads), connections=tuple(connections), phased_with=(), wave=wave
        )
