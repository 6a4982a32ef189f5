"""The model of a printed board: plain shapes in metres, and its ports. A shape's `name` is for messages."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from reactenna.basics.arrays import FloatArray
from reactenna.geometry.model import Model

Flat = tuple[float, float]
Point = tuple[float, float, float]
# A flat strip this many radii wide carries current as a round via does.
STRIP_RADII = 4
# Coordinates in metres are rounded to a picometre, so that corners which are meant to meet do.
DECIMALS = 12


def as_flat(point: FloatArray) -> Flat:
    """Return the x and y of a point, rounded to a picometre, and with no negative zero."""
    x = round(float(point[0]), DECIMALS) + 0.0
    y = round(float(point[1]), DECIMALS) + 0.0
    return x, y


@dataclass(frozen=True)
class Slab:
    """A box of dielectric, from its lowest corner to its highest."""

    low: Point
    high: Point
    permittivity: float
    loss_tangent: float
    name: str

    def contains(self, point: Point) -> bool:
        """Return whether a point lies within the box or on its surface."""
        return all(low <= value <= high for low, value, high in zip(self.low, point, self.high, strict=True))


@dataclass(frozen=True)
class Patch:
    """A polygon of copper at the height `z`, or one that `is_cut` out of the patches before it."""

    z: float
    corners: tuple[Flat, ...]
    is_cut: bool
    name: str


@dataclass(frozen=True)
class Sheet:
    """A rectangle that carries current from one edge to the opposite one, as a via or the gap of a port does.

    `start` and `end` are the middles of those two edges, and `across` is the vector along either of them.
    """

    start: Point
    end: Point
    across: Point
    name: str

    @property
    def corners(self) -> FloatArray:
        """Return the corners, shaped (4, xyz): the two at the start, and then the two at the end."""
        start = np.array(self.start)
        end = np.array(self.end)
        half_width = np.array(self.across) / 2
        return np.array([start - half_width, start + half_width, end + half_width, end - half_width]).round(DECIMALS)

    @property
    def length(self) -> float:
        """Return the extent along the current, in metres."""
        return float(np.linalg.norm(np.subtract(self.end, self.start)))

    @property
    def width(self) -> float:
        """Return the extent across the current, in metres."""
        return float(np.linalg.norm(self.across))


@dataclass(frozen=True)
class Trace:
    """A straight microstrip at the height `z`, over copper at the height `ground`. Its port is at its `end`."""

    start: Flat
    end: Flat
    width: float
    z: float
    ground: float
    via_radius: float
    name: str

    @property
    def length(self) -> float:
        """Return the distance between the strip's ends, in metres."""
        return float(np.linalg.norm(np.subtract(self.end, self.start)))

    @property
    def _along(self) -> FloatArray:
        return np.subtract(self.end, self.start) / self.length

    @property
    def _sideways(self) -> FloatArray:
        return np.array([-self._along[1], self._along[0]])

    def longer_by(self, metres: float) -> "Trace":
        """Return the strip with its end moved outward by this much, or inward if that is negative."""
        return replace(self, end=as_flat(self.end + metres * self._along))

    @property
    def patch(self) -> Patch:
        """Return the strip's rectangle of copper."""
        half_width = self.width / 2 * self._sideways
        corners = (self.start - half_width, self.end - half_width, self.end + half_width, self.start + half_width)
        return Patch(self.z, tuple(map(as_flat, corners)), False, self.name)

    def sheet(self, width: float) -> Sheet:
        """Return an upright sheet of this width in metres, from the strip's end to its ground."""
        across = (*as_flat(width * self._sideways), 0)
        return Sheet((*self.end, self.z), (*self.end, self.ground), across, self.name)


@dataclass(frozen=True)
class LineEnd:
    """The printed line that ends at a port, with the relative permittivity between it and its ground."""

    trace: Trace
    permittivity: float


@dataclass(frozen=True)
class Gap:
    """The sheet that a port lies across. It may be at the end of a `trace`, or in series with the copper of a via."""

    sheet: Sheet
    trace: Trace | None = None
    is_via: bool = False

    def at_end_of_longer_line(self, metres: float, *, is_shorted: bool) -> "Gap":
        """Return the gap at the end of its trace once that is longer by `metres`, and is open or shorted by a via."""
        assert self.trace is not None
        trace = self.trace.longer_by(metres)
        if not is_shorted:
            return Gap(trace.sheet(trace.width), trace)
        via = trace.sheet(min(STRIP_RADII * trace.via_radius, trace.width))
        # A via needs a ring of copper round it.
        return Gap(via, trace.longer_by(2 * trace.via_radius), is_via=True)


@dataclass(frozen=True)
class PrintedBoard:
    """The substrates and the copper of a board, with the gaps that its ports can lie across.

    Attributes:
        conductivity: of the copper, in S/m.
        fineness: how many times finer than usual the mesh is.
        band: the lowest and the highest frequency in Hz that the mesh must serve.
    """

    slabs: tuple[Slab, ...]
    patches: tuple[Patch, ...]
    vias: tuple[Sheet, ...]
    gaps: tuple[Gap, ...]
    conductivity: float
    fineness: float
    band: tuple[float, float]

    @property
    def all_patches(self) -> tuple[Patch, ...]:
        """Return the patches and then the traces, which come last so that nothing is cut out of them."""
        traces = (gap.trace.patch for gap in self.gaps if gap.trace)
        return *self.patches, *traces

    @property
    def all_vias(self) -> tuple[Sheet, ...]:
        """Return the vias that are drawn, and then those that short a line."""
        shorts = (gap.sheet for gap in self.gaps if gap.is_via)
        return *self.vias, *shorts

    @property
    def box(self) -> FloatArray:
        """Return the lowest and the highest corner of all the substrates, shaped (2, xyz), in metres."""
        corners = np.array([corner for slab in self.slabs for corner in (slab.low, slab.high)])
        return np.array([corners.min(axis=0), corners.max(axis=0)])

    def line_end(self, trace: Trace) -> LineEnd:
        """Return a trace with the permittivity half way between its end and its ground, which is 1 in air."""
        middle = (*trace.end, (trace.z + trace.ground) / 2)
        permittivities = [slab.permittivity for slab in self.slabs if slab.contains(middle)]
        return LineEnd(trace, max(permittivities, default=1.0))


@dataclass(frozen=True)
class BoardPort:
    """A port across one of a board's gaps. `gap` is the index of that in `PrintedBoard.gaps`."""

    number: int
    gap: int
    driven: bool


@dataclass(frozen=True)
class BoardModel(Model):
    """All that a field solver is told about a printed antenna.

    `port_loss` is a resistance in ohms in series with every port. A gap that has no port is open, or is plain copper
    if it lies in a via.
    """

    kind: ClassVar[str] = "board"
    # A solution takes minutes, and a board resonates far more sharply than its loads change.
    between_frequencies = "unknown"

    board: PrintedBoard
    ports: tuple[BoardPort, ...]
    port_loss: float = 0.0

    @classmethod
    def file_names(cls, *, has_goal: bool) -> tuple[str, ...]:
        """Return the name of the drawing of the copper, which is written with or without a design."""
        return ("board.dxf",)

    def with_lines(self, lines: Mapping[int, tuple[float, bool]]) -> "BoardModel":
        """Return the model with the lines at some ports built, and with those ports at the lines' new ends.

        `lines` has, by the port's number, how many metres longer than drawn its line is, and whether it is shorted.
        """
        gaps = list(self.board.gaps)
        for port in self.ports:
            if port.number in lines:
                metres, is_shorted = lines[port.number]
                gaps[port.gap] = gaps[port.gap].at_end_of_longer_line(metres, is_shorted=is_shorted)
        return replace(self, board=replace(self.board, gaps=tuple(gaps)))
