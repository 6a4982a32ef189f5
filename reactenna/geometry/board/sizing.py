"""How fine a board's mesh is, and about how many unknowns that gives."""

from dataclasses import dataclass

import numpy as np

from reactenna.basics.arrays import LIGHT_SPEED, FloatArray
from reactenna.geometry.board.copper import TOUCHING, layers_of, outlines_of
from reactenna.geometry.board.model import PrintedBoard

# At a fineness of 1, a wavelength in a material spans this many cells, and this many along an edge of copper.
_CELLS_PER_WAVELENGTH = 5
_EDGE_CELLS_PER_WAVELENGTH = 12
# With only 0.2 wavelengths of air the absorber lies in a dipole's near field, and changes its resistance by a tenth.
_AIR_WAVELENGTHS = 0.3
_ABSORBER_WAVELENGTHS = 0.25
# A mesh has about this many unknowns for each cube of its cells' size, and for each cell along an edge of copper.
_UNKNOWNS_PER_CUBE = 40
_UNKNOWNS_PER_EDGE_CELL = 720
# However thin a substrate is, it costs as much as this many layers of cubes.
_MIN_CUBES_ACROSS = 2


@dataclass(frozen=True)
class MeshSizes:
    """These are the sizes of a board's mesh, in metres.

    Attributes:
        in_air: the longest edge of a cell in the air and in the absorber.
        on_edges: the longest edge of a cell along an edge of copper.
        air: the depth of the air around the board.
        absorber: the depth of the absorbing layer around that.
    """

    in_air: float
    on_edges: float
    air: float
    absorber: float

    @classmethod
    def of(cls, board: PrintedBoard) -> "MeshSizes":
        """Return the sizes for the board's band: cells for its highest frequency, and depths for its lowest."""
        longest_wavelength = LIGHT_SPEED / board.band[0]
        shortest_wavelength = LIGHT_SPEED / board.band[1]
        refractive_index = max(slab.permittivity for slab in board.slabs) ** 0.5
        return cls(
            in_air=shortest_wavelength / _CELLS_PER_WAVELENGTH / board.fineness,
            on_edges=shortest_wavelength / refractive_index / _EDGE_CELLS_PER_WAVELENGTH / board.fineness,
            air=_AIR_WAVELENGTHS * longest_wavelength,
            absorber=_ABSORBER_WAVELENGTHS * longest_wavelength,
        )

    def within(self, permittivity: float) -> float:
        """Return the longest edge of a cell in a dielectric of this relative permittivity, in metres."""
        return float(self.in_air / np.sqrt(permittivity))


def is_on_the_outline(board: PrintedBoard, ends: FloatArray) -> bool:
    """Return whether an edge of copper, with `ends` shaped (2, xy or xyz) in metres, lies along a side of the board.

    Copper that runs to the board's edge is mostly a ground, with little field there, so that edge is not refined.
    """
    # This is shaped (end, the board's low or high side, xy).
    distances = np.abs(ends[:, None, :2] - board.box[:, :2])
    return bool((distances.max(axis=0) < TOUCHING).any())


def _refined_edge_lengths(board: PrintedBoard) -> FloatArray:
    """Return the length in metres of each edge of copper that the mesh is refined along, shaped (edge,)."""
    lengths = []
    for copper in layers_of(board).values():
        for rings in outlines_of(copper):
            for ring in rings:
                edges = np.stack([ring, np.roll(ring, 1, axis=0)], axis=1)
                lengths += [np.linalg.norm(ends[1] - ends[0]) for ends in edges if not is_on_the_outline(board, ends)]
    return np.array(lengths)


def estimated_unknowns(board: PrintedBoard) -> int:
    """Return the number of unknowns that the board's mesh will have, to within about a third, without making it."""
    sizes = MeshSizes.of(board)
    outer_box = np.ptp(board.box, axis=0) + 2 * (sizes.air + sizes.absorber)
    cubes_in_air = np.prod(outer_box) / sizes.in_air**3
    cubes_in_slabs = 0.0
    for slab in board.slabs:
        cubes_across = np.subtract(slab.high, slab.low) / sizes.within(slab.permittivity)
        cubes_in_slabs += np.prod(np.maximum(cubes_across, _MIN_CUBES_ACROSS))
    edge_cells = np.ceil(_refined_edge_lengths(board) / sizes.on_edges).sum()
    return int(_UNKNOWNS_PER_CUBE * (cubes_in_air + cubes_in_slabs) + _UNKNOWNS_PER_EDGE_CELL * edge_cells)
