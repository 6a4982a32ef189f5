"""Maxwell's equations on a board's mesh, as sparse matrices. Lengths are in the mesh's unit."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from reactenna.basics.arrays import LIGHT_SPEED, WAVE_IMPEDANCE, FloatArray
from reactenna.geometry.board.model import PrintedBoard
from reactenna.solvers.board.meshing import BoardMesh

# The absorber is a perfectly matched layer. Its stretch factor rises linearly from 1 to 1 + this at the outer wall.
_STRETCH_AT_WALL = -4j


def surface_impedance(board: PrintedBoard, frequency: float) -> complex:
    """Return the surface impedance (1 + j)·√(πfμ0/σ) in ohms, of copper that is several skin depths thick."""
    return complex((1 + 1j) * np.sqrt(np.pi * frequency * WAVE_IMPEDANCE / LIGHT_SPEED / board.conductivity))


@dataclass(frozen=True)
class Equations:
    """The wave equation ∇×∇×E - k²εE = -jkηJ on a board's mesh, in edge elements of the second order.

    Matrices are NGSolve's, with a row and a column for each degree of freedom (dof) of `space`.
    """

    board: PrintedBoard
    meshed: BoardMesh

    @cached_property
    def space(self) -> Any:
        """Return the finite element space, H(curl) with no tangential field on the outer wall."""
        import ngsolve

        mesh = self.meshed.mesh
        full_space = ngsolve.HCurl(mesh, order=2, complex=True, dirichlet="wall")
        is_unknown = np.array(list(full_space.FreeDofs()), dtype=bool)
        # The gradients of the highest order add cost and no accuracy. NGSolve's option `type1` would leave them out,
        # but fails on prisms.
        edge_gradients = [dof for edge in mesh.edges for dof in full_space.GetDofNrs(edge)[2:]]
        triangles = (face for face in mesh.faces if len(face.vertices) == 3)
        face_gradients = [dof for face in triangles for dof in full_space.GetDofNrs(face)[:1]]
        is_unknown[edge_gradients] = False
        is_unknown[face_gradients] = False
        return ngsolve.Compress(full_space, ngsolve.BitArray(is_unknown.tolist()))

    def wavenumber(self, frequency: float) -> float:
        """Return the wavenumber of free space at a frequency in Hz, in radians per unit of the mesh."""
        return 2 * np.pi * frequency / LIGHT_SPEED * self.meshed.unit

    @property
    def _copper(self) -> Any:
        """Return the surface element dS of all the copper, which includes the gaps that lie in vias."""
        import ngsolve

        via_gaps = [f"gap{index}" for index, gap in enumerate(self.board.gaps) if gap.is_via]
        return ngsolve.ds("|".join(["copper", *via_gaps]))

    def _stretches(self) -> list[Any]:
        """Return the absorber's complex stretch factors along x, y and z, as functions of position."""
        import ngsolve

        sizes = self.meshed.sizes
        unit = self.meshed.unit
        air_low, air_high = (self.board.box + np.array([[-sizes.air], [sizes.air]])) / unit
        stretches = []
        for axis, coordinate in enumerate((ngsolve.x, ngsolve.y, ngsolve.z)):
            above = coordinate - air_high[axis]
            below = air_low[axis] - coordinate
            depth = ngsolve.IfPos(above, above, ngsolve.IfPos(below, below, 0))
            stretches.append(1 + ngsolve.ParameterC(_STRETCH_AT_WALL) * depth * unit / sizes.absorber)
        return stretches

    def _assembled(self, integrals: Any) -> Any:
        """Return the sparse matrix of a symmetric bilinear form, of which only one triangle is stored."""
        import ngsolve

        form = ngsolve.BilinearForm(integrals, symmetric=True, symmetric_storage=True, check_unused=False)
        return form.Assemble().mat

    def matrix(self, frequency: float) -> Any:
        """Return the complex symmetric system matrix at a frequency in Hz."""
        from ngsolve import ParameterC, curl, dx

        field, test = self.space.TnT()
        wavenumber = self.wavenumber(frequency)
        of_slabs = {
            f"slab{index}": slab.permittivity * (1 - 1j * slab.loss_tangent)
            for index, slab in enumerate(self.board.slabs)
        }
        permittivity = self.meshed.mesh.MaterialCF(of_slabs, default=1)
        in_interior = curl(field) * curl(test) - wavenumber**2 * permittivity * field * test

        # Stretched coordinates act as a material whose relative ε and μ are both this diagonal tensor.
        sx, sy, sz = self._stretches()
        diagonal = (sy * sz / sx, sx * sz / sy, sx * sy / sz)
        in_absorber: Any = sum(
            curl(field)[axis] * curl(test)[axis] / entry - wavenumber**2 * entry * field[axis] * test[axis]
            for axis, entry in enumerate(diagonal)
        )
        # The copper is a sheet that carries the current E / Zs.
        on_copper = ParameterC(1j * wavenumber * WAVE_IMPEDANCE / surface_impedance(self.board, frequency))
        return self._assembled(
            in_interior * dx("air|slab.*")
            + in_absorber.Compile() * dx("absorber", bonus_intorder=2)
            + on_copper * field.Trace() * test.Trace() * self._copper
        )

    def heat(self, frequency: float) -> Any:
        """Return the matrix M for which EᴴME is the power lost in the substrates and the copper, for an RMS field E."""
        from ngsolve import CF, dx

        field, test = self.space.TnT()
        # A dielectric's conductivity is ωε0·εr·tan δ, and ωε0 = k / η.
        omega_epsilon = self.wavenumber(frequency) / WAVE_IMPEDANCE
        conductivities = {
            f"slab{index}": omega_epsilon * slab.permittivity * slab.loss_tangent
            for index, slab in enumerate(self.board.slabs)
        }
        sheet_conductance = CF((1 / surface_impedance(self.board, frequency)).real)
        return self._assembled(
            self.meshed.mesh.MaterialCF(conductivities, default=0) * field * test * dx("slab.*")
            + sheet_conductance * field.Trace() * test.Trace() * self._copper
        )

    @cached_property
    def gap_rows(self) -> Any:
        """Return a SciPy sparse array (gap, dof). A row reads a gap's voltage, and is the source of 1 A through it."""
        from ngsolve import CF, LinearForm, ds
        from scipy.sparse import csr_array, vstack

        rows = []
        for index, gap in enumerate(self.board.gaps):
            direction: FloatArray = np.subtract(gap.sheet.end, gap.sheet.start) / gap.sheet.length
            current_density = CF(tuple(direction * self.meshed.unit / gap.sheet.width))
            form = LinearForm(current_density * self.space.TestFunction().Trace() * ds(f"gap{index}")).Assemble()
            rows.append(csr_array(form.vec.FV().NumPy().real[None]))
        return vstack(rows, format="csr")
