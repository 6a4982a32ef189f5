"""The derivatives of the currents' own field at the matching points, dZ/dx·I, by the variables x that move the wires.

dZ/dx itself, one matrix for each variable, is never formed. The kernel depends on only four numbers of each pair of a
run and a point. So it is differentiated by those, multiplied by the currents, and only then chained to the variables.
"""

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray
from reactenna.basics.duals import Dual, Numbers, linear
from reactenna.solvers.moment.basis import source_rows
from reactenna.solvers.moment.fill import NEGLIGIBLE_PROJECTION
from reactenna.solvers.moment.kernel import FIELD_UNIT, Pairs, pairs_between, run_fields
from reactenna.solvers.moment.mesh import Mesh, Placement, Runs

# The points are taken in batches whose arrays hold about so many numbers in all.
_NUMBERS_PER_BATCH = 1_500_000
# For each pair, those arrays hold about so many numbers for each source, for each variable, and for each case.
_NUMBERS_PER_SOURCE = 25
_NUMBERS_PER_VARIABLE = 10
_NUMBERS_PER_CASE = 4


def _without_slopes(placement: Placement) -> Placement:
    return Placement(placement.centre.value, placement.axis.value, placement.half_length.value, placement.radius.value)


def _transposed(vectors: Dual) -> Numbers:
    return linear(lambda array: array.swapaxes(-1, -2), vectors)


def _dual_pairs(first_segments: Placement, points: Placement) -> tuple[list[Dual], Dual, Dual]:
    """Return what `pairs_between` does, as duals: the four numbers of `Pairs` in their order, and the two projections.

    Their derivatives come from dot products, as products of matrices. That is far cheaper than offsets in space, but
    loses too many digits to serve for the values.
    """
    pairs, axial_projection, radial_projection = pairs_between(_without_slopes(first_segments), _without_slopes(points))

    starts = first_segments.start
    start_rows = _transposed(starts)
    axis_rows = _transposed(first_segments.axis)
    along = axis_rows @ points.centre - (starts * first_segments.axis).sum(0)[:, None]
    cosine = axis_rows @ points.axis
    # ρ² = |point - start|² - along² + radius², with the first square multiplied out.
    squares = (starts * starts).sum(0)[:, None] + ((points.centre * points.centre).sum(0) + points.radius**2)
    rho_squared = squares - (2 * start_rows) @ points.centre - along**2
    across_on_axis = (points.centre * points.axis).sum(0) - start_rows @ points.axis - along * cosine

    def joined(value: FloatArray, rough: Dual) -> Dual:
        return Dual(value, np.broadcast_to(rough.slopes, along.slopes.shape))

    geometry = [
        joined(pairs.along, along),
        joined(pairs.rho_squared, rho_squared),
        joined(pairs.segment_length, 2 * first_segments.half_length[:, None]),
        joined(pairs.radius, first_segments.radius[:, None]),
    ]
    return geometry, joined(axial_projection, cosine), joined(radial_projection, across_on_axis)


def _as_own_variables(geometry: list[Dual]) -> tuple[Pairs, list[FloatArray]]:
    """Make those of a pair's four numbers that change the variables of new duals, and flatten the pairs.

    Returns:
        The pairs, and the derivatives (variable, run, point) of each of those numbers by the true variables.
    """
    # A dual needs at least one variable.
    changing = [index for index, number in enumerate(geometry) if number.slopes.any()] or [0]
    values = [number.value.ravel() for number in geometry]
    variables = dict(zip(changing, Dual.variables(*(values[index] for index in changing)), strict=True))
    zero = 0 * variables[changing[0]]
    numbers = [variables[index] if index in variables else zero + value for index, value in enumerate(values)]
    return Pairs(*numbers), [geometry[index].slopes for index in changing]


def _kernel_with_partials(
    mesh: Mesh, runs: Runs, first_segments: Placement, points: Placement
) -> tuple[ComplexArray, list[ComplexArray], list[FloatArray]]:
    """Return the tangential field of each unit source, shaped (source, run and point), and its chain rule in two lists.

    The first list has the field's partial derivatives by each number of a pair that changes, shaped like the field. The
    second has the derivatives of those numbers by the variables, shaped (variable, run, point).
    """
    geometry, axial_projection, radial_projection = _dual_pairs(first_segments, points)
    pairs, rates = _as_own_variables(geometry)
    is_extended = np.repeat(runs.is_extended, len(points.radius), axis=1) if mesh.structure.extended_kernel else None
    # Wires that are parallel now still need the radial field if a variable turns them.
    largest_radial = max(np.abs(radial_projection.value).max(), np.abs(radial_projection.slopes).max())
    with_radial = largest_radial > NEGLIGIBLE_PROJECTION
    fields = run_fields(pairs, runs.segment_count, is_extended, mesh.interaction_range, with_radial=with_radial)

    tangential = fields.axial * axial_projection.value.ravel()
    components = [(fields.axial, axial_projection)]
    if with_radial:
        tangential = tangential + fields.radial * radial_projection.value.ravel()
        components.append((fields.radial, radial_projection))
    partials = list(tangential.slopes)
    # The derivative by a projection is that component of the field itself.
    for component, projection in components:
        if np.abs(projection.slopes).max() > NEGLIGIBLE_PROJECTION:
            partials.append(component.value)
            rates.append(projection.slopes)
    return tangential.value, partials, rates


def _run_slopes(mesh: Mesh, runs: Runs, first_segments: Placement, points: Placement, sources: Dual) -> ComplexArray:
    """Return the derivatives (variable, point, case) of the field of `sources` (source, run, case) at the points."""
    field, partials, rates = _kernel_with_partials(mesh, runs, first_segments, points)
    point_count = len(points.radius)
    variable_count, source_count, run_count, case_count = sources.slopes.shape

    # The field changes as the wires move. First sum over the sources, which leaves (number and run, point, case).
    sources_by_run = sources.value.swapaxes(0, 1)
    by_number = np.concatenate(
        [part.reshape(source_count, run_count, point_count).transpose(1, 2, 0) @ sources_by_run for part in partials]
    )
    # Then sum over number and run, for each point. The rates are real, so the product is taken on real views.
    rates_by_point = np.ascontiguousarray(np.concatenate(rates, axis=1).transpose(2, 0, 1))
    by_number_by_point = np.ascontiguousarray(by_number.swapaxes(0, 1))
    from_motion = (rates_by_point @ by_number_by_point.view(float)).view(complex).swapaxes(0, 1)

    # It also changes with the sources, since the basis functions change their shapes.
    from_sources = field.reshape(-1, point_count).T @ sources.slopes.reshape(variable_count, -1, case_count)
    return np.asarray(from_motion + from_sources)


def near_field_slopes(mesh: Mesh, placement: Placement, current: Dual) -> ComplexArray:
    """Return the derivatives of a current's field along every segment, at its centre, in volts per radian.

    `placement` is of duals, and `current` is shaped (quantity and segment, case). The result is shaped
    (variable, segment, case).
    """
    variable_count, _, case_count = current.slopes.shape
    all_sources = current[source_rows(mesh)]
    slopes = np.zeros((variable_count, mesh.count, case_count), dtype=complex)
    start = 0
    for runs in mesh.runs:
        run_count = len(runs.first_segments)
        stop = start + runs.source_count * run_count
        shape = (runs.source_count, run_count, case_count)
        flat_sources = all_sources[start:stop]
        sources = Dual(flat_sources.value.reshape(shape), flat_sources.slopes.reshape(variable_count, *shape))
        start = stop

        numbers_per_pair = _NUMBERS_PER_SOURCE * runs.source_count
        numbers_per_pair += _NUMBERS_PER_VARIABLE * variable_count + _NUMBERS_PER_CASE * case_count
        batch_count = min(mesh.count * run_count * numbers_per_pair // _NUMBERS_PER_BATCH + 1, mesh.count)
        for segments in np.array_split(np.arange(mesh.count), batch_count):
            points = placement.at(segments)
            for sign, radiators in mesh.with_images(placement):
                slopes[:, segments] += sign * _run_slopes(
                    mesh, runs, radiators.at(runs.first_segments), points, sources
                )
    return np.asarray(FIELD_UNIT * slopes)
