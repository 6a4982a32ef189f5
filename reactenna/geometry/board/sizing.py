"""How fine a board's mesh is, and about how many unknowns that gives."""

from dataclasses import dataclass

import numpy as np

from reactenna.basics.arrays import LIGHT_SPEED, FloatArray
from reactenna.geometry.board.copper import TOUCHING, layers_of, outlines_of
from reactenna.geometry.board.model import PrintedBoard

# Unknowns for each cube of the mesh's size, and for each piece of an edge of copper.
_PER_CELL, _PER_EDGE = 40, 720
# In wavelengths. With 0.2 of air the absorber lies in a dipole's near field, and changes its resistance by a tenth.
_AIR, _ABSORBER = 0.3, 0.25


@dataclass(frozen=True)
class MeshSizes:
    """In metres: the longest edges of cells, and the depths of the air round the board and of the absorber."""

    in_air: float
    on_edges: float
    air: float
    absorber: float

    @classmethod
    def of(cls, board: PrintedBoard) -> "MeshSizes":
        longest, shortest = (LIGHT_SPEED / own for own in board.band)
        densest = max(slab.permittivity for slab in board.slabs) ** 0.5
        in_air = shortest / 5 / board.fineness
        return cls(in_air, shortest / densest / 12 / board.fineness, _AIR * longest, _ABSORBER * longest)

    def within(self, permittivity: float) -> float:
        return float(self.in_air / np.sqrt(permittivity))


def is_on_the_outline(board: PrintedBoard, ends: FloatArray) -> bool:
    """Copper that runs to the board's edge is mostly a ground, with little field there, so that edge is not refined."""
    return bool((np.abs(ends[:, None, :2] - board.box[:, :2]).max(axis=0) < TOUCHING).any())


def estimated_unknowns(board: PrintedBoard) -> int:
    """Before meshing, and so only to about a third."""
    sizes = MeshSizes.of(board)
    rings = (ring for copper in layers_of(board).values() for piece in outlines_of(copper) for ring in piece)
    edges = [ends for ring in rings for ends in np.stack([ring, np.roll(ring, 1, axis=0)], axis=1)]
    lengths = np.array([np.linalg.norm(own[1] - own[0]) for own in edges if not is_on_the_outline(board, own)])
    # A thin substrate has cells as wide as a thick one, in one layer.
    cells = np.prod(np.ptp(board.box, axis=0) + 2 * (sizes.air + sizes.absorber)) / sizes.in_air**3 + sum(
        np.prod(np.maximum(np.subtract(slab.high, slab.low) / sizes.within(slab.permittivity), 2))
        for slab in board.slabs
    )
    return int(_PER_CELL * cells + _PER_EDGE * np.ceil(lengths / sizes.on_edges).sum())
