"""The field of every source at some segments' centres. Pairs of a run and a point that recur are worked out once."""

from collections.abc import Iterator

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray, IntArray
from reactenna.solvers.moment.kernel import Pairs, pairs_between, run_fields
from reactenna.solvers.moment.mesh import Mesh, Placement, Runs

# The kernel's arrays then stay in the processor's cache.
_NODES_AT_ONCE = 12_000
# Numbers that agree to this many bits of a radian are the same.
_BITS = 40
_LEAST_WORTH_SORTING = 2000
# Odd multipliers, which mix a pair's numbers into one of 64 bits.
_MIXERS = np.random.default_rng(0).integers(1 << 62, size=8, dtype=np.uint64) * np.uint64(2) + np.uint64(1)
# A radial weight under this is rounding, between parallel wires.
PARALLEL = 1e-12


def with_images(mesh: Mesh, place: Placement) -> Iterator[tuple[float, Placement]]:
    """The segments, and any images of theirs, each with the sign of its current."""
    yield 1.0, place
    if mesh.structure.ground.present:
        yield -1.0, place.image


def reach_of(mesh: Mesh) -> float | None:
    wavelengths = mesh.structure.interaction_range
    return None if wavelengths is None else 2 * np.pi * wavelengths


def _distinct(rows: list[FloatArray]) -> tuple[IntArray, IntArray]:
    """The first of each set of equal columns, and the set of each column."""
    keys = np.zeros(len(rows[0]), dtype=np.uint64)
    for row, mixer in zip(rows, _MIXERS, strict=False):
        keys = (keys ^ (keys >> np.uint64(29)) ^ (np.rint(row * 2.0**_BITS) + 0.0).view(np.uint64)) * mixer
        keys ^= keys >> np.uint64(32)
    _, firsts, sets = np.unique(keys, return_index=True, return_inverse=True)
    return firsts, sets


def _fields_of(mesh: Mesh, runs: Runs, place: Placement, points: Placement, *, finds_repeats: bool) -> ComplexArray:
    """(source, run and point)."""
    pairs, axial, radial = pairs_between(place.at(runs.firsts), points)
    is_tube = np.repeat(runs.is_tube, len(points.half), axis=1)
    rows = [own.ravel() for own in (pairs.along, pairs.square, pairs.step, pairs.radius, axial, radial)]
    has_radial, sets = bool(np.abs(radial).max() > PARALLEL), None
    if finds_repeats and axial.size * runs.count >= _LEAST_WORTH_SORTING:
        # The distance and not its square, which would hide differences between thin wires.
        firsts, sets = _distinct([rows[0], np.sqrt(rows[1]), *rows[2:], is_tube[0] + 2.0 * is_tube[1]])
        rows, is_tube = [row[firsts] for row in rows], is_tube[:, firsts]
    fields, size = np.empty((runs.count + 4, len(rows[0])), dtype=complex), max(_NODES_AT_ONCE // (runs.count + 1), 1)
    for part in (slice(first, first + size) for first in range(0, len(rows[0]), size)):
        tubes = is_tube[:, part] if mesh.structure.extended_kernel else None
        some = Pairs(*(row[part] for row in rows[:4]))
        along, across = run_fields(some, runs.count, tubes, reach_of(mesh), radial=has_radial)
        np.multiply(along, rows[4][part], out=fields[:, part])
        if has_radial:
            fields[:, part] += across * rows[5][part]
    return fields if sets is None else np.take(fields, sets, axis=1)


def source_fields(mesh: Mesh, place: Placement, segments: IntArray, *, finds_repeats: bool = True) -> ComplexArray:
    """Along these segments, at their centres: (source, segment), in the order of `source_rows`."""
    points, parts = place.at(segments), []
    for runs in mesh.runs:
        own, *images = (
            _fields_of(mesh, runs, sources, points, finds_repeats=finds_repeats)
            for _, sources in with_images(mesh, place)
        )
        for image in images:
            own -= image
        parts.append(own.reshape(-1, len(segments)))
    return parts[0] if len(parts) == 1 else np.concatenate(parts)
