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
_GRADING = 0.7


@dataclass(frozen=True)
class BoardMesh:
    """NGSolve's `mesh`, in a `unit` of so many metres.

    Its materials are `air`, `absorber` and `slab0` and so on. Its faces are `copper`, `gap0` and so on, and `wall`.
    """

    mesh: Any
    unit: float
    sizes: MeshSizes


def _face(rings: list[FloatArray]) -> Any:
    """From the corners (corner, xyz) of its rim, and of any holes."""
    from netgen import occ

    rim, *holes = (occ.Face(occ.MakePolygon([occ.Vertex(occ.Pnt(*own)) for own in (*ring, ring[0])])) for ring in rings)
    return rim - occ.Compound(holes) if holes else rim


def _named(face: Any, name: str) -> Any:
    face.faces.name = name
    return face


def _copper_faces(board: PrintedBoard, unit: float, sizes: MeshSizes) -> list[Any]:
    faces = []
    for z, copper in layers_of(board).items():
        for rings in outlines_of(copper):
            face = _face([np.column_stack([ring, np.full(len(ring), z)]) / unit for ring in rings])
            for edge in face.edges:
                if not is_on_the_outline(board, unit * np.array([[*own.p] for own in edge.vertices])):
                    edge.maxh, edge.hpref = sizes.on_edges / unit, 1
            faces.append(_named(face, "copper"))
    return faces


def _shape(board: PrintedBoard, unit: float, sizes: MeshSizes) -> Any:
    from netgen import occ

    def box(corners: FloatArray, name: str, size: float) -> Any:
        solid = occ.Box(*(occ.Pnt(*own) for own in corners / unit))
        solid.name, solid.maxh = name, size / unit
        return solid

    outward = np.array([[-1], [1]])
    slabs = [
        box(np.array([slab.low, slab.high]), f"slab{index}", sizes.within(slab.permittivity))
        for index, slab in enumerate(board.slabs)
    ]
    air = box(board.box + outward * sizes.air, "air", sizes.in_air)
    absorber = _named(box(board.box + outward * (sizes.air + sizes.absorber), "absorber", sizes.in_air), "wall")
    sheets = [_named(_face([via.corners / unit]), "copper") for via in board.vias]
    sheets += [_named(_face([gap.sheet.corners / unit]), f"gap{index}") for index, gap in enumerate(board.gaps)]
    return occ.Glue([absorber - air, air - occ.Compound(slabs), *slabs, *_copper_faces(board, unit, sizes), *sheets])


def meshed(board: PrintedBoard) -> BoardMesh:
    import ngsolve
    from netgen import occ
    from netgen.meshing import NgException

    unit, sizes = LIGHT_SPEED / board.band[1] / 60, MeshSizes.of(board)
    try:
        geometry = occ.OCCGeometry(_shape(board, unit, sizes))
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
