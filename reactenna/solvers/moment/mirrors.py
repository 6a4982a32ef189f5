"""Planes of symmetry. Each splits the current into an even and an odd part, which do not couple.

With n planes, the moment matrix falls into 2ⁿ blocks. Filling them takes 2ⁿ times less work, and factoring 4ⁿ times
less.
"""

from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray, IntArray
from reactenna.solvers.moment.mesh import Placement

# Mirrored centres must coincide to this fraction of the model's extent. That allows for rounding and for nothing more,
# so that using a plane never changes a result.
_POSITION_TOLERANCE = 1e-11
# Lengths, directions and loads come from differences of positions, and have lost about three digits to that.
_SIZE_TOLERANCE = 1e3 * _POSITION_TOLERANCE


class Mirror(NamedTuple):
    """A plane of symmetry takes each segment to its twin.

    Attributes:
        twins: The index of the segment that each one becomes, shaped (segment,).
        signs: +1 where the mirrored segment points the way that its twin does, and -1 where it points the other way.
    """

    twins: IntArray
    signs: FloatArray


@dataclass(frozen=True)
class Parity:
    """A parity is the space of currents that are even in some of the planes, and odd in the others.

    An *orbit* is a set of segments that the planes take into each other. A parity has one unknown for each orbit that
    can carry such a current.

    Attributes:
        segments: The first segment of each of those orbits, in rising order and shaped (orbit,).
        signs: A sparse matrix (orbit, segment) with the sign of the current on each segment of an orbit.
        orbit_sizes: The number of segments in each orbit.
    """

    segments: IntArray
    signs: Any
    orbit_sizes: FloatArray


def _mirror_in_plane(placement: Placement, loads: ComplexArray, centre_tree: Any, normal: FloatArray) -> Mirror | None:
    """Return the mirror in the plane through the centroid that has this unit normal, or None if it is no symmetry."""
    reflection = np.eye(3) - 2 * np.outer(normal, normal)
    centroid = placement.centre.mean(axis=1, keepdims=True)
    mirrored_centres = reflection @ (placement.centre - centroid) + centroid
    tolerance = _POSITION_TOLERANCE * (np.abs(placement.centre).max() + placement.half_length.min())
    distances, twins = centre_tree.query(mirrored_centres.T, distance_upper_bound=tolerance)
    if not np.isfinite(distances).all():
        return None
    segments = np.arange(len(twins))
    # A plane that holds every centre would save nothing. Twins that are not mutual come from centres that coincide.
    if (twins == segments).all() or (twins[twins] != segments).any():
        return None

    for values in (placement.half_length, placement.radius, loads):
        if not np.allclose(values, values[twins], rtol=_SIZE_TOLERANCE, atol=0):
            return None
    mirrored_axes = reflection @ placement.axis
    twin_axes = placement.axis[:, twins]
    signs = np.sign((mirrored_axes * twin_axes).sum(axis=0))
    if np.abs(mirrored_axes - signs * twin_axes).max() < _SIZE_TOLERANCE:
        return Mirror(twins, signs)
    return None


def find_mirrors(placement: Placement, loads: ComplexArray, *, over_ground: bool) -> list[Mirror]:
    """Return up to three planes of symmetry at right angles, which hold for the `loads` (segment,) as well.

    Their normals are looked for along the coordinate axes, and along the model's own principal axes. Over a ground,
    only vertical planes can be symmetries.
    """
    from scipy.spatial import KDTree

    centre_tree = KDTree(placement.centre.T)
    axis_count = 2 if over_ground else 3

    def mirrors_among(normals: FloatArray) -> list[Mirror]:
        candidates = (_mirror_in_plane(placement, loads, centre_tree, normal) for normal in normals)
        return [mirror for mirror in candidates if mirror is not None]

    mirrors = mirrors_among(np.eye(3)[:axis_count])
    if len(mirrors) == axis_count:
        return mirrors
    principal_axes = np.zeros((axis_count, 3))
    _, eigenvectors = np.linalg.eigh(np.cov(placement.centre[:axis_count], bias=True))
    principal_axes[:, :axis_count] = eigenvectors.T
    are_coordinate_axes = np.abs(principal_axes).max(axis=1).min() >= 1 - _POSITION_TOLERANCE
    if are_coordinate_axes:
        return mirrors
    return max(mirrors, mirrors_among(principal_axes), key=len)


def parities_of(mirrors: list[Mirror], segment_count: int) -> list[Parity]:
    """Return every parity that can carry a current. With no mirror there is one, in which each segment is an orbit."""
    from scipy.sparse import csr_array

    # Each subset of the mirrors is a symmetry too. These are their twins and signs, shaped (symmetry, segment).
    segments = np.arange(segment_count)
    twins = segments[None]
    signs = np.ones((1, segment_count))
    for mirror in mirrors:
        signs = np.vstack([signs, signs * mirror.signs[twins]])
        twins = np.vstack([twins, mirror.twins[twins]])
    first_segments = np.flatnonzero(twins.min(axis=0) == segments)
    twins = twins[:, first_segments]
    signs = signs[:, first_segments]
    symmetry_count = len(twins)

    parities = []
    for even_or_odd in product((1, -1), repeat=len(mirrors)):
        # Under each symmetry, the current is multiplied by -1 for every plane in which it is odd.
        characters = np.ones(1)
        for sign in even_or_odd:
            characters = np.append(characters, sign * characters)
        current_signs = characters[:, None] * signs
        # A segment that lies in a plane, or crosses it, is its own twin. Its signs then cancel in one of the two parts.
        multiplicity = (current_signs * (twins == first_segments)).sum(axis=0)
        orbits = np.flatnonzero(multiplicity)
        if not len(orbits):
            continue
        entries = (current_signs[:, orbits] / multiplicity[orbits]).ravel()
        rows = np.tile(np.arange(len(orbits)), symmetry_count)
        matrix = csr_array((entries, (rows, twins[:, orbits].ravel())), shape=(len(orbits), segment_count))
        parities.append(Parity(first_segments[orbits], matrix, symmetry_count / multiplicity[orbits]))
    return parities
