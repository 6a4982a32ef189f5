"""A board in a box of air, as a mesh of tetrahedra with thin cells along the copper's edges."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from reactenna.basics.arrays import LIGHT_SPEED, FloatArray
from reactenna.basics.errors import SolverError
from reactenna.geometry.board.copper import layers_of, outlines_of
from reactenna.geometry.board.model import PrintedBoard
from reactenna.geometry.board.sizing import MeshSizes, is_on_the_outline

# The field is singular at an edge of copper, and that sets the error. A layer of cells this much thinner follows it.
_THINNING = 0.2
# How fast cells may grow away from small ones, on Netgen's scale from 0 (a uniform mesh) to 1.
_GRADING = 0.7
# The geometry kernel's tolerances are absolute, so lengths are given to it in a unit that scales with the board.
_UNITS_PER_WAVELENGTH = 60


@dataclass(frozen=True)
class BoardMesh:
    """This holds NGSolve's `mesh` of a board, whose unit of length is `unit` metres, and the `sizes` it was made with.

    Its materials are `air`, `absorber` and `slab0` and so on. Its faces are `copper`, `gap0` and so on, and `wall`.
    """

    mesh: Any
    unit: float
    sizes: MeshSizes


def _face(rings: list[FloatArray]) -> Any:
    """Return a flat face from the corners (corner, xyz) of its rim, which comes first, and of any holes."""
    from netgen import occ

    polygons = []
    for ring in rings:
        vertices = [occ.Vertex(occ.Pnt(*corner)) for corner in (*ring, ring[0])]
        polygons.append(occ.Face(occ.MakePolygon(vertices)))
    rim, *holes = polygons
    return rim - occ.Compound(holes) if holes else rim


def _with_faces_named(shape: Any, name: str) -> Any:
    """Give every face of a shape the name by which the equations find it, and return the shape."""
    shape.faces.name = name
    return shape


def _copper_faces(board: PrintedBoard, unit: float, sizes: MeshSizes) -> list[Any]:
    """Return a face for each piece of flat copper, with its edges marked for refinement."""
    faces = []
    for z, copper in layers_of(board).items():
        for rings in outlines_of(copper):
            face = _face([np.column_stack([ring, np.full(len(ring), z)]) / unit for ring in rings])
            for edge in face.edges:
                ends = unit * np.array([[*vertex.p] for vertex in edge.vertices])
                if not is_on_the_outline(board, ends):
                    edge.maxh = sizes.on_edges / unit
                    # `RefineHP` lays its thin cells along the edges that have this mark.
                    edge.hpref = 1
            faces.append(_with_faces_named(face, "copper"))
    return faces


def _geometry(board: PrintedBoard, unit: float, sizes: MeshSizes) -> Any:
    """Return the absorber, the air, the substrates and all the sheets as one shape, in units of `unit` metres."""
    from netgen import occ

    def box(corners: FloatArray, material: str, cell_size: float) -> Any:
        low, high = corners / unit
        solid = occ.Box(occ.Pnt(*low), occ.Pnt(*high))
        solid.name = material
        solid.maxh = cell_size / unit
        return solid

    outward = np.array([[-1], [1]])
    slabs = [
        box(np.array([slab.low, slab.high]), f"slab{index}", sizes.within(slab.permittivity))
        for index, slab in enumerate(board.slabs)
    ]
    air = box(board.box + outward * sizes.air, "air", sizes.in_air)
    absorber = box(board.box + outward * (sizes.air + sizes.absorber), "absorber", sizes.in_air)
    absorber = _with_faces_named(absorber, "wall")
    sheets = [_with_faces_named(_face([via.corners / unit]), "copper") for via in board.vias]
    for index, gap in enumerate(board.gaps):
        sheets.append(_with_faces_named(_face([gap.sheet.corners / unit]), f"gap{index}"))
    return occ.Glue([absorber - air, air - occ.Compound(slabs), *slabs, *_copper_faces(board, unit, sizes), *sheets])


def meshed(board: PrintedBoard) -> BoardMesh:
    """Return the mesh that serves the board's whole band, or raise a `SolverError` if Netgen cannot make it."""
    import ngsolve
    from netgen import occ
    from netgen.meshing import NgException

    shortest_wavelength = LIGHT_SPEED / board.band[1]
    unit = shortest_wavelength / _UNITS_PER_WAVELENGTH
    sizes = MeshSizes.of(board)
    try:
        geometry = occ.OCCGeometry(_geometry(board, unit, sizes))
        mesh = ngsolve.Mesh(
            geometry.GenerateMesh(
                maxh=sizes.in_air / unit, grading=_GRADING, closeedgefac=0, segmentsperedge=0.5, parallel_meshing=False
            )
        )
        mesh.RefineHP(1, factor=_THINNING)
    except (NgException, RuntimeError) as error:
        raise SolverError(
            f"The board could not be meshed ({error}). Look for slivers of copper, and for corners that nearly meet."
        ) from None
    return BoardMesh(mesh, unit, sizes)
