"""NEC's basis functions for the current (Burke and Poggio 1981, part I).

On every segment the current is I(s) = A + B·sin s + C·cos s, where s is the distance from the segment's centre, in
radians. There is one basis function for each segment. It is 1 A at that segment's centre, and on each segment that
meets it, it falls to zero with zero slope. Each function keeps Kirchhoff's current law and the junction's condition on
the charge, so any sum of them does too.
"""

from typing import Any

import numpy as np

from reactenna.basics.arrays import ComplexArray, IntArray
from reactenna.basics.duals import Numbers, linear, stack, value_of
from reactenna.solvers.moment.mesh import Mesh, Placement

# These *quantities* describe the current on a segment: its terms A, B and C, its value at the centre and at both ends,
# and its slope dI/ds at both ends. An axis of "quantity and segment" has all segments for each quantity in turn.
QUANTITY_COUNT = 8
CONSTANT, SINE, COSINE, CENTRE, AT_START, AT_END, SLOPE_AT_START, SLOPE_AT_END = range(QUANTITY_COUNT)


def quantity_rows(segment_count: int, first: int, last: int) -> slice:
    """Return where the quantities from `first` to `last`, inclusive, lie along an axis of quantity and segment."""
    return slice(first * segment_count, (last + 1) * segment_count)


def _end_conditions(mesh: Mesh, placement: Placement, charge_factor: Numbers) -> tuple[Numbers, Numbers]:
    """Return p and q, shaped (end,), of the condition p·I + q·dI/dn = 0 at each end, where n points out of the segment.

    The slope of the current is proportional to the charge. So the condition says how much current flows out of the
    segment, to put the matching charge on what lies beyond that end.
    """
    segment = np.tile(np.arange(mesh.count), 2)
    taken_by_segment = (np.tan(placement.half_length) / charge_factor)[segment]
    onto_neighbours = linear(lambda values: values @ mesh.adjacency, taken_by_segment) * charge_factor[segment]
    # A free end has a flat cap, which takes J₁(a)/J₀(a) for the radius a. These are the first terms of both series.
    half_radius = placement.radius / 2
    onto_cap = (half_radius * (1 - half_radius**2 / 2) / (1 - half_radius**2))[segment]
    slope_weight = np.where(mesh.junction_sizes == 1, onto_cap, onto_neighbours)
    # At the ground there is no charge, whatever the current.
    return 1.0 - mesh.is_grounded, np.where(mesh.is_grounded, 1.0, slope_weight)


def _central_terms(mesh: Mesh, placement: Placement, charge_factor: Numbers) -> tuple[Numbers, Numbers, Numbers]:
    """Return A, B and C of each basis function on its own segment, each shaped (segment,).

    With I(0) = 1, the current is 1 + B·sin s - C·(1 - cos s). The conditions at the start and at the end are then
    p ∓ B·odd - C·even = 0, which Cramer's rule solves.
    """
    current_weight, slope_weight = _end_conditions(mesh, placement, charge_factor)
    half_length = placement.half_length[np.tile(np.arange(mesh.count), 2)]
    odd = current_weight * np.sin(half_length) + slope_weight * np.cos(half_length)
    # 2·sin²(h/2) is 1 - cos h, without its loss of digits on a short segment.
    even = current_weight * 2 * np.sin(half_length / 2) ** 2 + slope_weight * np.sin(half_length)

    start = slice(mesh.count)
    end = slice(mesh.count, None)
    determinant = odd[end] * even[start] + odd[start] * even[end]
    sine = (current_weight[start] * even[end] - current_weight[end] * even[start]) / determinant
    cosine = (current_weight[start] * odd[end] + current_weight[end] * odd[start]) / determinant
    return 1 - cosine, sine, cosine


def _all_quantities(constant: Numbers, sine: Numbers, cosine: Numbers, sin_half: Numbers, cos_half: Numbers) -> Numbers:
    """Return the quantities (quantity, piece) from A, B and C, and sin and cos of each segment's half length."""
    even_current = constant + cosine * cos_half
    odd_current = sine * sin_half
    even_slope = sine * cos_half
    odd_slope = cosine * sin_half
    at_centre = constant + cosine
    at_ends = [even_current - odd_current, even_current + odd_current]
    slopes_at_ends = [even_slope + odd_slope, even_slope - odd_slope]
    return stack([constant, sine, cosine, at_centre, *at_ends, *slopes_at_ends])


class Basis:
    """This holds all basis functions of a mesh, as *pieces*. A piece is the part of one function on one segment.

    Attributes:
        functions, segments: The function and the segment that each piece belongs to, shaped (piece,).
        quantities: The current of each piece, shaped (quantity, piece).
    """

    def __init__(self, mesh: Mesh, placement: Placement) -> None:
        self.count = mesh.count
        # The charge per length on each wire at a junction is inversely proportional to ln(2/a) - γ, for its radius a
        # and Euler's constant γ. That is the condition of Wu and King.
        charge_factor = -np.log(placement.radius / 2) - np.euler_gamma
        constant, sine, cosine = _central_terms(mesh, placement, charge_factor)

        # Each two ends that meet give a *tail*: the piece of one segment's function that lies on its neighbour.
        # A side is -1 for a segment's start, and +1 for its end.
        ends, neighbour_ends = mesh.adjacency.coords
        function = ends % mesh.count
        neighbour = neighbour_ends % mesh.count
        side = np.where(ends < mesh.count, -1, 1)
        neighbour_side = np.where(neighbour_ends < mesh.count, -1, 1)
        half_length = placement.half_length[function]
        slope_at_junction = sine[function] * np.cos(half_length) - side * cosine[function] * np.sin(half_length)

        # A tail is amplitude·(1 - cos d), at the distance d from the neighbour's far end. Its amplitude is that which
        # gives it the right charge at the junction.
        neighbour_half_length = placement.half_length[neighbour]
        tail_slope = neighbour_side * slope_at_junction * charge_factor[function] / charge_factor[neighbour]
        amplitude = tail_slope / np.sin(2 * neighbour_half_length)
        tail_sine = amplitude * neighbour_side * np.sin(neighbour_half_length)
        tail_cosine = -amplitude * np.cos(neighbour_half_length)

        self.functions: IntArray = np.append(np.arange(mesh.count), function)
        self.segments: IntArray = np.append(np.arange(mesh.count), neighbour)
        self.quantities = _all_quantities(
            constant=np.concatenate([constant, amplitude]),
            sine=np.concatenate([sine, tail_sine]),
            cosine=np.concatenate([cosine, tail_cosine]),
            sin_half=np.sin(placement.half_length)[self.segments],
            cos_half=np.cos(placement.half_length)[self.segments],
        )

    def _rows(self) -> IntArray:
        """Return the place of each of `quantities`, flattened, along an axis of quantity and segment."""
        return np.add.outer(self.count * np.arange(QUANTITY_COUNT), self.segments).ravel()

    def matrix(self) -> Any:
        """Return the sparse matrix (quantity and segment, function) that turns coefficients into the current."""
        from scipy.sparse import csr_array

        columns = np.tile(self.functions, QUANTITY_COUNT)
        shape = (QUANTITY_COUNT * self.count, self.count)
        return csr_array((value_of(self.quantities).ravel(), (self._rows(), columns)), shape=shape)

    def current_slopes(self, coefficients: ComplexArray) -> ComplexArray:
        """Return how the current changes with each variable while its coefficients (function, case) are held fixed.

        The placement must be of duals. The result is shaped (variable, quantity and segment, case).
        """
        from scipy.sparse import csr_array

        slopes = self.quantities.slopes
        variable_count = len(slopes)
        row_count = QUANTITY_COUNT * self.count
        # The matrices of all variables are stacked into one, with only the pieces that each variable changes.
        rows = np.add.outer(row_count * np.arange(variable_count), self._rows()).ravel()
        columns = np.broadcast_to(self.functions, slopes.shape).ravel()
        changing = np.flatnonzero(slopes)
        entries = (slopes.ravel()[changing], (rows[changing], columns[changing]))
        matrix = csr_array(entries, shape=(variable_count * row_count, self.count))
        return times_complex(matrix, coefficients).reshape(variable_count, row_count, -1)


def times_complex(matrix: Any, dense: ComplexArray) -> ComplexArray:
    """Multiply a real sparse matrix by a complex dense one, at half the cost of making the first complex."""
    return np.asarray(matrix @ np.ascontiguousarray(dense).view(float)).view(complex)


def source_rows(mesh: Mesh) -> IntArray:
    """Return the rows of `Basis.matrix` that are the runs' sources, which alone fix the field of the current.

    They are ordered by the mesh's group of runs, then by source as in `run_fields`, and last by run.
    """
    rows = []
    for runs in mesh.runs:
        firsts = runs.first_segments
        lasts = firsts + runs.segment_count - 1
        rows += [CONSTANT * mesh.count + firsts + index for index in range(runs.segment_count)]
        rows += [AT_START * mesh.count + firsts, AT_END * mesh.count + lasts]
        rows += [SLOPE_AT_START * mesh.count + firsts, SLOPE_AT_END * mesh.count + lasts]
    return np.concatenate(rows)
