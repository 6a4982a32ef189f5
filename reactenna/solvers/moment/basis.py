"""NEC's basis functions. Each has a current A + B·sin s + C·cos s on its own segment, which is 1 at the centre, and
falls smoothly to nothing on every segment that meets it."""

from typing import Any

import numpy as np

from reactenna.basics.arrays import ComplexArray, IntArray
from reactenna.basics.duals import Numbers, linear, stack, value_of
from reactenna.solvers.moment.mesh import Mesh, Placement

# What is told of the current on each segment.
TRAITS = CONSTANT, SINE, COSINE, CENTRE, AT_START, AT_END, SLOPE_AT_START, SLOPE_AT_END = range(8)


def _own_terms(mesh: Mesh, place: Placement, potential: Numbers) -> tuple[Numbers, Numbers]:
    """B and C. At each end, the current that flows out is a known multiple of the slope, which is the charge."""
    count, of_end, half_radius = mesh.count, np.tile(np.arange(mesh.count), 2), place.radius / 2
    onto_others = linear(lambda own: own @ mesh.meetings, (np.tan(place.half) / potential)[of_end]) * potential[of_end]
    onto_cap = (half_radius * (1 - half_radius**2 / 2) / (1 - half_radius**2))[of_end]
    # At the ground there is no charge, whatever the current.
    of_slope = np.where(mesh.is_grounded, 1.0, np.where(mesh.members == 1, onto_cap, onto_others))
    of_current, half = 1.0 - mesh.is_grounded, place.half[of_end]
    odd = of_current * np.sin(half) + of_slope * np.cos(half)
    even = of_current * 2 * np.sin(half / 2) ** 2 + of_slope * np.sin(half)
    start, end = slice(count), slice(count, None)
    determinant = odd[end] * even[start] + odd[start] * even[end]
    return (
        (of_current[start] * even[end] - of_current[end] * even[start]) / determinant,
        (of_current[start] * odd[end] + of_current[end] * odd[start]) / determinant,
    )


class Basis:
    """`values` has the `TRAITS` (trait, entry) that the basis function in `functions` has on each of `segments`."""

    def __init__(self, mesh: Mesh, place: Placement) -> None:
        count = self.count = mesh.count
        # Wires that meet share their charge by this logarithm of their radii.
        potential = -np.log(place.radius / 2) - np.euler_gamma
        sine, cosine = _own_terms(mesh, place, potential)
        (own_side, own), (side, other) = (np.divmod(ends, count) for ends in mesh.meetings.coords)
        own_side, side, half = 2 * own_side - 1, 2 * side - 1, place.half[other]
        slope = sine[own] * np.cos(place.half[own]) - own_side * cosine[own] * np.sin(place.half[own])
        size = side * slope * potential[own] / potential[other] / np.sin(2 * half)
        constant = np.concatenate([1 - cosine, size])
        sine, cosine = (
            np.concatenate([sine, size * side * np.sin(half)]),
            np.concatenate([cosine, -size * np.cos(half)]),
        )
        self.segments: IntArray = np.append(np.arange(count), other)
        self.functions: IntArray = np.append(np.arange(count), own)
        sin, cos = np.sin(place.half)[self.segments], np.cos(place.half)[self.segments]
        level, tilt, rise, bend = constant + cosine * cos, sine * sin, sine * cos, cosine * sin
        self.values = stack(
            [constant, sine, cosine, constant + cosine, level - tilt, level + tilt, rise + bend, rise - bend]
        )

    @property
    def _rows(self) -> IntArray:
        return np.add.outer(self.count * np.arange(len(TRAITS)), self.segments).ravel()

    def matrix(self) -> Any:
        """Sparse, (trait and segment, basis function)."""
        from scipy.sparse import csr_array

        places = (self._rows, np.tile(self.functions, len(TRAITS)))
        return csr_array((value_of(self.values).ravel(), places), shape=(len(TRAITS) * self.count, self.count))

    def trait_slopes(self, weights: ComplexArray) -> ComplexArray:
        """With fixed `weights` (basis function, case): (variable, trait and segment, case)."""
        from scipy.sparse import csr_array

        slopes, size = self.values.slopes, len(TRAITS) * self.count
        rows = np.add.outer(size * np.arange(len(slopes)), self._rows).ravel()
        moving, columns = np.flatnonzero(slopes), np.broadcast_to(self.functions, slopes.shape).ravel()
        matrix = csr_array((slopes.ravel()[moving], (rows[moving], columns[moving])), (len(slopes) * size, self.count))
        return times_complex(matrix, weights).reshape(len(slopes), size, -1)


def times_complex(matrix: Any, dense: ComplexArray) -> ComplexArray:
    """A real sparse matrix times a complex one, at half the cost of making the first complex."""
    return np.asarray(matrix @ np.ascontiguousarray(dense).view(float)).view(complex)


def source_rows(mesh: Mesh) -> IntArray:
    """The rows of a basis's matrix that radiate, in the order of `run_fields` for each of the mesh's runs in turn."""
    rows = []
    for runs in mesh.runs:
        firsts, lasts = runs.firsts, runs.firsts + runs.count - 1
        rows += [CONSTANT * mesh.count + firsts + step for step in range(runs.count)]
        ends = ((AT_START, firsts), (AT_END, lasts), (SLOPE_AT_START, firsts), (SLOPE_AT_END, lasts))
        rows += [trait * mesh.count + segments for trait, segments in ends]
    return np.concatenate(rows)
