"""Maxwell's equations on a board's mesh, as sparse matrices. Lengths are in the mesh's unit."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from reactenna.basics.arrays import LIGHT_SPEED, WAVE_IMPEDANCE, FloatArray
from reactenna.geometry.board.model import PrintedBoard
from reactenna.solvers.board.meshing import BoardMesh

# In the absorber, depth is stretched by this number at the wall, and in proportion before it.
_STRETCH = -4j


def surface_impedance(board: PrintedBoard, frequency: float) -> complex:
    """In ohms, of copper that is several skin depths thick."""
    return complex((1 + 1j) * np.sqrt(np.pi * frequency * WAVE_IMPEDANCE / LIGHT_SPEED / board.conductivity))


@dataclass(frozen=True)
class Equations:
    """∇×∇×E - k²εE = -jkηJ, in elements of the second order."""

    board: PrintedBoard
    meshed: BoardMesh

    @cached_property
    def space(self) -> Any:
        """The gradients of the highest order add cost and no accuracy. NGSolve's own `type1` fails on prisms."""
        import ngsolve

        mesh = self.meshed.mesh
        whole = ngsolve.HCurl(mesh, order=2, complex=True, dirichlet="wall")
        is_unknown = np.array(list(whole.FreeDofs()), dtype=bool)
        is_unknown[[dof for edge in mesh.edges for dof in whole.GetDofNrs(edge)[2:]]] = False
        triangles = (face for face in mesh.faces if len(face.vertices) == 3)
        is_unknown[[dof for face in triangles for dof in whole.GetDofNrs(face)[:1]]] = False
        return ngsolve.Compress(whole, ngsolve.BitArray(is_unknown.tolist()))

    def wavenumber(self, frequency: float) -> float:
        return 2 * np.pi * frequency / LIGHT_SPEED * self.meshed.unit

    @property
    def _copper(self) -> Any:
        import ngsolve

        return ngsolve.ds(
            "|".join(["copper", *(f"gap{index}" for index, gap in enumerate(self.board.gaps) if gap.is_via)])
        )

    def _stretches(self) -> list[Any]:
        import ngsolve

        sizes, unit = self.meshed.sizes, self.meshed.unit
        low, high = (self.board.box + np.array([[-sizes.air], [sizes.air]])) / unit
        depths = (
            ngsolve.IfPos(own - high[axis], own - high[axis], ngsolve.IfPos(low[axis] - own, low[axis] - own, 0))
            for axis, own in enumerate((ngsolve.x, ngsolve.y, ngsolve.z))
        )
        return [1 + ngsolve.ParameterC(_STRETCH) * depth * unit / sizes.absorber for depth in depths]

    def _assembled(self, integrals: Any) -> Any:
        import ngsolve

        return (
            ngsolve.BilinearForm(integrals, symmetric=True, symmetric_storage=True, check_unused=False).Assemble().mat
        )

    def matrix(self, frequency: float) -> Any:
        """NGSolve's. It is symmetric."""
        from ngsolve import ParameterC, curl, dx

        (field, test), wavenumber, (sx, sy, sz) = self.space.TnT(), self.wavenumber(frequency), self._stretches()
        permittivity = self.meshed.mesh.MaterialCF(
            {
                f"slab{index}": own.permittivity * (1 - 1j * own.loss_tangent)
                for index, own in enumerate(self.board.slabs)
            },
            default=1,
        )
        stretched = (sy * sz / sx, sx * sz / sy, sx * sy / sz)
        in_absorber: Any = sum(
            curl(field)[axis] * curl(test)[axis] / own - wavenumber**2 * own * field[axis] * test[axis]
            for axis, own in enumerate(stretched)
        )
        on_copper = ParameterC(1j * wavenumber * WAVE_IMPEDANCE / surface_impedance(self.board, frequency))
        return self._assembled(
            (curl(field) * curl(test) - wavenumber**2 * permittivity * field * test) * dx("air|slab.*")
            + in_absorber.Compile() * dx("absorber", bonus_intorder=2)
            + on_copper * field.Trace() * test.Trace() * self._copper
        )

    def heat(self, frequency: float) -> Any:
        """The matrix M for which EᴴME is the power that the substrates and the copper take, as |a|² is a wave's."""
        from ngsolve import CF, dx

        (field, test), scale = self.space.TnT(), self.wavenumber(frequency) / WAVE_IMPEDANCE
        losses = {
            f"slab{index}": scale * own.permittivity * own.loss_tangent for index, own in enumerate(self.board.slabs)
        }
        on_copper = CF((1 / surface_impedance(self.board, frequency)).real)
        return self._assembled(
            self.meshed.mesh.MaterialCF(losses, default=0) * field * test * dx("slab.*")
            + on_copper * field.Trace() * test.Trace() * self._copper
        )

    @cached_property
    def gap_rows(self) -> Any:
        """Sparse, (gap, dof). Each row reads a gap's voltage, and is the source of 1 A through it."""
        from ngsolve import CF, LinearForm, ds
        from scipy.sparse import csr_array, vstack

        rows = []
        for index, gap in enumerate(self.board.gaps):
            along: FloatArray = np.subtract(gap.sheet.end, gap.sheet.start) / gap.sheet.length
            density = CF(tuple(along * self.meshed.unit / gap.sheet.width))
            form = LinearForm(density * self.space.TestFunction().Trace() * ds(f"gap{index}")).Assemble()
            rows.append(csr_array(form.vec.FV().NumPy().real[None]))
        return vstack(rows, format="csr")
