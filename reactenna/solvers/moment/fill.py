"""The fill of the moment matrix: the field of every run's sources at the matching points, the segments' centres.

In an array, many pairs of a run and a point have the same geometry. Each such pair is worked out once.
"""

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray, IntArray
from reactenna.solvers.moment.kernel import Pairs, pairs_between, run_fields
from reactenna.solvers.moment.mesh import Mesh, Placement, Runs

# A projection of the radial field that is under this is only rounding, between parallel wires.
NEGLIGIBLE_PROJECTION = 1e-12
# The kernel is given so many nodes at once, which keeps its arrays in the processor's cache.
_NODES_PER_BATCH = 12_000
# With fewer pairs of a segment and a point than this, looking for repeats costs more than it saves.
_MIN_INTERACTIONS_FOR_REPEATS = 2000
# Lengths that agree to so many binary places of a radian, about 1e-12, are taken to be the same.
_BITS_COMPARED = 40
# These fixed odd multipliers mix the numbers of a pair into one hash of 64 bits.
_HASH_MULTIPLIERS = np.random.default_rng(0).integers(1 << 62, size=8, dtype=np.uint64) * np.uint64(2) + np.uint64(1)


def _distinct_columns(rows: list[FloatArray]) -> tuple[IntArray, IntArray]:
    """Group the equal columns of a table. Return the first column of each group, and the group of each column.

    Columns are compared by a hash, since sorting one number is far quicker than sorting by several.
    """
    hashes = np.zeros(len(rows[0]), dtype=np.uint64)
    for row, multiplier in zip(rows, _HASH_MULTIPLIERS[: len(rows)], strict=True):
        # Adding zero turns -0.0 into 0.0, whose bits differ.
        bits = (np.rint(row * 2.0**_BITS_COMPARED) + 0.0).view(np.uint64)
        # A product carries a change only toward the high bits, and the shifts bring it back down.
        hashes = (hashes ^ (hashes >> np.uint64(29)) ^ bits) * multiplier
        hashes ^= hashes >> np.uint64(32)
    _, first_columns, groups = np.unique(hashes, return_index=True, return_inverse=True)
    return first_columns, groups


def _tangential_fields(
    mesh: Mesh, runs: Runs, placement: Placement, points: Placement, *, finds_repeats: bool
) -> ComplexArray:
    """Return the field of these runs' sources along the segments of `points`, shaped (source, run and point)."""
    pairs, axial_projection, radial_projection = pairs_between(placement.at(runs.first_segments), points)
    with_radial = bool(np.abs(radial_projection).max() > NEGLIGIBLE_PROJECTION)
    # Each row of this table has one number for every pair.
    numbers = (pairs.along, pairs.rho_squared, pairs.segment_length, pairs.radius, axial_projection, radial_projection)
    table = [row.ravel() for row in numbers]
    is_extended = np.repeat(runs.is_extended, len(points.radius), axis=1)

    groups = None
    if finds_repeats and axial_projection.size * runs.segment_count >= _MIN_INTERACTIONS_FOR_REPEATS:
        along, rho_squared, *other_rows = table
        kernels_at_ends = is_extended[0] + 2.0 * is_extended[1]
        # It is ρ that is compared, since its square would hide the differences between thin wires.
        distinct, groups = _distinct_columns([along, np.sqrt(rho_squared), *other_rows, kernels_at_ends])
        table = [row[distinct] for row in table]
        is_extended = is_extended[:, distinct]

    *geometry, axial_projection, radial_projection = table
    pair_count = len(axial_projection)
    fields = np.empty((runs.source_count, pair_count), dtype=complex)
    batch_size = max(_NODES_PER_BATCH // (runs.segment_count + 1), 1)
    for first in range(0, pair_count, batch_size):
        batch = slice(first, first + batch_size)
        components = run_fields(
            Pairs(*(row[batch] for row in geometry)),
            runs.segment_count,
            is_extended[:, batch] if mesh.structure.extended_kernel else None,
            mesh.interaction_range,
            with_radial=with_radial,
        )
        np.multiply(components.axial, axial_projection[batch], out=fields[:, batch])
        if with_radial:
            fields[:, batch] += components.radial * radial_projection[batch]
    return fields if groups is None else np.take(fields, groups, axis=1)


def source_fields(mesh: Mesh, placement: Placement, segments: IntArray, *, finds_repeats: bool = True) -> ComplexArray:
    """Return the field of every unit source along these segments, at their centres, with that of any ground's image.

    The result is in units of `FIELD_UNIT`, and shaped (source, segment) with the sources in the order of `source_rows`.
    """
    points = placement.at(segments)
    blocks = []
    for runs in mesh.runs:
        fields = _tangential_fields(mesh, runs, placement, points, finds_repeats=finds_repeats)
        if mesh.structure.ground.present:
            fields -= _tangential_fields(mesh, runs, placement.image, points, finds_repeats=finds_repeats)
        blocks.append(fields.reshape(-1, len(segments)))
    # Concatenating a single block would only copy it.
    return blocks[0] if len(blocks) == 1 else np.concatenate(blocks)
