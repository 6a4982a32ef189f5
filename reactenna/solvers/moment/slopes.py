"""The exact derivatives of a multiport by the variables that its wires depend on.

Differentiating Z·I = E gives Z·dI = dE - dZ·I. That is the same matrix with another applied field, so the derivatives
need no new factorization.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from reactenna.basics.arrays import ComplexArray, FloatArray
from reactenna.basics.duals import Dual
from reactenna.geometry.wires.structure import WireModel
from reactenna.network.directions import Directions
from reactenna.solvers.moment.basis import CENTRE, CONSTANT, Basis, quantity_rows, times_complex
from reactenna.solvers.moment.circuits import at_ports, gap_segments, link_admittance, segment_impedances
from reactenna.solvers.moment.far_field_slopes import far_fields
from reactenna.solvers.moment.mesh import Placement
from reactenna.solvers.moment.near_field_slopes import near_field_slopes
from reactenna.solvers.moment.system import System, gap_fields, load_fields
from reactenna.solvers.nec import FIELD_TO_PATTERN, RADIATION


@dataclass(frozen=True)
class Changes:
    """These are the derivatives of a wire model's own numbers by each variable, at one frequency.

    Attributes:
        sizes: Those of its `wire_sizes`, in metres and shaped (variable, 7, wire).
        loads: Those of each segment's impedance at a fixed length, in ohms and shaped (variable, segment).
        links: Those of the admittance matrix of its lines and networks, in siemens and shaped (variable, gap, gap).
    """

    sizes: FloatArray
    loads: ComplexArray
    links: ComplexArray

    @classmethod
    def between(
        cls, structure: WireModel, sides: Sequence[tuple[WireModel, WireModel, float]], frequency: float
    ) -> "Changes":
        """Take central differences about `structure`, which need no solution.

        `sides` has for each variable the model a little below, the model a little above, and the step between the two.
        """
        lengths = structure.segments.lengths
        gaps = gap_segments(structure)

        def differences(read: Callable[[WireModel], NDArray[Any]]) -> NDArray[Any]:
            return np.array([(read(above) - read(below)) / step for below, above, step in sides])

        return cls(
            sizes=differences(lambda model: model.wire_sizes),
            loads=differences(lambda model: segment_impedances(model, lengths, frequency)),
            links=differences(lambda model: link_admittance(model, gaps, frequency)),
        )


def _gap_currents(system: System, placement: Placement, load_slopes: ComplexArray, gaps: list[int]) -> Dual:
    """Return the current for 1 V across each gap, with its derivatives, shaped (quantity and segment, gap).

    It has only the quantities up to the current at the centres. `placement` is of duals.
    """
    mesh = system.mesh
    coefficients = system.solve_gaps(gaps)
    # With the coefficients held, the current still changes, since the basis functions follow the wires.
    current = Dual(
        times_complex(system.basis_matrix, coefficients), Basis(mesh, placement).current_slopes(coefficients)
    )
    # The loads change with their segments' lengths, and with their own values.
    loads = load_fields(mesh, placement, system.frequency)
    loads = loads + Dual(np.zeros_like(system.loads), load_slopes / (2 * system.placement.half_length))

    # This is dE - dZ·I, the field that is left over at each matching point, shaped (variable, segment, gap).
    across_loads = loads[:, None] * current[quantity_rows(mesh.count, CENTRE, CENTRE)]
    residual = near_field_slopes(mesh, placement, current) - across_loads.slopes
    residual[:, gaps, np.arange(len(gaps))] += gap_fields(placement, gaps).slopes

    # Every variable and gap is one case of a single solution.
    coefficient_slopes = system.solve(residual.swapaxes(0, 1).reshape(mesh.count, -1))
    rows = quantity_rows(mesh.count, CONSTANT, CENTRE)
    from_coefficients = times_complex(system.basis_matrix[rows], coefficient_slopes)
    current = current[rows]
    current.slopes += from_coefficients.reshape(len(from_coefficients), len(residual), len(gaps)).swapaxes(0, 1)
    return current


def network_slopes(system: System, changes: Changes, directions: Directions, reference: float) -> tuple[Dual, Dual]:
    """Return S (port, port) and the embedded patterns (direction, θφ, port), with their derivatives by the variables.

    `reference` is the ports' reference impedance, in ohms.
    """
    mesh = system.mesh
    structure = mesh.structure
    placement = mesh.placement(system.wavenumber * Dual(mesh.sizes, changes.sizes))
    gaps = gap_segments(structure)
    current = _gap_currents(system, placement, changes.loads, gaps)

    of_wires = current[CENTRE * mesh.count + np.array(gaps)]
    of_links = Dual(link_admittance(structure, gaps, system.frequency), changes.links)
    gap_voltages, admittance = at_ports(of_wires + of_links, len(structure.ports))
    # An incident wave a gives the port voltages √Z₀·2·(I + Z₀·Y)⁻¹·a, which are also √Z₀·(I + S)·a.
    identity = np.eye(len(structure.ports))
    identity_plus_s = 2 * np.linalg.inv(identity + reference * admittance)
    scaled_voltages = gap_voltages @ identity_plus_s * (RADIATION * FIELD_TO_PATTERN * np.sqrt(reference))
    patterns = far_fields(mesh, placement, current, directions, system.frequency) @ scaled_voltages
    return identity_plus_s - identity, patterns
