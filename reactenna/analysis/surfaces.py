"""What a design under a plane wave is held against: a flat plate, and a design that ignores coupling."""

from dataclasses import dataclass, replace

import numpy as np

from reactenna.basics.arrays import FloatArray
from reactenna.basics.progress import listening
from reactenna.geometry.plane_wave import PlaneWave
from reactenna.geometry.wires.structure import WireModel
from reactenna.network.directions import Directions
from reactenna.synthesis.methods.registry import Optimizer
from reactenna.synthesis.optimize import optimize
from reactenna.synthesis.problem.design import Design
from reactenna.synthesis.problem.problem import Problem

# Points lie in a line if their spread across it is under this share of their spread along it.
_THIN = 1e-3


def _area_of_cells(centres: FloatArray) -> float:
    """Return the area of cells in a plane from their centres (cell, 2): that of their hull, and half a cell beyond."""
    from scipy.spatial import ConvexHull, KDTree

    extents = np.ptp(centres, axis=0)
    counts = np.array([len(np.unique(coordinates.round(6))) for coordinates in (centres / extents).T])
    is_a_full_grid = counts.prod() == len(centres)
    if is_a_full_grid:
        return float(np.prod(extents * counts / (counts - 1)))
    distances, _ = KDTree(centres).query(centres, 2)
    pitch = np.median(np.asarray(distances)[:, 1])
    # In two dimensions, a hull's `volume` is its area and its `area` is its perimeter.
    hull = ConvexHull(centres)
    return float(hull.volume + hull.area * pitch / 2 + pitch**2)


def _nearest_plane(points: FloatArray) -> FloatArray | None:
    """Return two axes of the plane that points lie nearest to, and then its normal. Points in a line have none."""
    if len(points) < 3:
        return None
    _, spreads, axes = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)
    if spreads[1] <= _THIN * spreads[0]:
        return None
    normal = np.abs(axes[2])
    if normal.max() > 1 - 1e-9:
        # The principal axes of a square are any two, so those of the coordinates are preferred.
        axes[:2] = np.delete(np.eye(3), normal.argmax(), axis=0)
    return np.asarray(axes)


@dataclass(frozen=True)
class Plate:
    """A flat sheet of metal, by physical optics: its `area` in m², and its unit `normal`."""

    area: float
    normal: FloatArray

    @classmethod
    def like(cls, structure: WireModel) -> "Plate | None":
        """Return a plate as large as the cells or, if those are in a line, as the wires. If they are too, None."""
        from scipy.spatial import ConvexHull

        cells = structure.segments.centres[[port.segment for port in structure.ports]]
        if (axes := _nearest_plane(cells)) is not None:
            return cls(_area_of_cells(cells @ axes[:2].T), axes[2])
        ends = np.array([point for wire in structure.wires for point in (wire.start, wire.end)], dtype=float)
        if (axes := _nearest_plane(ends)) is not None:
            return cls(float(ConvexHull(ends @ axes[:2].T).volume), axes[2])
        return None

    def _cosine_to(self, direction: Directions) -> float:
        radial, _, _ = direction.basis()
        return float(abs(radial[0] @ self.normal))

    def cross_section(self, wave: PlaneWave, wavelength: float, toward: Directions | None = None) -> float:
        """Return the cross section 4πA²·cos θ·cos θ′/λ² in m², in the plate's mirror direction.

        With `toward`, it is that of an ideal reflector which sends all that it catches in this one direction.
        """
        source = Directions.of(*wave.angles)
        cosines = self._cosine_to(source) * self._cosine_to(toward or source)
        return float(4 * np.pi * self.area**2 * cosines / wavelength**2)


def without_coupling(problem: Problem, optimizer: Optimizer) -> Design:
    """Design for cells whose loads do not feel each other. The result has the figures that this would promise."""
    network = problem.network
    # Each load keeps its own reflection, and what the source sends it.
    is_kept = np.eye(len(network.ports), dtype=bool) | network.driven
    # Such a network keeps no account of power.
    alone = replace(problem, network=replace(network, s=network.s * is_kept), refinements=(), checks_balance=False)
    # It is never built, so it is neither rounded nor solved again between its frequencies.
    alone = replace(alone, rounding=replace(problem.rounding, is_wanted=False), wires=None)
    with listening(None):
        return optimize(alone, optimizer.model_copy(update={"method": "auto", "stop_at": None}))
