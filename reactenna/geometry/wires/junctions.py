"""Which segment ends meet, by NEC's own rule."""

import numpy as np

from reactenna.basics.arrays import BoolArray, IntArray
from reactenna.geometry.wires.rules import JOINING_DISTANCE
from reactenna.geometry.wires.structure import WireModel


def grounded_ends(structure: WireModel) -> BoolArray:
    """Whether each segment's start, and then each one's end, is joined to the ground."""
    segments = structure.segments
    heights = np.concatenate([segments.starts[:, 2], segments.ends[:, 2]])
    return np.asarray((np.abs(heights) <= JOINING_DISTANCE * np.tile(segments.lengths, 2)) & structure.joins_ground)


def find_junctions(structure: WireModel) -> tuple[IntArray, BoolArray]:
    """The junction of each segment end, and whether the end is joined to the ground.

    Both arrays list all the segments' starts, then all their ends. An end on the ground joins
    only its own image, so it has a junction to itself.
    """
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components
    from scipy.spatial import KDTree

    segments = structure.segments
    points = np.vstack([segments.starts, segments.ends])
    reach = JOINING_DISTANCE * np.tile(segments.lengths, 2)
    grounded = grounded_ends(structure)
    first, second = KDTree(points).query_pairs(reach.max(), p=1, output_type="ndarray").T
    close = np.abs(points[first] - points[second]).sum(axis=1) <= np.maximum(reach[first], reach[second])
    close &= ~grounded[first] & ~grounded[second]
    links = coo_array((np.ones(close.sum()), (first[close], second[close])), shape=(len(points), len(points)))
    return connected_components(links.tocsr(), directed=False)[1].astype(np.intp), grounded


def joined_wires(structure: WireModel) -> set[tuple[int, int]]:
    """The pairs of wires, by index and lower first, that share a junction."""
    junctions, _ = find_junctions(structure)
    members: dict[int, set[int]] = {}
    for junction, wire in zip(junctions.tolist(), np.tile(structure.segments.wires, 2).tolist(), strict=True):
        members.setdefault(junction, set()).add(wire)
    return {
        (first, second)
        for wires in members.values()
        # A hub of very many wires is left to the clearance check, to keep this from growing as the square.
        for first in sorted(wires)[:500]
        for second in wires
        if first < second
    }


def free_ends(structure: WireModel) -> BoolArray:
    """Whether each segment's start, and then each one's end, meets nothing."""
    junctions, grounded = find_junctions(structure)
    return np.asarray((np.bincount(junctions)[junctions] == 1) & ~grounded)
