"""Whether the leaves of a proof hold every design exactly once.

An arc is a centre and a half width, in radians. A *box* is an arc for each load, shaped (load, 2).
"""

import numpy as np

from reactenna.basics.arrays import FloatArray, IntArray
from reactenna.synthesis.bounds.certificate import whole_circles

_TURN = 2 * np.pi
# Two angles that are nearer than this are the same. The conditions on a load are eased by more.
_ROUNDING = 1e-10

# The indices of some leaves, and the arc that they fill between them.
_Group = tuple[IntArray, FloatArray]


def lies_within(inner: FloatArray, outer: FloatArray) -> bool:
    """Return whether each of the `inner` arcs (..., 2) lies within the `outer` arc in the same place."""
    distance = np.abs(np.angle(np.exp(1j * (inner[..., 0] - outer[..., 0]))))
    is_whole_circle = outer[..., 1] >= np.pi
    return bool(np.all(is_whole_circle | (distance + inner[..., 1] <= outer[..., 1] + _ROUNDING)))


def is_a_tiling(leaves: FloatArray) -> bool:
    """Return whether the boxes `leaves` (leaf, load, 2) cover all designs, with no hole and no overlap.

    They are cut apart again, as a proof has cut them, until each is alone in a box that it fills. A sum of volumes
    would not do: an overlap can make up for a hole, and with many loads a wide hole has next to no volume.
    """
    if not len(leaves) or not np.isfinite(leaves).all():
        return False
    half_widths = leaves[..., 1]
    if not np.all((half_widths > 0) & (half_widths <= np.pi)):
        return False
    waiting = [(leaves, whole_circles(leaves.shape[1]))]
    while waiting:
        members, box = waiting.pop()
        if len(members) == 1:
            if not (lies_within(box, members[0]) and lies_within(members[0], box)):
                return False
            continue
        parts = _cut_apart(members, box)
        if not parts:
            return False
        waiting += parts
    return True


def _cut_apart(leaves: FloatArray, box: FloatArray) -> list[tuple[FloatArray, FloatArray]]:
    """Cut a box across one load's arc, where that passes through no leaf. Return each part's leaves and its box.

    The result is empty if there is no such cut.
    """
    # No cut can avoid a leaf that is as wide as the box.
    is_narrower = leaves[..., 1].max(axis=0) < box[:, 1] - _ROUNDING
    for load in np.flatnonzero(is_narrower).tolist():
        groups = _side_by_side(leaves[:, load], box[load])
        if len(groups) > 1:
            parts = []
            for members, arc in groups:
                narrower = box.copy()
                narrower[load] = arc
                parts.append((leaves[members], narrower))
            return parts
    return []


def _side_by_side(arcs: FloatArray, whole: FloatArray) -> list[_Group]:
    """Sort one load's arcs (leaf, 2) into groups that fill the arc `whole` side by side. At a hole there are none."""
    starts = arcs[:, 0] - arcs[:, 1]
    widths = 2 * arcs[:, 1]
    origin = _opening(starts, widths) if whole[1] >= np.pi else whole[0] - whole[1]
    offsets = _angles_past(starts, origin)
    order = np.argsort(offsets)
    offsets = offsets[order]
    covered_up_to = np.maximum.accumulate(offsets + widths[order])

    # A group begins with each arc that overlaps none before it.
    firsts = np.flatnonzero(np.append(True, offsets[1:] > covered_up_to[:-1] - _ROUNDING))
    lows = offsets[firsts]
    highs = np.append(covered_up_to[firsts[1:] - 1], covered_up_to[-1])
    # Each group must begin where the one before it ends, from the origin to the end of the whole.
    holes = np.append(lows, 2 * whole[1]) - np.append(0, highs)
    if np.abs(holes).max() > _ROUNDING:
        return []
    group_arcs = np.column_stack([origin + (lows + highs) / 2, (highs - lows) / 2])
    return list(zip(np.split(order, firsts[1:]), group_arcs, strict=True))


def _opening(starts: FloatArray, widths: FloatArray) -> float:
    """Return an angle at which to open a whole circle: the start of an arc that is inside no other, if there is one."""
    candidates = np.unique(starts)
    offsets = _angles_past(candidates[:, None], starts)
    is_inside = (offsets > _ROUNDING) & (offsets < widths - _ROUNDING)
    is_free = ~is_inside.any(axis=1)
    return float(candidates[is_free.argmax()])


def _angles_past(angles: FloatArray, origin: FloatArray | float) -> FloatArray:
    """Return how far the angles lie past the origin, from 0 to 2π. One that rounding has put just before it is at 0."""
    return np.asarray((angles - origin + _ROUNDING) % _TURN - _ROUNDING)
