"""Mirror planes. Each one splits the currents into an even and an odd part, which are solved apart."""

from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray, IntArray
from reactenna.solvers.moment.mesh import Placement

_SAME = 1e-11
# The segment that each one becomes, and 1 or -1 for whether its direction is kept.
Mirror = tuple[IntArray, FloatArray]


@dataclass(frozen=True)
class Parity:
    """The currents that are even or odd in each plane.

    Attributes:
        segments: one of each set of segments that mirror each other and can carry such a current.
        spread: sparse (set, segment), the sign of the current on each of its segments.
        sizes: of the sets.
    """

    segments: IntArray
    spread: Any
    sizes: FloatArray


def _mirror(place: Placement, loads: ComplexArray, tree: Any, normal: FloatArray) -> Mirror | None:
    turned, middle = np.eye(3) - 2 * np.outer(normal, normal), place.centre.mean(axis=1, keepdims=True)
    tolerance = _SAME * np.abs(place.centre).max() + _SAME * place.half.min()
    distances, twins = tree.query((turned @ (place.centre - middle) + middle).T, distance_upper_bound=tolerance)
    everyone = np.arange(len(twins))
    if not np.isfinite(distances).all() or (twins == everyone).all() or (twins[twins] != everyone).any():
        return None
    axes = turned @ place.axis
    signs = np.sign((axes * place.axis[:, twins]).sum(axis=0))
    is_alike = all(np.allclose(own, own[twins], rtol=1e3 * _SAME, atol=0) for own in (place.half, place.radius, loads))
    return (twins, signs) if is_alike and np.abs(axes - signs * place.axis[:, twins]).max() < 1e3 * _SAME else None


def find_mirrors(place: Placement, loads: ComplexArray, *, over_ground: bool) -> list[Mirror]:
    """Up to three planes at right angles: those of the coordinates, or of the structure's own principal axes."""
    from scipy.spatial import KDTree

    tree, best, free = KDTree(place.centre.T), list[Mirror](), 2 if over_ground else 3
    principal = np.zeros((free, 3))
    principal[:, :free] = np.linalg.eigh(np.cov(place.centre[:free], bias=True))[1].T
    for normals in (np.eye(3)[:free], principal):
        if len(best) < free and (normals is not principal or np.abs(normals).max(axis=1).min() < 1 - _SAME):
            found = [mirror for normal in normals if (mirror := _mirror(place, loads, tree, normal))]
            best = max(best, found, key=len)
    return best


def parities_of(mirrors: list[Mirror], count: int) -> list[Parity]:
    from scipy.sparse import csr_array

    twins, signs = np.arange(count)[None], np.ones((1, count))
    for own_twins, own_signs in mirrors:
        twins, signs = np.vstack([twins, own_twins[twins]]), np.vstack([signs, signs * own_signs[twins]])
    leaders = np.flatnonzero(twins.min(axis=0) == np.arange(count))
    twins, signs, parities = twins[:, leaders], signs[:, leaders], []
    for choice in product((1, -1), repeat=len(mirrors)):
        weights = np.ones(1)
        for sign in choice:
            weights = np.append(weights, sign * weights)
        weights = weights[:, None] * signs
        # A segment that lies in a plane, or crosses it, carries only one of the two parts.
        repeats = (weights * (twins == leaders)).sum(axis=0)
        if len(own := np.flatnonzero(repeats)):
            places = (np.tile(np.arange(len(own)), len(twins)), twins[:, own].ravel())
            spread = csr_array(((weights[:, own] / repeats[own]).ravel(), places), shape=(len(own), count))
            parities.append(Parity(leaders[own], spread, len(twins) / repeats[own]))
    return parities
