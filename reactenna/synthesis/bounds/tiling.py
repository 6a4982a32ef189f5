"""Whether the leaves of a proof hold every design exactly once. An arc is a centre and a half width, in radians."""

import numpy as np

from reactenna.basics.arrays import FloatArray, IntArray

_TURN, _ROUNDING = 2 * np.pi, 1e-10


def lies_within(inner: FloatArray, outer: FloatArray) -> bool:
    """For the arcs (..., 2) of every load."""
    apart = np.abs(np.angle(np.exp(1j * (inner[..., 0] - outer[..., 0]))))
    return bool(np.all((outer[..., 1] >= np.pi) | (apart + inner[..., 1] <= outer[..., 1] + _ROUNDING)))


def _past(angles: FloatArray, origin: FloatArray | float) -> FloatArray:
    return np.asarray((angles - origin + _ROUNDING) % _TURN - _ROUNDING)


def _cut(arcs: FloatArray, whole: FloatArray) -> list[tuple[IntArray, FloatArray]]:
    """One load's `arcs` in groups that fill the `whole` side by side, each with its own arc. Empty at a hole."""
    starts, widths, origin = arcs[:, 0] - arcs[:, 1], 2 * arcs[:, 1], whole[0] - whole[1]
    if whole[1] >= np.pi:
        # A circle is opened at a point that is inside no arc.
        points = np.unique(starts)
        past = _past(points[:, None], starts)
        is_free = ~((past > _ROUNDING) & (past < widths - _ROUNDING)).any(axis=1)
        origin = points[is_free.argmax()]
    order = np.argsort(offsets := _past(starts, origin))
    reach = np.maximum.accumulate((offsets + widths)[order])
    firsts = np.flatnonzero(np.append(True, offsets[order][1:] > reach[:-1] - _ROUNDING))
    lows, highs = offsets[order][firsts], np.append(reach[firsts[1:] - 1], reach[-1])
    if np.abs(np.append(lows, 2 * whole[1]) - np.append(0, highs)).max() > _ROUNDING:
        return []
    parts = np.column_stack([origin + (lows + highs) / 2, (highs - lows) / 2])
    return list(zip(np.split(order, firsts[1:]), parts, strict=True))


def is_a_tiling(leaves: FloatArray) -> bool:
    """`leaves` is (leaf, load, 2). They are cut apart again, as a proof has cut them, until each is alone in its box.

    A sum of volumes would not do: an overlap can make up for a hole, and with many loads a wide hole has next to none.
    """
    if not (len(leaves) and np.isfinite(leaves).all() and np.all((leaves[..., 1] > 0) & (leaves[..., 1] <= np.pi))):
        return False
    waiting = [(leaves, np.tile([0.0, np.pi], (leaves.shape[1], 1)))]
    while waiting:
        own, box = waiting.pop()
        if len(own) == 1:
            if not (lies_within(box, own[0]) and lies_within(own[0], box)):
                return False
            continue
        # No cut can cross a leaf that is as wide as the box.
        loads = np.flatnonzero(own[..., 1].max(axis=0) < box[:, 1] - _ROUNDING).tolist()
        cuts = ((load, _cut(own[:, load], box[load])) for load in loads)
        load, groups = next((cut for cut in cuts if len(cut[1]) > 1), (0, []))
        if not groups:
            return False
        for members, part in groups:
            waiting.append((own[members], narrower := box.copy()))
            narrower[load] = part
    return True
