"""A printed board as plain shapes, in metres. `name` is what messages call a shape."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from reactenna.basics.arrays import FloatArray

Flat = tuple[float, float]
Point = tuple[float, float, float]
# A flat strip this many radii wide carries current as a round via does.
STRIP_RADII = 4


def as_flat(point: FloatArray) -> Flat:
    """To a picometre, so that corners which are meant to meet do."""
    return round(float(point[0]), 12) + 0.0, round(float(point[1]), 12) + 0.0


@dataclass(frozen=True)
class Slab:
    """A box of dielectric, from one corner to the other."""

    low: Point
    high: Point
    permittivity: float
    loss_tangent: float
    name: str


@dataclass(frozen=True)
class Patch:
    """A polygon of copper at the height `z`, or one that `is_cut` out of the patches before it."""

    z: float
    corners: tuple[Flat, ...]
    is_cut: bool
    name: str


@dataclass(frozen=True)
class Sheet:
    """A rectangle that carries current from the edge around `start` to that around `end`. `across` is its width."""

    start: Point
    end: Point
    across: Point
    name: str

    @property
    def corners(self) -> FloatArray:
        start, end, half = np.array(self.start), np.array(self.end), np.array(self.across) / 2
        return np.array([start - half, start + half, end + half, end - half]).round(12)

    @property
    def length(self) -> float:
        return float(np.linalg.norm(np.subtract(self.end, self.start)))

    @property
    def width(self) -> float:
        return float(np.linalg.norm(self.across))


@dataclass(frozen=True)
class Trace:
    """A microstrip at the height `z`, over copper at the height `ground`. Its port is at its `end`."""

    start: Flat
    end: Flat
    width: float
    z: float
    ground: float
    via_radius: float
    name: str

    @property
    def length(self) -> float:
        return float(np.linalg.norm(np.subtract(self.end, self.start)))

    @property
    def _along(self) -> FloatArray:
        return np.subtract(self.end, self.start) / self.length

    @property
    def _sideways(self) -> FloatArray:
        return np.array([-self._along[1], self._along[0]])

    def longer_by(self, metres: float) -> "Trace":
        return replace(self, end=as_flat(self.end + metres * self._along))

    @property
    def patch(self) -> Patch:
        half = self.width / 2 * self._sideways
        corners = (self.start - half, self.end - half, self.end + half, self.start + half)
        return Patch(self.z, tuple(map(as_flat, corners)), False, self.name)

    def sheet(self, width: float) -> Sheet:
        """From its end to its ground."""
        return Sheet((*self.end, self.z), (*self.end, self.ground), (*as_flat(width * self._sideways), 0), self.name)


@dataclass(frozen=True)
class Gap:
    """Where a port is. It may be at the end of a `trace`, or in series with the copper of a via."""

    sheet: Sheet
    trace: Trace | None = None
    is_via: bool = False


@dataclass(frozen=True)
class PrintedBoard:
    """The mesh serves the `band` in Hz, and is as fine as `fineness`."""

    slabs: tuple[Slab, ...]
    patches: tuple[Patch, ...]
    vias: tuple[Sheet, ...]
    gaps: tuple[Gap, ...]
    conductivity: float
    fineness: float
    band: tuple[float, float]

    @property
    def all_patches(self) -> tuple[Patch, ...]:
        """Traces come last, so nothing is cut out of them."""
        return *self.patches, *(gap.trace.patch for gap in self.gaps if gap.trace)

    @property
    def all_vias(self) -> tuple[Sheet, ...]:
        return *self.vias, *(gap.sheet for gap in self.gaps if gap.is_via)

    @property
    def box(self) -> FloatArray:
        """Its lowest and highest corner."""
        corners = np.array([corner for slab in self.slabs for corner in (slab.low, slab.high)])
        return np.array([corners.min(axis=0), corners.max(axis=0)])

    def with_lines(self, lines: Mapping[int, tuple[float, bool]]) -> "PrintedBoard":
        """The traces of these gaps, each longer by some metres, and shorted or not. Each gap moves to the new end."""
        gaps = list(self.gaps)
        for index, (metres, is_shorted) in lines.items():
            first = gaps[index].trace
            assert first is not None
            trace = first.longer_by(metres)
            sheet = trace.sheet(min(STRIP_RADII * trace.via_radius, trace.width) if is_shorted else trace.width)
            # A via needs a ring of copper round it.
            gaps[index] = Gap(sheet, trace.longer_by(2 * trace.via_radius) if is_shorted else trace, is_shorted)
        return replace(self, gaps=tuple(gaps))
