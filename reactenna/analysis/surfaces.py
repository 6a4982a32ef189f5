"""What a design under a plane wave is held against: a flat plate, and a design that ignores coupling."""

from dataclasses import dataclass, replace

import numpy as np

from reactenna.basics.arrays import FloatArray
from reactenna.basics.progress import listening
from reactenna.geometry.plane_wave import PlaneWave
from reactenna.geometry.wires.structure import Structure
from reactenna.network.directions import Directions
from reactenna.synthesis.methods.registry import Optimizer
from reactenna.synthesis.optimize import optimize
from reactenna.synthesis.problem.design import Design
from reactenna.synthesis.problem.problem import Problem

# Points lie in a line if they are this much less spread across it.
_THIN = 1e-3


def _area_with_margins(points: FloatArray) -> float:
    """That of cells in a plane: of the hull of their centres, and half a cell beyond it."""
    from scipy.spatial import ConvexHull, KDTree

    counts = np.array([len(np.unique((own / np.ptp(own)).round(6))) for own in points.T])
    if counts.prod() == len(points):
        return float(np.prod(np.ptp(points, axis=0) * counts / (counts - 1)))
    hull, pitch = ConvexHull(points), np.median(np.asarray(KDTree(points).query(points, 2)[0])[:, 1])
    return float(hull.volume + hull.area * pitch / 2 + pitch**2)


@dataclass(frozen=True)
class Plate:
    """A flat sheet of metal, by physical optics: its `area` in m², and its unit `normal`."""

    area: float
    normal: FloatArray

    @classmethod
    def like(cls, structure: Structure) -> "Plate | None":
        """As large as the cells, in the plane that they lie nearest to. None if the wires are all in one line."""
        from scipy.spatial import ConvexHull

        cells = structure.segments.centres[[port.segment for port in structure.ports]]
        ends = np.array([point for wire in structure.wires for point in (wire.start, wire.end)], dtype=float)
        for points in (cells, ends):
            if len(points) < 3:
                continue
            _, spreads, axes = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)
            if spreads[1] > _THIN * spreads[0]:
                # The principal axes of a square are any two, so those of the coordinates come first.
                if np.abs(axes[2]).max() > 1 - 1e-9:
                    axes[:2] = np.delete(np.eye(3), np.abs(axes[2]).argmax(), axis=0)
                flat = points @ axes[:2].T
                return cls(_area_with_margins(flat) if points is cells else float(ConvexHull(flat).volume), axes[2])
        return None

    def cross_section(self, wave: PlaneWave, wavelength: float, toward: Directions | None = None) -> float:
        """In m²: in its mirror direction, or if it could send all that it catches `toward` one direction."""
        source = Directions.of(*wave.angles)
        caught, sent = (abs(own.basis()[0][0] @ self.normal) for own in (source, toward or source))
        return float(4 * np.pi * self.area**2 * caught * sent / wavelength**2)


def without_coupling(problem: Problem, optimizer: Optimizer) -> Design:
    """The design for cells whose loads do not feel each other, with the figures that it would promise."""
    network = problem.network
    is_kept = np.eye(len(network.ports), dtype=bool) | network.driven
    # Such a network keeps no account of power.
    alone = replace(problem, network=replace(network, s=network.s * is_kept), refinements=(), checks_balance=False)
    with listening(None):
        return optimize(alone, optimizer.model_copy(update={"method": "auto", "stop_at": None}))
